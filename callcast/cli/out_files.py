"""The file that `--out` names."""

from pathlib import Path
from typing import TYPE_CHECKING

from callcast.errors import CallcastError, SettingsError

if TYPE_CHECKING:
    import pandas as pd


def check_out(out: Path, files: list[Path], flag: str = "--out") -> None:
    """Before minutes of work, not after."""
    if out.is_dir() or not out.parent.is_dir():
        raise SettingsError(f"{flag} {out}: name a file in a folder that exists.")
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise SettingsError(f"{flag} {out} is one of the files to read. Choose another name.")


def write_csv(rows: "pd.DataFrame", out: Path) -> None:
    try:
        rows.to_csv(out, index=False, float_format="%.10g")
    except OSError as error:
        raise CallcastError(f"{out}: cannot be written ({error.strerror}).") from None
