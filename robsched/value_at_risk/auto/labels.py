"""The cheapest paths of a graph in each column, and the arcs that they rule out.

In each column, a node has two labels: `spent`, the cheapest path to it, and `rest`, a bound on all
that follows. No sequence through an arc costs less than the parent's `spent`, the arc and the
child's `rest`. So the arc goes if the columns in which that sum is too high outweigh the tail.

The columns are taken a *band* at a time, and each arc adds up the masses that it fails in. So the
labels of a band fit in the processor's cache, however many scenarios there are.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Flags, Ints, int64
from robsched.core.system.clock import Clock
from robsched.core.system.compiled import kernel
from robsched.core.system.lanes import (
    LANES,
    load,
    lowest_bit,
    maximum,
    minimum,
    store,
    total,
    where_above,
    zeros,
)
from robsched.value_at_risk.auto.columns import TRIO, Columns, fill_last_cost, fill_load, shift_load
from robsched.value_at_risk.auto.graph import Graph
from robsched.value_at_risk.common.tail import sums_outweigh

NARROWEST_BAND = 4 * TRIO
_WIDEST_BAND = 24 * TRIO
_BAND_CELLS = 2**17


class Thinned(NamedTuple):
    """The labels in the first band, the frontier's `spent` in all, and each arc's failed mass."""

    spent: Ints
    rest: Ints
    reached: Ints
    failed: Ints


class Paths(NamedTuple):
    """A graph's open `arcs`, judged in some columns against a `limit`.

    For mixtures `prices[arc]` holds the costs. Those of scenarios are quicker to compute than to
    read, so it then has no rows.
    """

    graph: Graph
    columns: Columns
    limit: int
    arcs: Flags
    prices: Ints

    @classmethod
    def of(cls, graph: Graph, columns: Columns, limit: int) -> "Paths":
        prices = columns.empty(len(graph.jobs) if columns.mixed else 0)
        if columns.mixed:
            _price(graph, columns, prices)
        return cls(graph, columns, limit, np.ones(len(graph.jobs), np.bool_), prices)

    @property
    def band(self) -> int:
        fitting = _BAND_CELLS // len(self.graph.sets) // TRIO * TRIO
        return min(self.columns.width, _WIDEST_BAND, max(NARROWEST_BAND, fitting))

    def cheapest(self, ends: Ints, clock: Clock) -> Ints:
        """The root's `rest` in each column, if `ends` is the frontier's; 0 if time runs out."""
        band, width = self.band, self.columns.width
        rest, least = self.columns.empty(len(self.graph.sets), band), np.zeros(width, ends.dtype)
        for first in _in_time(range(0, width, band), clock):
            _fill_rest(self, first, ends, rest)
            least[first : first + band] = rest[0, : width - first]
        return least

    def thin(self, ends: Ints, clock: Clock) -> Thinned:
        """Close the failed arcs, in as many bands as time allows."""
        graph, band, width = self.graph, self.band, self.columns.width
        spent, rest = (self.columns.empty(len(graph.sets), band) for _ in range(2))
        reached, failed = np.zeros_like(ends), self._no_failures()
        spent[0] = 0
        for first in _in_time(reversed(range(0, width, band)), clock):
            _fill_rest(self, first, ends, rest)
            _fill_spent(self, first, band, first, spent, rest, failed)
            reached[:, first : first + band] = spent[graph.frontier, : width - first]
        return Thinned(spent, rest, reached, failed)

    def descend(self, spent: Ints, rest: Ints) -> None:
        """Close the failed arcs, and fill in `spent` from its first layer, in all columns."""
        failed = self._no_failures()
        for first in range(0, self.columns.width, _WIDEST_BAND):
            _fill_spent(self, first, _WIDEST_BAND, 0, spent, rest, failed)

    def _no_failures(self) -> Ints:
        return np.zeros((len(self.arcs), len(self.columns.tail.size)), np.int64)


def _in_time(bands: Iterable[int], clock: Clock) -> Iterator[int]:
    """The first band, and the others until the clock expires."""
    for band in bands:
        yield band
        if clock.expired():
            return


@kernel
def _price(graph: Graph, columns: Columns, prices: Ints) -> None:
    loads, loaded = np.empty(columns.jobs.times.shape[1], prices.dtype), -1
    for arc, parent in enumerate(graph.parents):
        if loaded != parent:
            loaded = parent
            fill_load(columns.jobs.times, graph.sets[parent], loads)
        fill_last_cost(columns, graph.jobs[arc], loads, prices[arc])


@kernel
def _fill_rest(paths: Paths, first: int, ends: Ints, rest: Ints) -> None:
    """From the frontier up, in the band that begins at column `first`."""
    graph, arcs, prices = paths.graph, paths.arcs, paths.prices
    times, due_dates, weights = paths.columns.jobs
    paired = paths.columns.paired
    width, frontier = min(rest.shape[1], ends.shape[1] - first), graph.starts[-2]
    loads, loaded = np.zeros((1, width), rest.dtype), int64(0)
    alive = np.zeros(len(rest), np.bool_)
    for node in range(frontier, len(rest)):
        alive[node] = True
        for at in range(0, width, LANES):
            store(rest, node, at, load(ends, node - frontier, first + at))
    for arc in range(len(arcs) - 1, -1, -1):
        parent, child, job = graph.parents[arc], graph.children[arc], graph.jobs[arc]
        arcs[arc] &= alive[child]
        if not arcs[arc]:
            continue
        if not alive[parent] and not len(prices):
            loaded = shift_load(times, first, loaded, graph.sets[parent], loads)
        due_date, weight, known = due_dates[job], weights[job], alive[parent]
        one = other = zeros(rest)
        for at in range(0, width, LANES):
            if len(prices):
                cost = load(prices, arc, first + at)
            elif paired and np.uint32(at) % np.uint32(TRIO) == 2 * LANES:
                cost = one + other >> 1
            else:
                cost = maximum(load(loads, 0, at) - due_date, 0) * weight
            one, other = other, cost
            cost = cost + load(rest, child, at)
            store(rest, parent, at, minimum(cost, load(rest, parent, at)) if known else cost)
        alive[parent] = True


@kernel
def _fill_spent(
    paths: Paths, first: int, band: int, origin: int, spent: Ints, rest: Ints, failed: Ints
) -> None:
    """From the first layer down, in the band that begins at column `first`, closing failed arcs.

    The labels begin at column `origin`. `failed[arc, digit]` sums the masses over the bands.
    """
    graph, limit, arcs, prices = paths.graph, paths.limit, paths.arcs, paths.prices
    times, due_dates, weights = paths.columns.jobs
    tail, paired = paths.columns.tail, paths.columns.paired
    masses, room = tail.masses, tail.size[0]
    width, offset = min(band, masses.shape[1] - first), first - origin
    loads, loaded = np.zeros((1, width), spent.dtype), int64(0)
    costs, reached = np.empty((2, width), spent.dtype), np.zeros(len(spent), np.bool_)
    for node in range(graph.starts[1]):
        reached[node] = True
    for arc in range(len(arcs)):
        parent, child, job = graph.parents[arc], graph.children[arc], graph.jobs[arc]
        arcs[arc] &= reached[parent]
        if not arcs[arc]:
            continue
        if loaded != graph.sets[parent] and not len(prices):
            loaded = shift_load(times, first, loaded, graph.sets[parent], loads)
        due_date, weight, mass = due_dates[job], weights[job], zeros(masses)
        one = other = one_through = other_through = zeros(spent)
        for at in range(0, width, LANES):
            is_pair = paired and np.uint32(at) % np.uint32(TRIO) == 2 * LANES
            if len(prices):
                cost = load(prices, arc, first + at)
            elif is_pair:
                cost = one + other >> 1
            else:
                cost = maximum(load(loads, 0, at) - due_date, 0) * weight
            one, other = other, cost
            cost = cost + load(spent, parent, offset + at)
            through = cost + load(rest, child, offset + at)
            if is_pair:  # It counts only where neither of its scenarios does.
                through = where_above(
                    maximum(one_through, other_through), limit, zeros(spent), through
                )
            one_through, other_through = other_through, through
            store(costs, 0, at, cost)
            store(costs, 1, at, through)
            mass = mass + where_above(through, limit, load(masses, 0, first + at), 0)
        failed[arc, 0] += total(mass)
        arcs[arc] = failed[arc, 0] <= room
        if len(masses) > 1 and arcs[arc]:
            for at in range(0, width, LANES):
                through = load(costs, 1, at)
                for digit in range(1, len(masses)):
                    mass = where_above(through, limit, load(masses, digit, first + at), 0)
                    # In two halves, since a vector of whole digits would overflow its sum.
                    failed[arc, digit] += total(mass & 0xFFFF) + (total(mass >> 16) << 16)
            arcs[arc] = not sums_outweigh(tail, failed[arc])
        if arcs[arc]:
            known, reached[child] = reached[child], True
            for at in range(0, width, LANES):
                cost = load(costs, 0, at)
                least = minimum(cost, load(spent, child, offset + at)) if known else cost
                store(spent, child, offset + at, least)


@kernel
def best_split(
    graph: Graph, nodes: Flags, spent: Ints, rest: Ints, masses: Ints, limit: int
) -> tuple[int, int, bool]:
    """The layer and job whose `halves` gain most, and whether the first half looks the better.

    Only `nodes` count. Each column finds its own cheapest path, as if it knew the future. A half
    gains by as much as it raises those, up to the limit, times the column's mass. Half 2 * job has
    placed the job, and the next one has not.
    """
    width = spent.shape[1]
    least, through = np.empty((2 * 63, width), spent.dtype), np.empty((1, width), spent.dtype)
    sizes = np.empty(2 * 63, np.int64)
    best, choice = -1.0, (0, 0, True)
    for layer in range(1, len(graph.starts) - 1):
        in_some, in_all = 0, -1
        for node in range(graph.starts[layer], graph.starts[layer + 1]):
            if nodes[node]:
                in_some, in_all = in_some | graph.sets[node], in_all & graph.sets[node]
        varying = in_some & ~in_all
        for half in range(len(sizes)):
            sizes[half] = 0
            for at in range(0, width * (varying >> half // 2 & 1), LANES):
                store(least, half, at, limit + 1)
        for node in range(graph.starts[layer], graph.starts[layer + 1]):
            jobs = varying if nodes[node] else 0
            for at in range(0, width if jobs else 0, LANES):
                store(through, 0, at, load(spent, node, at) + load(rest, node, at))
            while jobs:
                job, jobs = lowest_bit(jobs), jobs & jobs - 1
                half = 2 * job + (graph.sets[node] >> job & 1)
                sizes[half] += 1
                for at in range(0, width, LANES):
                    store(least, half, at, minimum(load(least, half, at), load(through, 0, at)))
        while varying:
            job, varying = lowest_bit(varying), varying & varying - 1
            placed = waiting = 1e-9
            for column in range(width):
                difference = float(least[2 * job, column] - least[2 * job + 1, column])
                placed += masses[column] * max(difference, 0.0)
                waiting += masses[column] * max(-difference, 0.0)
            one, other = sizes[2 * job], sizes[2 * job + 1]
            merit = placed * waiting * one * other / (one + other) ** 2
            if merit > best:
                best, choice = merit, (layer, job, placed < waiting)
    return choice
