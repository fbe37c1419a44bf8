"""Better lines from beams of growing width, each with a ranking drawn afresh."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import count

import numpy as np

from ..line import Line
from .bracket import Bracket, Turns
from .passes import Beam
from .ranking import Ranking
from .target import BACK, BOTH, FRONT

# A stride is the share of the way from the goal to the bound at which a beam aims.
_SHORTEST_STRIDE, _LONGEST_STRIDE = Fraction(1, 16), Fraction(1, 2)
_SIDES = FRONT, BOTH, BACK


class Beams:
    """Climbs have numbers, so that workers can share them out. A round has one from each side."""

    def __init__(self, bracket: Bracket, memory: int, seed: int) -> None:
        self.width = self._first_width = 8 if bracket.line.size <= 1000 else 1
        self._bracket, self._memory = bracket, memory
        self._random, self._rankings = np.random.default_rng(seed % 2**64), list[Ranking]()

    def turns(self, numbers: Iterable[int] | None = None) -> Turns:
        """Make these climbs, or all. Each round is twice as wide, and costs more after a miss."""
        bracket, goal, round_, gained_in = self._bracket, self._bracket.goal, -1, -1
        for number in count() if numbers is None else numbers:
            if bracket.closed:
                return
            if number // len(_SIDES) != round_:
                goal, gained_in = bracket.goal, gained_in if bracket.goal == goal else round_
                round_ = number // len(_SIDES)
                stalled, self.width = max(0, round_ - gained_in - 1), self._first_width << round_
                rate = min(0.5 + stalled / 2, 3) if bracket.best is not None else 0.25
            while len(self._rankings) <= number:
                self._rankings.append(Ranking.draw(bracket.line.size, self._random))
            yield from self._climb(_SIDES[number % len(_SIDES)], self._rankings[number], rate)

    def _climb(self, side: int, ranking: Ranking, rate: float) -> Turns:
        """Aim just above the best line; stride further after a success, and less after a miss."""
        bracket, stride = self._bracket, Fraction(0)
        width = min(self.width, widest_beam(bracket.line, self._memory))
        while not bracket.closed:
            goal, is_first = bracket.goal, bracket.best is None
            radius = bracket.towards_upper(goal, stride)
            beam = Beam(bracket.target(radius), side, width, ranking)
            yield from bracket.attempt(beam, rate)
            if beam.station_of is not None:
                stride = min(2 * stride, _LONGEST_STRIDE) or _SHORTEST_STRIDE
                stride = _LONGEST_STRIDE if is_first else stride
            elif radius == goal:
                return
            elif not beam.refuted:
                stride = stride / 2 if stride > _SHORTEST_STRIDE else Fraction(0)


def widest_beam(line: Line, memory: int) -> int:
    """The width at which the states of all stations, and one layer's tables, fill the memory."""
    return max(1, memory // ((line.stations + 12) * (line.size // 8 + 16)))
