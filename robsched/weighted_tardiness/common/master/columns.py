"""Pseudo-schedules as columns of the master.

A set of columns is a matrix with a row for each. A row lists its jobs from the last to the first,
each as `end * len(grid.times) + job`, and is padded with zeros. Idle time is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robsched.core.arrays import Flags, Floats, Ints
from robsched.core.system.compiled import kernel

from ..network.arc_paths import path_to
from ..network.cuts import CutTable
from ..network.graph import Graph, Labels
from ..network.grid import Grid

Columns = NDArray[np.int32]

NO_COLUMNS = np.zeros((0, 1), np.int32)


class Flow(NamedTuple):
    """A solution of the master as amounts on the arcs into jobs: `job` follows `before`."""

    before: Ints
    jobs: Ints
    ends: Ints
    amounts: Floats


def stacked(first: Columns, second: Columns) -> Columns:
    both = np.zeros((len(first) + len(second), max(first.shape[1], second.shape[1])), np.int32)
    both[: len(first), : first.shape[1]] = first
    both[len(first) :, : second.shape[1]] = second
    return both


def column_of(grid: Grid, graph: Graph, path: Ints) -> Columns:
    path = path[graph.jobs[path] < grid.job_count]
    codes = graph.ends[path] * len(grid.times) + graph.jobs[path]
    return np.append(codes, 0).astype(np.int32)[None, :]


def flow_of(grid: Grid, columns: Columns, values: Floats) -> Flow:
    width, used = len(grid.times), values > 1e-7
    rows, positions = np.nonzero(columns[used])
    ends, jobs = np.divmod(columns[used].astype(np.int64), width)
    starts = ends[rows, positions] - grid.times[jobs[rows, positions]]
    adjacent = (ends[rows, positions + 1] == starts) & (starts > 0)
    before = np.where(adjacent, jobs[rows, positions + 1], width - 1)
    keys = (ends[rows, positions] * width + jobs[rows, positions]) * width + before
    arcs, arc_of = np.unique(keys, return_inverse=True)
    amounts = np.bincount(arc_of, values[used][rows]).astype(np.float64)
    return Flow(arcs % width, arcs // width % width, arcs // width**2, amounts)


@kernel
def coefficients(grid: Grid, cuts: CutTable, rows: int, columns: Columns) -> tuple[Floats, Floats]:
    """Each column's cost, and its entries in the rows of the jobs, the cuts and the machines.

    None of the cuts may be a triangle.
    """
    n, width = grid.job_count, len(grid.times)
    members, leaving, entering = cuts[:3]
    costs, entries = np.zeros(len(columns)), np.zeros((len(columns), rows))
    for index in range(len(columns)):
        entries[index, rows - 1] = 1.0
        sums = np.zeros(members.shape[1])
        position, following, following_start = 0, n, 0
        while columns[index, position]:
            end, job = divmod(columns[index, position], width)
            start = end - grid.times[job]
            costs[index] += grid.costs[end, job]
            entries[index, job] += 1.0
            following = following if following_start == end else n
            for cut in range(len(sums)):
                own = np.int32(leaving[end, cut] + entering[start, cut])
                back = np.int32(leaving[end, cut] + entering[end, cut])
                sums[cut] += members[job, cut] * (own - members[following, cut] * back)
            position, following, following_start = position + 1, job, start
        for cut in range(rows - 1 - n):
            entries[index, n + cut] = sums[cut]
    return costs, entries


@kernel
def in_graph(grid: Grid, graph: Graph, columns: Columns) -> Flags:
    """Whether the graph still has every arc by which a column enters a job."""
    idle, width = grid.job_count, len(grid.times)
    present = np.ones(len(columns), np.bool_)
    for index in range(len(columns)):
        position = 0
        while present[index] and columns[index, position]:
            end, job = divmod(columns[index, position], width)
            position += 1
            before_end, before = divmod(columns[index, position], width)
            if before_end == 0 or before_end != end - grid.times[job]:
                before = idle
            node, found = np.searchsorted(graph.ends, end), False
            while graph.ends[node] == end and graph.jobs[node] < job:
                node += 1
            if graph.ends[node] == end and graph.jobs[node] == job:
                for arc in range(graph.first[node], graph.first[node + 1]):
                    found |= graph.jobs[graph.tails[arc]] == before
            present[index] = found
    return present


@kernel
def through_each_job(grid: Grid, graph: Graph, labels: Labels) -> Columns:
    """For each job, the shortest path through it."""
    n, sink = grid.job_count, len(graph.jobs) - 1
    remaining, successor = np.full(sink + 1, np.inf), np.empty(sink + 1, np.int64)
    shortest, via = np.full(n + 1, np.inf), np.zeros(n + 1, np.int64)
    remaining[sink] = 0.0
    for node in range(sink, 0, -1):
        job, onward = graph.jobs[node], remaining[node] + labels.node_costs[node]
        if labels.forward[node] + remaining[node] < shortest[job]:
            shortest[job], via[job] = labels.forward[node] + remaining[node], node
        for arc in range(graph.first[node], graph.first[node + 1]):
            label = onward + labels.arc_costs[arc] if len(labels.arc_costs) else onward
            if label < remaining[graph.tails[arc]]:
                remaining[graph.tails[arc]], successor[graph.tails[arc]] = label, node

    columns = np.zeros((n, 2 * n + 2), np.int32)
    onwards = np.empty(len(grid.costs), np.int64)
    longest = 0
    for job in range(n):
        if via[job] == 0:
            continue
        node, count = via[job], 0
        while node != sink:
            onwards[count], node, count = node, successor[node], count + 1
        back, length = path_to(graph, labels, via[job]), 0
        for step in range(count + len(back)):
            node = onwards[count - 1 - step] if step < count else back[step - count]
            if via[graph.jobs[node]] == node and shortest[graph.jobs[node]] == shortest[job]:
                via[graph.jobs[node]] = 0  # this path serves that job too
            if graph.jobs[node] < n and length <= 2 * n:
                columns[job, length] = graph.ends[node] * (n + 1) + graph.jobs[node]
                length += 1
        if length > 2 * n:  # too many repeats to be of use
            columns[job, 0] = 0
        longest = max(longest, length)
    return columns[:, : longest + 1]
