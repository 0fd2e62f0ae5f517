"""Drives a real Airflow from the outside."""

import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx

from callcast.airflow import local
from callcast.demo.simulate import simulate_calls
from tests.pipeline.support import QUEUES
from tests.support import ROOT

CHECKOUT_FOLDERS = {
    "AIRFLOW__CORE__DAGS_FOLDER": str(ROOT / "dags"),
    "AIRFLOW__CORE__PLUGINS_FOLDER": str(ROOT / "plugins"),
}


def copy_state(migrated, folder):
    # airflow.cfg has the paths of the folder in which it was made.
    return shutil.copytree(migrated, folder / "state", ignore=shutil.ignore_patterns("*.cfg"))


def dags_test(state, home, *arguments, env=None):
    """Runs `airflow dags test` on the checkout's dags and plugins folders."""
    env = local.environment(state, home.path, 1) | CHECKOUT_FOLDERS | (env or {})
    return subprocess.run(
        [*local.AIRFLOW, "dags", "test", *arguments],
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )


def metadata(state, statement):
    with closing(sqlite3.connect(state / "airflow.db", timeout=60)) as database, database:
        return database.execute(statement).fetchall()


def files_holding(folder, *secrets):
    files = (path for path in folder.rglob("*") if path.is_file())
    return [path for path in files if any(text.encode() in path.read_bytes() for text in secrets)]


def wait_for(probe, what, seconds=900, pause=1.0):
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(pause)
    return found


def logged_in(port, password):
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)
    reply = client.post("/auth/token", json={"username": "admin", "password": password})
    client.headers["Authorization"] = f"Bearer {reply.raise_for_status().json()['access_token']}"
    return client


def midday():
    """Now, in a zone where it is about noon: a scheduler needs the clock, but not a midnight."""
    now = datetime.now(UTC)
    return now.astimezone(ZoneInfo(f"Etc/GMT{now.hour - 12:+}"))


def schedule_from(start, **more):
    """A night that starts at `start`, and a study that stays out of its way."""
    study_on = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")[(start.weekday() + 3) % 7]
    return {"nightly_at": f"{start:%H:%M}", "study_on": study_on, "retry_minutes": 0.05} | more


def deliver_days(home, first, last, queues=QUEUES):
    calls = simulate_calls(first, last, home.settings.timezone, seed=first.toordinal(), scale=0.3)
    calls = calls[calls.queue.isin(queues)]
    home.inbox.write(f"calls-{first}.parquet", calls.to_parquet(index=False))


def days_before(moment, days):
    return moment.date() - timedelta(days)
