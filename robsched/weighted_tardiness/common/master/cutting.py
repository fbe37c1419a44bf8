"""One branch: its best prices, schedules from its flow, and rounds of cuts."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from robsched.core.arrays import Flags, Ints

from ..network.cuts import Cuts
from ..network.relaxation import Relaxation
from ..search.iterated import LocalSearch
from .columns import Flow
from .separation import separate
from .triangles import violated_triangles

MAX_JOBS = 500

_KICKS = 8


class Bounder(Protocol):
    """Finds a relaxation's best prices, and the `flow` that goes with them.

    A branch's children start from its `warm_start`, an array.
    """

    relaxation: Relaxation
    flow: Flow

    @property
    def warm_start(self) -> Any: ...

    def solve(self) -> bool:
        """Return whether the prices were found and still leave room for a better schedule."""

    def add_cuts(self, cuts: Cuts) -> None:
        """Add cuts, and drop those that have no price."""


class Rounds(NamedTuple):
    """Cuts are sought from `tries` starts of each sort, with at most so many `triangles` a round.

    That ends once the last `patience` rounds have raised the bound by no more than `tailing_off`
    times the gap that remains.
    """

    tries: int
    patience: int
    tailing_off: float
    triangles: int = 0


def cut_and_price(bounder: Bounder, search: LocalSearch, rounds: Rounds | None) -> bool:
    """Say whether the best prices were found and still leave room for a better schedule."""
    relaxation, incumbent, stats = bounder.relaxation, search.incumbent, search.stats
    bounds: list[float] = []
    while True:
        is_open = bounder.solve()
        if relaxation.is_root and not bounds:
            stats["first_lp_bound"] = incumbent.in_user_units(incumbent.lower)
        if not is_open:
            return False
        upper = incumbent.upper
        if relaxation.is_root or not bounds:
            _round(bounder, search)
        if incumbent.upper < upper:
            continue
        bounds.append(max([relaxation.bound, *bounds[-1:]]))
        if rounds is None or not rounds.tries:
            return True
        if len(bounds) > rounds.patience:
            gain = bounds[-1] - bounds[-1 - rounds.patience]
            if gain <= rounds.tailing_off * (relaxation.gap + 1):
                return True
        cuts = separate(relaxation.grid, bounder.flow, search.random, rounds.tries)
        if rounds.triangles:
            cuts = cuts.joined(violated_triangles(relaxation.grid, bounder.flow, rounds.triangles))
        if not len(cuts.sides):
            return True
        stats["cut_rounds"] = stats.get("cut_rounds", 0) + 1
        bounder.add_cuts(cuts)


def replace_cuts(relaxation: Relaxation, kept: Flags, new: Cuts) -> None:
    """Keep some of the cuts, with their prices, and add others at the price 0."""
    jobs, cuts = np.split(relaxation.prices, [relaxation.job_count])
    relaxation.cuts = relaxation.cuts.select(kept).joined(new)
    relaxation.prices = np.concatenate((jobs, cuts[kept], np.zeros(len(new.sides))))


def mean_ends(relaxation: Relaxation, flow: Flow) -> Ints:
    """Each job's mean end in the flow, in the model's time and on its grid."""
    size, step = relaxation.job_count, relaxation.grid.step
    totals = np.bincount(flow.jobs, flow.amounts, size)
    sums = np.bincount(flow.jobs, flow.amounts * (relaxation.times_of(flow.ends) // step), size)
    return step * np.rint(sums / np.maximum(totals, 1e-9)).astype(np.int64)


def _round(bounder: Bounder, search: LocalSearch) -> None:
    """Give each job its mean end in the flow, and then an end drawn from it."""
    flow, times = bounder.flow, search.model.times
    ends = mean_ends(bounder.relaxation, flow)
    search.incumbent.offer(ends)
    search.descend_from(ends - times, _KICKS)
    order = np.argsort(flow.amounts / search.random.exponential(size=len(flow.amounts)))
    ends[flow.jobs[order]] = bounder.relaxation.times_of(flow.ends[order])
    search.descend_from(ends - times)
