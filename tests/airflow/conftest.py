import atexit
import logging
import os
import shutil
import tempfile

import pytest

from callcast.airflow import local
from tests.airflow.listeners import Listeners
from tests.airflow.support import copy_state

# Importing Airflow writes to its home, and sends every logger's records to standard output.
for name in [name for name in os.environ if name.startswith("AIRFLOW")]:
    del os.environ[name]
os.environ["AIRFLOW_HOME"] = tempfile.mkdtemp(prefix="callcast-airflow-")
atexit.register(shutil.rmtree, os.environ["AIRFLOW_HOME"], ignore_errors=True)
_handlers, _level = logging.root.handlers[:], logging.root.level
__import__("airflow")
logging.root.handlers[:] = _handlers
logging.root.setLevel(_level)
logging.captureWarnings(False)


@pytest.fixture
def listeners():
    with Listeners() as servers:
        yield servers


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """A folder with an empty Airflow database, to be copied."""
    state = tmp_path_factory.mktemp("migrated")
    local.migrate(state, local.environment(state, state, 1))
    return state


@pytest.fixture
def state(migrated, tmp_path):
    return copy_state(migrated, tmp_path)
