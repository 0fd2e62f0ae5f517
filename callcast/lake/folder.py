"""A store on a local or mounted disk."""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from callcast.errors import StoreError, TransientError
from callcast.lake.store import Entry, Store


def disk_full(path: Path | str) -> TransientError:
    return TransientError(
        f"The disk is full: {path} could not be written. Free some space and run again."
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which then takes the file's place in one step."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        try:
            yield draft
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise disk_full(path) from error
        raise StoreError(f"{path} could not be written: {error.strerror or error}.") from error


class FolderStore(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def locate(self, name: str = "") -> str:
        return str(self.root / name)

    def entries(self, folder: str = "") -> list[Entry]:
        found = []
        for parent, folders, files in os.walk(self.root / folder, followlinks=True):
            folders[:] = [name for name in folders if not name.startswith(".")]
            prefix = Path(parent).relative_to(self.root)
            for name in files:
                if name.startswith("."):
                    continue
                try:
                    stat = Path(parent, name).stat()
                except FileNotFoundError:
                    continue
                modified = datetime.fromtimestamp(stat.st_mtime, UTC)
                version = f"{stat.st_size}-{stat.st_mtime_ns}"
                found.append(Entry((prefix / name).as_posix(), stat.st_size, modified, version))
        return sorted(found, key=lambda entry: entry.name)

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def write(self, name: str, content: bytes) -> None:
        with replacing(self.root / name) as draft:
            draft.write_bytes(content)

    def upload(self, name: str, source: Path) -> None:
        with replacing(self.root / name) as draft:
            shutil.copyfile(source, draft)

    def fetch(self, name: str, scratch: Path) -> Path:
        path = self.root / name
        if not path.is_file():
            raise FileNotFoundError(errno.ENOENT, "No such file", str(path))
        return path

    def delete(self, name: str) -> None:
        (self.root / name).unlink(missing_ok=True)

    def clear(self, folder: str) -> None:
        shutil.rmtree(self.root / folder, ignore_errors=True)

    @contextmanager
    def lock(self) -> Iterator[None]:
        self.root.mkdir(parents=True, exist_ok=True)
        # The system lets go of this lock when its holder dies, however it dies.
        with (self.root / ".lock").open("a") as handle:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise self.busy() from None
            yield
