import pytest

from robsched.value_at_risk import auto
from robsched.value_at_risk.auto import explorer, focus, labels, watchlist
from robsched.value_at_risk.auto.columns import TRIO
from robsched.value_at_risk.common import scenarios, tail


@pytest.fixture
def cramped(monkeypatch):
    """Small graphs are split and handed over, and few scenarios are watched, as on large input."""
    monkeypatch.setattr(auto, "_LEAST_TASK_WORK", 10**6)
    monkeypatch.setattr(explorer, "_WIDEST_FRONTIER", 3)
    monkeypatch.setattr(focus, "_FEWEST_FOCUSED", 1)
    monkeypatch.setattr(focus, "_WORK_FOR_STAGES", 0)
    monkeypatch.setattr(labels, "NARROWEST_BAND", TRIO)
    monkeypatch.setattr(labels, "_WIDEST_BAND", TRIO)
    monkeypatch.setattr(scenarios, "_HARD_TAILS", 1)
    monkeypatch.setattr(tail, "_SPARES", 1)
    monkeypatch.setattr(watchlist, "_BATCH", 4)
