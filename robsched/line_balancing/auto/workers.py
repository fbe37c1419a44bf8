"""The searches on several workers, which pool what they have found after each short round.

Together they do what one worker would, with the same shares of the work: the beams are dealt out
by their numbers, and a search that runs on several workers is charged for all of them.

A worker goes on with its searches from round to round. If it is lost, they start afresh elsewhere,
which costs time but no result: whatever a report holds is true of the line, whoever found it.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.run import Run
from robsched.core.system.clock import Clock

from ..common.line import Line
from ..common.search.bracket import Bracket
from .searches import Searches

_SHORTEST_ROUND, _LONGEST_ROUND = 0.04, 0.25  # In seconds.
_ROUND_SHARE = 0.05  # Of the time so far.


class Findings(NamedTuple):
    """A bracket's line and bound, and the waste that is known at its goal."""

    best: Ints | None
    goal: Fraction
    upper: Fraction
    waste: Ints | None

    @classmethod
    def of(cls, bracket: Bracket) -> "Findings":
        waste = None if bracket.closed else bracket.target(bracket.goal).waste
        return cls(bracket.best, bracket.goal, bracket.upper, waste)

    def add_to(self, bracket: Bracket) -> None:
        if self.best is not None and self.goal > bracket.goal:
            bracket.accept(self.best)
        bracket.goal, bracket.upper = max(bracket.goal, self.goal), min(bracket.upper, self.upper)
        if self.waste is not None and self.goal == bracket.goal:
            waste = bracket.target(self.goal).waste
            np.maximum(waste, self.waste, out=waste)


class Round(NamedTuple):
    """What all know as a round begins. `charges` is by search, and `climbs` are those begun."""

    findings: Findings
    charges: Counter[str]
    climbs: set[int]
    seconds: float


class Report(NamedTuple):
    """What a worker knows after a round, and what it did in that round."""

    findings: Findings
    charges: dict[str, float]
    climbs: list[int]
    passes: int
    work: int
    beam_width: int


def close_together(bracket: Bracket, run: Run, *, with_beams: bool) -> None:
    workers, charges, climbs = run.pool.workers, Counter[str](), set[int]()
    run.pool.open(_Worker, bracket.line, run.memory_budget, run.seed, workers, with_beams)
    while not (bracket.closed or run.should_stop()):
        seconds = min(_LONGEST_ROUND, max(_SHORTEST_ROUND, _ROUND_SHARE * run.clock.elapsed()))
        shared, requests = Round(Findings.of(bracket), charges, climbs, seconds), range(workers)
        reports = run.pool.map(dict.fromkeys(requests), shared, run.clock, balance="equal").values()
        for report in reports:
            report.findings.add_to(bracket)
            charges.update(report.charges)
            climbs.update(report.climbs)
            bracket.passes += report.passes
            bracket.work += report.work
        bracket.offer_to(run)
        bracket.prove_to(run)
        width = max(report.beam_width for report in reports)
        run.stats.update(passes=bracket.passes, beam_width=width, work=bracket.work)


class _Worker:
    def __init__(self, line: Line, memory: int, seed: int, workers: int, with_beams: bool) -> None:
        self._line, self._memory, self._seed = line, memory, seed
        self._workers, self._with_beams = workers, with_beams
        self._searches: dict[int, tuple[Searches, dict[str, float]]] = {}
        self._offered: Iterator[int] = count()
        self._begun: list[int] = []

    def solve(self, key: int, request: None, shared: Round, clock: Clock) -> Report:
        """Run the searches of worker number `key` for one round."""
        if key not in self._searches:
            bracket, climbs = Bracket(self._line, shared.findings.upper, clock), self._climbs()
            settings = self._memory, self._seed, key, self._workers, climbs
            searches = Searches(bracket, *settings, with_beams=self._with_beams)
            self._searches[key] = searches, dict(searches.charges)
        searches, head_starts = self._searches[key]
        bracket, round_ = searches.bracket, Clock(min(shared.seconds, clock.remaining()))
        bracket.packing.clock, bracket.passes, bracket.work = clock, 0, 0
        shared.findings.add_to(bracket)
        # The last worker has the most time for beams, and so gets the first choice.
        free = (number for number in count() if number not in shared.climbs)
        self._offered, self._begun = islice(free, self._workers - 1 - key, None, self._workers), []
        before = {name: start + shared.charges[name] for name, start in head_starts.items()}
        searches.charges.update(before)
        while not (bracket.closed or round_.expired()):
            searches.take_turn()
        charges = {
            name: now - before[name] for name, now in searches.charges.items() if now > before[name]
        }
        done = bracket.passes, bracket.work, searches.beams.width
        return Report(Findings.of(bracket), charges, self._begun, *done)

    def _climbs(self) -> Iterator[int]:
        while True:
            self._begun.append(next(self._offered))
            yield self._begun[-1]
