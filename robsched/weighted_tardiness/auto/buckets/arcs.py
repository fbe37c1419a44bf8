"""The arcs between buckets: those that the rules of the grid allow for some end in the bucket.

They are first gone through without being listed, to find the shortest paths. Only those on a short
enough path are then listed. Each call does the nodes from `low` up to `stop`.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.system.compiled import kernel

from ...common.curves import curve_cost, piece_at
from ...common.network.graph import Graph, Labels
from .nodes import Buckets, Sequencing

_SIDES = 3


class Layout(NamedTuple):
    """`ending[end]` is the first node whose entry in `graph.ends` is at least `end`."""

    jobs: Sequencing
    buckets: Buckets
    graph: Graph
    ending: Ints


class _Entry(NamedTuple):
    """How a node can be entered from the nodes `low` up to `stop`, which lie in one bucket.

    It follows one directly if it ends from `first` to `last`. It may wait after a job there,
    or after the idle node.
    """

    low: int
    stop: int
    bucket: int
    first: int
    last: int
    waits_after_job: bool
    waits_after_idle: bool


@kernel(_nrt=False)
def forward(layout: Layout, labels: Labels, low: int, stop: int) -> None:
    reach = labels.forward
    for node in range(low, stop):
        least = np.inf
        for side in range(_SIDES):
            entry = _entry(layout, node, side)
            for tail in range(entry.low, entry.stop):
                if reach[tail] < least and _joins(layout, tail, node, entry):
                    least = reach[tail]
        reach[node] = least + labels.node_costs[node]


@kernel(_nrt=False)
def link_back(layout: Layout, labels: Labels, low: int, stop: int, limit: float) -> bool:
    """List the arcs that lie on a path of at most `limit`, and say whether they fit.

    The nodes go from last to first, and `graph.tails` fills from its end.
    """
    graph, remaining = layout.graph, labels.backward
    free = np.int64(graph.first[stop])
    for node in range(stop - 1, low - 1, -1):
        onward = remaining[node] + labels.node_costs[node]
        for side in range(_SIDES if labels.forward[node] + remaining[node] <= limit else 0):
            entry = _entry(layout, node, side)
            if free < entry.stop - entry.low:
                return False
            for tail in range(entry.low, entry.stop):
                if labels.forward[tail] + onward <= limit and _joins(layout, tail, node, entry):
                    free -= 1
                    graph.tails[free], remaining[tail] = tail, min(remaining[tail], onward)
        graph.first[node] = free
    return True


@kernel(_nrt=False)
def _entry(layout: Layout, node: int, side: int) -> _Entry:
    """A job starts in one of two buckets, and a wait may begin in the one before: three sides."""
    jobs, (width, numbers, depths), ending = layout.jobs, layout.buckets, layout.ending
    job, nothing = layout.graph.jobs[node], _Entry(0, 0, 0, 0, 0, False, False)
    index, depth = divmod(layout.graph.ends[node], depths)
    if job == len(jobs.times):
        low, stop = ending[(index - 1) * depths], ending[index * depths]
        return nothing if side else _Entry(low, stop, numbers[index - 1], 0, 0, True, True)
    time, own = jobs.times[job], numbers[index]
    first = max((own - 1) * width + 1, jobs.first_ends[job])
    last = min(own * width, jobs.last_ends[job])
    bucket = -((time - first) // width) - 1 + side
    if bucket > own or (bucket == own) != (depth > 0) or not (side or jobs.may_wait):
        return nothing
    at = _index_of(numbers, bucket, index)
    if numbers[at] != bucket:
        return nothing
    border = bucket * width + time  # the job's end if it starts where that bucket ends
    waited = min(last, border + width - 1)
    return _Entry(
        ending[at * depths + max(0, depth - 1)],
        ending[at * depths + (depth if depth else depths)],
        bucket,
        max(first, border - width + 1),
        min(last, border),
        jobs.may_wait and _waits_before(jobs, job, max(first, border - width + 2), waited),
        jobs.may_wait and _waits_before(jobs, job, max(first, border), waited),
    )


@kernel(_nrt=False, forceinline=True)
def _index_of(numbers: Ints, number: int, high: int) -> int:
    low = 0
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if numbers[middle] < number else (low, middle)
    return low


@kernel(_nrt=False, forceinline=True)
def _joins(layout: Layout, tail: int, node: int, entry: _Entry) -> bool:
    jobs, graph, idle = layout.jobs, layout.graph, len(layout.jobs.times)
    before, job, width = graph.jobs[tail], graph.jobs[node], layout.buckets.width
    if before == idle:
        return entry.waits_after_idle or (tail == 0 and entry.first <= entry.last)
    first = max((entry.bucket - 1) * width + 1, jobs.first_ends[before])
    last = min(entry.bucket * width, jobs.last_ends[before])
    if job == idle and not jobs.may_wait:
        return last >= jobs.first_finish
    if node == len(graph.jobs) - 1:
        return True
    if job < idle:
        if not jobs.may_follow[job, before]:
            return False
        soonest, latest = first + jobs.times[job], last + jobs.times[job]
        if _in_order(jobs, before, job, max(entry.first, soonest), min(entry.last, latest)):
            return True
    return entry.waits_after_job and _waits_after(jobs, before, first, last)


@kernel(_nrt=False)
def _in_order(jobs: Sequencing, before: int, job: int, first: int, last: int) -> bool:
    """Whether a swap does not pay at some end of `job` from `first` to `last`; ties go by rank.

    What a swap gains is straight while each of the four costs in it stays on one piece.
    """
    curves, times, end = jobs.curves, jobs.times, first
    blocked = last > jobs.deadlines[before]
    blocked |= first - times[before] - times[job] < jobs.release_dates[job]
    while end <= last and not blocked:
        gain, slope, span = 0, 0, last - end
        kept = (before, end - times[job], 1), (job, end, 1)
        for one, at, sign in (*kept, (job, end - times[before], -1), (before, end, -1)):
            piece = piece_at(curves, one, at)
            along = at - curves.starts[piece]
            gain += sign * (curves.values[piece] + curves.slopes[piece] * along)
            slope, span = slope + sign * curves.slopes[piece], min(span, curves.lasts[piece] - at)
        if gain + min(0, slope * span) < (jobs.ranks[before] < jobs.ranks[job]):
            return True
        end += span + 1
    return end <= last


@kernel(_nrt=False)
def _waits_before(jobs: Sequencing, job: int, first: int, last: int) -> bool:
    """A machine waits before a job only if it cannot end sooner, or would then cost more."""
    if first > last or first == jobs.first_ends[job]:
        return first <= last
    return _steepest(jobs, job, first - 1, last, -1) > 0


@kernel(_nrt=False)
def _waits_after(jobs: Sequencing, job: int, first: int, last: int) -> bool:
    """A machine waits after a job only if it cannot end later, or would then cost no less."""
    return last == jobs.last_ends[job] or _steepest(jobs, job, first, last + 1, 1) >= 0


@kernel(_nrt=False)
def _steepest(jobs: Sequencing, job: int, first: int, last: int, sign: int) -> int:
    """The most that `sign` times the cost rises from one end to the next, within these ends."""
    curves, end, most = jobs.curves, first, -(1 << 62)
    while end < last:
        most = max(most, sign * (curve_cost(curves, job, end + 1) - curve_cost(curves, job, end)))
        end = max(end + 1, curves.lasts[piece_at(curves, job, end)])
    return most
