"""The part of a watchlist that matters in one graph.

A scenario in which even the graph's cheapest path costs too much is *lost*: all its sequences fail
there, so that scenario's mass comes off the tail once and for all. The less of the tail remains,
the fewer of the other scenarios it takes to overflow it, and only the hardest are chosen.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Floats, Ints
from robsched.core.system.lanes import LANES, padded
from robsched.value_at_risk.auto.bounds import ColumnBounds
from robsched.value_at_risk.auto.columns import Columns, select
from robsched.value_at_risk.auto.pairs import in_pairs, pair_gains, paired
from robsched.value_at_risk.common.tail import hardest

_FEWEST_FOCUSED = 17
_MOST_PAIRED = 400  # Finding partners takes the square of the watchlist's length.
_TAILS = 2
_WORK_FOR_STAGES = 60  # Of a bound in one column. With less, the stages cost what they save.


class Stage(NamedTuple):
    """Some vectors of the columns, with the bounds in just those."""

    vectors: slice
    bounds: ColumnBounds


class Focus(NamedTuple):
    """Columns and their bounds. `chosen` and `lost` are places on the watchlist."""

    columns: Columns
    bounds: ColumnBounds
    chosen: Ints
    lost: Ints

    def stages(self) -> list[Stage]:
        """Half of a layer's children fail in a third of the trios, and need no other bounds."""
        if not self.columns.paired or self.bounds.work < _WORK_FOR_STAGES * self.columns.width:
            return [Stage(slice(None), self.bounds)]
        places = np.arange(self.columns.width).reshape(-1, LANES)
        thirds = (slice(first, None, 3) for first in (1, 0, 2))
        return [Stage(third, self.bounds.within(places[third].ravel())) for third in thirds]


class Lens:
    """Makes each graph's focus from the `whole` watchlist, which has `count` scenarios."""

    def __init__(self, columns: Columns, count: int) -> None:
        places = np.arange(count)
        self.whole = Focus(columns, ColumnBounds(columns), places, places[:0])
        self.narrows = not columns.mixed and count >= _FEWEST_FOCUSED

    @cached_property
    def _gains(self) -> Floats:
        return pair_gains(self.whole.columns.jobs)

    def focus(self, least: Ints, limit: int) -> Focus | None:
        """For a graph whose cheapest paths cost `least`. None if too many scenarios are lost."""
        columns, bounds, places, _ = self.whole
        failing = least[: len(places)] > limit
        lost, others = np.flatnonzero(failing), np.flatnonzero(~failing)
        if (left := columns.tail.less(lost)) is None:
            return None
        if not len(others):
            return self.whole
        pairs = len(places) <= _MOST_PAIRED and not bounds.exact
        wanted, round_up = _TAILS * int(left.size[0]), in_pairs if pairs else padded
        chosen = others[hardest(least[others], left.masses[0, others], wanted, round_up)]
        if pairs:
            columns = paired(columns, left, chosen, least, self._gains)
            return Focus(columns, ColumnBounds(columns), chosen, lost)
        jobs = columns.jobs._replace(times=select(columns.jobs.times, chosen))
        tail = left._replace(masses=select(left.masses, chosen))
        return Focus(Columns(jobs, columns.mixtures, tail), bounds.within(chosen), chosen, lost)
