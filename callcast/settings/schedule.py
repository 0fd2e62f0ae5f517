"""`[schedule]` and `[alerts]`: when Airflow runs, and whom it tells."""

from callcast.settings.base import Section


class ScheduleSettings(Section):
    pass


class AlertSettings(Section):
    pass
