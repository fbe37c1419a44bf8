"""The rents and the buckets, with no heuristics, against the programmes over all sets of jobs."""

import itertools
import random
from dataclasses import replace

import pytest

import robsched
from robsched.weighted_tardiness.auto.buckets import refinement, relaxation
from robsched.weighted_tardiness.auto.rents import prove_rent_bound
from robsched.weighted_tardiness.auto.small import solve_small

from ..reference import (
    KINDS,
    NoSearch,
    assert_proves,
    fresh_incumbent,
    generated,
    just_above,
    optimum,
    random_instance,
)

EPOCH = 1_700_000_000_000


def refine(search):
    refinement.refine(search, prove_rent_bound(search))


def in_fine_units(instance, unit, epoch=0):
    """Each time and date is about `unit` times as large, except for two very short jobs."""
    source = random.Random(unit)

    def finer(values, shift=0):
        return values and [at and shift + at * unit + source.randrange(unit) for at in values]

    return replace(
        instance,
        times=[1, 1 + unit // 50, *finer(instance.times[2:])],
        due_dates=finer(instance.due_dates, epoch),
        release_dates=instance.release_dates
        and [epoch + at for at in finer(instance.release_dates)],
        deadlines=finer(instance.deadlines, epoch),
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_rents_give_a_bound_that_is_valid_and_close(kind):
    bounds = optima = 0
    for seed, machines in itertools.product(range(4), (1, 2, 3)):
        instance = random_instance(seed, kind, machines, jobs=10)
        incumbent, best = fresh_incumbent(instance), optimum(instance)
        if best:
            bound = prove_rent_bound(NoSearch(just_above(instance))).bound
            assert max(bound, prove_rent_bound(NoSearch(incumbent)).bound) <= best
            bounds, optima = bounds + bound, optima + best
    assert bounds > 0.75 * optima


@pytest.mark.parametrize(
    ("start", "seeds", "steps"),
    [(just_above, 8, 0), (just_above, 4, 10**5), (fresh_incumbent, 2, 0)],
)
def test_buckets_that_hold_several_jobs_keep_an_optimum(start, seeds, steps, monkeypatch):
    """The first buckets are longer than most jobs. With no steps, they are halved to the end."""
    monkeypatch.setattr(relaxation, "_FIRST_BUCKETS_PER_JOB", 0.5)
    monkeypatch.setattr(refinement, "_MOST_STEPS", steps)
    instances = [random_instance(seed, kind, 1, jobs=11) for seed in range(seeds) for kind in KINDS]
    assert "bucket_width" in assert_proves(refine, instances, start)


@pytest.mark.parametrize(
    ("start", "seeds", "jobs", "gap_per_loss"),
    [(just_above, 2, 4, 0), (just_above, 3, 11, 2), (fresh_incumbent, 1, 8, 12)],
)
def test_a_tree_on_buckets_keeps_an_optimum(start, seeds, jobs, gap_per_loss, monkeypatch):
    """Where no loss is suspected, a branch halves its buckets only once it has nothing to split."""
    monkeypatch.setattr(relaxation, "_FIRST_BUCKETS_PER_JOB", 2)
    monkeypatch.setattr(refinement, "_BRANCH_GAP_PER_LOSS", gap_per_loss)
    cases = itertools.product(range(seeds), KINDS, (2, 3))
    instances = [random_instance(*case, jobs=jobs) for case in cases]
    assert {"bucket_width", "branched"} <= assert_proves(refine, instances, start)


@pytest.mark.parametrize(
    ("machines", "unit", "epoch"),
    [(1, 300, 0), (1, 1000, EPOCH), (1, 10**12, 0), (2, 1000, EPOCH), (2, 3000, 0)],
)
def test_buckets_prove_the_optimum_in_any_unit(unit, epoch, machines):
    """In the finest unit, floating point cannot tell a cost from the next."""
    for seed, kind in itertools.product(range(2), ["release"] if epoch else KINDS):
        instance = in_fine_units(
            random_instance(seed, kind, machines, jobs=10 - machines), unit, epoch
        )
        exact = fresh_incumbent(instance)
        solve_small(exact)
        incumbent = fresh_incumbent(instance, exact.upper + 1)
        if not incumbent.solved:
            refine(NoSearch(incumbent))
        assert incumbent.run.solved
        assert incumbent.run.objective == exact.run.objective


@pytest.mark.parametrize(("jobs", "machines"), [(70, 1), (24, 3)])
def test_auto_proves_many_jobs_on_a_long_horizon(jobs, machines):
    """A further job, which takes one small unit and costs nothing, keeps the grid fine."""
    coarse = generated(jobs=jobs, machines=machines)
    fine = replace(
        coarse,
        times=[*(10**4 * time for time in coarse.times), 1],
        due_dates=[*(10**4 * date for date in coarse.due_dates), 0],
        weights=[*coarse.weights, 0],
    )
    result = robsched.solve(fine, time_limit=120)
    assert (result.status, result.objective) == (
        "optimal",
        10**4 * robsched.solve(coarse).objective,
    )
    assert "bucket_width" in result.stats
