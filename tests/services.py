"""Real servers for tests, on loopback, started and stopped by the test run."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

from tests.support import free_port, need


class Postgres:
    """A throwaway PostgreSQL cluster that asks for a password."""

    user = "callcast"
    password = "s3cret-pg-word"

    def __init__(self):
        found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), shutil.which("initdb")]
        need(found[0], "a PostgreSQL server")
        self.programs = Path(found[0]).parent
        self.port = free_port()
        # PostgreSQL refuses to run as root, and pytest's own folders are closed to other users.
        self.owner = "postgres" if os.geteuid() == 0 else None
        self.folder = Path(tempfile.mkdtemp(prefix="callcast-postgres-"))
        (self.folder / "password").write_text(self.password)
        if self.owner:
            shutil.chown(self.folder, self.owner)
        self._run(
            "initdb", "-U", self.user, "--pwfile=password", "--auth=scram-sha-256",
            "--encoding=UTF8", "--locale=C", "--no-sync",
        )  # fmt: skip

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if (self.folder / "data" / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off -c max_connections=200"
        self._run("pg_ctl", "start", "--wait", "-t", "120", "-l", "log", "-o", options)

    def stop(self):
        """As abruptly as a crash."""
        self._run("pg_ctl", "stop", "--wait", "-m", "immediate")

    def url(self, database="postgres"):
        return f"postgresql://{self.user}:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        import psycopg

        name = name or f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program, *arguments):
        subprocess.run(
            [self.programs / program, "-D", "data", *arguments],
            cwd=self.folder,
            user=self.owner,
            check=True,
            stdout=subprocess.DEVNULL,
        )
