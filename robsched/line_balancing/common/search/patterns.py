"""Sets of tasks that could share a station, and the dearest of them at given prices.

Such a pattern fits the station. So do any two of its tasks along with all that lie on paths between
them, since those can be neither earlier nor later.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.system.compiled import kernel

from ..line import Line

MOST_MEMBERS = 12

_CELLS = 256
_MOST_STEPS_PER_PAIR = 200
_STEP_WORK = 4


class Space(NamedTuple):
    """One kind of station at one target. A time of 1 weighs at least `scale`."""

    weights: Ints
    capacity: int
    scale: int
    between: Ints


class Dearest(NamedTuple):
    """Rows of tasks, padded with the line's size. No pattern costs more than `limit`."""

    patterns: Ints
    limit: int
    work: int


def times_between(line: Line) -> Ints:
    """For any two tasks, the time of those that follow one and precede the other."""
    precedes = line.precedes.astype(np.float64)
    between = ((precedes * line.times) @ precedes).astype(np.int64)  # Exact below 2**53.
    return between + between.T


def tightest_pairs(space: Space, count: int) -> Ints:
    """Each task alone, and with each of the heaviest partners that it can have."""
    weights, size = space.weights, len(space.weights)
    sums = weights[:, None] + weights
    fits = sums + space.scale * space.between <= space.capacity
    np.fill_diagonal(fits, False)
    partners = np.argsort(-sums * fits, axis=1, kind="stable")[:, :count]
    tasks, ranks = np.nonzero(np.take_along_axis(fits, partners, axis=1))
    partners = partners[tasks, ranks]
    pairs = np.unique(np.minimum(tasks, partners) * size + np.maximum(tasks, partners))
    alone = np.flatnonzero(weights <= space.capacity)
    patterns = np.full((len(pairs) + len(alone), MOST_MEMBERS), size)
    patterns[:, 0] = np.concatenate((pairs // size, alone))
    patterns[: len(pairs), 1] = pairs % size
    return patterns


def dearest(space: Space, prices: Ints, above: int) -> Dearest | None:
    """For each task, the dearest pattern in which it is the heaviest, if that costs over `above`.

    A long one is cut to its heaviest members, but counts whole towards the limit. None if the
    patterns are too many to search.
    """
    size = len(prices)
    order = np.argsort(-space.weights, kind="stable")
    order = order[(prices[order] > 0) & (space.weights[order] <= space.capacity)]
    patterns, costs = np.full((len(order), MOST_MEMBERS), size), np.full(len(order), above)
    most_steps = _MOST_STEPS_PER_PAIR * size**2
    steps = _search(space, order, prices[order], patterns, costs, most_steps)
    if steps > most_steps:
        return None
    work = _STEP_WORK * steps + _CELLS * len(order)
    return Dearest(patterns[costs > above], int(costs.max(initial=above)), work)


@kernel
def _search(
    space: Space, order: Ints, prices: Ints, patterns: Ints, costs: Ints, most_steps: int
) -> int:
    """Branch and bound along `order`, from each first task. Returns its steps."""
    count, cell = len(order), space.capacity // _CELLS + 1
    # A knapsack with weights rounded down bounds what the tasks from any place on can add.
    most = np.zeros((count + 1, _CELLS), np.int64)
    for at in range(count - 1, -1, -1):
        size = space.weights[order[at]] // cell
        for room in range(_CELLS):
            taken = most[at + 1, room - size] + prices[at] if room >= size else 0
            most[at, room] = max(most[at + 1, room], taken)
    first_to_fit = np.zeros(_CELLS, np.int64)
    for at in range(count):
        for room in range(space.weights[order[at]] // cell):
            first_to_fit[room] = at + 1

    chosen, steps = np.zeros(count, np.int64), 0
    for first in range(count):
        chosen[0], depth, at = first, 1, first + 1
        idle, cost = space.capacity - space.weights[order[first]], prices[first]
        while depth and steps <= most_steps:
            if cost > costs[first]:
                costs[first] = cost
                for member in range(MOST_MEMBERS):
                    task = order[chosen[member]] if member < depth else len(space.weights)
                    patterns[first, member] = task
            room = idle // cell
            at = max(at, first_to_fit[room])
            while (hopeful := at < count and cost + most[at, room] > costs[first]) and not _joins(
                space, order, chosen, depth, at, idle
            ):
                at, steps = at + 1, steps + 1
            steps += 2
            if hopeful:
                chosen[depth], depth = at, depth + 1
                idle, cost = idle - space.weights[order[at]], cost + prices[at]
            else:
                depth -= 1
                at = chosen[depth]
                idle, cost = idle + space.weights[order[at]], cost - prices[at]
            at += 1
    return steps


@kernel(_nrt=False, forceinline=True)
def _joins(space: Space, order: Ints, chosen: Ints, depth: int, at: int, idle: int) -> bool:
    task = order[at]
    joins = space.weights[task] <= idle
    for member in range(depth):
        other = order[chosen[member]]
        path = space.weights[task] + space.weights[other] + space.scale * space.between[other, task]
        joins &= path <= space.capacity
    return bool(joins)
