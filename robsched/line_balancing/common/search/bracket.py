"""The interval that holds the optimum, and the targets that may narrow it."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache, partial

from robsched.core.arrays import Ints
from robsched.core.run import Run
from robsched.core.system.clock import Clock

from ..bounds import attainable_above, attainable_at_most, attainable_below
from ..line import Line
from .packing import Packing
from .passes import Pass
from .target import Network, Target

Turns = Iterator[float]
"""A search that often yields what it should be charged for its work, so that several take turns."""


class Bracket:
    """`goal` is the least radius that would beat the `best` line, and `upper` is proven.

    `upper` is negative once it is known that there is no line.
    """

    def __init__(self, line: Line, upper: Fraction, clock: Clock) -> None:
        self.line, self.goal, self.upper = line, Fraction(0), upper
        self.best: Ints | None = None
        self.work = self.passes = 0
        self.packing = Packing(clock)
        self.network = Network(line)
        self._goal_target = lru_cache(maxsize=1)(partial(Target, self.network))
        self._other_target = lru_cache(maxsize=4)(partial(Target, self.network))
        self._offered: Ints | None = None
        self._proven = upper

    @classmethod
    def of(cls, line: Line, upper: Fraction, run: Run) -> "Bracket":
        """One that starts from the run's line, if it has any."""
        bracket = cls(line, upper, run.clock)
        if run.solution:
            bracket.accept(line.station_of(run.solution))
        return bracket

    @property
    def closed(self) -> bool:
        return self.goal > self.upper

    def undecided(self, radius: Fraction) -> bool:
        """Whether it is still unknown if a line reaches this radius."""
        return self.goal <= radius <= self.upper

    def above(self, radius: Fraction) -> Fraction:
        """The next attainable radius, or one out of reach if there is none."""
        return radius + 1 if radius >= self.line.cycle_time else attainable_above(self.line, radius)

    def towards_upper(self, low: Fraction, share: Fraction) -> Fraction:
        """An attainable radius about this share of the way up from `low`, itself attainable."""
        return max(low, attainable_at_most(self.line, low + share * (self.upper - low)))

    def target(self, radius: Fraction) -> Target:
        """The target for an undecided radius. The goal's and recent ones keep what they learned."""
        return self._goal_target(radius) if radius == self.goal else self._other_target(radius)

    def attempt(self, pass_: Pass, rate: float = 1) -> Turns:
        """Run a pass and record what it shows. It is dropped if its target is decided meanwhile."""
        radius, steps = pass_.target.radius, pass_.steps(self.packing)
        self.passes += 1
        while self.undecided(radius) and (work := next(steps, None)) is not None:
            self.work += work
            yield work * rate
        if pass_.station_of is not None:
            self.accept(pass_.station_of)
        elif pass_.refuted:
            self.refute(radius)

    def refute(self, radius: Fraction) -> None:
        """No line reaches this radius, so none reaches a higher one. At 0, there is no line."""
        below = max(Fraction(0), attainable_below(self.line, radius)) if radius else radius - 1
        self.upper = min(self.upper, below)

    def accept(self, station_of: Ints) -> None:
        if (radius := self.line.radius(station_of)) >= self.goal:
            self.best, self.goal = station_of, self.above(radius)

    def offer_to(self, run: Run) -> None:
        """Give the run the best line, if that is new."""
        if self.best is not None and self.best is not self._offered:
            self._offered = self.best
            run.offer(self.line.solution(self.best))

    def prove_to(self, run: Run) -> None:
        """Give the run the bound, if that is new."""
        if self.upper is not self._proven:
            self._proven = self.upper
            if self.upper < 0:
                run.prove_infeasible()
            else:
                run.prove(self.upper / self.line.scale)
