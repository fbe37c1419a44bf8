"""A random path, drawn with a chance that falls exponentially with its reduced cost.

At `temperature` τ, a path of length L has the weight exp(-L / τ). The *soft length* of the network
is -τ times the logarithm of the weights' sum. It is smooth in the prices, and tends to the shortest
length as τ falls. Nothing here is part of a proof.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from robsched.core.arrays import Floats, Ints
from robsched.core.system.compiled import kernel

from ..common.network.cuts import SIDE, CutTable, unmarked
from ..common.network.graph import Graph, Indices, Labels
from ..common.network.grid import Grid

Shares = NDArray[np.float32]

_NEGLIGIBLE, _UNLIKELY = 1e-7, 1e-5
_TICKS, _LAST_TICK = 64, 64 * 24
_DECAY = np.append(np.exp(-np.arange(_LAST_TICK) / _TICKS), 0.0)
_GOLDEN = 0.6180339887
_LANES = 8


class Trails(NamedTuple):
    """The arcs that walkers took, last first, with their heads and their chances."""

    arcs: Indices
    heads: Indices
    chances: Floats


@kernel(fastmath={"reassoc", "contract", "nsz", "nnan", "arcp"}, error_model="numpy")
def soften(graph: Graph, labels: Labels, temperature: float) -> tuple[float, Shares]:
    """The soft length, and for each arc its chance among those into the same node."""
    first, tails, arc_costs = graph.first, graph.tails, labels.arc_costs
    soft, shares = np.zeros(len(graph.jobs)), np.empty(len(tails), np.float32)
    ticks = _TICKS / temperature
    for node in range(1, len(soft)):
        least, total = 1e300, 0.0
        for arc in range(first[node], first[node + 1]):
            least = min(least, soft[tails[arc]] + (arc_costs[arc] if len(arc_costs) else 0.0))
        for arc in range(first[node], first[node + 1]):
            length = soft[tails[arc]] + (arc_costs[arc] if len(arc_costs) else 0.0)
            exponent = min(max(0.0, length - least) * ticks, _LAST_TICK)
            rest = (exponent - np.uint32(exponent)) / _TICKS
            weight = _DECAY[np.uint32(exponent)] * (1 - rest + rest * rest / 2)
            shares[arc], total = weight, total + weight
        if total > 1:
            least -= temperature * np.log(total)
            for arc in range(first[node], first[node + 1]):
                shares[arc] *= 1 / total
        soft[node] = least + labels.node_costs[node]
    return soft[-1], shares


@kernel(fastmath={"reassoc", "contract", "nsz"})
def expectation(
    grid: Grid, graph: Graph, cuts: CutTable, labels: Labels, shares: Shares
) -> tuple[float, Floats, Floats]:
    """The path's mean detour, and its mean entries in the rows of the jobs and the cuts."""
    jobs, first, tails = graph.jobs, graph.first, graph.tails
    members, leaving, entering = cuts[:3]
    chances, visits = np.zeros(len(jobs)), np.zeros(len(grid.times))
    sums, inner = np.zeros(members.shape[1]), np.zeros(members.shape[1])
    chances[-1], detour = 1.0, 0.0
    for node in range(len(jobs) - 1, 0, -1):
        chance, job, end = chances[node], jobs[node], graph.ends[node]
        if chance < _NEGLIGIBLE:
            continue
        visits[job] += chance
        shortest = labels.forward[node] - labels.node_costs[node]
        carried = 0.0  # unlikely arcs hand their share in the cuts on to a neighbour
        for arc in range(first[node], first[node + 1]):
            chances[tails[arc]] += chance * shares[arc]
            length = labels.forward[tails[arc]] + (labels.arc_costs[arc] if len(sums) else 0.0)
            detour += chance * shares[arc] * (length - shortest) if shares[arc] else 0.0
            carried += shares[arc]
            if len(sums) and (chance * carried > _UNLIKELY or arc + 1 == first[node + 1]):
                before = jobs[tails[arc]]
                for cut in range(len(sums)):
                    inner[cut] += carried * members[before, cut]
                carried = 0.0
        start = np.uint64(end - grid.times[job])
        for cut in range(len(sums)):
            own = np.int32(leaving[end, cut] + entering[start, cut])
            back = np.int32(leaving[start, cut] + entering[start, cut])
            sums[cut] += chance * members[job, cut] * (own - inner[cut] * back)
            inner[cut] = 0.0
        for word in range(cuts.triangles.shape[1]):
            for arc in range(first[node], first[node + 1] if cuts.triangles[job, word] else 0):
                counted = unmarked(cuts, word, jobs[tails[arc]], job, start)
                while counted:
                    sums[64 * word + trailing_zeros(counted)] += chance * shares[arc] * (SIDE // 2)
                    counted &= counted - 1
    return detour, visits[:-1], sums


@kernel
def scatter(graph: Graph, shares: Shares, walkers: int) -> Trails:
    """Send so many walkers back from the sink, and split them at each node as the shares say.

    They stand for the random path on far fewer arcs. Rounding at shifting points favours no arc.
    """
    first, tails = graph.first, graph.tails
    present, arcs = np.zeros(len(graph.jobs), np.int64), np.empty(len(tails), np.uint32)
    heads, counts = np.empty(len(tails), np.uint32), np.empty(len(tails), np.uint32)
    present[-1], size, offset = walkers, 0, 0.0
    for node in range(len(present) - 1, 0, -1):
        if present[node]:
            offset += _GOLDEN - (offset + _GOLDEN >= 1)
            reached, sent = offset, 0
            for arc in range(first[node], first[node + 1]):
                reached += present[node] * shares[arc]
                count = min(int(reached), present[node]) - sent
                if arc + 1 == first[node + 1]:
                    count = present[node] - sent
                arcs[size], heads[size], counts[size] = arc, node, count
                present[tails[arc]] += count
                size, sent = size + (count > 0), sent + count
    return Trails(arcs[:size], heads[:size], counts[:size] / walkers)


@kernel(fastmath={"reassoc", "contract", "nsz"})
def covariance(
    graph: Graph, cuts: CutTable, shares: Shares, trails: Trails, splits: Ints
) -> Floats:
    """The covariance of a walker's entries in the rows of the jobs and the cuts, and of some more.

    Cuts count in whole sides. After the table's cuts come a job's visits later than its time in
    `splits`. The last row has the covariance of the others with the length, in temperatures.
    Given a node, the path's parts before and after it are independent. So it is enough to know the
    mean entries up to each node.
    """
    arcs, heads, chances = trails
    members, leaving, entering, bits = cuts[:4]
    jobs, tails, n = graph.jobs, graph.tails, len(members) - 1
    width = -(-(n + members.shape[1] + len(splits) + 1) // _LANES) * _LANES
    numbers, count, span = np.zeros(len(jobs), np.int64), 0, 0
    for at in range(len(arcs) - 1, -1, -1):
        count += numbers[heads[at]] == 0
        numbers[heads[at]] = count
        span = max(span, count - numbers[tails[arcs[at]]])
    # Arcs are short, so the rows of `means` can be used again and again.
    ring = (1 << int(np.log2(span) + 1)) - 1
    means, moments = np.zeros((ring + 1, width)), np.zeros((width, width))
    crossed, entries = np.empty(members.shape[1], np.uint64), np.empty(members.shape[1])
    stop, here = len(arcs), np.uint64(0)
    while stop:
        node, low, total = heads[stop - 1], stop, 0.0
        while low and heads[low - 1] == node:
            low -= 1
            total += chances[low]
        job, here = jobs[node], np.uint64(numbers[node] & ring)
        for column in range(width):
            means[here, column] = 0.0
        for at in range(low, stop):
            tail, share, size = tails[arcs[at]], chances[at] / total, 0
            before, time, there = jobs[tail], graph.ends[tail], np.uint64(numbers[tail] & ring)
            length = -np.log(shares[arcs[at]] + _NEGLIGIBLE)
            for word in range(bits.shape[1]):
                differing = bits[before, word] ^ bits[job, word]
                inner = unmarked(cuts, word, before, job, time)
                while inner:
                    crossed[size], entries[size] = n + 64 * word + trailing_zeros(inner), 0.5
                    size, inner = size + 1, inner & inner - 1
                while differing:
                    cut = np.uint64(64 * word + trailing_zeros(differing))
                    differing &= differing - 1
                    entry = leaving[time, cut] if members[before, cut] else entering[time, cut]
                    crossed[size], entries[size] = np.uint64(n) + cut, entry * (1 / SIDE)
                    size += entry > 0
            weight = chances[at] * length
            for column in range(width):
                means[here, column] += share * means[there, column]
                moments[width - 1, column] += weight * means[there, column]
            means[here, width - 1] += share * length
            for one in range(size):
                row, weight = crossed[one], chances[at] * entries[one]
                means[here, row] += share * entries[one]
                for column in range(width):
                    moments[row, column] += weight * means[there, column]
                for other in range(size):
                    moments[row, crossed[other]] += weight * entries[other] / 2
                moments[row, width - 1] += weight * length
        is_late = job < len(splits) and graph.ends[node] > splits[job]
        for extra in range((job < n) + is_late):
            row = np.uint64(job + extra * (n + members.shape[1]))
            for column in range(width):
                moments[row, column] += total * means[here, column]
            moments[row, row] += total / 2
            means[here, row] += 1.0
        stop = low
    for row in range(width):
        for column in range(row + 1):
            both = moments[row, column] + moments[column, row]
            moments[row, column] = moments[column, row] = (
                both - means[here, row] * means[here, column]
            )
    return moments
