"""`[staffing]`: the service to promise, and the shifts to give it with."""

from pydantic import Field

from callcast.settings.base import Section


class StaffingSettings(Section):
    target: float = Field(0.8, gt=0, lt=1, description="Share of calls to answer in time.")
    within_seconds: float = Field(20, ge=0, description="What counts as in time.")
    groups: dict[str, list[str]] = Field(
        {}, description="Queues served by the same agents, by group name; `*` is a wildcard."
    )
