"""`[calendar]`: when the centre is open, and which days are special."""

from callcast.settings.base import Section


class CalendarSettings(Section):
    pass
