"""Which queues share their agents."""

from collections.abc import Iterable

from callcast.settings import Settings
from callcast.settings.calendar import names_queue


def staffing_groups(queues: Iterable[str], settings: Settings) -> dict[str, list[str]]:
    """Each group's queues. A queue that no group takes is a group of its own."""
    found: dict[str, list[str]] = {}
    for queue in sorted(set(queues)):
        takers = (
            name
            for name, patterns in settings.staffing.groups.items()
            if name == queue or any(names_queue(pattern, queue) for pattern in patterns)
        )
        found.setdefault(next(takers, queue), []).append(queue)
    return dict(sorted(found.items()))
