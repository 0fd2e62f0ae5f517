"""The night's report, in the order in which a planner asks."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from callcast.parallel import map_jobs
from callcast.report.blocks import Page, View
from callcast.report.night.accuracy import accuracy
from callcast.report.night.drivers import drivers
from callcast.report.night.outlook import outlook
from callcast.report.night.results import Results, Scope, scopes
from callcast.report.night.tomorrow import tomorrow
from callcast.report.night.trust import trust
from callcast.report.night.yesterday import yesterday
from callcast.report.page import render
from callcast.report.words import long_day

_SECTIONS = (tomorrow, yesterday, outlook, accuracy, drivers)
# Starting workers takes longer than making this many views.
_FEW_VIEWS = 40


def night_page(results: Results, workers: int = 1) -> str:
    parts = list(scopes(results))
    views = list(map_jobs(_view, parts, workers if len(parts) > _FEW_VIEWS else 1))
    settings = results.settings
    outdated = datetime.combine(results.as_of + timedelta(2), time(), ZoneInfo(settings.timezone))
    subtitle = f"Forecast and staffing plan as of {long_day(results.as_of)}"
    return render(
        Page(
            settings.name,
            subtitle,
            settings.timezone,
            [trust(results)],
            views,
            outdated.isoformat(),
        )
    )


def _view(scope: Scope) -> View:
    return View(scope.key, scope.name, scope.kind, [section(scope) for section in _SECTIONS])
