"""The public data that benchmarks use. It is kept beside the checkout, never in it."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from callcast.readers import read_files
from callcast.settings import Settings, parse_settings

SHARED = Path(os.environ.get("CALLCAST_SHARED", Path(__file__).resolve().parents[2] / "shared"))
DATA = SHARED / "data"


@dataclass(frozen=True)
class Dataset:
    name: str
    native: Callable[[], pd.DataFrame]
    """The data in the native calls or counts layout."""
    options: dict[str, object]
    horizon: str
    first: date
    last: date
    """The first and last day scored."""
    from_calls: bool = False
    """Whether an interval without a row had no calls."""

    @property
    def settings(self) -> Settings:
        return parse_settings(self.options)

    def write(self, folder: Path) -> Path:
        if not DATA.is_dir():
            raise SystemExit(f"{DATA} is missing. Set CALLCAST_SHARED to the folder above `data`.")
        path = folder / f"{self.name.lower()}.csv"
        self.native().to_csv(path, index=False)
        return path

    @cached_property
    def counts(self) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as folder:
            return read_files([self.write(Path(folder))], self.settings).counts


def _counts(file: str, start: str, offered: str, separator: str = ",") -> pd.DataFrame:
    rows = pd.read_csv(DATA / file, sep=separator, encoding="utf-8-sig")
    return pd.DataFrame({"interval_start": rows[start], "offered": rows[offered]})


def _technion_calls() -> pd.DataFrame:
    files = sorted((DATA / "technion_1999").glob("*.txt.gz"))
    log = pd.concat([pd.read_csv(file, sep=r"\s+", dtype=str) for file in files])
    wait = log["q_time"].astype(float)
    answered = log["outcome"] == "AGENT"
    calls = pd.DataFrame(
        {
            "queue": log["type"],
            "arrived_at": pd.to_datetime(log["date"] + log["vru_entry"], format="%y%m%d%H:%M:%S"),
            "outcome": np.where(answered, "answered", "abandoned"),
            "wait_seconds": wait,
            "handle_seconds": log["ser_time"].astype(float).where(answered),
        }
    )
    # The other rows hung up in the voice menu or are noise: neither was offered.
    return calls[answered | ((log["outcome"] == "HANG") & (wait > 0))]


BANK = Dataset(
    "Bank",
    lambda: _counts("bank_2003.csv", "timestamp", "calls"),
    {},
    "next-day",
    date(2003, 7, 25),
    date(2003, 10, 24),
)
TECHNION = Dataset(
    "Technion",
    _technion_calls,
    {"timezone": "Asia/Jerusalem", "country": "IL", "pool": True},
    "next-day",
    date(1999, 6, 1),
    date(1999, 7, 31),
    from_calls=True,
)
VANCOUVER = Dataset(
    "Vancouver",
    lambda: _counts("vancouver_311.csv", "Date", "CallsOffered", ";"),
    {"country": "CA-BC"},
    "two-month",
    date(2022, 10, 1),
    date(2024, 9, 30),
)
SEOUL = Dataset(
    "Seoul",
    lambda: _counts("seoul_call_taxi.csv", "기준일", "접수건"),
    {"country": "KR"},
    "two-month",
    date(2018, 1, 1),
    date(2019, 12, 31),
)
