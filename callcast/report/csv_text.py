"""Rows as CSV that a spreadsheet can open safely."""

import pandas as pd

from callcast.settings.base import MINUTES_A_DAY

# A spreadsheet takes a cell that starts so for a formula, quoted or not.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def csv_text(rows: pd.DataFrame, *, header: bool = True) -> str:
    """Text that would be taken for a formula gets an apostrophe before it."""
    texts = {
        name: column.str.replace(_FORMULA, r"'\1", regex=True)
        for name, column in rows.items()
        if pd.api.types.infer_dtype(column) == "string"
    }
    # With this line ending, a lone carriage return in a name is quoted too.
    return rows.assign(**texts).to_csv(
        index=False, header=header, float_format="%.10g", lineterminator="\r\n"
    )


def local_times(rows: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """Times as ISO 8601 with the centre's offset; an interval of a whole day as a plain date."""
    texts = {}
    for name, column in rows.select_dtypes("datetimetz").items():
        places, moments = pd.factorize(column.dt.tz_convert(timezone))
        written = pd.array([moment.isoformat(timespec="seconds") for moment in moments], "str")
        texts[name] = pd.Series(written.take(places, allow_fill=True), rows.index)
    if "interval_minutes" in rows:
        starts = texts["interval_start"]
        texts["interval_start"] = starts.mask(
            rows.interval_minutes >= MINUTES_A_DAY, starts.str[:10]
        )
    return rows.assign(**texts)
