"""docker-compose.yaml's services as plain processes: its commands, its settings, its secrets."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml

from callcast.airflow import local
from callcast.airflow.processes import Processes
from tests.airflow.support import CHECKOUT_FOLDERS, wait_for
from tests.services import Postgres
from tests.support import ROOT, free_port, program

WORKERS = ("worker-1", "worker-2")


class ImagePostgres(Postgres):
    user = "postgres"


def composed(home, folder):
    """The secrets that deploy/make_env.py makes, and the services as Compose resolves them."""
    file = folder / ".env"
    make_env = [sys.executable, ROOT / "deploy" / "make_env.py", home.path, "--out", file]
    subprocess.run(make_env, check=True, capture_output=True)
    config = [program("docker-compose"), "--env-file", file, "config"]
    resolved = subprocess.run(config, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    secrets = dict(line.split("=", 1) for line in file.read_text().splitlines())
    return secrets, yaml.safe_load(resolved.replace("$$", "$"))["services"]


class Topology:
    def __init__(self, home, folder, postgres, extra_env):
        self.home, self.folder, self.postgres, self.extra_env = home, folder, postgres, extra_env
        self.secrets, self.services = composed(home, folder)
        self.port, self.redis_port = free_port(), free_port()
        self.processes = Processes(folder)

    def environment(self, service):
        """A container's environment, with each host and folder swapped for one on this machine."""
        swaps = {
            "postgres:5432": f"127.0.0.1:{self.postgres.port}",
            "redis:6379": f"127.0.0.1:{self.redis_port}",
            "api-server:8080": f"127.0.0.1:{self.port}",
            "127.0.0.1:8080": f"127.0.0.1:{self.port}",
            "/opt/callcast": str(self.home.path),
        }
        given = dict(self.services[service]["environment"])
        for old, new in swaps.items():
            given = {key: text.replace(old, new) for key, text in given.items()}
        here = {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "HOSTNAME": socket.gethostname(),
            "AIRFLOW_HOME": str(self.folder),
            "AIRFLOW__API__HOST": "127.0.0.1",
            "AIRFLOW__API__PORT": str(self.port),
            "no_proxy": "127.0.0.1",
        }
        filled = {key: text for key, text in given.items() if text}
        return os.environ | filled | here | CHECKOUT_FOLDERS | self.extra_env

    def database(self, user, password, name):
        return f"postgresql://{user}:{self.secrets[password]}@127.0.0.1:{self.postgres.port}/{name}"

    def start(self):
        sql = [self.postgres.programs / "psql", self.postgres.url(), "-v", "ON_ERROR_STOP=1"]
        self._run("postgres", [*sql, "-f", ROOT / "deploy" / "databases.sql"])
        program("redis-server")
        *shell, redis = self.services["redis"]["command"]
        redis += f" --bind 127.0.0.1 --port {self.redis_port}"
        self.processes.start("redis", [*shell, redis], self.environment("redis"))
        self._run("init", self.services["init"]["command"])
        self._start("api-server")
        local.wait_until_healthy(self.processes, self.port, ["api-server"], ["metadatabase"])
        for name in WORKERS:
            options = ["--celery-hostname", f"celery@{name}", "--pid", f"{name}.pid"]
            self._start("worker", name, *options)
        parts = ["dag-processor", "triggerer", "scheduler"]
        for name in parts:
            self._start(name)
        health = [name.replace("-", "_") for name in parts]
        local.wait_until_healthy(self.processes, self.port, [*parts, *WORKERS], health)

    def wait_for_health(self, service):
        """Runs a service's own health check until it passes, as Compose does."""
        _, *words = self.services[service]["healthcheck"]["test"]
        line = " ".join(words).replace(":8080", f":{self.port}")
        line = line.replace("redis-cli", f"redis-cli -p {self.redis_port}")
        line = line.replace("pg_isready", f"pg_isready -p {self.postgres.port}")
        command, env = ["sh", "-c", f"HOSTNAME={WORKERS[0]}; {line}"], self.environment(service)
        wait_for(lambda: subprocess.run(command, env=env).returncode == 0, f"a healthy {service}")

    def _start(self, service, name=None, *options):
        command = [*self.services[service]["command"], *options]
        self.processes.start(name or service, command, self.environment(service))

    def _run(self, service, command):
        env = self.environment(service)
        done = subprocess.run(command, env=env, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


@contextmanager
def running_topology(home, folder, extra_env):
    folder.mkdir()
    with ImagePostgres() as postgres:
        topology = Topology(home, folder, postgres, extra_env)
        try:
            topology.start()
            yield topology
        finally:
            topology.processes.stop()
