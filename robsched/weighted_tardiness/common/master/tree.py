"""Branch, cut and price over a linked network, in rounds of branches that the workers share."""

import functools
import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from robsched.core.arrays import Flags, Floats

from ..network.cuts import Cuts
from ..network.graph import Graph, restrict
from ..network.grid import Grid
from ..network.relaxation import Maker, Relaxation
from ..search.iterated import LocalSearch
from ..search.team import Task, Team, kick, search_together
from .cutting import Bounder, Rounds, cut_and_price

_BRANCHES_PER_ROUND = 24


class Strategy(NamedTuple):
    """How a branch is bounded and split, unless other means `close` it.

    `split` gets the bounder, and returns the arcs that each child keeps; every schedule must stay
    in one of them. The local search makes `root_kicks` after the root, and `kicks` for each
    other branch.
    """

    bounder: Callable[[Relaxation, Any], Bounder]
    split: Callable[[Any], list[Flags]]
    root_rounds: Rounds
    rounds: Rounds
    close: Callable[[Relaxation], bool] | None = None
    root_kicks: int = 0
    kicks: int = 0


@dataclass(order=True)
class Branch:
    bound: float
    graph: Graph = field(compare=False)
    maker: Maker = field(compare=False)
    cuts: Cuts = field(compare=False)
    prices: Floats = field(compare=False)
    warm_start: Any = field(compare=False)

    @property
    def bytes(self) -> int:
        return sum(
            array.nbytes
            for array in (*self.graph, self.cuts.members, self.cuts.marks, self.warm_start)
        )


class Outcome(NamedTuple):
    """A branch's children. If it was neither closed nor split, its bound is `unsettled`."""

    children: list[Branch]
    unsettled: float = math.inf


class Tree:
    """Best bound first; depth first while the open branches fill their share of the memory."""

    def __init__(self, root: Relaxation, search: LocalSearch, strategy: Strategy) -> None:
        self.root, self.search, self.strategy = root, search, strategy
        self.incumbent, run = search.incumbent, search.incumbent.run
        self._room = run.memory_budget * run.pool.workers // 2
        self._heap: list[Branch] = []
        self._stack: list[Branch] = []
        self._stored = 0

    def solve(self) -> None:
        incumbent, strategy, team = self.incumbent, self.strategy, None
        outcomes = [_expand(self.search, strategy, self.root, None, incumbent.lower)]
        unsettled = math.inf
        while True:
            for outcome in outcomes:
                self._stack += outcome.children
                unsettled = min(unsettled, outcome.unsettled)
            # A better schedule can only lie in a branch that is still open.
            incumbent.prove(min([unsettled, *(one.bound for one in self._heap[:1] + self._stack)]))
            if incumbent.finished() or not (branches := self._next_round()):
                return
            if team is None:
                search_together(self.search, strategy.root_kicks)
                team = Team(self.search, (strategy, self.root.grid))
            tasks: list[Task] = [functools.partial(_explore, branch=one) for one in branches]
            walk = functools.partial(kick, kicks=strategy.kicks * len(branches))
            outcomes = team.do([walk, *tasks])[1:]

    def _next_round(self) -> list[Branch]:
        heap, stack = self._heap, self._stack
        while stack and self._stored + stack[-1].bytes < self._room:
            self._stored += stack[-1].bytes
            heapq.heappush(heap, stack.pop())
        branches: list[Branch] = []
        # Depth first, a round's size is what each level of the tree adds to the stack.
        room = self._room // (200 if stack else 12)
        while (stack or heap) and len(branches) < _BRANCHES_PER_ROUND and room >= 0:
            if stack:
                branch = stack.pop()
            else:
                branch = heapq.heappop(heap)
                self._stored -= branch.bytes
            if branch.bound <= self.incumbent.upper - 1:
                branches.append(branch)
                room -= branch.bytes
        return sorted(branches, key=lambda branch: -branch.bytes)  # so that workers end together


def _explore(search: LocalSearch, context: tuple[Strategy, Grid], branch: Branch) -> Outcome:
    strategy, grid = context
    if search.incumbent.finished():
        return Outcome([], branch.bound)
    relaxation = branch.maker(search.incumbent, grid, branch.graph)
    relaxation.cuts, relaxation.prices, relaxation.is_root = branch.cuts, branch.prices, False
    return _expand(search, strategy, relaxation, branch.warm_start, branch.bound)


def _expand(
    search: LocalSearch,
    strategy: Strategy,
    relaxation: Relaxation,
    warm_start: Any,
    inherited: float,
) -> Outcome:
    incumbent, stats = search.incumbent, search.stats
    stats["nodes"] = stats.get("nodes", 0) + 1
    bounder = strategy.bounder(relaxation, warm_start)
    rounds = strategy.root_rounds if relaxation.is_root else strategy.rounds
    is_open = cut_and_price(bounder, search, rounds)
    if relaxation.is_root:
        stats["root_bound"] = incumbent.in_user_units(incumbent.lower)
    if relaxation.closed or (is_open and strategy.close and strategy.close(relaxation)):
        return Outcome([])
    bound = max(inherited, relaxation.bound)
    if not (children := strategy.split(bounder) if is_open else []):
        return Outcome([], bound)
    inheritance = relaxation.maker, relaxation.cuts, relaxation.prices, bounder.warm_start
    return Outcome(
        [Branch(bound, restrict(relaxation.graph, arcs), *inheritance) for arcs in children]
    )
