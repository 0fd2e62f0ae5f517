"""A night's plan as an Excel workbook."""

from collections.abc import Callable
from datetime import date

import pandas as pd

from callcast.report.workbook.sheets import plan_sheets
from callcast.report.workbook.writing import write_sheets
from callcast.settings import Settings
from callcast.tables import Table


def workbook(rows_of: Callable[[Table], pd.DataFrame], as_of: date, settings: Settings) -> bytes:
    """`rows_of` gives the night's rows of a table."""
    return write_sheets(plan_sheets(rows_of, as_of, settings))
