"""Finding violated cuts.

Each search starts from a set of jobs: those that end first or last in the flow, or a set grown
along the arcs that a multiplier r would make expensive to cut.
"""

import numpy as np

from robsched.core.arrays import Flags, Ints
from robsched.core.system.compiled import kernel

from ..network.cuts import (
    CAPACITY,
    OVERLOAD,
    SIDE,
    TURN,
    UNDERLOAD,
    Cuts,
    Rule,
)
from ..network.grid import Grid
from .columns import Flow
from .tightening import Support, tighten

_MOST_CUTS = {CAPACITY: 20, OVERLOAD: 10, UNDERLOAD: 10}
_LEAST_VIOLATION = 0.05


def separate(grid: Grid, flow: Flow, random: np.random.Generator, tries: int) -> Cuts:
    """The most violated cuts of each kind that about so many starts of each sort lead to."""
    support, found = _support(grid, flow), Cuts.none(grid.job_count)
    early = _early_sets(grid, flow, random, tries)
    late = ~early
    late[:, -1] = False
    grown = _grown_sets(grid, support, *_seeds(grid, support, random, tries))
    starts = {CAPACITY: np.vstack((early, late[::4], grown)), OVERLOAD: early}
    if not grid.may_wait:
        starts[UNDERLOAD] = late
    for kind, members in starts.items():
        rules, sums = tighten(grid, support, kind, members)
        # Cuts with equal sums are most likely the same on this flow.
        _, best = np.unique(sums.round(3), return_index=True)
        best = best[sums[best] < SIDE * (1 - _LEAST_VIOLATION)]
        if kind == CAPACITY:
            # The higher r, the less a small shift in time has to be to escape the cut.
            waves = Rule(*rules[best].T).factor / TURN * grid.times.mean()
            best = best[np.argsort((sums[best] - SIDE) / np.sqrt(1 + waves))]
        found = found.joined(Cuts.unmarked(members, rules).select(best[: _MOST_CUTS[kind]]))
    return found


def _support(grid: Grid, flow: Flow) -> Support:
    idle, width = grid.job_count, len(grid.times)
    starts, follows = flow.ends - grid.times[flow.jobs], flow.before < idle
    codes = np.append(flow.ends * width + flow.jobs, (starts * width + flow.before)[follows])
    nodes, node_of = np.unique(codes, return_inverse=True)
    stopping = np.bincount(node_of, np.append(flow.amounts, -flow.amounts[follows]))
    amounts = np.append(flow.amounts, stopping).astype(np.float64)
    order = np.flatnonzero(amounts > 1e-6)
    before = np.append(flow.before, nodes % width)[order]
    after = np.append(flow.jobs, np.full(len(nodes), idle))[order]
    jobs = np.append(before, after)
    first = np.append(0, np.bincount(jobs, minlength=width).cumsum())
    touching = np.argsort(jobs, kind="stable") % len(order)
    times = np.append(starts, nodes // width)[order]
    return Support(before, after, times, amounts[order], first, touching)


def _early_sets(grid: Grid, flow: Flow, random: np.random.Generator, count: int) -> Flags:
    """Sets of the jobs that have done at least some share of their flow by some time."""
    n = grid.job_count
    sets = np.zeros((count, n + 1), np.bool_)
    for row, (time, share, point) in enumerate(random.random((count, 3)).tolist()):
        done = flow.ends - point * grid.times[flow.jobs] <= time * flow.ends[-1]
        sets[row, :n] = np.bincount(flow.jobs, flow.amounts * done, n) > min(0.99, share**2)
    return sets


def _seeds(
    grid: Grid, support: Support, random: np.random.Generator, count: int
) -> tuple[Ints, Ints]:
    """Jobs, and multipliers: small fractions, and k / t for a small k and the time t of an arc."""
    times = np.maximum(
        2, random.choice(support.times, count, p=support.amounts / support.amounts.sum())
    )
    waves = np.minimum(random.geometric(0.15, count), times // 2) * TURN // times
    small = TURN // random.integers(2, 8, count)
    factors = np.where(random.random(count) < 0.3, small, waves)
    return random.integers(grid.job_count, size=count), factors


@kernel
def _grown_sets(grid: Grid, support: Support, seeds: Ints, factors: Ints) -> Flags:
    """Grow a set from each seed, by the job most tightly bound to it, and keep its best stage.

    An arc weighs its amount times how far r t is from a whole number. The best stage has the least
    weight on its border, as a share of how far r p(S) is from one.
    """
    n, first = grid.job_count, support.first
    sets, weights = np.zeros((len(seeds), n + 1), np.bool_), np.empty(len(support.times))
    for row in range(len(seeds)):
        for arc in range(len(weights)):
            weights[arc] = support.amounts[arc] * (_off(factors[row] * support.times[arc]) + 1e-3)
        stages, bonds, ratios = np.full(n + 1, n), np.zeros(n + 1), np.empty(n)
        job, work, border = seeds[row], 0, 0.0
        for stage in range(n):
            stages[job], work = stage, work + grid.times[job]
            for arc in support.touching[first[job] : first[job + 1]]:
                other = support.before[arc] + support.after[arc] - job
                bonds[other] += weights[arc]
                border += weights[arc] if stages[other] == n else -weights[arc]
            ratios[stage] = border / (_off(factors[row] * work) + 1e-6)
            strongest = -1.0
            for other in range(n):
                if stages[other] == n and bonds[other] > strongest:
                    strongest, job = bonds[other], other
        best = ratios.argmin()
        for member in range(n):
            sets[row, member] = stages[member] <= best
    return sets


@kernel
def _off(turns: int) -> float:
    """How far `turns` / `TURN` is from a whole number."""
    return min(turns & TURN - 1, -turns & TURN - 1) / TURN
