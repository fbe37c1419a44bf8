"""The searches of one worker. They take turns by counted work, so that a run repeats exactly."""

from fractions import Fraction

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
    """Those of one `worker` among so many.

    Each worker has beams of its own, and its own cut of the gap at which to look for a bound. The
    first two also try to settle the goal, each from one end of the line.
    """

    def __init__(
        self,
        bracket: Bracket,
        memory: int,
        seed: int,
        worker: int = 0,
        workers: int = 1,
        *,
        with_beams: bool = True,
    ) -> None:
        self.bracket, line = bracket, bracket.line
        self.beams = Beams(bracket, memory // 5, seed * workers + worker)
        head_start = _HEAD_START_FOR_BEAMS * max(1, line.size // 100) ** 2
        charges: dict[Turns, float] = {}
        if with_beams and line.size > _MOST_TASKS_WITHOUT_CORRECTION and few_tasks_share(line):
            charges[(_RATE_BESIDE_CORRECTION * work for work in self.beams.turns())] = 0
            charges[corrected_beams(bracket, memory // 5, self.beams.random)] = head_start
        elif with_beams:
            charges[self.beams.turns()] = 0
        if sides := (FRONT, BACK)[worker::workers]:
            charges[settle_goal(bracket, 2 * memory // 5, sides)] = head_start
        cut = Fraction(worker + 1, workers + 1)
        charges[tighten_bound(bracket, memory // 5, cut)] = head_start
        if stages.are_useful(line):
            charges[price_stages(bracket)] = _WORK_BEFORE_STAGES * line.stations**3
        self._charges = charges

    def take_turn(self) -> None:
        """It goes to the search that has been charged the least so far."""
        search = min(self._charges, key=self._charges.__getitem__)
        self._charges[search] += next(search, 0)
