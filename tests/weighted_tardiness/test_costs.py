"""Any cost of a job's end, against a dynamic programme on a grid twice as fine as the solvers'."""

import functools
import itertools
import json
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import robsched
from robsched.weighted_tardiness import Instance
from robsched.weighted_tardiness.auto.buckets import refinement, relaxation
from robsched.weighted_tardiness.auto.rents import prove_rent_bound
from robsched.weighted_tardiness.auto.small import solve_small
from robsched.weighted_tardiness.auto.solve import search_network
from robsched.weighted_tardiness.common import scaling
from robsched.weighted_tardiness.common.fluid import pour
from robsched.weighted_tardiness.common.incumbent import NO_BEST
from robsched.weighted_tardiness.common.linear_bound import prove_linear_bound
from robsched.weighted_tardiness.paper import bcp, time_indexed
from robsched.weighted_tardiness.problem import PROBLEM
from tests.core.model_files import solve_file

from .paper.test_export import export
from .reference import NoSearch, _shared_out, _with_waiting, fresh_incumbent, generated

SHAPES = ("rising", "any", "drops", "completion")


def drawn(seed, shape, machines, jobs):
    """Some have release dates or deadlines, and in some every time is a multiple of 3."""
    source = random.Random(f"{seed} {shape} {machines}")
    unit = 3 if seed % 5 == 4 else 1
    times = [unit * source.randint(1, 6) for _ in range(jobs)]
    load = sum(times) // machines + 4
    slopes = {"rising": (0, 3), "any": (-4, 4), "drops": (-2, 0), "wild": (-2, 2)}.get(shape)
    steps = (-9, 9) if shape in ("drops", "wild") else (0, 9)

    def points():
        cost = source.randint(-20, 20)
        if slopes is None:
            return [(0, cost), (1, cost + source.randint(0, 5))]
        ends = sorted(source.sample(range(0, load + 9, unit if seed % 2 == 0 else 1), 3))
        found = [(ends[0], cost)]
        for end in ends[1:]:
            cost += source.randint(*slopes) * (end - found[-1][0])
            found.append((end, cost))
            if source.random() < 0.5:
                cost += source.randint(*steps)
                found.append((end, cost))
        return [*found, (ends[-1] + unit, cost + unit * source.randint(0, slopes[1]))]

    def dates(low, high, absent):
        return [source.choice([absent, source.randint(low, high) // unit * unit]) for _ in times]

    return Instance(
        times,
        machines=machines,
        costs=[points() for _ in times],
        release_dates=dates(0, load // 2, 0) if seed % 3 == 1 else None,
        deadlines=dates(load // 3, load + 5, None) if seed % 4 == 2 else None,
    )


def value(points, end):
    pairs = list(itertools.pairwise(points))
    (a, low), (b, high) = next((pair for pair in pairs if end <= pair[1][0]), pairs[-1])
    return (low if end <= a else high) if a == b else low + (high - low) * (end - a) / (b - a)


@functools.cache
def optimum(instance, nudge=0.5):
    """A job ends at a whole time or `nudge` after one, which for 0 is the limit from above."""
    releases = instance.release_dates or [0] * len(instance.times)
    last = max(*releases, *(points[-1][0] for points in instance.costs)) + sum(instance.times) + 2
    ends = np.arange(2 * last) / 2
    costs, later = (
        np.array([[value(points, end) for end in at.tolist()] for points in instance.costs])
        for at in (ends, ends[1::2] + 0.25)
    )
    costs[:, 1::2] += 4 * (nudge - 0.5) * (later - costs[:, 1::2])
    for job, time in enumerate(instance.times):
        costs[job, ends < releases[job] + time] = np.inf
        if instance.deadlines and instance.deadlines[job] is not None:
            costs[job, ends > instance.deadlines[job]] = np.inf
    best = _shared_out(_with_waiting(2 * np.array(instance.times), costs), instance.machines)
    return best if np.isfinite(best) else None


def instances(seeds, jobs):
    return [drawn(*one, jobs) for one in itertools.product(range(seeds), SHAPES, (1, 2, 3))]


def assert_exact(instance, result):
    best = optimum(instance)
    expected = ("infeasible", None) if best is None else ("optimal", best)
    assert (result.status, result.objective) == expected, instance.to_json()


ROUTES = {
    "sets": (lambda search: solve_small(search.incumbent), 10),
    "network": (search_network, 10),
    "buckets": (lambda search: refinement.refine(search, prove_rent_bound(search)), 10),
    "bcp": (functools.partial(bcp.branch_cut_and_price, options=bcp.Options(0)), 5),
    "milp": (functools.partial(time_indexed.solve_program, options=time_indexed.Options()), 3),
}


@pytest.mark.parametrize("route", ROUTES)
def test_each_exact_search_finds_the_optimum_from_one_unit_above_it(route, monkeypatch):
    monkeypatch.setattr(relaxation, "_FIRST_BUCKETS_PER_JOB", 0.5)
    search, seeds = ROUTES[route]
    for instance in instances(seeds, jobs=9):
        incumbent, best = fresh_incumbent(instance), optimum(instance)
        if best is not None:
            incumbent.upper = int((Fraction(best) - incumbent.offset) * incumbent.scale) + 1
        if not incumbent.solved:
            search(NoSearch(incumbent))
        assert_exact(instance, incumbent.run.result("unaided"))


def test_steps_down_before_costs_that_rise():
    """The bound is the limit of ever shorter delays. It is reached if half a unit reaches it."""
    reached = set()
    for seed, machines in itertools.product(range(25), (1, 2)):
        instance = drawn(seed, "wild", machines, jobs=4)
        result, limit = robsched.solve(instance, time_limit=None), optimum(instance, nudge=0)
        if limit == optimum(instance):
            assert_exact(instance, result)
            assert not result.warnings
        else:
            assert (result.status, result.lower_bound) == ("feasible", limit)
            assert limit < result.objective < limit + 1
            assert result.warnings == [NO_BEST]
        reached.add(limit == optimum(instance))
    assert reached == {False, True}


@pytest.mark.parametrize("algorithm", ["auto", "bcp", "time_indexed"])
def test_a_step_down_that_a_second_job_pushes_the_first_beyond(algorithm):
    costs = [[(5, 9), (5, 0), (6, 1)], [(0, 0), (1, 5)]]
    alone = robsched.solve(Instance([2], costs=costs[:1]), algorithm)
    assert (alone.status, alone.lower_bound, alone.objective) == ("feasible", 0, 0.5)
    pushed = robsched.solve(Instance([2, 4], costs=costs), algorithm)
    assert (pushed.status, pushed.objective) == ("optimal", 21)


def test_the_bounds_of_large_instances_hold():
    raised = set()
    for instance in filter(optimum, instances(3, jobs=9)):
        for prove in prove_rent_bound, lambda one: prove_linear_bound(one.incumbent):
            incumbent = fresh_incumbent(instance)
            prove(NoSearch(incumbent))
            assert incumbent.run.bound <= optimum(instance)
            raised.add((prove is prove_rent_bound, incumbent.lower > 0))
    assert {(True, True), (False, True)} <= raised


def test_the_heuristic_is_mostly_optimal():
    feasible = list(filter(optimum, instances(4, jobs=9)))
    results = [robsched.solve(one, algorithm="heuristic", kicks=20) for one in feasible]
    hits = sum(one.objective == optimum(at) for one, at in zip(results, feasible, strict=True))
    assert hits >= 0.8 * len(feasible)


@pytest.mark.parametrize("algorithm", ["auto", "bcp", "time_indexed"])
def test_whole_algorithms(algorithm):
    for instance in drawn(0, "any", 1, 14), drawn(1, "rising", 2, 14):
        assert_exact(instance, robsched.solve(instance, algorithm=algorithm, time_limit=None))


def test_tardiness_written_as_costs_takes_the_same_route():
    plain = generated(jobs=25)
    jobs = zip(plain.due_dates, plain.weights, strict=True)
    costs = [[(0, 0), (due, 0), (due + 1, weight)] for due, weight in jobs]
    instance = Instance(plain.times, costs=costs)
    assert fresh_incumbent(instance).model.plain
    assert robsched.solve(instance).objective == robsched.solve(plain).objective


def test_the_fluid_keeps_the_early_places_for_the_dear_jobs():
    """Only half of the jobs can be on time."""
    costs = [[(100, 0), (100, 90 if job % 2 else 10)] for job in range(40)]
    times, prices = pour(fresh_incumbent(Instance([5] * 40, costs=costs)).model)
    assert times[1::2].max() < 100 < times[::2].min()
    assert prices[::2].max() <= prices[1::2].min()


def test_any_unit():
    for instance in filter(optimum, instances(1, jobs=9)):
        unit, rate = Fraction("1.000001"), Fraction(3, 7)
        costs = [[(end * unit, cost * rate) for end, cost in one] for one in instance.costs]
        other = replace(instance, times=[time * unit for time in instance.times], costs=costs)
        assert Instance(**json.loads(json.dumps(other.to_json()))) == other
        result = robsched.solve(other)
        assert result.status == "optimal"
        assert robsched.evaluate(other, result.solution) == rate * Fraction(optimum(instance))


def test_slopes_with_no_small_denominator_are_rounded_on_the_safe_side():
    costs = [[(0, 0), (10**6 + job, 10**6 * job)] for job in range(1, 7)]
    instance = Instance([3, 1, 4, 1, 5, 9], costs=costs)
    result = robsched.solve(instance, "bcp")
    orders = itertools.permutations(range(1, 7))
    best = min(robsched.evaluate(instance, {"machines": [order]}) for order in orders)
    assert result.lower_bound < best == robsched.evaluate(instance, result.solution)
    assert (result.status, result.gap) == ("feasible", pytest.approx(0, abs=1e-6))
    assert "rounds them down" in result.warnings[0]
    result = robsched.solve(instance)
    assert (result.status, list(result.warnings)) == ("optimal", [])
    assert robsched.evaluate(instance, result.solution) == best


@pytest.mark.parametrize("shape", ["any", "drops", "wild"])
def test_few_jobs_get_the_true_optimum_however_coarse_the_model(shape, monkeypatch):
    """The model rounds slopes of a third down to whole numbers, and delays by a whole tick."""
    monkeypatch.setattr(scaling, "_scale", lambda *arguments: 1)
    monkeypatch.setattr(scaling, "_PARTS", [1])
    for seed, machines in itertools.product(range(10), (1, 2, 3)):
        whole = drawn(seed, shape, machines, jobs=5)
        costs = [[(end, Fraction(cost, 3)) for end, cost in one] for one in whole.costs]
        result, limit = robsched.solve(replace(whole, costs=costs)), optimum(whole, nudge=0)
        if limit is not None:
            assert result.lower_bound == pytest.approx(limit / 3)
            assert (result.status == "optimal") == (limit == optimum(whole))
            assert list(result.warnings) == [NO_BEST] * (limit != optimum(whole))


@pytest.mark.parametrize(
    ("fields", "best", "name"),
    [
        ({"costs": [[[0, 0], [1, 2]], [[0, 0], [2, 1]]]}, 6.5, "total weighted completion time"),
        ({"costs": [[[2, 0], [2, 7]], [[4, 0], [4, 5]]]}, 5, "weighted number of late jobs"),
        ({"costs": [[[5, 9], [5, 0], [6, 0], [6, 9]], [[1, -4]]]}, -4, "total cost"),
        ({"costs": [[[0, 0], [1, -1]], [[0, 0]]], "deadlines": [50, None]}, -50, "total cost"),
        ({"costs": [[[1, 3], [2, 5]], [[0, 1], [1, 2]]], "times": [0, 3]}, 5, "total cost"),
        ({"costs": [[[1, 3], [2, 5]], [[0, -7]]], "times": [0, 0]}, -6, "total cost"),
    ],
)
def test_known_optima_with_their_names_files_and_plots(fields, best, name, tmp_path):
    instance = Instance(**{"times": [2, 3], **fields})
    result = robsched.solve(instance)
    assert (result.status, result.objective) == ("optimal", best)
    assert PROBLEM.objective_name(instance) == name
    assert robsched.plot(instance, result.solution).get_suptitle().startswith(name)
    export(instance).write(tmp_path / "model.mps")
    assert solve_file(tmp_path / "model.mps")[0] == pytest.approx(best)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"costs": None}, "due_dates is missing"),
        ({"weights": [1]}, "weights: cannot go with costs"),
        ({"costs": [[[0, 0]]] * 2}, "needs 1 lists of points, not 2"),
        ({"costs": [[]]}, r"costs\[1\]: needs at least one"),
        ({"costs": [[3, 4]]}, r"point 1 must be \[end, cost\], not 3"),
        ({"costs": [[[3, "x"]]]}, "'x' is not a number"),
        ({"costs": [[[3, 0], [2, 0]]]}, "point 2 must be at least 3"),
        ({"costs": [[[3, 0], [3, 1], [3, 2]]]}, "three points have the end 3"),
        ({"costs": [[[0, 1], [1, 0]]]}, "falls for ever"),
        ({"costs": [[[0, 1], [1, 0], [2, 0]]], "times": [0]}, "must be positive"),
        ({"costs": [[[0, 0], [1, 10**18]]]}, "costs could pass"),
    ],
)
def test_bad_costs_are_refused(fields, message):
    with pytest.raises(robsched.InputError, match=message):
        Instance(**{"times": [2], "costs": [[[0, 0]]], **fields})
