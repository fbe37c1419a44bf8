import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import robsched
from robsched.core.limits import Limits
from robsched.core.run import Run
from robsched.value_at_risk.common.scenarios import Scenarios
from robsched.value_at_risk.examples import example
from robsched.value_at_risk.paper.sd_sms.master import Master, Region
from robsched.value_at_risk.paper.sd_sms.options import Options
from robsched.value_at_risk.paper.sd_sms.ranking import ranked_assignments
from robsched.value_at_risk.paper.sd_sms.relaxation import Choices, Multipliers, Relaxation
from robsched.value_at_risk.paper.sd_sms.subproblems import Subproblems
from robsched.value_at_risk.problem import PROBLEM
from tests.value_at_risk.enumeration import all_costs, generated, optimum

SWITCHES = ["tightening", "stabilisation", "suboptimal_cuts", "cut_management"]


@pytest.mark.parametrize("size", range(1, 7))
def test_every_assignment_comes_once_and_in_order(size):
    random = np.random.default_rng(size)
    for costs in (random.normal(size=(size, size)), random.integers(-1, 2, (size, size))):
        ranked = list(ranked_assignments(costs))
        orders = list(itertools.permutations(range(size)))
        assert sorted(tuple(columns) for _, columns in ranked) == orders
        true = [costs[range(size), columns].sum() for _, columns in ranked]
        assert [cost for cost, _ in ranked] == pytest.approx(true)
        assert true == pytest.approx(sorted(true))


def relaxed(seed):
    """An instance, a relaxation between bounds on its VaR, and every cost of every sequence."""
    instance = example(seed, most_jobs=4) if seed % 3 else generated(4, 10, seed + 1, alpha=0.8)
    scenarios = Scenarios.of(instance)
    costs = all_costs(scenarios.jobs, range(instance.jobs))
    scores = sorted(map(scenarios.score, costs))
    relaxation = Relaxation.of(scenarios, scores[len(scores) // 3])
    relaxation.lower = scores[0] * 2 // 3
    return instance, scenarios, relaxation, costs


def dual_function(relaxation, multipliers, costs):
    """Equations (45) and (46), minimised by enumeration."""
    shares, excuse_price, prices = multipliers
    orders = np.array(list(itertools.permutations(range(len(prices)))))
    priced = multipliers.price_of(orders)[:, None] * relaxation.signs
    counted = shares * np.maximum(costs, relaxation.lower)
    counted[costs > relaxation.upper] = np.inf
    least = (priced + np.minimum(counted, shares * relaxation.lower + excuse_price)).min(axis=0)
    return relaxation.probabilities @ least - excuse_price * relaxation.tail


@pytest.mark.parametrize(
    ("assignments", "milps", "phase"),
    [(None, False, "phase_2"), (2, True, "phase_3"), (0, True, "phase_3"), (2, False, "left_open")],
)
def test_subproblems_against_enumeration(assignments, milps, phase):
    """Each way to solve them gives the dual function, and cutting them short gives less."""
    used = 0
    for seed in range(18):
        instance, scenarios, relaxation, costs = relaxed(seed)
        random, size = np.random.default_rng(seed), instance.jobs
        shares = random.exponential(size=scenarios.count)
        multipliers = Multipliers(
            shares / (relaxation.probabilities @ shares),
            random.uniform(0, relaxation.upper),
            random.normal(size=(size, size)) * relaxation.upper / 20 * bool(seed % 5),
        )
        run = Run(PROBLEM, instance, Limits.parse(None, None))
        options = Options(assignments=assignments, suboptimal_cuts=not milps)
        subproblems = Subproblems(scenarios, np.arange(size), run, options)
        value = subproblems.solve(relaxation, multipliers, milps)
        true = dual_function(relaxation, multipliers, costs)
        assert value.bound <= true
        assert value.exact or phase == "left_open"
        if value.exact:
            assert value.bound == pytest.approx(true, abs=1e-4 * (1 + relaxation.upper))
        used += subproblems.counts[phase]
    assert used


@pytest.mark.parametrize(("radius", "penalty"), [(0, 0), (2, 0.1), (math.inf, 0)])
def test_the_master_agrees_with_highs_and_with_the_dual_function(radius, penalty):
    """With every cut there is, the master is the dual problem itself."""
    for seed in range(16):
        instance, scenarios, relaxation, costs = relaxed(seed)
        orders = np.array(list(itertools.permutations(range(instance.jobs))))
        order, owner, excused = np.indices((*costs.shape, 2)).reshape(3, -1)
        master = Master(relaxation, Choices(owner, orders[order], costs[order, owner], excused > 0))
        master.adapt_to_bounds()
        region = Region(np.zeros((instance.jobs,) * 2), radius, penalty)
        promised, multipliers = master.solve(region, lambda: False)
        program, span = master.program(region), max(1, relaxation.upper - relaxation.lower)
        reference = linprog(*program[:5], bounds=(None, None)).fun / scenarios.count
        assert promised == pytest.approx(relaxation.lower - span * reference, abs=1e-5 * span)
        paid = penalty * np.abs(multipliers.prices).sum()
        assert dual_function(relaxation, multipliers, costs) - paid >= promised - 1e-3 * span


@pytest.mark.parametrize("off", [None, *SWITCHES])
def test_bounds_enclose_the_optimum(off):
    for seed in range(8 if off else 20):
        instance = example(seed, most_jobs=4) if seed % 2 else generated(5, 12, seed + 1)
        result = robsched.solve(instance, "sd_sms", time_limit=20, **({off: False} if off else {}))
        assert result.lower_bound <= float(optimum(instance)) <= result.upper_bound


def test_tightening_lifts_the_bound_to_the_quantile_of_the_scenario_optima():
    instance = generated(6, 40, 2)
    scenarios = Scenarios.of(instance)
    quantile = scenarios.score(all_costs(scenarios.jobs, range(6)).min(axis=0))
    result = robsched.solve(instance, "sd_sms", time_limit=20)
    loose = robsched.solve(instance, "sd_sms", time_limit=20, tightening=False)
    assert loose.lower_bound < quantile <= result.lower_bound
    shares = [value for key, value in result.stats.items() if key.startswith("share_")]
    assert sum(shares) == pytest.approx(1)


def test_iterations_can_be_limited():
    assert robsched.solve(generated(6, 40), "sd_sms", max_iterations=2).stats["iterations"] == 2
