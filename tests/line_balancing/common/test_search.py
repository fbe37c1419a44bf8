import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from robsched.core.system.clock import Clock
from robsched.line_balancing import Instance
from robsched.line_balancing.common import bounds
from robsched.line_balancing.common.line import Line
from robsched.line_balancing.common.search.packing import Packing
from robsched.line_balancing.common.search.passes import Beam, Proof
from robsched.line_balancing.common.search.patterns import Space, dearest, times_between
from robsched.line_balancing.common.search.ranking import Ranking
from robsched.line_balancing.common.search.target import BACK, BOTH, FRONT, Network, Target
from robsched.line_balancing.evaluate import evaluate
from tests.line_balancing.dynamic_program import known_lines
from tests.line_balancing.enumeration import best_radius, lines, random_instance, reaches

MEMORY = 10**8
WIDE = 10**5


@cache
def solved(seed):
    instance = random_instance(seed, most_tasks=9, most_stations=5)
    line, best = Line.of(instance), best_radius(instance)
    return instance, line, None if best is None else best * line.scale


def small_and_medium():
    medium = [(known.instance, known.line, known.radius) for known in known_lines(150)]
    return [*map(solved, range(150)), *medium]


def finish(pass_, packing=None):
    """The line that a pass finds, or why it found none."""
    for _ in pass_.steps(packing):
        pass
    if pass_.station_of is None:
        return "refuted" if pass_.refuted else "open"
    return pass_.station_of


def around(line, best):
    """The optimum, which can be reached, and the next radius, which cannot."""
    if best is None:
        return [(Fraction(0), False)]
    beyond = [(bounds.attainable_above(line, best), False)] if best < line.cycle_time else []
    return [(best, True), *beyond]


def test_the_starting_bound_holds():
    for _, line, best in small_and_medium():
        bound = bounds.starting_bound(line)
        assert best is None or best <= bound <= bounds.starting_bound(line, plain=True)


def test_rounding_skips_no_radius_of_any_line():
    for seed in range(60):
        instance = random_instance(seed, most_tasks=5)
        line, tiny = Line.of(instance), Fraction(1, 1000)
        for radius in {line.radius(line.station_of(solution)) for solution in lines(instance)}:
            assert bounds.attainable_at_most(line, radius + tiny) == radius
            assert bounds.attainable_below(line, radius + tiny) == radius
            assert bounds.attainable_below(line, radius) < radius
            assert radius == 0 or bounds.attainable_above(line, radius - tiny) == radius


def test_exhaustive_passes_decide_both_sides_of_the_optimum(as_if_large):
    """The passes share a target, so the later ones use the waste and prices of the earlier."""
    for instance, line, best in small_and_medium()[:: 3 if as_if_large else 1]:
        packing = Packing(Clock())
        for radius, reachable in around(line, best)[::-1]:
            target = Target(Network(line), radius)
            for side in (FRONT, BACK, FRONT, BOTH):
                verdict = finish(Proof(target, side, WIDE, MEMORY), packing)
                if reachable:
                    assert evaluate(instance, line.solution(verdict)).objective * line.scale == best
                else:
                    assert verdict == "refuted"


@pytest.mark.usefixtures("as_if_large")
def test_a_narrow_beam_never_refutes_a_reachable_radius():
    rng, misses = np.random.default_rng(0), 0
    for _, line, best in small_and_medium():
        for side in (FRONT, BACK, BOTH) if best is not None else ():
            ranking = Ranking.draw(line.size, rng)
            verdict = finish(Beam(Target(Network(line), best), side, 1, ranking))
            if isinstance(verdict, str):
                assert verdict == "open"
                misses += 1
    assert misses


@pytest.mark.usefixtures("as_if_large")
def test_the_waste_that_narrow_proofs_show_leaves_the_optimum_in():
    lowered = 0
    for known in known_lines(150):
        if known.radius is None:
            continue
        target = Target(Network(known.line), known.radius)
        for width, side in product((1, 2, 5, 20), (FRONT, BACK)):
            finish(proof := Proof(target, side, width, MEMORY))
            assert not proof.refuted, known.instance.name
            lowered += 0 < proof.ceiling == target.waste[side, -1] <= target.slack
        for side in (FRONT, BACK):
            assert isinstance(finish(Proof(target, side, WIDE, MEMORY)), np.ndarray)
    assert lowered >= 50


def test_no_load_costs_more_than_the_limit_of_any_price():
    """The prices are those of the formulas, of the linear program, and arbitrary ones."""
    rng, learned = np.random.default_rng(0), 0
    for _, line, best in map(solved, range(80)):
        target = Target(Network(line), best or Fraction(0))
        if best is not None:
            Packing(Clock()).learn_line(target)
        prices, arbitrary = target.prices, rng.integers(0, 9, line.size)
        learned += prices.learned
        sets = (np.arange(1 << line.size)[:, None] >> np.arange(line.size) & 1).astype(bool)
        between = (sets @ line.precedes) & (sets @ line.precedes.T) & ~sets
        for weights, limit in zip(
            target.weights, (prices.on_certain, prices.on_uncertain), strict=True
        ):
            loads = sets[(sets @ weights <= target.capacity) & ~between.any(axis=1)]
            assert (loads @ prices.tasks <= limit).all()
            space = Space(weights, target.capacity, target.radius.denominator, times_between(line))
            if found := dearest(space, arbitrary, 0):
                assert (loads @ arbitrary).max() <= found.limit
                assert np.append(arbitrary, 0)[found.patterns].sum(1).max(initial=0) == found.limit
    assert learned >= 30


def test_a_pattern_too_long_to_keep_still_counts_towards_the_limit():
    space = Space(np.ones(30, np.int64), 20, 1, np.zeros((30, 30), np.int64))
    assert dearest(space, np.full(30, 3), 0).limit == 60


@pytest.mark.parametrize("seed", range(6))
def test_lines_of_several_words_agree_with_a_plain_dynamic_program(seed):
    rng, size = random.Random(seed), 70 + 14 * seed
    times = [rng.randint(1, 30) for _ in range(size)]
    arcs = [(i, j) for i, j in combinations(range(1, size + 1), 2) if j - i > rng.randint(1, 5)]
    stations = sum(times) // 48
    instance = Instance(
        times,
        arcs,
        60,
        stations,
        uncertain_tasks=rng.sample(range(1, size + 1), size // 2),
        uncertain_stations=rng.sample(range(1, stations + 1), seed % 2 * stations // 2),
    )
    network, answers = Network(Line.of(instance)), set()
    for radius in (Fraction(thirds, 3) for thirds in (0, 4, 8, 11, 14, 17, 21, 40)):
        answers.add(reachable := reaches(instance, radius))
        for side in (FRONT, BACK):
            verdict = finish(Proof(Target(network, radius), side, WIDE, MEMORY))
            assert isinstance(verdict, np.ndarray) if reachable else verdict == "refuted"
    assert answers == {True, False}


def test_a_pass_without_memory_proves_nothing():
    times = random.Random(0).sample(range(30, 130), 24)
    line = Line.of(Instance(times, [(task, task + 12) for task in range(1, 13)], 400, 6))
    target = Target(Network(line), Fraction(0))
    assert finish(Proof(target, FRONT, WIDE, memory=100)) == "open"
    assert isinstance(finish(Proof(target, FRONT, WIDE, MEMORY)), np.ndarray)


def test_a_pass_that_leaves_a_state_unfinished_proves_nothing(monkeypatch):
    monkeypatch.setattr("robsched.line_balancing.common.search.passes._MOST_PARENT_WORK", 300)
    verdicts = set()
    for known in known_lines(60):
        for kind, last in ((Proof, MEMORY), (Beam, Ranking())) if known.radius is not None else ():
            verdict = finish(kind(Target(Network(known.line), known.radius), FRONT, 1000, last))
            verdicts.add(verdict if isinstance(verdict, str) else "found")
    assert verdicts == {"found", "open"}
