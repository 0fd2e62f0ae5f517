"""JSON objects, joined, one a line or in an array, as a table with dotted keys for headers."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, Any

from callcast.errors import DataError
from callcast.readers import faults
from callcast.readers.cells.text import spell
from callcast.readers.faults import UnfinishedError, UnrecognisedError, over_limit
from callcast.readers.grids.base import HEAD_ROWS, Batch, Grid, batched
from callcast.readers.unpacking import blocks, opening

# What may stand between records: an array's punctuation, comments and code fences.
_BETWEEN = r"(?:[\s,\[\]\ufeff]|(?://|```)[^\n\r]*)*+"
_GAP = re.compile(_BETWEEN)
_START = re.compile(_BETWEEN + r'\{\s*["}]')
_NEXT_RECORD = re.compile(r"[^\r\n]*+[\r\n]\s*+(?=\{|\Z)")
_KEY_SAMPLE = 2_000


def is_json(handle: IO[bytes]) -> bool:
    start = opening(handle, 4096).decode(errors="ignore")
    return bool(_START.match(start)) or start.strip() == "[]"


class JsonRecords(Grid):
    description = "JSON"
    usual_decimal_mark = "."

    def __init__(self, handle: IO[bytes], name: str) -> None:
        self.handle, self.name = handle, name
        records = (record for _, record in self._records() if record is not None)
        self._first: list[dict[str, Any]] = []
        keys: dict[str, None] = {}
        for record in islice(records, _KEY_SAMPLE):
            keys |= dict.fromkeys(islice(record, faults.MOST_COLUMNS - len(keys)))
            self._first += [record] * (len(self._first) < HEAD_ROWS)
        if self._first and not keys:
            raise UnrecognisedError(
                f"{name}: its JSON has no plain values. If the records lie within one object, save "
                "the list of them alone."
            )
        self.head = [[]]
        self.expect(keys)

    def expect(self, headers: Iterable[str]) -> None:
        keys = list(dict.fromkeys([*self.head[0], *headers]))
        self.head = [keys, *([spell(record.get(key)) for key in keys] for record in self._first)]

    def batches(self, skip: int, width: int, least: int | None = None) -> Iterator[Batch]:
        keys = self.head[0]
        rows = (
            (line, None if record is None else [spell(record.get(key)) for key in keys])
            for line, record in self._records()
        )
        return batched(islice(rows, max(skip - 1, 0), None), width, least is not None)

    def _records(self) -> Iterator[tuple[int, dict[str, Any] | None]]:
        """Each record's line and flattened keys; None for a garbled line among whole ones."""
        decoder = json.JSONDecoder(strict=False)
        stream = codecs.iterdecode(blocks(self.handle, 2 * faults.MOST_LINE_BYTES), "utf-8")
        text, at, counted, line, depth, more = "", 0, 0, 1, 0, True
        while True:
            while more and len(text) - at <= faults.MOST_LINE_BYTES:
                block = next(stream, "")
                line += text.count("\n", counted, at)
                text, at, counted, more = text[at:] + block, 0, 0, bool(block)
            gap = _GAP.match(text, at)
            assert gap is not None
            if gap.end() > at:
                brackets = re.sub(r"(//|```).*", "", gap[0])
                depth += brackets.count("[") - brackets.count("]")
                at = gap.end()
                continue
            if at == len(text):
                if depth > 0:
                    raise UnfinishedError(self.name, "the JSON array is not closed")
                return
            line, counted = line + text.count("\n", counted, at), at
            try:
                record, end = decoder.raw_decode(text, at)
            except RecursionError:
                raise self._too_deep(line) from None
            except ValueError:
                record, end = None, self._past_garbled(text, at, line, more)
            if end - at > faults.MOST_LINE_BYTES:
                raise self._too_long(line)
            yield line, self._flat(record, line) if isinstance(record, dict) else None
            at = end

    def _past_garbled(self, text: str, at: int, line: int, more: bool) -> int:
        skipped = _NEXT_RECORD.match(text, at)
        # Joined records share a line, and nobody could say how many a skipped line held.
        if skipped and not re.search(r"\}\s*,?\s*\{", skipped[0]):
            return skipped.end()
        if len(text) - at > faults.MOST_LINE_BYTES and more and "\n" not in text[at:]:
            raise self._too_long(line)
        if not more and not text.rstrip().endswith(("}", "]")):
            raise UnfinishedError(self.name, f"the JSON record on line {line} stops short")
        raise DataError(f"{self.name}, line {line}: the record is not valid JSON. Export it again.")

    def _flat(self, record: dict[str, Any], line: int) -> dict[str, Any]:
        flat = {}
        pending: list[tuple[str | None, Any, int]] = [("", record, 1)]
        for prefix, holder, depth in pending:
            if depth > faults.MOST_JSON_DEPTH:
                raise self._too_deep(line)
            is_named = prefix is not None and isinstance(holder, dict)
            for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
                if isinstance(value, dict | list):
                    pending.append((f"{prefix}{key}." if is_named else None, value, depth + 1))
                elif is_named:
                    flat[f"{prefix}{key}"] = value
        return flat

    def _too_deep(self, line: int) -> DataError:
        return over_limit(self.name, f"line {line} nests more than {faults.MOST_JSON_DEPTH} deep")

    def _too_long(self, line: int) -> DataError:
        return over_limit(
            self.name, f"the record on line {line} runs past {faults.MOST_LINE_BYTES:,} characters"
        )
