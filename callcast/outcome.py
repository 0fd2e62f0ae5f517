"""What a piece of work hands back: rows for declared tables, and findings."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pandas as pd

from callcast.tables import Table

Severity = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    """One row of `data_quality`.

    `info` needs no action, `warning` says that a number deserves a look, and `error` says that
    something was left out. `detail` is for a planner: what happened, then what to do.
    """

    check: str
    severity: Severity
    detail: str
    queue: str | None = None
    file: str | None = None
    local_date: date | None = None


@dataclass
class Outcome:
    frames: dict[Table, pd.DataFrame] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def frame(self, table: Table) -> pd.DataFrame:
        """The rows for a table, which may be none."""
        return self.frames[table] if table in self.frames else table.empty()

    def rows_of(self, queues: Collection[str]) -> "Outcome":
        """These queues' rows, without the findings."""
        return Outcome(
            {table: rows[rows.queue.isin(queues)] for table, rows in self.frames.items()}
        )

    @classmethod
    def join(cls, outcomes: Iterable["Outcome"]) -> "Outcome":
        parts: dict[Table, list[pd.DataFrame]] = {}
        findings: list[Finding] = []
        for outcome in outcomes:
            findings += outcome.findings
            for table, frame in outcome.frames.items():
                if len(frame):
                    parts.setdefault(table, []).append(frame)
        frames = {table: pd.concat(found, ignore_index=True) for table, found in parts.items()}
        return cls(frames, findings)
