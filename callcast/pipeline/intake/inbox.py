"""Which files of the inbox are to be read, and which are still being written."""

import re
import time
from collections.abc import Mapping

from callcast.lake import Entry, Store
from callcast.pipeline.intake.ledger import Seen

# What browsers, transfer programs and editors call a file in progress, and what systems leave.
_NO_DATA = re.compile(
    r"(\.(part|partial|filepart|crdownload|download|tmp|temp|swp|lock|lck)|~)$"
    r"|(^|/)(~\$[^/]*|thumbs\.db|desktop\.ini|_success|readme(\.\w+)?)$",
    re.IGNORECASE,
)
# A file is taken for finished once it has been left alone so long.
QUIET_SECONDS = 0.5
_WATCHES = 6


def data_files(inbox: Store) -> dict[str, Entry]:
    return {entry.name: entry for entry in inbox.entries() if not _NO_DATA.search(entry.name)}


def unread(files: Mapping[str, Entry], seen: Mapping[str, Seen]) -> list[Entry]:
    return [
        entry
        for name, entry in files.items()
        if name not in seen or seen[name].version != entry.version
    ]


def watch(inbox: Store, seen: Mapping[str, Seen]) -> tuple[dict[str, Entry], set[str]]:
    """The inbox's files, and the names of those that did not stop growing while watched."""
    files = data_files(inbox)
    now = time.time()
    growing = {
        entry.name
        for entry in unread(files, seen)
        # Generous, as a file server's clock is not ours.
        if abs(now - entry.modified.timestamp()) < 300
    }
    for _ in range(_WATCHES):
        if not growing:
            break
        time.sleep(QUIET_SECONDS)
        before, files = files, data_files(inbox)
        growing = {name for name, entry in files.items() if before.get(name) != entry}
    return files, growing
