"""Files that are too large, too deep or garbled: a result or a clear error, and soon."""

import gzip
import io
import random

import openpyxl
import pytest

from callcast.errors import DataError
from callcast.readers import faults
from callcast.readers.faults import UnfinishedError
from tests.readers.exports import CALLS, INTERVALS
from tests.readers.samples import SAMPLES
from tests.readers.support import read
from tests.readers.test_as_saved import CLEAN, SAVED


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(content := io.BytesIO())
    return content.getvalue()


def nested(times):
    return gzip.compress(nested(times - 1)) if times else CLEAN.encode()


OVERSIZED = {
    "unpacks to more than 64 MB": lambda: gzip.compress(bytes(2**20)) * 4096,
    "nest more than 3 deep": lambda: nested(4),
    "line 5 is longer": lambda: CLEAN + "x" * (faults.MOST_LINE_BYTES + 1) + "\n",
    "more than 2,000 columns": lambda: "date,calls" + ",x" * 2_000 + "\n",
    "line 1 nests more than 64": lambda: '{"a":' * 100 + "1" + "}" * 100,
    "line 2 nests more than 64": lambda: '{"a":1}\n{"a":' + "[" * 200_000,
    "record on line 1 runs past": lambda: '{"a":"' + "x" * 5 * faults.MOST_LINE_BYTES,
    "spans more than": far_cell,
    "more than 10,000 names": lambda: (
        "queue,arrived_at\n" + "".join(f"q{n},2025-05-14 10:00:01\n" for n in range(10_001))
    ),
}


@pytest.mark.parametrize("message", OVERSIZED)
def test_a_file_past_a_limit_is_refused(tmp_path, message):
    with pytest.raises(DataError, match=f"{message}.*limit"):
        read(tmp_path, OVERSIZED[message]())


@pytest.mark.parametrize("way", ["gzip", "zip", "xlsx", "parquet", "utf-16", "byte-order mark"])
def test_a_file_that_stops_short_is_unfinished(tmp_path, way):
    with pytest.raises(UnfinishedError):
        read(tmp_path, SAVED[way][:-9])


def mutate(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice((1, 1, 2, 8))):
        at, size = chance.randrange(len(content) + 1), chance.choice((0, 1, 1, 4, 40))
        start = chance.randrange(len(content) + 1)
        content[at : at + size] = chance.choice(
            [
                b"",
                chance.randbytes(size),
                content[start : start + 60],
                bytes([chance.choice(b'",;|\t\n\r{}[]:.-\0 0e')]),
                chance.choice([b"9" * 25, b"1e999", b"null", b"\\ud800", b"0001-01-01", b"-1"]),
            ]
        )
    return bytes(content)


SEEDS = [(text.encode(), settings) for text, settings, *_ in SAMPLES.values()] + [
    (saved.encode() if isinstance(saved, str) else saved, {})
    for saved in (*SAVED.values(), *INTERVALS.values(), *CALLS.values())
]


@pytest.mark.parametrize(
    "seeds",
    [range(len(SEEDS)), pytest.param(range(len(SEEDS), 1_500), marks=pytest.mark.slow)],
    ids=["quick", "long"],
)
def test_garbled_files_give_counts_or_a_clear_error(tmp_path, seeds):
    endings = set()
    for seed in seeds:
        content, settings = SEEDS[seed % len(SEEDS)]
        try:
            counts = read(tmp_path, mutate(content, random.Random(seed)), **settings).counts
        except DataError as error:
            assert "file-0.csv" in str(error), seed
            endings.add("error")
        else:
            assert not (counts.select_dtypes("number") < 0).any(axis=None), seed
            endings.add("counts")
    assert endings == {"error", "counts"}
