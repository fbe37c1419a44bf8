"""The Lagrangian bound on buckets, whose costs are not whole, and the halving of those buckets."""

import itertools
from functools import partial
from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Floats, Ints

from ...common.incumbent import Incumbent
from ...common.network.graph import Graph, Indices, Labels, restrict
from ...common.network.grid import Grid
from ...common.network.relaxation import Maker, Relaxation
from ..rents import ROUNDING, Rents
from .arcs import Layout, forward, link_back
from .nodes import Buckets, Sequencing, Window, count_nodes, make_nodes, window

_FIRST_BUCKETS_PER_JOB = 16
_BYTES_PER_NODE = 200
_PAIRS_PER_CALL = 5_000_000


class Frame(NamedTuple):
    """What a graph of buckets was made from.

    The prices' sizes add up to at most `most_price`, which limits every sum along a schedule's
    path. Each cost is lowered by more than a step of such a sum can be off.
    """

    jobs: Sequencing
    rents: Rents
    most_price: float
    buckets: Buckets


class BucketRelaxation(Relaxation):
    def __init__(self, incumbent: Incumbent, grid: Grid, graph: Graph, frame: Frame) -> None:
        self.frame = frame
        super().__init__(incumbent, grid, graph)

    @classmethod
    def first(cls, incumbent: Incumbent, rents: Rents) -> "BucketRelaxation | None":
        """That of the widest buckets, unless the time or the memory runs out first."""
        model = incumbent.model
        jobs, machines = Sequencing.of(model), model.machines
        # Where the horizon is mostly idle, the rents alone thin out buckets that are still wider.
        widest = max(1, model.times.mean() / _FIRST_BUCKETS_PER_JOB)
        first = model.horizon * machines / model.size / _FIRST_BUCKETS_PER_JOB / 2
        width = 1 << int(first).bit_length()
        left = [np.arange(1, model.horizon // width + 2)] * model.size
        while True:
            windows = _windows(incumbent, jobs, rents, width, left)
            left = [one.numbers for one in windows]
            if width <= widest:
                break
            if incumbent.finished() or not _fits(incumbent, sum(map(len, left))):
                return None
            left, width = _halves(left), width // 2
        if not _fits(incumbent, count_nodes(jobs, width, windows)):
            return None
        buckets, graph = make_nodes(jobs, rents, width, windows)
        frame = Frame(jobs, rents, 4 * (incumbent.upper + machines * rents.totals[-1]), buckets)
        relaxation = cls(incumbent, _grid(jobs), graph, frame)
        relaxation.prices = rents.prices
        return relaxation if relaxation._link_within_gap(buckets, graph) else None

    @property
    def width(self) -> int:
        return self.frame.buckets.width

    @property
    def maker(self) -> Maker:
        return partial(BucketRelaxation, frame=self.frame)

    def times_of(self, ends: Indices | Ints) -> Ints:
        width, numbers, depths = self.frame.buckets
        places, depth = np.divmod(ends.astype(np.int64), depths)
        return numbers[places] * width - width // 2 + depth

    def costs_of(self, jobs: Ints, ends: Ints) -> Floats:
        times, costs = self.times_of(ends), np.zeros(len(jobs))
        for job in range(self.job_count):
            costs[jobs == job] = self.frame.jobs.curves.of_job(job, times[jobs == job])
        return costs

    def loss(self, ends: Ints) -> float:
        """A guess at the gap that the width causes: what moving these ends by it changes."""
        model, rents, half = self.incumbent.model, self.frame.rents, self.width // 2
        early, late = (
            model.costs(at) + rents.until(at) - rents.until(at - model.times)
            for at in np.clip([ends - half, ends + half], model.times, model.horizon)
        )
        return float(np.abs(late - early).sum())

    def halve(self) -> bool:
        """Go on with the halves of the buckets that are left, and say whether that was done."""
        if self.width == 1 or self.finished():
            return False
        jobs, rents, width = self.frame.jobs, self.frame.rents, self.width // 2
        windows = _windows(self.incumbent, jobs, rents, width, _halves(self._buckets_left()))
        if not _fits(self.incumbent, count_nodes(jobs, width, windows)):
            return False
        return self._link_within_gap(*make_nodes(jobs, rents, width, windows))

    def _rounded(self, prices: Floats) -> Floats:
        return prices * min(1.0, self.frame.most_price / (np.abs(prices).sum() + 1))

    def _link_within_gap(self, buckets: Buckets, nodes: Graph) -> bool:
        """Take these nodes, with the arcs that survive fixing, and say whether that was done."""
        prices, size, room = self._rounded(self.prices), len(nodes.jobs), self.max_arcs
        first, tails = np.full(size + 1, room, np.uint32), np.empty(room, np.uint32)
        costs = nodes.costs - ROUNDING * self.frame.most_price
        graph = nodes._replace(costs=costs, first=first, tails=tails)
        ending = np.append(0, np.bincount(graph.ends).cumsum())
        layout = Layout(self.frame.jobs, buckets, graph, ending)
        node_costs = costs - np.append(prices, 0)[graph.jobs]
        labels = Labels(node_costs, np.empty(0), np.zeros(size), np.full(size, np.inf))
        lows = range(1, size, max(1, _PAIRS_PER_CALL // self.job_count))
        parts = list(itertools.pairwise([*lows, size]))
        for low, stop in parts:
            if self.finished():
                return False
            forward(layout, labels, low, stop)
        shortest = float(labels.forward[-1])
        bound = self.grid.machines * shortest + float(prices.sum())
        self.bound = max(self.bound, bound)
        if self.is_root:
            self.incumbent.prove(bound)
        labels.backward[-1], limit = 0.0, shortest + (self.incumbent.upper - 1 - bound)
        for low, stop in reversed(parts):
            if self.finished() or not link_back(layout, labels, low, stop, limit):
                return False
        first[0] = first[1]
        self.graph = restrict(graph, np.ones(room, np.bool_))
        self.frame, self.bound = self.frame._replace(buckets=buckets), bound
        return True

    def _buckets_left(self) -> list[Ints]:
        """For each job, the buckets in which it can still end."""
        graph, (_, numbers, depths) = self.graph, self.frame.buckets
        keys = np.unique(graph.jobs.astype(np.int64) * len(numbers) + graph.ends // depths)
        stops = np.searchsorted(keys, len(numbers) * np.arange(1, self.job_count + 1))
        return np.split(numbers[keys % len(numbers)], stops)[:-1]


def _windows(
    incumbent: Incumbent, jobs: Sequencing, rents: Rents, width: int, left: list[Ints]
) -> list[Window]:
    gap = incumbent.upper - 1 - rents.bound
    return [window(jobs, rents, job, width, numbers, gap) for job, numbers in enumerate(left)]


def _halves(left: list[Ints]) -> list[Ints]:
    return [np.ravel([2 * numbers - 1, 2 * numbers], "F") for numbers in left]


def _fits(incumbent: Incumbent, nodes: int) -> bool:
    return nodes * _BYTES_PER_NODE <= incumbent.run.memory_budget


def _grid(jobs: Sequencing) -> Grid:
    """One with no table of costs."""
    return Grid(
        times=np.append(jobs.times, 1),
        costs=np.empty((0, len(jobs.times))),
        ranks=jobs.ranks,
        first_ends=jobs.first_ends,
        last_ends=jobs.last_ends,
        may_follow=jobs.may_follow,
        first_finish=jobs.first_finish,
        may_wait=jobs.may_wait,
        job_count=len(jobs.times),
        machines=jobs.machines,
        step=1,
    )
