"""`[[staffing.shifts]]`: the kinds of shift that people can work."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from callcast.settings.base import WEEKDAYS, Section, Weekday
from callcast.settings.calendar import minute_of_day


def _readable_time(text: str) -> str:
    minute_of_day(text)
    return text


TimeOfDay = Annotated[str, AfterValidator(_readable_time)]


class Break(Section):
    minutes: int = Field(ge=5, description="The break's length.")
    after_minutes: int = Field(gt=0, description="Its earliest start, from the shift's start.")
    window_minutes: int = Field(0, ge=0, description="How much later than that it may start.")
    paid: bool = Field(True, description="Whether the break is paid.")

    @property
    def latest_end(self) -> int:
        return self.after_minutes + self.window_minutes + self.minutes


class Shift(Section):
    name: str = Field(min_length=1, description="What to call the shift.")
    hours: float = Field(ge=0.25, le=24, description="From start to end, breaks included.")
    earliest_start: TimeOfDay | None = Field(
        None, description="The first time at which it may start. Unset: any time."
    )
    latest_start: TimeOfDay | None = Field(
        None, description="The last such time, which may be past midnight. Unset: the earliest."
    )
    weekdays: list[Weekday] = Field(
        list(WEEKDAYS), min_length=1, description="The days on which it may start."
    )
    breaks: list[Break] = Field([], description="Breaks and lunch, in order.")
    hourly_cost: float | None = Field(
        None, gt=0, description="Cost of a paid hour. Unset: `staffing.hourly_cost`."
    )
    max_people: int | None = Field(
        None, ge=1, description="Most people on it in a day; with `days_off`, in a week."
    )
    days_off: int | None = Field(
        None,
        ge=1,
        le=6,
        description="Its people have this many days off in a row each week, and work the "
        "others. Unset: each day is staffed by itself.",
    )

    @property
    def minutes(self) -> int:
        return round(self.hours * 60)

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.latest_start and not self.earliest_start:
            raise ValueError("latest_start needs an earliest_start")
        free_from = 0
        for pause in self.breaks:
            if pause.after_minutes < free_from:
                raise ValueError("give breaks in order, each starting after the last must end")
            free_from = pause.latest_end
        if free_from >= self.minutes:
            raise ValueError("the last break must end before the shift does")
        return self
