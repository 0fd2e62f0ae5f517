"""`[forecast]`: which models run, on how much history."""

from pydantic import Field

from callcast.settings.base import Section


class ForecastSettings(Section):
    model: str = Field("auto", description="The model to plan on.")
    window_days: int = Field(100, ge=7, description="Open days that each night refits on.")
