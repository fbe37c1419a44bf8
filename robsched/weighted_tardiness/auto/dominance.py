"""Arc eliminations beyond the paper's, after Tanaka, Fujikuma and Araki (2009)."""

import numpy as np

from robsched.core.arrays import Flags
from robsched.core.system.compiled import kernel

from ..common.network import arc_paths
from ..common.network.graph import Graph, Labels
from ..common.network.grid import Grid
from ..common.network.relaxation import Relaxation

_MAX_TRIPLES = 500_000_000
_JOBS_PER_WORD = 62


def fix_by_dominance(relaxation: Relaxation) -> None:
    """Fix at the best prices, then remove the arcs that only dominated paths use."""
    pricing = relaxation.price(relaxation.prices)
    if relaxation.closed:
        return
    graph, limit = relaxation.graph, relaxation.limit(pricing)
    arcs = arc_paths.backward(graph, pricing.labels, limit)
    if relaxation.arcs**2 > _MAX_TRIPLES * len(graph.jobs):
        relaxation.keep(arcs)
        return
    relaxation.keep(_supported_arcs(relaxation.grid, graph, pricing.labels, limit))
    if relaxation.grid.machines == 1:
        relaxation.keep(_completable_arcs(relaxation.graph, relaxation.job_count, _JOBS_PER_WORD))


def fix_by_coverage(relaxation: Relaxation) -> None:
    """The part of that which needs no grid."""
    relaxation.fix(relaxation.price(relaxation.prices))
    if relaxation.grid.machines == 1 and not relaxation.closed:
        relaxation.keep(_completable_arcs(relaxation.graph, relaxation.job_count, _JOBS_PER_WORD))


@kernel
def _supported_arcs(grid: Grid, graph: Graph, labels: Labels, limit: float) -> Flags:
    """The arcs that extend both ways to three jobs in their best order, on a path within `limit`.

    Reordering three neighbours moves no other job, so an optimum has them in their best order.
    Costs on the arcs are never negative, so leaving them out only keeps more.
    """
    jobs, first, tails = graph.jobs, graph.first, graph.tails
    idle, sink = grid.job_count, len(jobs) - 1
    has_before, has_after = np.zeros(len(tails), np.bool_), np.zeros(len(tails), np.bool_)
    for node in range(1, sink + 1):
        onward = labels.node_costs[node] + labels.backward[node]
        for arc in range(first[node], first[node + 1]):
            middle = tails[arc]
            spare, found = limit - onward - labels.node_costs[middle], middle == 0
            for entry in range(first[middle], first[middle + 1]):
                if (found and has_after[entry]) or labels.forward[tails[entry]] > spare:
                    continue
                a, b, c = jobs[tails[entry]], jobs[middle], jobs[node]
                if max(a, b, c) == idle or _best_of_three(grid, a, b, c, graph.ends[node]):
                    found = has_after[entry] = True
            has_before[arc], has_after[arc] = found, node == sink
    return has_before & has_after


@kernel(inline="always")
def _best_of_three(grid: Grid, a: int, b: int, c: int, end: int) -> bool:
    """Whether a, b, c, ending at `end`, beats b c a, c b a and c a b; the arcs cover the rest."""
    if a == c:
        return False
    costs, times, ranks = grid.costs, grid.times, grid.ranks
    start = end - times[a] - times[b] - times[c]
    kept = costs[start + times[a], a] + costs[end - times[c], b] + costs[end, c]
    b_c = costs[start + times[b], b] + costs[end - times[a], c]
    c_b = costs[start + times[c], c] + costs[end - times[a], b]
    a_last = min(b_c, c_b) + costs[end, a]
    if a_last < kept or (a_last == kept and ranks[a] > ranks[c]):
        return False
    b_last = costs[start + times[c], c] + costs[end - times[b], a] + costs[end, b]
    return b_last > kept or (b_last == kept and ranks[b] < ranks[c])


@kernel
def _completable_arcs(graph: Graph, job_count: int, word: int) -> Flags:
    """On one machine, the arcs whose paths need not repeat a job and need not miss one.

    A schedule has each job once. So an arc goes if some job lies on every path before it and on
    every path after it, or on none at all. Jobs are taken `word` at a time, as bits.
    """
    first, tails, size = graph.first, graph.tails, len(graph.jobs)
    keep = np.ones(len(tails), np.bool_)
    sets = np.empty((size, 5), np.int64)
    own, all_before, some_before, all_after, some_after = 0, 1, 2, 3, 4
    for low in range(0, job_count, word):
        width = min(word, job_count - low)
        for node in range(size):
            bit = 1 << (graph.jobs[node] - low) if low <= graph.jobs[node] < low + width else 0
            every, some = -1 if node else 0, 0
            for arc in range(first[node], first[node + 1]):
                if keep[arc] and sets[tails[arc], all_before] & bit == 0:
                    every &= sets[tails[arc], all_before]
                    some |= sets[tails[arc], some_before]
            sets[node, own] = bit
            sets[node, all_before], sets[node, some_before] = every | bit, some | bit
            sets[node, all_after], sets[node, some_after] = -1 if node < size - 1 else 0, 0
        for node in range(size - 1, 0, -1):
            every = sets[node, all_after] | sets[node, own]
            some = sets[node, some_after] | sets[node, own]
            for arc in range(first[node], first[node + 1]):
                tail = tails[arc]
                complete = sets[tail, some_before] | some == (1 << width) - 1
                keep[arc] &= complete and sets[tail, all_before] & every == 0
                if keep[arc]:
                    sets[tail, all_after] &= every
                    sets[tail, some_after] |= some
    return keep
