"""The searches of one worker. They take turns by counted work, so that a run repeats exactly."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from ..common.search import stages
from ..common.search.beams import Beams
from ..common.search.bracket import Bracket, Turns
from ..common.search.correction import corrected_beams
from ..common.search.prices import few_tasks_share
from ..common.search.target import BACK, FRONT
from .proofs import price_stages, settle_goal, tighten_bound

_HEAD_START_FOR_BEAMS = 10**7  # For 100 tasks.
_MOST_TASKS_WITHOUT_CORRECTION = 300
_RATE_BESIDE_CORRECTION = 8
_WORK_BEFORE_STAGES = 5_000  # Times the stations cubed, which is how that program's cost grows.


class Searches:
    """Those of one `worker` among so many, with what each has been charged, by name.

    The first worker tries to settle the goal. From three workers on, it and the second take an end
    of the line each. The others look for a bound, each at its own cut of the gap. All run beams,
    and make those `climbs` that they are given.
    """

    def __init__(
        self,
        bracket: Bracket,
        memory: int,
        seed: int,
        worker: int = 0,
        workers: int = 1,
        climbs: Iterable[int] | None = None,
        *,
        with_beams: bool = True,
    ) -> None:
        self.bracket, line = bracket, bracket.line
        self.beams = Beams(bracket, memory // 5, seed)
        self.charges: dict[str, float] = {}
        self._turns: dict[str, Turns] = {}
        head_start = _HEAD_START_FOR_BEAMS * max(1, line.size // 100) ** 2
        beams = self.beams.turns(climbs)
        if with_beams and line.size > _MOST_TASKS_WITHOUT_CORRECTION and few_tasks_share(line):
            random = np.random.default_rng([seed % 2**64, worker])
            self._add("beams", (_RATE_BESIDE_CORRECTION * work for work in beams), 0)
            self._add("correction", corrected_beams(bracket, memory // 5, random), head_start)
        elif with_beams:
            self._add("beams", beams, 0)
        provers = 1 if workers < 3 else 2
        if worker < provers:
            proofs = settle_goal(bracket, 2 * memory // 5, (FRONT, BACK)[worker::provers])
            self._add(f"goal {worker}", proofs, head_start)
        if worker >= provers or workers == 1:
            cut = Fraction(max(1, worker + 1 - provers), max(2, workers + 1 - provers))
            self._add(f"bound {worker}", tighten_bound(bracket, memory // 5, cut), head_start)
        if stages.are_useful(line):
            wait = _WORK_BEFORE_STAGES * line.stations**3
            self._add(f"stages {worker}", price_stages(bracket), wait)

    def take_turn(self) -> None:
        """It goes to the search that has been charged the least so far."""
        name = min(self._turns, key=self.charges.__getitem__)
        self.charges[name] += next(self._turns[name], 0)

    def _add(self, name: str, turns: Turns, charge: float) -> None:
        self._turns[name], self.charges[name] = turns, charge
