import csv
from dataclasses import replace
from fractions import Fraction

import pytest

import robsched
from robsched.plugin import check_solver
from robsched.weighted_tardiness import Instance
from robsched.weighted_tardiness.auto.solve import search_network
from robsched.weighted_tardiness.generate import ORLIB, Orlib

from .reference import (
    KINDS,
    NoSearch,
    fresh_incumbent,
    generated,
    optimum,
    random_instance,
)

THREE_JOBS = Instance([100, 300, 200], [200, 300, 400], [6, 3, 2])
FIVE_JOBS = Instance([100, 300, 200, 1, 1], [200, 300, 400, 0, 0], [6, 3, 2, 0, 0])


def solve(instance, algorithm="auto", **options):
    return robsched.solve(instance, algorithm, time_limit=None, **options)


@pytest.mark.parametrize("algorithm", ["auto", "bcp", "time_indexed"])
def test_exact_algorithms_equal_enumeration(algorithm):
    """The problem's own tiny examples, against every candidate solution."""
    check_solver("weighted_tardiness", algorithm, exact=True)


@pytest.mark.parametrize("kind", KINDS)
def test_heuristic_is_near_exact_on_small_instances(kind):
    """Its moves and its timing reach almost every optimum, feasible ones behind deadlines too."""
    instances = [random_instance(seed, kind, m) for seed in range(6) for m in (1, 2, 3)]
    misses = [
        one for one in instances if solve(one, "heuristic", kicks=60).objective != optimum(one)
    ]
    assert len(misses) <= 1


def test_the_papers_examples():
    """The time-indexed LP gives 650 where the arc-time one gives the optimum, 700."""
    relaxed = solve(THREE_JOBS, "time_indexed", relax=True)
    assert (relaxed.lower_bound, relaxed.objective, relaxed.status) == (650, 700, "feasible")
    assert solve(THREE_JOBS, "time_indexed").solution == {"machines": [[1, 2, 3]]}
    for instance in (THREE_JOBS, FIVE_JOBS):
        assert solve(instance, "root", method="A").lower_bound == 700


def test_root_methods_agree():
    """Stabilisation leaves the bound alone; fixing and cuts can only raise it."""
    instance = generated(6, jobs=12, machines=2, max_time=30)
    results = {method: solve(instance, "root", method=method) for method in "ABCDE"}
    bounds = {method: result.lower_bound for method, result in results.items()}
    best = solve(instance).objective
    assert bounds["A"] == bounds["B"] == min(bounds.values()) < best
    assert bounds["D"] <= solve(instance, "root", cuts=True).lower_bound <= best
    assert results["A"].stats["misprices"] == 0 < results["B"].stats["centre_changes"]
    assert results["B"].stats["remaining_arcs"] == results["B"].stats["arcs"]
    assert results["D"].stats["remaining_arcs"] < results["D"].stats["arcs"]


@pytest.mark.parametrize("kind", ["plain", "earliness"])
def test_decimals_scale_exactly(kind):
    """Times in tenths and weights in quarters give the whole instance's optimum over 40."""
    instance = random_instance(2, kind, 2)
    parts = {"times": 10, "due_dates": 10, "weights": 4, "earliness_weights": 4}
    fields = {
        field: [Fraction(value, part) for value in getattr(instance, field)]
        for field, part in parts.items()
        if getattr(instance, field)
    }
    incumbent = fresh_incumbent(replace(instance, **fields))
    search_network(NoSearch(incumbent))
    result = incumbent.run.result("auto")
    assert (result.status, result.objective) == ("optimal", optimum(instance) / 40)


def test_long_horizons_get_a_proof_or_a_reason():
    """`auto` takes its cheaper routes, and the time-indexed methods say why they cannot start."""
    assert solve(generated(jobs=25, max_time=10**9)).status == "optimal"
    instance = generated(jobs=21, machines=2, max_time=10**7)
    assert solve(instance).status == "optimal"
    for algorithm in ("root", "bcp", "time_indexed"):
        with pytest.raises(robsched.InputError, match=r"time steps.* use algorithm=auto"):
            solve(instance, algorithm)


@pytest.mark.parametrize("algorithm", ["auto", "heuristic", "root", "bcp"])
def test_a_limit_that_has_passed_still_leaves_a_schedule_and_a_bound(algorithm):
    """Nothing is claimed for work that was not done."""
    result = robsched.solve(generated(jobs=200, max_time=5), algorithm, time_limit=1e-9)
    assert (result.status, result.ended) == ("feasible", "time_limit")
    assert 0 <= result.lower_bound < result.objective


def test_published_single_machine_optima(shared_data):
    """A spread of the OR-Library's instances, the hardest of the paper's Table 3 among them."""
    for jobs, name, step in ((40, "wtopt40", 6), (50, "wtopt50", 12), (100, "wtbest100b", 45)):
        values = (shared_data / "orlib-wt" / f"{name}.txt").read_text().split()
        cases = list(ORLIB.cases(Orlib(jobs, data=shared_data)))
        for case, value in zip(cases[::step], values[:125:step], strict=True):
            result = solve(case.make().build(Instance))
            assert (result.status, result.objective) == ("optimal", int(value)), case.name


def test_published_parallel_results(shared_data):
    """wt40-4m-81: the paper's first LP bound, and its optimum."""
    cases = ORLIB.cases(Orlib(40, machines=4, first_of_five=True, data=shared_data))
    instance = next(case for case in cases if case.name == "wt40-4m-81").make().build(Instance)
    with (shared_data / "orlib-wt" / "parallel-optima.csv").open() as file:
        value = next(int(row[3]) for row in csv.reader(file) if row[:3] == ["40", "4", "81"])
    assert solve(instance, "root").lower_bound == 550
    result = solve(instance)
    assert (result.status, result.objective) == ("optimal", value)
