"""The planner's events and overrides, laid on top of the model's figure."""

import numpy as np

from callcast.calendars.calendar import within
from callcast.calendars.dates import Bools, Days, Floats
from callcast.settings import Settings
from callcast.settings.forecast import Event


def events_of(queue: str, settings: Settings) -> list[Event]:
    return [event for event in settings.forecast.events if event.concerns(queue)]


def past_factors(days: Days, queue: str, settings: Settings) -> Floats:
    """History is divided by these; else a running campaign would be counted twice."""
    factors = np.ones(len(days))
    for event in events_of(queue, settings):
        factors[within(days, [event])] *= event.factor or 1
    return factors


def adjust(calls: Floats, days: Days, is_open: Bools, events: list[Event]) -> Floats:
    calls = calls.copy()
    for event in events:
        hit = within(days, [event]) & is_open
        if event.calls is not None:
            calls[hit] = event.calls
        else:
            calls[hit] = np.maximum(calls[hit] * (event.factor or 1) + (event.extra_calls or 0), 0)
    return calls
