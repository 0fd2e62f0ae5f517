def demo() -> None:
    raise NotImplementedError


def init() -> None:
    raise NotImplementedError
