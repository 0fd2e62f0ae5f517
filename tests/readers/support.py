"""Small files to read, and their counts as plain tuples."""

import os
import time

import pandas as pd

from callcast.readers import read_files
from callcast.settings import parse_settings, read_toml
from tests.support import ROOT

MEASURES = ("offered", "answered", "abandoned", "wait_seconds", "handle_seconds")


def save(folder, files):
    """Writes them in order of age, long enough ago that none is watched for growth."""
    paths = []
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(path, ns=(time.time_ns() - 3600 * 10**9,) * 2)
        paths.append(path)
    return paths


def read(folder, *contents, **settings):
    paths = save(folder, {f"file-{n}.csv": content for n, content in enumerate(contents)})
    return read_files(paths, parse_settings(settings), calls=True)


def example(name):
    return read_toml(ROOT / "examples" / "sources" / f"{name}.toml")


def rows(counts, *columns):
    """Each row's queue, UTC start without its year, and measures; None for an unknown one."""
    counts = getattr(counts, "counts", counts)
    values = counts[list(columns or MEASURES)].itertuples(index=False)
    return [
        (queue, f"{start:%m-%d %H:%M}", *(None if pd.isna(value) else value for value in row))
        for queue, start, row in zip(counts.queue, counts.interval_start, values, strict=True)
    ]


def checks(findings):
    return [finding.check for finding in getattr(findings, "findings", findings)]
