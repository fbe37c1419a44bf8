"""Few jobs and very many scenarios: thin the graph of *all* sequences, and search what is left.

A graph that reaches the last layer needs no bounds on the jobs left, which are most of the work
elsewhere. Unlike a table of those bounds, its labels can be dropped after each band of scenarios.
Only the mass in which each arc has failed is kept, so the workers can share out the scenarios.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.run import Run
from robsched.core.system.clock import Clock
from robsched.value_at_risk.auto.dominance import Dominance
from robsched.value_at_risk.auto.graph import Graph
from robsched.value_at_risk.auto.labels import NARROWEST_BAND, Paths
from robsched.value_at_risk.auto.watchlist import Watchlist
from robsched.value_at_risk.common.scenarios import Scenarios

_BYTES_PER_ARC = 100
_TASKS = 8
_TAILS = np.array([1.02, 1.07, 1.17, 1.4, 1.8, 2.6])  # How many have been seen after each round.


class Sifting(NamedTuple):
    """Asks for the mass of these scenarios in which each arc of the shared graph passes a limit."""

    scenarios: Ints
    limit: int


def sieve_work(scenarios: Scenarios, memory: int) -> float:
    """About its nanoseconds; infinite if it does not apply."""
    nodes, times = 2**scenarios.job_count, scenarios.jobs.times
    arcs = nodes * scenarios.job_count // 2
    needed = _BYTES_PER_ARC * arcs + 2 * nodes * NARROWEST_BAND * times.itemsize
    if scenarios.averaged or needed > memory:
        return np.inf
    return arcs * _tail_count(scenarios)


def sieve(scenarios: Scenarios, sequence: Ints, threshold: int, run: Run, first_key: int) -> Graph:
    """A graph with an optimum, if that scores at most the threshold. `sequence` is a good one.

    No arc can go before a whole tail has been seen. Then most soon do, and the rounds get cheap.
    """
    order = np.argsort(-scenarios.costs(sequence), kind="stable")
    graph, room = Graph.complete(Dominance.of(scenarios.jobs).successors), scenarios.digits.size[0]
    failed = np.zeros(len(graph.jobs), np.int64)
    stops = _TAILS * _tail_count(scenarios) + 1
    for some in np.split(order, stops.astype(np.int64))[:-1]:
        if not len(some) or not len(graph.jobs) or run.should_stop():
            break
        parts = np.array_split(some, min(_TASKS, len(some)))
        tasks = {key: Sifting(part, threshold) for key, part in enumerate(parts, first_key)}
        failed += sum(run.pool.map(tasks, graph, run.clock).values())
        # Scenarios whose leading digits outweigh the tail's do so in full too.
        arcs, nodes = graph.whole_paths(failed <= room)
        graph, failed = graph.part(arcs, nodes), failed[arcs]
    return graph


def sift(scenarios: Scenarios, graph: Graph, request: Sifting, clock: Clock) -> Ints:
    no_mixtures = np.empty((0, scenarios.count), scenarios.jobs.times.dtype)
    columns = Watchlist(request.scenarios, no_mixtures).columns(scenarios)
    ends = np.zeros((1, columns.width), columns.jobs.times.dtype)
    return Paths.of(graph, columns, request.limit).thin(ends, clock).failed[:, 0].copy()


def _tail_count(scenarios: Scenarios) -> float:
    return scenarios.count * (scenarios.tail / int(scenarios.masses.sum()))
