"""`[[day_types]]`: rules that name days with their own call volume."""

from pydantic import Field

from callcast.settings.base import Section


class DayTypeRule(Section):
    name: str = Field(description="The day type's name in tables and reports.")
