"""Finds settings meant for a queue that does not exist, which would silently do nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from callcast.outcome import Finding
from callcast.settings import Settings
from callcast.settings.calendar import ForQueues, Period, names_queue

# Older periods may be of queues that have since ended.
_DAYS_TO_MATTER = 28


def check_queue_names(queues: Collection[str], as_of: date, settings: Settings) -> list[Finding]:
    return [
        Finding(
            "queue_name_unused",
            "warning",
            f"{key} is for the queue {pattern!r}, but no queue with recent calls has that name, so "
            "it has no effect. Check its spelling and capitals, and that it is not a group's name.",
        )
        for key, pattern in _patterns(as_of, settings)
        if not any(names_queue(pattern, queue) for queue in queues)
    ]


def _patterns(as_of: date, settings: Settings) -> Iterator[tuple[str, str]]:
    calendar, forecast = settings.calendar, settings.forecast
    yield from (("An entry of calendar.queues", pattern) for pattern in calendar.queues)
    lists: Mapping[str, Sequence[ForQueues]] = {
        "calendar.holidays": calendar.holidays,
        "calendar.closures": calendar.closures,
        "calendar.exclude": calendar.exclude,
        "day_types": settings.day_types,
        "forecast.events": forecast.events,
        "forecast.profiles": forecast.profiles,
    }
    for key, entries in lists.items():
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, Period) or (as_of - entry.end).days <= _DAYS_TO_MATTER:
                yield f"{key}[{number}]", entry.queue
