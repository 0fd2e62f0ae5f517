"""The keys of a page's views. They appear in its address, so a bookmark outlasts the night."""

ALL = "all"


def queue_key(name: str) -> str:
    return f"queue/{name}"


def group_key(name: str) -> str:
    return f"group/{name}"
