"""When nights start."""

from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.timetables.base import DagRunInfo, DataInterval, TimeRestriction, Timetable
from pendulum import DateTime, Timezone, instance


class NightlyTimetable(Timetable):
    """Exactly one run on each local date, and missed ones made up only so far back.

    Airflow's own catch-up has no bound: after a long pause, or a backfill of an old year, tonight's
    forecast would wait behind every night since.
    """

    def __init__(self, hour: int, minute: int, timezone: str, catch_up_days: int) -> None:
        self.hour, self.minute, self.catch_up_days = hour, minute, catch_up_days
        self.timezone = timezone
        self.description = f"Every night at {hour:02}:{minute:02} in {timezone}"

    @property
    def summary(self) -> str:
        return f"{self.minute} {self.hour} * * *"

    def serialize(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("hour", "minute", "timezone", "catch_up_days")}

    @classmethod
    def deserialize(cls, data: dict[str, Any]) -> Timetable:
        return cls(**data)

    def infer_manual_data_interval(self, *, run_after: DateTime) -> DataInterval:
        return DataInterval.exact(run_after)

    def next_dagrun_info(
        self, *, last_automated_data_interval: DataInterval | None, restriction: TimeRestriction
    ) -> DagRunInfo | None:
        last = last_automated_data_interval
        starts = [self._start(last.end, days_later=1)] if last else []
        if earliest := restriction.earliest:
            starts.append(self._start(earliest, days_later=int(self._start(earliest) < earliest)))
        # Only a backfill has an end, and it may reach as far back as it likes.
        if restriction.latest is None or not starts:
            now = self._now()
            days_back = int(self._start(now) > now) + (self.catch_up_days if last else 0)
            starts.append(self._start(now, days_later=-days_back))
        if restriction.latest is not None and max(starts) > restriction.latest:
            return None
        return DagRunInfo.exact(max(starts))

    def _now(self) -> datetime:
        return datetime.now(UTC)

    def _start(self, moment: datetime, days_later: int = 0) -> DateTime:
        """The start of the run on the moment's local date, or so many dates later."""
        zone = Timezone(self.timezone)
        day = moment.astimezone(zone).date() + timedelta(days_later)
        # A time that a clock change skips moves forward, unless that would leave the day.
        forward, back = (
            zone.convert(datetime(day.year, day.month, day.day, self.hour, self.minute, fold=fold))
            for fold in (1, 0)
        )
        return instance((forward if forward.date() == day else back).astimezone(UTC))
