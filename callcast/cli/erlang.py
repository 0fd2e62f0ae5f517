def erlang() -> None:
    raise NotImplementedError
