"""The Lagrangian bound of a network, and fixing by reduced cost (section 3.1 of the paper).

With a price on each job and on each cut, every machine takes the same shortest path, and the bound
is the machines times its length plus the prices times their right-hand sides. Prices are rounded
to a power of two coarse enough that every sum along a path is exact in floating point, so no
comparison here needs a tolerance.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Flags, Floats, Ints
from robsched.core.system.compiled import kernel

from ..incumbent import Incumbent
from . import arc_paths, ordered_paths, time_paths
from .cuts import SIDE, Cuts, add_cut_prices
from .graph import Graph, Indices, Labels, count_pairs, link, make_nodes, restrict
from .grid import Grid

_BYTES_PER_ARC = 16
_MAX_ARCS = 40_000_000
_PAIRS_PER_CALL = 30_000_000
_NO_COSTS = np.empty(0)

Maker = Callable[[Incumbent, Grid, Graph], "Relaxation"]


class Pricing(NamedTuple):
    """One evaluation of the bound. It is stale once the graph has changed."""

    bound: float
    labels: Labels


class Relaxation:
    """A network that keeps the canonical optimum if that beats the incumbent, and its best prices.

    In a branch of a search tree, `is_root` is false and the bound holds for that branch only.
    """

    def __init__(self, incumbent: Incumbent, grid: Grid, graph: Graph | None = None) -> None:
        self.incumbent, self.grid, self.job_count = incumbent, grid, grid.job_count
        self.graph = make_nodes(grid, incumbent.upper - 1.0) if graph is None else graph
        self.cuts = Cuts.none(self.job_count)
        self.prices = np.zeros(self.job_count)
        self.bound = -math.inf
        self.is_root = True
        self.pricings = 0
        self._terms = len(grid.costs) * grid.machines + self.job_count
        self._top_cost = float(self.graph.costs.max()) + incumbent.upper

    @property
    def cuts(self) -> Cuts:
        return self._cuts

    @cuts.setter
    def cuts(self, cuts: Cuts) -> None:
        self._cuts, self.cut_table = cuts, cuts.table(self.grid)

    @property
    def maker(self) -> Maker:
        """Makes the relaxation of a part of this graph, on any worker."""
        return Relaxation

    @property
    def linked(self) -> bool:
        return len(self.graph.first) > 0

    @property
    def arcs(self) -> int:
        return len(self.graph.tails)

    @property
    def max_arcs(self) -> int:
        return min(_MAX_ARCS, self.incumbent.run.memory_budget // _BYTES_PER_ARC)

    @property
    def gap(self) -> float:
        """How far the bound must still rise to rule out every better schedule."""
        return self.incumbent.upper - 1 - self.bound

    @property
    def closed(self) -> bool:
        return self.bound > self.incumbent.upper - 1

    def finished(self) -> bool:
        return self.closed or self.incumbent.finished()

    def price(self, prices: Floats) -> Pricing:
        """Evaluate the bound, and remember the prices if they are the best yet."""
        prices = self._rounded(prices)
        graph, n, size = self.graph, self.job_count, len(self.graph.jobs)
        node_costs = _node_costs(graph, prices, n)
        constant, arc_costs = prices[:n].sum(), _NO_COSTS
        if len(prices) > n:
            arc_costs = add_cut_prices(self.grid, graph, self.cut_table, prices[n:], node_costs)
            constant += prices[n:] @ self.cuts.sides
        labels = Labels(node_costs, arc_costs, np.empty(size), np.empty(size))
        if self.linked:
            arc_paths.forward(graph, labels)
        else:
            time_paths.forward(self.grid, graph, node_costs, labels.forward)
        bound = float(self.grid.machines * labels.forward[-1] + constant)
        self.pricings += 1
        if bound > self.bound:
            self.prices, self.bound = prices, bound
            if self.is_root:
                self.incumbent.prove(bound)
        return Pricing(bound, labels)

    def path(self, pricing: Pricing) -> Ints:
        """The nodes of the shortest path, last first."""
        if self.linked:
            return arc_paths.path_to(self.graph, pricing.labels, len(self.graph.jobs) - 1)
        return time_paths.shortest_path(self.grid, self.graph, pricing.labels.forward)

    def times_of(self, ends: Indices | Ints) -> Ints:
        """These entries of `Graph.ends` in the model's time."""
        return ends.astype(np.int64) * self.grid.step

    def costs_of(self, jobs: Ints, ends: Ints) -> Floats:
        """What these jobs cost at these entries of `Graph.ends`."""
        return self.grid.costs[ends, jobs]

    def fix(self, pricing: Pricing) -> None:
        """Remove what lies on no path that is short enough to be part of a better schedule."""
        if self.closed:
            return
        graph, labels = self.graph, pricing.labels
        if self.linked:
            self.keep(arc_paths.backward(graph, labels, self.limit(pricing)))
            return
        time_paths.backward(self.grid, graph, labels.node_costs, labels.backward)
        self._keep_nodes(labels.forward + labels.backward <= self.limit(pricing))

    def fix_by_order(self) -> None:
        """Before `link`, remove the nodes that its arcs would leave on no short enough path.

        Many jobs that are on time can come in any order, and so no price removes their nodes. The
        rules on neighbouring jobs keep only one of those orders.
        """
        pricing = self.price(self.prices)
        if self.closed:
            return
        grid, graph, labels, limit = self.grid, self.graph, pricing.labels, self.limit(pricing)
        ending, sink = np.searchsorted(graph.ends, np.arange(len(grid.costs))), len(graph.jobs) - 1
        lows = range(1, sink, max(1, _PAIRS_PER_CALL // self.job_count))
        parts = list(itertools.pairwise([*lows, sink]))
        for low, stop in parts:
            if self.finished():
                return
            ordered_paths.forward(grid, graph, labels, ending, low, stop)
        labels.backward[:] = np.where(graph.ends >= grid.first_finish, 0.0, np.inf)
        for low, stop in reversed(parts):
            if self.finished():
                return
            ordered_paths.backward(grid, graph, labels, ending, low, stop, limit)
        kept = labels.forward + labels.backward <= limit
        kept[0] = kept[sink] = True
        self._keep_nodes(kept)

    def _keep_nodes(self, nodes: Flags) -> None:
        graph, kept = self.graph, np.flatnonzero(nodes)
        jobs, ends, costs = graph.jobs[kept], graph.ends[kept], graph.costs[kept]
        self.graph = graph._replace(jobs=jobs, ends=ends, costs=costs)

    def keep(self, arcs: Flags) -> None:
        self.graph = restrict(self.graph, arcs)

    def link(self, pricing: Pricing | None = None) -> bool:
        """List the arcs that survive fixing under `pricing`, or all; say whether they fit."""
        graph = self.graph
        pairs = count_pairs(self.grid, graph)
        # Proposition 2 leaves about half of the pairs, and fixing may leave far fewer.
        if pairs > (2 if pricing is None else 8) * self.max_arcs:
            return False
        if pricing is None:
            zeros = np.zeros(len(graph.jobs))
            labels, limit = Labels(zeros, _NO_COSTS, zeros, zeros), 0.0
        else:
            labels, limit = pricing.labels, self.limit(pricing)
            time_paths.backward(self.grid, graph, labels.node_costs, labels.backward)
        self.graph = link(self.grid, graph, labels, limit, min(pairs, self.max_arcs))
        return self.linked

    def limit(self, pricing: Pricing) -> float:
        """A longer path cannot beat the incumbent, even with the shortest on the other machines."""
        return pricing.labels.forward[-1] + (self.incumbent.upper - 1 - pricing.bound)

    def _rounded(self, prices: Floats) -> Floats:
        # A path has at most one node a step, and a cut at most 4 sides a step on it.
        largest = self._top_cost + np.abs(prices[: self.job_count]).max()
        largest += 4 * SIDE * prices[self.job_count :].sum()
        grain = 2.0 ** (math.frexp(largest * self._terms)[1] - 51)
        if grain > 1:  # whole costs would no longer add exactly
            return self._rounded(prices / grain / 2)
        return np.rint(prices / grain) * grain


@kernel
def _node_costs(graph: Graph, prices: Floats, idle: int) -> Floats:
    costs = np.empty(len(graph.jobs))
    for node in range(len(costs)):
        job = graph.jobs[node]
        costs[node] = graph.costs[node] - (prices[job] if job < idle else 0.0)
    return costs
