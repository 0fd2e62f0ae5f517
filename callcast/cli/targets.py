"""Options that replace staffing settings for one command."""

from typing import TYPE_CHECKING, Annotated

import typer

from callcast.errors import SettingsError

if TYPE_CHECKING:
    from callcast.settings.staffing import StaffingSettings

Target = Annotated[
    float | None,
    typer.Option("--target", metavar="F", help="Share of calls to answer in time, like 0.8."),
]
Within = Annotated[
    float | None, typer.Option("--within", metavar="S", help="What counts as in time, like 20.")
]
Shrinkage = Annotated[
    float | None,
    typer.Option("--shrinkage", metavar="F", help="Share of scheduled time lost, like 0.3."),
]


def with_options(staffing: "StaffingSettings", **options: float | None) -> "StaffingSettings":
    """Options are named as their settings; those not given are None."""
    from pydantic import ValidationError

    given = {key: value for key, value in options.items() if value is not None}
    try:
        return staffing.overridden(given)
    except ValidationError as error:
        fault = error.errors()[0]
    key = str(fault["loc"][-1])
    flag = "--" + key.removesuffix("_seconds").replace("_", "-")
    is_percent = not key.endswith("_seconds") and 1 < given[key] < 100
    cure = f" For {given[key]:g} %, write {given[key] / 100:g}." if is_percent else ""
    raise SettingsError(f"{flag} {given[key]:g}: {fault['msg'].removeprefix('Input ')}.{cure}")
