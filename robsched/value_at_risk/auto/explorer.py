"""A worker of the search: it takes a graph, and thins, extends and splits it for a while."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.system.clock import Clock
from robsched.core.system.lanes import LANES
from robsched.value_at_risk.auto.bounds import ColumnBounds
from robsched.value_at_risk.auto.columns import select
from robsched.value_at_risk.auto.dominance import Dominance, last_jobs
from robsched.value_at_risk.auto.focus import Focus, Lens, Stage
from robsched.value_at_risk.auto.graph import Graph
from robsched.value_at_risk.auto.labels import NARROWEST_BAND, Paths, best_split
from robsched.value_at_risk.auto.ties import exact_bound
from robsched.value_at_risk.auto.watchlist import Watchlist
from robsched.value_at_risk.common.scenarios import Scenarios

# Narrow graphs need fewer arcs in all, but more steps in Python. Those matter with few columns.
_WIDEST_FRONTIER = 20_000
_FEW_SCENARIOS = 200
_FIRST_FRONTIER = 1000  # for a threshold's first graphs, so that all workers soon have some
_MOST_ESCAPES = 4
_ARCS_LEFT_TO_REPEAT = 0.7

# Work is counted in steps of about a nanosecond.
_CALL_WORK = 100_000
_ARC_WORK = 20
_CELLS_PER_WORK = 3
_LONGEST_EXTENSION = 10**8


class Round(NamedTuple):
    """What all graphs of a round share: seek a score of at most `threshold`, for so much `work`.

    `tabulate` asks for the exact table of bounds. While there are `few` graphs, they split early.
    """

    watchlist: Watchlist
    threshold: int
    work: int
    tabulate: bool
    few: bool


@dataclass
class Findings:
    """The graphs left open, the best sequence found, and the watchlist's escapes."""

    threshold: int
    graphs: list[Graph]
    sequence: Ints | None = None
    escapes: list[Ints] = field(default_factory=list)
    work: int = 0
    arcs: int = 0
    splits: int = 0


class Explorer:
    """`table_memory` is for exact bounds, and `graph_memory` for the labels of one graph."""

    def __init__(self, scenarios: Scenarios, table_memory: int, graph_memory: int) -> None:
        self._scenarios, self._dominance = scenarios, Dominance.of(scenarios.jobs)
        self._table_memory, self._graph_memory = table_memory, graph_memory
        self._version = -1

    def explore(self, graph: Graph, shared: Round, clock: Clock) -> Findings:
        self._adopt(shared.watchlist)
        if shared.tabulate:
            self._lens.whole.bounds.tabulate(self._table_memory, clock)
        self._clock = clock
        self._width = min(self._widest, _FIRST_FRONTIER) if shared.few else self._widest
        found = self._found = Findings(shared.threshold, [graph])
        while found.graphs and found.work < shared.work and len(found.escapes) < _MOST_ESCAPES:
            if clock.expired():
                break
            self._limit = shared.watchlist.limit(self._scenarios, found.threshold)
            found.graphs += self._step(found.graphs.pop())
        return found

    def _adopt(self, watchlist: Watchlist) -> None:
        if watchlist.version == self._version:
            return
        self._version, self._watchlist = watchlist.version, watchlist
        columns = watchlist.columns(self._scenarios)
        self._lens = Lens(columns, len(watchlist.watched))
        # A node of the frontier has a child for each job, and a graph a layer for each.
        times = columns.jobs.times
        node_memory = 2 * len(times) * times.itemsize * max(columns.width, NARROWEST_BAND)
        wide = _WIDEST_FRONTIER * _FEW_SCENARIOS**2 // times.shape[1] ** 2
        quickest = max(wide, 10 + 2 ** (len(times) // 3))
        self._widest = min(_WIDEST_FRONTIER, quickest, 1 + self._graph_memory // node_memory)

    def _step(self, graph: Graph) -> list[Graph]:
        """The graphs that take this one's place, the most promising last."""
        focus, ends = self._focus(graph)
        if focus is None:
            return []
        paths, left = self._paths(graph, focus), len(graph.jobs)
        while True:  # The loss of arcs raises the labels, so repeat while that pays.
            spent, rest, reached, _ = paths.thin(ends, self._clock)
            self._count(2 * left, focus)
            before, left = left, int(np.count_nonzero(paths.arcs))
            if not 0 < left <= _ARCS_LEFT_TO_REPEAT * before or self._clock.expired():
                break
        thinned, nodes = graph.restricted(paths.arcs)
        if not len(thinned.sets) or self._passes_by_rounding(thinned, rest[0]):
            return []
        kept = nodes[graph.frontier]
        if self._can_extend(thinned.sets[thinned.frontier]):
            return self._extend(thinned, focus, reached[kept], ends[kept])
        if len(thinned.jobs) == len(thinned.starts) - 2:  # One arc a layer: a whole sequence.
            self._judge(thinned.jobs[::-1].astype(np.int64))
            return []
        self._found.splits += 1
        self._count(len(thinned.jobs), focus)
        masses = focus.columns.tail.masses[0]
        layer, job, placed_first = best_split(graph, nodes, spent, rest, masses, paths.limit)
        halves = thinned.halves(layer, job)
        return halves[::-1] if placed_first else halves

    def _focus(self, graph: Graph) -> tuple[Focus | None, Ints]:
        """The columns that matter in this graph, unless it fails, and its frontier's bounds."""
        sets, whole = graph.sets[graph.frontier], self._lens.whole
        ends = self._bounds(sets, whole.bounds, whole.columns.width)
        if not self._lens.narrows:
            return whole, ends
        self._count(len(graph.jobs), whole)
        least = self._paths(graph, whole).cheapest(ends, self._clock)
        focus = self._lens.focus(least, self._limit)
        if focus is None:
            return None, ends
        if focus.columns.paired:
            self._found.work += 5 * _CALL_WORK
            return focus, self._bounds(sets, focus.bounds, focus.columns.width)
        self._found.work += 20 * self._scenarios.job_count * len(focus.chosen)
        return focus, select(ends, focus.chosen)

    def _passes_by_rounding(self, graph: Graph, least: Ints) -> bool:
        """Whether all paths fail in an exact mixture. `least` has their bound in each column."""
        scenarios, watchlist = self._scenarios, self._watchlist
        if not scenarios.averaged or watchlist.resolution == scenarios.tail:
            return False
        # Rounding takes less than one off each scenario's mass, so only these columns can fail.
        mixtures = watchlist.mixtures
        near = (
            least[: len(mixtures)] > self._limit - len(watchlist.watched) * scenarios.largest_cost
        )
        for mixture in mixtures[near & mixtures.any(axis=1).astype(bool)]:
            used = np.flatnonzero(mixture)
            jobs = scenarios.jobs._replace(times=scenarios.jobs.times.take(used, axis=1))
            self._found.work += _CALL_WORK * len(graph.starts) + 60 * len(graph.jobs) * len(used)
            if exact_bound(graph, jobs, mixture[used], self._clock) > self._found.threshold:
                return True
        return False

    def _can_extend(self, frontier: Ints) -> bool:
        """Whether the layer is narrow enough, and still has jobs to place."""
        return 0 < len(frontier) <= self._width and frontier[0] != 0

    def _extend(self, graph: Graph, focus: Focus, spent: Ints, rest: Ints) -> list[Graph]:
        """Add layers until one is too wide. `spent` and `rest` label the frontier."""
        columns, sets, layers = focus.columns, graph.sets[graph.frontier], []
        exempt = np.zeros(self._scenarios.count, np.bool_)
        if not columns.mixed:
            exempt[self._watchlist.watched[np.concatenate((focus.chosen, focus.lost))]] = True
        limit, pause = columns.scale * self._limit, self._found.work + _LONGEST_EXTENSION
        stages = focus.stages()
        while self._can_extend(sets) and self._found.work < pause and not self._clock.expired():
            last = last_jobs(self._dominance, columns, exempt, sets, spent + rest, limit)
            layer = Graph.branching(sets, last)
            labels = columns.empty(len(layer.sets))
            # Where a parent has failed, so have its arcs, before their children have any bounds.
            labels[: len(sets)] = np.where(spent + rest > limit, limit + 1, spent)
            paths = self._paths(layer, focus)
            rest = self._descend(paths, labels, focus, stages)
            nodes = np.zeros(len(layer.sets), np.bool_)
            nodes[layer.children[paths.arcs]] = True
            kept = np.flatnonzero(nodes)
            if not len(kept):
                return []
            nodes[: len(sets)] = True
            layers.append(layer.part(paths.arcs, nodes))
            sets, spent, rest = layer.sets[kept], labels.take(kept, 0), rest.take(kept, 0)
        graph = graph.followed_by(layers)
        return [graph.restricted(np.ones(len(graph.jobs), np.bool_))[0]]

    def _descend(self, paths: Paths, spent: Ints, focus: Focus, stages: list[Stage]) -> Ints:
        """Bound a layer's children, and close its arcs. Each stage bounds only those still open."""
        layer, columns = paths.graph, focus.columns
        rest = columns.empty(len(layer.sets))
        rest[:] = 0
        for vectors, bounds in stages:
            is_open = np.zeros(len(layer.sets), np.bool_)
            is_open[layer.children[paths.arcs]] = True
            part = rest.reshape(len(rest), -1, LANES)[:, vectors]
            rows = self._bounds(layer.sets[is_open], bounds, part.shape[1] * LANES)
            part[is_open] = rows.reshape(-1, *part.shape[1:])
            self._count(int(np.count_nonzero(paths.arcs)), focus)
            paths.descend(spent, rest)
        return rest

    def _judge(self, sequence: Ints) -> None:
        score = self._scenarios.score_of(sequence)
        self._found.work += _CALL_WORK + self._scenarios.jobs.times.size
        if score <= self._found.threshold:
            self._found.sequence, self._found.threshold = sequence, score - 1
        else:
            self._found.escapes.append(sequence)

    def _paths(self, graph: Graph, focus: Focus) -> Paths:
        self._found.work += len(graph.jobs) * focus.columns.mixtures.size // 3
        return Paths.of(graph, focus.columns, focus.columns.scale * self._limit)

    def _bounds(self, sets: Ints, bounds: ColumnBounds, width: int) -> Ints:
        """A row for each set."""
        rows = self._lens.whole.columns.empty(len(sets), width)
        bounds.fill(sets, rows, self._clock)
        self._found.work += _CALL_WORK + len(sets) * bounds.work
        return rows

    def _count(self, arcs: int, focus: Focus) -> None:
        self._found.arcs += arcs
        self._found.work += _CALL_WORK + arcs * (_ARC_WORK + focus.columns.width // _CELLS_PER_WORK)
