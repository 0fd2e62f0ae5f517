"""What tests of every part share."""

import os
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def need(present, what):
    """Skips a test that lacks something, except in CI, where it fails."""
    if present:
        return
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")


def shared_file(name):
    """Public data, which is kept beside the checkout and never in it."""
    path = Path(os.environ.get("CALLCAST_SHARED", ROOT.parent / "shared")) / name
    need(path.exists(), f"{name} in ../shared")
    return path


def program(name):
    found = shutil.which(name)
    need(found, f"the program {name}")
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
