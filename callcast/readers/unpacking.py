"""Opens gzip and zip files, within the limits, into temporary files that have no name."""

import errno
import gzip
import lzma
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from callcast.errors import DataError
from callcast.readers import faults
from callcast.readers.faults import MEGABYTE, UnfinishedError, over_limit

BLOCK_BYTES = 8 * MEGABYTE
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError)

_OTHER_ARCHIVES = (b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd")


def size_of(handle: IO[bytes]) -> int:
    return os.fstat(handle.fileno()).st_size


def opening(handle: IO[bytes], size: int = 8) -> bytes:
    return os.pread(handle.fileno(), size, 0)


def blocks(handle: IO[bytes], size: int | None = None) -> Iterator[bytes]:
    """Reads by position, so that two passes over one file can be under way at once."""
    size = size or BLOCK_BYTES
    for start in range(0, size_of(handle), size):
        yield os.pread(handle.fileno(), size, start)


def members(handle: IO[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    """The plain files within a file, each valid until the next. A workbook stays packed."""
    if size_of(handle) > faults.MOST_BYTES:
        raise over_limit(name, f"it is larger than {faults.MOST_BYTES // MEGABYTE:,} MB")
    yield from _Unpacker(name, size_of(handle)).open(handle, name, 0)


def is_workbook(handle: IO[bytes]) -> bool:
    return opening(handle, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _plausible(packed: int) -> int:
    return max(packed * faults.MOST_PACKING, faults.PACKING_EXEMPT_BYTES)


class _Unpacker:
    def __init__(self, name: str, packed: int) -> None:
        self.name = name
        self.allowed = min(_plausible(packed), faults.MOST_BYTES)
        self.unpacked = self.members = 0

    def open(self, handle: IO[bytes], name: str, depth: int) -> Iterator[tuple[str, IO[bytes]]]:
        magic = opening(handle)
        if magic.startswith(_OTHER_ARCHIVES):
            raise DataError(f"{name}: only gzip and zip archives are read. Unpack it first.")
        if not magic.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield name, handle
            return
        if depth >= faults.MOST_ARCHIVE_DEPTH:
            raise over_limit(name, f"its archives nest more than {depth} deep")
        handle.seek(0)
        if magic.startswith(b"PK"):
            yield from self._open_zip(handle, name, depth)
            return
        with tempfile.TemporaryFile() as plain:
            with _explained(name), gzip.GzipFile(fileobj=handle, mode="rb") as packed:
                self._copy(handle, packed, plain)
            yield from self.open(plain, name, depth + 1)

    def _open_zip(
        self, handle: IO[bytes], name: str, depth: int
    ) -> Iterator[tuple[str, IO[bytes]]]:
        with _explained(name):
            archive = zipfile.ZipFile(handle)
        if "xl/workbook.xml" in archive.namelist():
            yield name, handle
            return
        if {"xl/workbook.bin", "content.xml", "Index/Document.iwa"} & set(archive.namelist()):
            raise DataError(f"{name}: this kind of workbook is not read. Save it as .xlsx or CSV.")
        # By age, so that the newest member wins an overlap.
        for member in sorted(archive.infolist(), key=lambda m: (m.date_time, m.filename)):
            parts = PurePosixPath(member.filename).parts
            if not parts or member.is_dir() or "__MACOSX" in parts or parts[-1].startswith("."):
                continue
            self.members += 1
            if self.members > faults.MOST_MEMBERS:
                raise over_limit(self.name, f"it holds more than {faults.MOST_MEMBERS:,} files")
            with tempfile.TemporaryFile() as plain:
                with _explained(name), archive.open(member) as packed:
                    self._copy(handle, packed, plain)
                yield from self.open(plain, f"{name}/{member.filename}", depth + 1)

    def _copy(
        self, archive: IO[bytes], packed: IO[bytes] | gzip.GzipFile, plain: IO[bytes]
    ) -> None:
        start = archive.tell()
        while block := packed.read(MEGABYTE):
            self.unpacked += len(block)
            # Judged on the way too, so that a large bomb is refused as soon as a small one.
            so_far = _plausible(archive.tell() - start)
            if self.unpacked > self.allowed or plain.tell() > so_far:
                most = min(self.allowed, so_far) // MEGABYTE
                raise over_limit(self.name, f"it unpacks to more than {most:,} MB")
            plain.write(block)
        plain.flush()


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (*_ZIP_FAULTS, OSError) as error:
        # Damage shows as an OSError too: from gzip and bzip2, or as a seek to before the start.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise UnfinishedError(name, "the archive is cut off or fails its check") from None
    except RuntimeError:
        raise DataError(
            f"{name}: the archive has a password or an unusual compression. Unpack it first."
        ) from None
