"""The search alone must find the optimum, when told only that it is below the optimum plus one."""

from collections import Counter

import pytest

import robsched
from robsched.value_at_risk import Instance, auto
from robsched.value_at_risk.auto import explorer, ties
from tests.value_at_risk.enumeration import generated
from tests.value_at_risk.pareto import mid_sized, noisy, one_above_the_optimum, optimum

RISKS = ["var", "cvar", "expectation"]


def prove(instance):
    incumbent = one_above_the_optimum(instance)
    auto.Search(incumbent, heuristics=False).minimise()
    run = incumbent.run
    assert (run.objective, run.bound) == (optimum(instance),) * 2
    return run.stats


@pytest.mark.usefixtures("cramped")
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("table_work", [0, 10**9], ids=["table", "no table"])
def test_twelve_to_fourteen_jobs(risk, table_work, monkeypatch):
    monkeypatch.setattr(auto, "_TABLE_WORK", table_work)
    monkeypatch.setattr(explorer, "_WIDEST_FRONTIER", 20)
    seen = Counter()
    for seed in range(30):
        instance = mid_sized(seed, 12 + seed % 3, 2 + seed // 3 % 3, risk)
        stats = prove(instance)
        seen.update(splits=stats["splits"], some=stats["scenarios_watched"] < instance.scenarios)
    assert min(seen["splits"], seen["some"]) > 0


@pytest.mark.parametrize("share", [0, 10], ids=["at once", "in a threshold"])
def test_what_the_sieve_leaves_holds_the_optimum(share, monkeypatch):
    """The scenarios are copies of a few, so that the dynamic program can give the optimum."""
    monkeypatch.setattr(auto, "_SIEVE_SHARE", share)
    monkeypatch.setattr(auto, "table_fits", lambda *_: False)
    left = []
    for seed in range(24):
        instance = mid_sized(seed, 10 + seed % 3, 2 + seed // 3 % 3, "var", most_copies=60)
        left.append(prove(noisy(instance, seed) if seed % 4 == 3 else instance).get("sieved_arcs"))
    assert sum(arcs is not None and arcs < 1000 for arcs in left) >= 8


@pytest.mark.parametrize(("seed", "jobs", "distinct"), [(1, 16, 3), (2, 18, 2), (3, 20, 2)])
def test_up_to_twenty_jobs(seed, jobs, distinct, monkeypatch):
    monkeypatch.setattr(explorer, "_WIDEST_FRONTIER", 100)
    for risk in RISKS:
        prove(mid_sized(seed, jobs, distinct, risk, most_copies=60))


@pytest.mark.usefixtures("cramped")
@pytest.mark.parametrize("risk", RISKS)
def test_probabilities_with_noise(risk, monkeypatch):
    monkeypatch.setattr(explorer, "_WIDEST_FRONTIER", 20)
    monkeypatch.setattr(ties, "_SLICE_CELLS", 100)
    for seed in range(18):
        instance = mid_sized(seed, 12 + seed % 3, 2 + seed // 3 % 3, risk)
        prove(noisy(instance, seed, 400 if seed == 5 else 17))


def alike(risk):
    """Times are in proportion to the weights, so the late jobs cost the same in every order."""
    weights = range(7, 20)
    times = [[factor * weight for weight in weights] for factor in (1, 2, 4)]
    return Instance(times, [30] * 13, "1/4", weights, ["1/5", "1/2", "3/10"], risk=risk)


def ten_equal_scenarios(risk):
    """The tail holds one scenario exactly, so noise decides which may be in it."""
    return generated(14, 10, risk=risk)


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("make", [alike, ten_equal_scenarios])
def test_noise_adds_little_work(make, risk):
    clean = robsched.solve(make(risk))
    for seed in range(2):
        result = robsched.solve(noisy(make(risk), seed), time_limit=60)
        assert result.status == "optimal"
        assert result.stats["arcs"] <= 10 * clean.stats["arcs"] + 10**6
