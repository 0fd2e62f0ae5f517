"""How files are understood. These keys stand at the top of `callcast.toml`."""

from typing import Literal

from pydantic import Field, field_validator

from callcast.settings.base import MINUTES_A_DAY, Section, ZoneName


class ReadSettings(Section):
    timezone: ZoneName = Field("UTC", description="The centre's time zone.")
    interval: int | Literal["day"] | None = Field(
        None,
        description="Minutes an interval, or `day`. Unset: 30 for calls, a counts file's own.",
    )
    format: str | None = Field(None, description="The files' format. Unset: told from content.")
    columns: dict[str, str] = Field({}, description="The header that holds each native column.")
    pool: bool = Field(False, description="Read all queues as one, named `all`.")

    @field_validator("interval", mode="before")
    @classmethod
    def _divides_a_day(cls, value: object) -> object:
        if value is None or value == "day":
            return value
        if str(value).isdecimal() and int(str(value)) and MINUTES_A_DAY % int(str(value)) == 0:
            return int(str(value))
        raise ValueError("use 'day' or minutes that divide a day, such as 15, 30 or 60")
