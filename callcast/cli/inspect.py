"""`callcast inspect`."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from callcast.cli import options

if TYPE_CHECKING:
    import pandas as pd


def inspect(
    files: options.Files,
    timezone: options.Timezone = None,
    country: options.Country = None,
    interval: options.Interval = None,
    format: options.Format = None,
    columns: options.Columns = None,
    pool: options.Pool = False,
    config: options.Config = None,
    date_order: Annotated[
        str | None,
        typer.Option(
            metavar="dmy|mdy|ymd", help="For dates like 03/02/26. Default: from the file."
        ),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print only the counts, as CSV.")] = False,
) -> None:
    """Say how files are understood, and what they add up to."""
    from callcast.readers import summary
    from callcast.readers.cells.text import tidy
    from callcast.readers.reading import read_in_stretches
    from callcast.settings import parse_settings

    values = options.read_values(timezone, country, interval, format, columns, pool, config)
    settings = parse_settings(
        values | ({"date_order": date_order} if date_order else {}), "options"
    )
    with read_in_stretches(files, settings) as (parts, merging):
        findings = [finding for part in parts for finding in part.findings]

        def stretches() -> Iterator["pd.DataFrame"]:
            for merged in merging:
                findings.extend(merged.findings)
                yield merged.counts

        if csv:
            sys.stdout.buffer.writelines(summary.native_csv(stretches(), settings.timezone))
        else:
            lines = [line for part in parts for line in (*summary.describe(part), "")]
            lines.append(f"Totals, by day in {settings.timezone}")
            lines += summary.totals_table([summary.totals_by_queue(each) for each in stretches()])
            _print(lines)
    for finding in findings:
        place = f"{finding.file}: " if finding.file else ""
        print(tidy(f"{finding.severity}: {place}{finding.detail}"), file=sys.stderr)


def _print(lines: list[str]) -> None:
    """Headers and names are the file's, and must neither steer the terminal nor fail to print."""
    text = "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
