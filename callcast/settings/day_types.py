"""`[[day_types]]`: rules that name days with their own call volume."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from callcast.settings.base import Section, Weekday
from callcast.settings.calendar import ForQueues


def _date_or_anniversary(value: object) -> object:
    text = value.isoformat() if isinstance(value, date) else str(value)
    if re.fullmatch(r"(\d{4}-)?\d\d-\d\d", text):
        try:
            date.fromisoformat(text if len(text) > 5 else f"2000-{text}")
        except ValueError:
            pass
        else:
            return text
    raise ValueError(f'{text!r} is not a day; write 2026-12-20, or "12-20" for every year')


def _counts_from_one(place: int) -> int:
    if not 1 <= abs(place) <= 31:
        raise ValueError("count from 1 to 31, or back from -1 for the last")
    return place


_Day = Annotated[str, BeforeValidator(_date_or_anniversary)]
_Place = Annotated[int, AfterValidator(_counts_from_one)]
_Month = Annotated[int, Field(ge=1, le=12)]
_NOT_CONDITIONS = {"name", "queue", "move", "offsets"}


class DayTypeRule(ForQueues):
    name: str = Field(
        min_length=1, description="The day type's name. Rules with one name make one type."
    )
    weekdays: list[Weekday] | None = Field(None, min_length=1, description="Only these weekdays.")
    months: list[_Month] | None = Field(None, min_length=1, description="Only these months, 1-12.")
    holiday: bool | str | None = Field(
        None, description="Only holidays, only other days, or holidays whose name holds this text."
    )
    business: bool | None = Field(None, description="Only business days, or only other days.")
    business_day: _Place | None = Field(
        None, description="The month's nth business day; -1 is the last."
    )
    day_of_month: _Place | None = Field(
        None, description="The month's nth day; -1 is the last, as is 31 in a shorter month."
    )
    move: Literal["back", "forward"] | None = Field(
        None, description="Where a `day_of_month` or one of `dates` goes if not a business day."
    )
    before_break: int | None = Field(
        None, ge=1, le=31, description="The business day before at least this many days off."
    )
    after_break: int | None = Field(
        None, ge=1, le=31, description="The business day after at least this many days off."
    )
    first: _Day | None = Field(
        None, alias="from", description='The first day of a range: a date, or "12-20" each year.'
    )
    last: _Day | None = Field(None, alias="to", description="The range's last day, likewise.")
    dates: list[_Day] | None = Field(
        None, min_length=1, description="Only these days, each written like `from`."
    )
    offsets: list[Annotated[int, Field(ge=-20, le=20)]] = Field(
        [0],
        min_length=1,
        description="Business days from each day found: `[0, 1]` is that day and the next.",
    )

    @model_validator(mode="after")
    def _picks_days(self) -> Self:
        if not self.model_dump(exclude_none=True).keys() - _NOT_CONDITIONS:
            raise ValueError("the rule would hold on every day; add a condition, such as dates")
        if self.move and self.day_of_month is None and self.dates is None:
            raise ValueError("move needs day_of_month or dates")
        if len(self.first or "") != len(self.last or ""):
            raise ValueError("give both `from` and `to`, either both with a year or both without")
        if self.first and self.last and len(self.first) > 5 and self.last < self.first:
            raise ValueError(f"`to` ({self.last}) is before `from` ({self.first})")
        return self


class DayTypeSettings(Section):
    day_types: list[DayTypeRule] = Field(
        [],
        description="Rules that name special days. One with a default type's name replaces it.",
        examples=[[{"name": "Payday", "day_of_month": 25, "move": "back"}]],
    )
    default_day_types: bool = Field(
        True, description="Whether weekdays, holidays, breaks and month ends are day types too."
    )
