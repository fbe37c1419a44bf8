"""The nodes of the network on a long horizon, each of which holds a bucket of ends.

Bucket b has the ends after (b - 1) × width, up to b × width. No time is rounded: a node has the
least cost of its ends, and an arc is there if any of them allows it. So every schedule is a path.

A path can gain or lose up to a bucket at each job. To make that worth little, each node pays the
rent for its time, and the sink pays back the rent of the whole horizon. A schedule's path pays at
most what it gets back. An idle node waits through all the buckets since the last that has nodes.
A machine that stops before the horizon waits too, so that its rent is paid in full.

A job that is shorter than a bucket can end in the same one as the job before. So a node also has a
*depth*, the number of jobs that end before it in its bucket.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Flags, Floats, Ints

from ...common.curves import Curves
from ...common.model import Model
from ...common.network.graph import Graph
from ..rents import Rents, corners_with_rent
from ..windows import first_finish, sequence_limits


class Sequencing(NamedTuple):
    """The jobs, and the limits of the canonical optimum as `Grid` has them."""

    times: Ints
    curves: Curves
    release_dates: Ints
    deadlines: Ints
    ranks: Ints
    first_ends: Ints
    last_ends: Ints
    may_follow: Flags
    may_wait: bool
    first_finish: int
    horizon: int
    machines: int

    @staticmethod
    def of(model: Model) -> "Sequencing":
        first_ends, last_ends, may_follow = sequence_limits(model)
        return Sequencing(
            times=model.times,
            curves=model.cost_curves,
            release_dates=model.release_dates,
            deadlines=model.deadlines,
            ranks=model.ranks,
            first_ends=first_ends + model.release_dates,
            last_ends=np.minimum(last_ends, model.deadlines),
            may_follow=may_follow,
            may_wait=model.needs_idle_time,
            first_finish=first_finish(model),
            horizon=model.horizon,
            machines=model.machines,
        )


class Buckets(NamedTuple):
    """`numbers` are the buckets that have nodes, rising, and `depths` how many depths there are.

    A node's entry in `Graph.ends` is its bucket's index in `numbers` × `depths` + its depth.
    """

    width: int
    numbers: Ints
    depths: int


class Window(NamedTuple):
    """The buckets in which a job can end, rising, and its least cost with rent in each."""

    numbers: Ints
    costs: Floats


def window(
    jobs: Sequencing, rents: Rents, job: int, width: int, numbers: Ints, gap: float
) -> Window:
    """Those of these buckets in which the job pays at most `gap` more than its price.

    No job pays less than its price, so a schedule costs at least the rents' bound plus that excess.
    """
    lows = np.maximum((numbers - 1) * width + 1, jobs.first_ends[job])
    highs = np.minimum(numbers * width, jobs.last_ends[job])
    numbers, lows, highs = numbers[lows <= highs], lows[lows <= highs], highs[lows <= highs]

    def paid(ends: Ints) -> Floats:
        rent = rents.until(ends) - rents.until(ends - jobs.times[job])
        return jobs.curves.of_job(job, ends) + rent

    costs = np.minimum(paid(lows), paid(highs))
    corners = corners_with_rent(jobs.curves, job, jobs.times[job], rents.borders)
    holders = np.searchsorted(highs, corners)
    inside = np.append(lows, corners.max())[holders] < corners
    np.minimum.at(costs, holders[inside], paid(corners[inside]))
    cheap = costs - rents.prices[job] <= gap
    return Window(numbers[cheap], costs[cheap])


def most_depths(jobs: Sequencing, width: int) -> int:
    """How many jobs can end in one bucket: the first, and as many short ones as then fit."""
    return 1 + int(np.searchsorted(np.sort(jobs.times).cumsum(), width))


def count_nodes(jobs: Sequencing, width: int, windows: list[Window]) -> int:
    """The jobs' nodes in `make_nodes`."""
    copies = np.where(jobs.times < width, most_depths(jobs, width), 1)
    return int(copies @ [len(one.numbers) for one in windows])


def make_nodes(
    jobs: Sequencing, rents: Rents, width: int, windows: list[Window]
) -> tuple[Buckets, Graph]:
    """The nodes of these windows, with no arcs listed. The sink follows the last bucket."""
    idle, depths, last = len(windows), most_depths(jobs, width), -(-jobs.horizon // width)
    used = [np.array([0, last, last + 1]), *(one.numbers for one in windows)]
    if jobs.may_wait:  # a wait lasts until the last border before a job starts
        for time, one in zip(jobs.times, windows, strict=True):
            used += [((one.numbers - 1) * width + 1 - time) // width, one.numbers + -time // width]
    numbers = np.unique(np.concatenate(used).clip(0))
    parts = [(idle, 0, Window(numbers[[0, -1]], np.array([0.0, -rents.totals[-1]])))]
    waits = Window(numbers[1:-1], np.diff(rents.until(numbers[:-1] * width)))
    allowed = jobs.may_wait | (numbers[:-2] * width >= jobs.first_finish)
    parts.append((idle, 0, Window(waits.numbers[allowed], waits.costs[allowed])))
    for job, one in enumerate(windows):
        parts += [(job, depth, one) for depth in range(depths if jobs.times[job] < width else 1)]
    owners = np.concatenate([np.full(len(one.numbers), job, np.uint32) for job, _, one in parts])
    ends = np.concatenate([numbers.searchsorted(one.numbers) * depths + at for _, at, one in parts])
    costs = np.concatenate([one.costs for _, _, one in parts])
    order, none = np.argsort(ends, kind="stable"), np.empty(0, np.uint32)
    graph = Graph(owners[order], ends[order].astype(np.uint32), costs[order], none, none)
    return Buckets(width, numbers, depths), graph
