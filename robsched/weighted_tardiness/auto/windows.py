"""Narrowing the grid to the times at which each job can end in the canonical optimum."""

import numpy as np

from robsched.core.arrays import Flags, Ints

from ..common.model import Model
from ..common.network.grid import Grid, make_grid

_MAX_PRECEDENCE_JOBS = 500


def narrow_grid(model: Model) -> Grid:
    grid = make_grid(model)
    if model.needs_idle_time:
        return grid
    first_ends, last_ends, may_follow = sequence_limits(model)
    return grid._replace(
        first_ends=first_ends // grid.step,
        last_ends=last_ends // grid.step,
        may_follow=may_follow,
        first_finish=-(-first_finish(model) // grid.step),
    )


def first_finish(model: Model) -> int:
    """No machine stops sooner. One that may wait is taken to do so until the horizon.

    No job starts after another machine has stopped, since it would move there. So each other
    machine has at most one job's work more than the first to stop.
    """
    if model.needs_idle_time:
        return model.horizon
    extra = np.sort(model.times)[model.size - model.machines + 1 :].sum()
    return int(-((extra - model.times.sum()) // model.machines))


def sequence_limits(model: Model) -> tuple[Ints, Ints, Flags]:
    """Each job's first and last end, apart from its own dates, and whom it may follow.

    On one machine that never waits, a job leaves room for all that precede it and all that follow
    it. It comes directly after none of its followers, nor after a job from which a third must
    part it.
    """
    times, others = model.times, ~np.eye(model.size, dtype=np.bool_)
    if model.machines > 1 and not model.needs_idle_time:
        return times, model.latest_ends, others
    if not model.plain or model.size > _MAX_PRECEDENCE_JOBS:
        return times, np.full(model.size, model.horizon), others
    precedes = _precedences(model)
    paths = precedes.astype(np.float32)
    may_follow = others & ~precedes & (paths @ paths == 0).T
    return times + times @ precedes, model.horizon - precedes @ times, may_follow


def _precedences(model: Model) -> Flags:
    """Pairs (i, j) where i precedes j in the canonical optimum, by Emmons's rules with weights.

    These are from Rinnooy Kan, Lageweg and Lenstra (1975). If j came first, swapping the two would
    gain when i is `swappable`, differs, and is due before j can end. When i has the lower rank, a
    change that loses nothing is enough: that swap, or moving j behind i if j is due late enough.
    """
    times, weights, due_dates = model.times, model.weights, model.due_dates
    ranked = model.ranks[:, None] < model.ranks
    heavier = weights[:, None] >= weights
    swappable = heavier & (times[:, None] <= times)
    differ = (weights[:, None] > weights) | (times[:, None] < times)
    gains = swappable & differ & (weights[:, None] > 0)
    precedes = swappable & ranked
    while True:
        first_ends = times + times @ precedes
        last_ends = (model.horizon - precedes @ times)[:, None]
        found = gains & (due_dates[:, None] < first_ends)
        found |= ranked & (due_dates + heavier * times >= last_ends)
        if not (found & ~precedes).any():
            return precedes
        precedes |= found
