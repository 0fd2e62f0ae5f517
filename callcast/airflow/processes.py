"""Background processes that a later command can find again, and end without harming others."""

import json
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

_GRACE_SECONDS = 20


class Processes:
    """Each starts a session of its own, which its children stay in even when it dies."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._record = folder / "processes.json"

    def log(self, name: str) -> Path:
        return self.folder / f"{name}.log"

    def start(self, name: str, command: Sequence[str], env: Mapping[str, str]) -> None:
        with self.log(name).open("ab") as log:
            child = subprocess.Popen(
                command,
                env=env,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        entry = {"pid": child.pid, "started": _since_boot(psutil.Process(child.pid))}
        started = self._started() | {name: entry}
        record = {"format_version": 1, "boot": _boot(), "processes": started}
        self._record.write_text(json.dumps(record))

    def running(self) -> list[str]:
        return [
            name
            for name, entry in self._started().items()
            if any(member.pid == entry["pid"] for member in self.members(name))
        ]

    def members(self, name: str) -> list[psutil.Process]:
        """The process and everything that it has started, as far as they still live."""
        entry = self._started()[name]
        with suppress(psutil.NoSuchProcess):
            if abs(_since_boot(psutil.Process(entry["pid"])) - entry["started"]) > 1:
                return []  # The number has gone to someone else's process.
        found = set()
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if os.getsid(process.pid) == entry["pid"]:
                    found |= {process, *process.children(recursive=True)}
        return [process for process in found if _lives(process)]

    def stop(self) -> list[str]:
        """Ends them all, asking first, and returns the names of those that were there."""
        members = {name: self.members(name) for name in self._started()}
        for sign in (signal.SIGTERM, signal.SIGKILL, signal.SIGKILL):
            left = {process for found in members.values() for process in found}
            left |= {process for name in members for process in self.members(name)}
            for process in left:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(sign)
            for _ in range(_GRACE_SECONDS * 5):
                if not (alive := list(filter(_lives, left))):
                    break
                psutil.wait_procs(alive, timeout=0.2)
        self._record.unlink(missing_ok=True)
        return [name for name, found in members.items() if found]

    def _started(self) -> dict[str, dict[str, int]]:
        if not self._record.exists():
            return {}
        record = json.loads(self._record.read_text())
        return record["processes"] if record["boot"] == _boot() else {}


def _lives(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _since_boot(process: psutil.Process) -> int:
    # Unlike the time of day, this stays the same when the clock is set.
    return round(process.create_time() - psutil.boot_time())


def _boot() -> str:
    boot_id = Path("/proc/sys/kernel/random/boot_id")
    return boot_id.read_text() if boot_id.exists() else str(psutil.boot_time())
