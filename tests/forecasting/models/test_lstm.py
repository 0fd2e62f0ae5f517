import sys
from importlib.util import find_spec

import numpy as np
import pytest

from callcast.errors import SettingsError
from callcast.forecasting.models import load_model
from tests.support import need


def test_training_learns_a_wave_and_leaves_the_callers_random_state_alone():
    need(find_spec("torch"), "PyTorch")
    import torch

    from callcast.forecasting.models.lstm import continued

    steps = np.arange(514)
    wave = np.sin(2 * np.pi * steps / 11)
    state = torch.get_rng_state()

    ahead, _ = continued(wave[:500], 2 * np.pi * steps[:500] / 7)

    assert ahead == pytest.approx(wave[500:], abs=0.15)
    assert torch.equal(torch.get_rng_state(), state)


def test_without_pytorch_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "callcast.forecasting.models.lstm", raising=False)

    with pytest.raises(SettingsError, match=r"pip install 'callcast\[lstm\]'"):
        load_model("lstm")
