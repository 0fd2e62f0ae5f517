"""Names the process that holds a lock or a run, so that others can see that it has died."""

import os
import socket
from pathlib import Path
from typing import Any


def this_process() -> dict[str, Any]:
    return {"machine": _machine(), "pid": os.getpid()}


def has_died(process: dict[str, Any] | None) -> bool:
    """False whenever it cannot be told, as for a process on another machine."""
    if not process or process["machine"] != _machine():
        return False
    try:
        os.kill(process["pid"], 0)
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return False


def _machine() -> str:
    # Containers can share a host name but not their process numbers.
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace.readlink() if namespace.is_symlink() else ''}"
