import itertools

import numpy as np
import pytest

from robsched.weighted_tardiness.auto.windows import narrow_grid
from robsched.weighted_tardiness.common.master.columns import Flow, coefficients, column_of
from robsched.weighted_tardiness.common.master.separation import separate
from robsched.weighted_tardiness.common.master.triangles import violated_triangles
from robsched.weighted_tardiness.common.network.cuts import (
    CAPACITY,
    OVERLOAD,
    SIDE,
    TURN,
    UNDERLOAD,
    Cuts,
    Rule,
    excess,
)
from robsched.weighted_tardiness.common.network.grid import make_grid
from robsched.weighted_tardiness.common.network.relaxation import Relaxation

from ..reference import fresh_incumbent, random_instance


def random_cuts(grid, random, count=6):
    """Cuts of every kind, with small fractions and any others as multipliers."""
    sets, rules = [], []
    while len(rules) < count:
        members = np.append(random.random(grid.job_count) < 0.6, False)
        kind, work = len(rules) % 3, int(members @ grid.times)
        latest = len(grid.costs) if kind == OVERLOAD else grid.first_finish * (not grid.may_wait)
        factor = random.choice([random.integers(TURN), TURN // random.integers(2, 9)])
        rule = Rule(kind, int(random.integers(1, 5)), int(random.integers(latest + 1)))
        if kind == CAPACITY or not latest:
            rule = Rule(CAPACITY, int(factor), 0)
        if excess(rule, work, int(grid.times[:-1].sum()) - work, grid.machines) > 0:
            sets.append(members)
            rules.append(rule)
    return Cuts.unmarked(np.array(sets), np.array(rules))


def random_flow(grid, random, size, jobs=None):
    """Arcs between any two jobs, at times so close that many can follow each other."""
    pairs = random.permuted(np.tile(np.arange(jobs or grid.job_count), (size, 1)), axis=1)
    ends = grid.times[pairs[:, 1]] + random.integers(len(grid.costs) - grid.times.max(), size=size)
    order = np.argsort(ends)
    return Flow(*pairs[order, :2].T, ends[order], random.integers(1, 5, size) / 4)


def random_triangles(grid, random):
    cuts = violated_triangles(grid, random_flow(grid, random, 40 * grid.job_count), 70)
    assert len(cuts.rules) > 64  # which is more than a word of bits
    return cuts


def schedules(grid):
    """The arcs of each schedule without idle time in which no machine stops too early."""
    n = grid.job_count
    for order in itertools.permutations(range(n)):
        for stops in itertools.combinations_with_replacement(range(n + 1), grid.machines - 1):
            parts = [np.array([n, *order[a:b], n]) for a, b in itertools.pairwise((0, *stops, n))]
            times = [grid.times[part[:-1]].cumsum() - 1 for part in parts]
            if all(grid.first_finish <= ends[-1] < len(grid.costs) for ends in times):
                before, after = [part[:-1] for part in parts], [part[1:] for part in parts]
                yield np.array([np.concatenate(field) for field in (before, after, times)])


def sums_by_schedule(grid, cuts):
    arcs = np.array(list(schedules(grid)))
    entries = cuts.on_arcs(grid, *arcs.transpose(1, 0, 2).reshape(3, -1))
    return entries.reshape(len(cuts.rules), len(arcs), -1).sum(axis=2)


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_cuts_hold_for_every_schedule_and_each_kind_is_tight_for_some(machines):
    grid = narrow_grid(fresh_incumbent(random_instance(0, "plain", machines, jobs=5)).model)
    cuts = random_cuts(grid, np.random.default_rng(1), count=600)
    least = sums_by_schedule(grid, cuts).min(axis=1)
    assert (least >= SIDE).all()
    assert set(cuts.rules[least <= SIDE + 3, 0]) == {CAPACITY, OVERLOAD, UNDERLOAD}


def test_separated_cuts_are_violated_and_hold_for_every_schedule():
    """The flows are mixes of shortest paths, which miss jobs and repeat others."""
    random, kinds = np.random.default_rng(0), set()
    for seed in range(4):
        incumbent = fresh_incumbent(random_instance(seed, "plain", 2, jobs=5))
        grid = narrow_grid(incumbent.model)
        relaxation = Relaxation(incumbent, grid)
        relaxation.link()
        paths = [relaxation.path(relaxation.price(random.random(5) * 99))[::-1] for _ in range(4)]
        graph = relaxation.graph
        before = np.concatenate([np.append(5, graph.jobs[path[:-1]]) for path in paths])
        jobs, ends = (field[np.concatenate(paths)].astype(int) for field in graph[:2])
        order = np.argsort(ends)
        flow = Flow(before[order], jobs[order], ends[order], np.full(len(jobs), 0.5))
        cuts = separate(grid, flow, random, tries=40)
        entries = [
            coefficients(
                grid, cuts.table(grid), 6 + len(cuts.rules), column_of(grid, graph, path[::-1])
            )[1]
            for path in paths
        ]
        assert (np.vstack(entries)[:, 5:-1].sum(axis=0) / 2 < SIDE).all()
        assert (sums_by_schedule(grid, cuts) >= SIDE).all()
        kinds |= set(cuts.rules[:, 0])
    assert kinds == {CAPACITY, OVERLOAD, UNDERLOAD}


@pytest.mark.parametrize("kind", ["plain", "earliness"])
def test_pricing_and_columns_agree_on_cuts(kind):
    """Priced node by node, as a column, or arc by arc, a path has one reduced cost."""
    random = np.random.default_rng(0)
    for seed in range(20):
        incumbent = fresh_incumbent(random_instance(2 * seed, kind, 2))
        grid = make_grid(incumbent.model)
        relaxation = Relaxation(incumbent, grid)
        relaxation.link()
        relaxation.cuts = cuts = random_cuts(grid, random)
        prices = np.append(random.integers(1600, size=8), random.integers(72, size=6) / 2048) / 8
        pricing, graph = relaxation.price(prices), relaxation.graph
        path = relaxation.path(pricing)
        (cost,), (entries,) = coefficients(grid, cuts.table(grid), 15, column_of(grid, graph, path))
        assert cost - entries[:-1] @ prices == pricing.labels.forward[-1]
        nodes = np.concatenate(([0], path[::-1], [-1]))
        jobs, ends = graph.jobs[nodes], graph.ends[nodes]
        on_arcs = cuts.on_arcs(grid, jobs[:-1], jobs[1:], ends[:-1])
        assert (on_arcs.sum(axis=1) == entries[8:-1]).all()


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_triangles_hold_for_every_schedule(machines):
    random = np.random.default_rng(machines)
    for seed in range(3):
        grid = narrow_grid(fresh_incumbent(random_instance(seed, "plain", machines, jobs=5)).model)
        cuts = violated_triangles(grid, random_flow(grid, random, 300), 99)
        assert len(cuts.rules) == 10
        assert sums_by_schedule(grid, cuts).min() == SIDE


def test_a_triangle_marks_the_heaviest_arcs_of_which_no_schedule_has_two():
    random, violated = np.random.default_rng(0), 0
    grid = make_grid(fresh_incumbent(random_instance(0, "plain", 2, jobs=4)).model)
    for _ in range(60):
        before, jobs, ends, amounts = flow = random_flow(grid, random, 9, jobs=3)
        starts = ends - grid.times[jobs]
        in_a_row = (jobs[:, None] == before) & (before[:, None] != jobs) & (ends[:, None] == starts)
        sets = np.array(list(itertools.product((0, 1), repeat=9)))
        heaviest = (sets[((sets @ in_a_row) * sets).sum(axis=1) == 0] @ amounts).max()
        (entries,) = violated_triangles(grid, flow, 1).on_arcs(grid, before, jobs, starts)
        assert amounts[entries == 0].sum() == heaviest
        violated += heaviest < amounts.sum()
    assert violated > 5


@pytest.mark.parametrize("kind", ["plain", "earliness"])
def test_pricing_agrees_with_the_arcs_on_triangles(kind):
    random = np.random.default_rng(0)
    for seed in range(5):
        incumbent = fresh_incumbent(random_instance(2 * seed, kind, 2, jobs=10))
        grid = make_grid(incumbent.model)
        relaxation = Relaxation(incumbent, grid)
        relaxation.link()
        relaxation.cuts = cuts = random_cuts(grid, random).joined(random_triangles(grid, random))
        prices = np.append(np.full(10, 200), random.integers(9, size=len(cuts.rules)) / 2048)
        pricing, graph = relaxation.price(prices), relaxation.graph
        nodes = np.concatenate(([0], relaxation.path(pricing)[::-1], [-1]))
        jobs, ends = graph.jobs[nodes], graph.ends[nodes]
        entries = cuts.on_arcs(grid, jobs[:-1], jobs[1:], ends[:-1]).sum(axis=1)
        earned = 200 * np.count_nonzero(jobs < 10) + entries @ prices[10:]
        assert graph.costs[nodes].sum() - earned == pricing.labels.forward[-1]
