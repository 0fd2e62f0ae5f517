"""Puts records before a judge of the rules, and takes out those that break one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pyarrow as pa

from callcast.quality.rules import PLACING, REQUIRED, RULES, Judge, Kind, Rule, is_broken
from callcast.readers.formats import FORMATS
from callcast.readers.grids.base import BATCH_ROWS
from callcast.readers.parts import Part
from callcast.readers.records import SCHEMAS, scan, write_pieces
from callcast.readers.workspace import Workspace

_LINES_TOLD = 5
# Of one table; the rest are counted but not listed.
_MOST_QUARANTINED = 100_000
_MEASURES = ("offered", "answered", "abandoned", "handled", "agents")


@dataclass
class Verdict:
    """Why the whole table is held back, if it is; otherwise its bad rows' lines and reasons."""

    refusal: str | None = None
    quarantined: list[tuple[int, str]] = field(default_factory=list)


def screen(
    parts: Sequence[Part], locate: Callable[[str], Path], space: Workspace, judge: Judge
) -> list[Verdict]:
    """A part that loses rows is given new pieces, in the workspace.

    Rules are about values, so the judge sees each distinct value once, however many rows hold it.
    """
    verdicts = [Verdict() for _ in parts]
    absent = cache(judge.absent)
    for kind, rules in RULES.items():
        own = {n: p for n, p in enumerate(parts) if p.pieces and FORMATS[p.format].kind == kind}
        if not own:
            continue
        paths = {n: [locate(piece) for piece in part.pieces.values()] for n, part in own.items()}
        everything = scan([path for found in paths.values() for path in found])
        fault = _first_fault(space, judge.unexpected(_distinct(space, everything, rules)), rules)
        query = f"select distinct filename from {everything} where {fault} is not null"
        faulty = {Path(name) for (name,) in space.sql.sql(query).fetchall()} if fault else set()
        for number, part in own.items():
            if missing := absent(frozenset(part.filled), REQUIRED[kind]):
                verdicts[number].refusal = (
                    f"{part.name}: no row has a readable `{missing[0]}`. See with `callcast "
                    "inspect` which columns are chosen, and set `columns` if they are wrong."
                )
            elif faulty.intersection(paths[number]):
                marked = f"(select *, {fault} as fault from {scan(paths[number])})"
                verdicts[number] = _take_out(part, kind, marked, space)
    for part in parts:
        _tell_shape(part)
    return verdicts


def _distinct(space: Workspace, source: str, rules: Sequence[Rule]) -> dict[Rule, pd.Series]:
    lists = ", ".join(f"list(distinct {_value(rule)})" for rule in rules)
    found = space.sql.sql(f"select {lists} from {source}").to_arrow_table()
    return {
        rule: values[0].values.drop_null().to_pandas()
        for rule, values in zip(rules, found.columns, strict=True)
    }


def _value(rule: Rule) -> str:
    """Numbers are made whole and held near the range, which bounds how many there can be."""
    if rule.allowed:
        return f"({rule.value})::text"
    value, below, above = f"({rule.value})", rule.low - 1, rule.high + 1
    return (
        f"(case when {value} < {rule.low} then {below} when {value} > {above} then {above} "
        f"else ceil({value}) end)::int"
    )


def _first_fault(space: Workspace, bad: dict[Rule, pd.Series], rules: Sequence[Rule]) -> str:
    """SQL for the number of the first rule that a record breaks; empty if none is broken."""
    cases = []
    for number, rule in enumerate(rules):
        if len(bad[rule]):
            values = pa.array(bad[rule].to_numpy(), from_pandas=False)
            space.sql.register(f"bad_{number}", pa.table({"value": values}))
            cases.append(f"when {_value(rule)} in (from bad_{number}) then {number}")
    return f"(case {' '.join(cases)} end)" if cases else ""


def _take_out(part: Part, kind: Kind, marked: str, space: Workspace) -> Verdict:
    rules = RULES[kind]
    groups = space.sql.sql(
        f"select fault, count(*) as n, min(line, {_LINES_TOLD}) from {marked} "
        "group by fault order by n desc, fault"
    ).fetchall()
    bad = [(rules[fault].reason, n, lines) for fault, n, lines in groups if fault is not None]
    total, lost = sum(n for _, n, _ in groups), sum(n for _, n, _ in bad)
    if is_broken(lost, total):
        reason, _, lines = bad[0]
        return Verdict(
            f"{part.name}: {lost:,} of its {total:,} rows are bad, too many to trust the rest. "
            f"Line {lines[0]} is typical: {reason}. Mend the file or its settings."
        )
    for reason, count, lines in bad:
        part.leave_out(count, f"bad, as {reason}")
        told = ", ".join(map(str, lines)) + (" and more" if count > len(lines) else "")
        rows = "A row was left out (line" if count == 1 else f"{count:,} rows were left out (lines"
        part.tell("bad_rows", "error", f"{rows} {told}): {reason}. Mend the file to count them.")
    listed = space.sql.sql(
        f"select distinct on (line) line, fault from {marked} where fault is not null "
        f"order by line, fault limit {_MOST_QUARANTINED}"
    ).fetchall()
    stem = Path(next(iter(part.pieces.values()))).stem
    write_pieces(_good(kind, marked, space), space.folder, f"{stem}-screened", part)
    return Verdict(quarantined=[(line, rules[fault].reason) for line, fault in listed])


def _good(kind: Kind, marked: str, space: Workspace) -> Iterator[pa.Table]:
    """A bad interval stays, with its numbers unknown: an absent one would be taken for zero."""
    query = f"from {marked} where fault is null"
    if kind == "counts":
        names = (*_MEASURES, "wait_seconds", "handle_seconds")
        blanked = ", ".join(f"if(fault is null, {name}, null) as {name}" for name in names)
        query = f"select * replace ({blanked}) {query} or fault >= {len(PLACING)}"
    schema = SCHEMAS[kind]
    for rows in space.sql.sql(query).to_arrow_reader(BATCH_ROWS):
        yield pa.Table.from_batches([rows]).select(schema.names).cast(schema)


def _tell_shape(part: Part) -> None:
    if not part.pieces:
        part.tell("no_rows", "warning", "The file holds no calls. Check the export if some came.")
    days = sorted(part.days)
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if len(gaps) >= 2 and min(gaps) >= 7 and FORMATS[part.format].kind == "counts":
        part.tell(
            "sparse_days",
            "warning",
            "Its days lie a week or more apart. Each row is read as one day's calls: if they are "
            "totals of weeks or months, export days instead. If not, check `date_order`.",
        )
