"""The files that `--out` and `--html` name."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from callcast.errors import CallcastError, SettingsError

if TYPE_CHECKING:
    import pandas as pd

Html = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Write the results as a web page.")
]


def check_out(out: Path, files: list[Path], flag: str = "--out") -> None:
    """Before minutes of work, not after."""
    if out.is_dir() or not out.parent.is_dir():
        raise SettingsError(f"{flag} {out}: name a file in a folder that exists.")
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise SettingsError(f"{flag} {out} is one of the files to read. Choose another name.")


def check_outs(out: Path | None, html: Path | None, files: list[Path]) -> None:
    for flag, path in (("--out", out), ("--html", html)):
        if path:
            check_out(path, files, flag)
    if out and html and out.resolve() == html.resolve():
        raise SettingsError(f"--out and --html both name {out}. Give each its own file.")


def write_csv(rows: "pd.DataFrame", out: Path) -> None:
    from callcast.report.csv_text import csv_text

    write_text(csv_text(rows), out)


def write_text(text: str, out: Path) -> None:
    """A write that fails leaves an earlier file as it was."""
    from callcast.lake.folder import replacing

    # A link or a pipe, such as /dev/stdout, is written through and not replaced.
    written_through = out.is_symlink() or (out.exists() and not out.is_file())
    try:
        with nullcontext(out) if written_through else replacing(out) as target:
            target.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise CallcastError(f"{out}: cannot be written ({error.strerror}).") from None
