def run() -> None:
    raise NotImplementedError


def status() -> None:
    raise NotImplementedError
