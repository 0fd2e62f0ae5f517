"""`make up` and `make down`, as a new user runs them."""

import psutil
import pytest

from tests.airflow.support import as_admin, make, metadata, wait_for
from tests.support import free_port

pytestmark = pytest.mark.slow


def working_in(folder):
    return [p for p in psutil.process_iter(["cwd", "cmdline"]) if p.info["cwd"] == str(folder)]


def test_up_with_no_home_serves_a_demo_on_loopback_and_down_leaves_nothing(tmp_path):
    state, port = tmp_path / ".airflow", free_port()
    try:
        said = make("up", tmp_path, CALLCAST_PORT=port)
        assert f"http://127.0.0.1:{port}/" in said
        assert str(state / "passwords.json") in said
        assert "already up" in make("up", tmp_path, CALLCAST_PORT=port)
        with as_admin(state, port) as client:
            assert "Simulated demo centre" in client.get("/callcast/").text
        assert state.stat().st_mode & 0o777 == 0o700

        busy = "SELECT 1 FROM task_instance WHERE task_id = 'ingest' AND start_date IS NOT NULL"
        wait_for(lambda: metadata(state, busy), "a task to be under way", pause=0.2)
        pids = {process.pid for process in working_in(state)}
        sockets = [found for found in psutil.net_connections() if found.pid in pids]
        assert {s.laddr for s in sockets if s.status == "LISTEN"} == {("127.0.0.1", port)}
    finally:
        said = make("down", tmp_path)
    assert "has stopped" in said
    assert working_in(state) == []
    assert "was not running" in make("down", tmp_path)
