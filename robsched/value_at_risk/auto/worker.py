"""What the search asks of its workers: to explore or sift a graph, anneal, or seek conflicts."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.system.clock import Clock
from robsched.value_at_risk.auto.annealing import anneal
from robsched.value_at_risk.auto.explorer import Explorer
from robsched.value_at_risk.auto.graph import Graph
from robsched.value_at_risk.auto.sieve import Sifting, sift
from robsched.value_at_risk.common.conflicts import conflict_bound
from robsched.value_at_risk.common.scenarios import Scenarios


class Annealing(NamedTuple):
    """Asks for a better sequence than `start`."""

    start: Ints
    work: int
    seed: int


class Conflicts(NamedTuple):
    """Asks for a higher bound than `lower`."""

    sequence: Ints
    lower: int
    upper: int
    work: int


class Worker:
    def __init__(self, scenarios: Scenarios, table_memory: int, graph_memory: int) -> None:
        self._scenarios, self._memory = scenarios, (table_memory, graph_memory)

    @cached_property
    def _explorer(self) -> Explorer:
        return Explorer(self._scenarios, *self._memory)

    def solve(
        self, key: int, request: Graph | Sifting | Annealing | Conflicts, shared: Any, clock: Clock
    ) -> Any:
        if isinstance(request, Graph):
            return self._explorer.explore(request, shared, clock)
        if isinstance(request, Sifting):
            return sift(self._scenarios, shared, request, clock)
        if isinstance(request, Conflicts):
            return conflict_bound(self._scenarios, *request, clock)
        random = np.random.default_rng(request.seed)
        return anneal(self._scenarios, request.start, request.work, random, clock)
