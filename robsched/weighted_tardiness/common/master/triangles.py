"""Finding the triangle clique cuts of Oliveira and Pessoa (2020) that a flow violates.

A schedule has two arcs among three jobs only if it runs the three in a row. So the arcs form
chains, in which each can come directly after the one before, and a schedule has at most one from
any set without two neighbours. The heaviest such set is found exactly, a chain at a time.
"""

import numpy as np

from robsched.core.arrays import Floats, Ints
from robsched.core.system.compiled import kernel

from ..network.cuts import TRIANGLE, Bytes, Cuts, pair_bit
from ..network.grid import Grid
from .columns import Flow

_LEAST_VIOLATION = 0.1
_LONGEST_SPAN = 1024  # of the marks, in steps
_UNUSED = 1e-6  # the weight of an arc without flow, so that as many as possible are marked


def violated_triangles(grid: Grid, flow: Flow, most: int) -> Cuts:
    """At most so many, the most violated first. The flow must be in the order of its ends."""
    width = len(grid.times)
    pairs = flow.before * width + flow.jobs
    order = np.argsort(pairs, kind="stable")
    first = np.searchsorted(pairs[order], np.arange(width**2 + 1))
    between = np.bincount(pairs, flow.amounts, width**2).reshape(width, width)[:-1, :-1]
    triples = _heavy_triples(np.add(between, between.T, dtype=np.float64))
    starts = (flow.ends - grid.times[flow.jobs])[order]
    marks = np.zeros((len(triples), min(_LONGEST_SPAN, len(grid.costs))), np.uint8)
    times, weights = _mark(grid.times, triples, first, starts, flow.amounts[order], marks)
    best = np.argsort(-weights, kind="stable")[:most]
    best = best[weights[best] > 1 + _LEAST_VIOLATION]
    members = np.zeros((len(best), width), np.bool_)
    np.put_along_axis(members, triples[best], True, axis=1)
    rules = np.column_stack((np.full(len(best), TRIANGLE), np.zeros_like(best), times[best]))
    return Cuts(members, rules, marks[best])


@kernel
def _heavy_triples(between: Floats) -> Ints:
    """The triples, each in rising order, that have flow enough among them to violate a cut."""
    found, n = [0][:0], len(between)
    for a in range(n):
        for b in range(a + 1, n):
            for c in range(b + 1, n):
                if between[a, b] + between[a, c] + between[b, c] > 1 + _LEAST_VIOLATION:
                    found += [a, b, c]
    return np.array(found).reshape(-1, 3)


@kernel
def _mark(
    times: Ints, triples: Ints, first: Ints, starts: Ints, amounts: Floats, marks: Bytes
) -> tuple[Ints, Floats]:
    """Fill in the marks around each triple's flow. Returns where they begin, and their flow."""
    begins, totals = np.zeros(len(triples), np.int64), np.zeros(len(triples))
    weights = np.empty((3, 3, marks.shape[1]))
    for row, triple in enumerate(triples):
        low, high = 1 << 62, 0
        for before in triple:
            for job in triple:
                pair = before * len(times) + job
                arcs = starts[first[pair] : first[pair + 1]]
                if len(arcs):
                    low, high = min(low, arcs[0]), max(high, arcs[-1])
        margin = times[triple].sum()
        span = min(high - low + 2 * margin, marks.shape[1])
        begins[row] = begin = max(0, (low + high - span) // 2)
        weights[:, :, :span] = _UNUSED
        for a in range(3):
            for b in range(3):
                pair = triple[a] * len(times) + triple[b]
                for arc in range(first[pair], first[pair + 1]):
                    if 0 <= starts[arc] - begin < span:
                        weights[a, b, starts[arc] - begin] += amounts[arc]
        totals[row] = _mark_heaviest(times[triple], weights, marks[row, :span])
    return begins, totals


@kernel
def _mark_heaviest(times: Ints, weights: Floats, marks: Bytes) -> float:
    """After an arc from corner a to b comes the one from b to the third, once b is done."""
    span, total = len(marks), 0.0
    best = np.zeros(span + 2)  # of a chain's first arcs, from index 2
    for head in range(3):
        for tail in ((head + 1) % 3, (head + 2) % 3):
            for begin in range(min(span, times[tail])):  # any later arc has one before it
                a, b, time, count = tail, head, begin, 2
                while time < span:
                    best[count] = max(best[count - 1], best[count - 2] + weights[a, b, time])
                    a, b, time, count = b, 3 - a - b, time + times[b], count + 1
                total += best[count - 1]
                is_free = True
                for at in range(count - 1, 1, -1):
                    a, b, time = 3 - a - b, a, time - times[a]
                    is_free = not (is_free and best[at] > best[at - 1])
                    if not is_free:
                        marks[time] |= pair_bit(a, b)
    return total
