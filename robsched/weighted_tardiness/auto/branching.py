"""Our branch-cut-and-price, which branches on when a job ends."""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Flags, Floats, Ints
from robsched.core.system.compiled import kernel

from ..common.master.columns import Flow
from ..common.master.cutting import Rounds
from ..common.master.tree import Strategy, Tree
from ..common.network.graph import into
from ..common.network.relaxation import Relaxation
from ..common.search.iterated import LocalSearch
from .cooling import Cooling

_ROOT_ROUNDS = Rounds(tries=150, patience=2, tailing_off=0.05, triangles=15)
_ROUNDS = Rounds(tries=60, patience=1, tailing_off=0.2, triangles=10)
_NO_ROUNDS = Rounds(tries=0, patience=0, tailing_off=0)
_NEVER = 1 << 32  # beyond every entry of `Graph.ends`
_KICKS = 8
_LEAST_FREEDOM = 0.003
_STAKE_POWER = 0.3
_COST_OF_TIME = 1e-3


class Splits(NamedTuple):
    """For each job a time, the share of its flow that ends later, and how much cost that moves."""

    times: Ints
    shares: Floats
    spreads: Floats


def branch_on_windows(
    relaxation: Relaxation,
    search: LocalSearch,
    bounder: type[Cooling] = Cooling,
    *,
    with_cuts: bool = True,
) -> None:
    # Fixing gains from a better incumbent. That is hardest to find where machines have many jobs,
    # and a walk's kicks are cheapest where there are few machines.
    first_kicks = min(relaxation.job_count, 100) ** 2 * 3 // max(4, relaxation.grid.machines) ** 2
    kicks = (first_kicks, _KICKS) if search.walks else (100, 1)
    rounds = (_ROOT_ROUNDS, _ROUNDS) if with_cuts else (_NO_ROUNDS, _NO_ROUNDS)
    Tree(relaxation, search, Strategy(bounder, _on_window, *rounds, _is_decided, *kicks)).solve()


def has_choices(relaxation: Relaxation) -> bool:
    """Whether any job has more than one end."""
    first, last = _windows(relaxation)
    return bool((first < last).any())


def _is_decided(relaxation: Relaxation) -> bool:
    """If no job has a choice of ends, the branch holds one schedule at the most. Offer that."""
    first, last = _windows(relaxation)
    if (first < last).any():
        return False
    relaxation.incumbent.offer(relaxation.times_of(last))
    return True


def _windows(relaxation: Relaxation) -> tuple[Ints, Ints]:
    """Each job's first and last end in the graph."""
    graph, width = relaxation.graph, relaxation.job_count + 1
    first, last = np.full(width, _NEVER), np.zeros(width, np.int64)
    np.minimum.at(first, graph.jobs, graph.ends.astype(np.int64))
    np.maximum.at(last, graph.jobs, graph.ends.astype(np.int64))
    return first[:-1], last[:-1]


def _on_window(cooling: Cooling) -> list[Flags]:
    """A job ends by some time, or after it.

    The best job is one that the flow spreads over both sides, at very different costs, and that
    the other jobs cannot easily make way for.
    """
    relaxation, warm = cooling.relaxation, cooling.warm
    grid, graph, flow = relaxation.grid, relaxation.graph, cooling.flow
    steps = relaxation.times_of(flow.ends) // grid.step
    costs = relaxation.costs_of(flow.jobs, flow.ends) + _COST_OF_TIME * steps
    times, shares, spreads = _splits(grid.job_count, flow, costs)
    scores = shares * (1 - shares) / (warm.freedom(times) + _LEAST_FREEDOM)
    scores *= (grid.times[:-1] * spreads) ** _STAKE_POWER
    job = scores.argmax()
    time = times[job]
    if not scores[job] > 0:  # the flow is no guide, so halve the widest window
        first, last = _windows(relaxation)
        job = (last - first).argmax()
        time = (first[job] + last[job]) // 2
    late = graph.ends > time
    return [~into(graph, (graph.jobs == job) & side) for side in (late, ~late)]


@kernel
def _splits(n: int, flow: Flow, costs: Floats) -> Splits:
    """Split each job where the most cost is at stake, which is near its mean cost.

    The flow must be in the order of its ends. A job that has one end gets the share 0.
    """
    totals, means = np.zeros(n), np.zeros(n)
    for arc, job in enumerate(flow.jobs):
        totals[job] += flow.amounts[arc]
        means[job] += flow.amounts[arc] * costs[arc]
    splits = Splits(np.full(n, _NEVER), np.zeros(n), np.zeros(n))
    done, spread, last = np.zeros(n), np.zeros(n), np.zeros(n, np.int64)
    for arc, job in enumerate(flow.jobs):
        end, share = flow.ends[arc], flow.amounts[arc] / totals[job]
        if 0 < last[job] < end and abs(spread[job]) >= splits.spreads[job]:
            splits.times[job], splits.shares[job] = (last[job] + end) // 2, 1 - done[job]
            splits.spreads[job] = abs(spread[job]) + 1e-9
        done[job], last[job] = done[job] + share, end
        spread[job] += share * (costs[arc] - means[job] / totals[job])
    return splits
