import pytest

from tests.pipeline.intake.support import Centre


@pytest.fixture
def centre(tmp_path):
    return Centre(tmp_path / "home")
