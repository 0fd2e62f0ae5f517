"""`auto`'s part of the weekly study."""

from typing import TYPE_CHECKING

from callcast.forecasting.history import History
from callcast.forecasting.memory import Memory
from callcast.settings import Settings

if TYPE_CHECKING:
    from callcast.forecasting.study import Study


def learn(history: History, settings: Settings, study: "Study") -> Memory:
    return Memory()
