"""The question "is there a line of at least this radius?", put in whole numbers.

For a radius p/q, a station holds q times the cycle time. A task weighs q times its time, plus p
where it is uncertain: its light weight on a certain station, its heavy one on an uncertain one.
"""

from fractions import Fraction

import numpy as np

from robsched.core.arrays import Flags, Floats, Ints
from robsched.core.system.compiled import kernel

from ..line import Line
from .candidates import Graph, Tasks
from .prices import Prices
from .stages import Duals, StagePrices
from .states import pack

FRONT, BACK, BOTH = range(3)  # The side from which a pass fills the line.

_MOST_TABLE_WORK = 2 * 10**7
_MOST_TABLE_CELLS = 2 * 10**6


class Network:
    """What every target of a line shares: its precedences, as seen from each end."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.graphs = _graph(line.arcs, line.precedes), _graph(line.arcs[:, ::-1], line.precedes.T)
        self.followers = line.precedes.sum(axis=1), line.precedes.sum(axis=0)
        self.duals: Duals | None = None  # Of `stages`, once that program is solved.


def _graph(arcs: Ints, precedes: Flags) -> Graph:
    arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
    starts = np.searchsorted(arcs[:, 0], np.arange(len(precedes) + 1))
    return Graph(starts, arcs[:, 1].copy(), pack(precedes.T))


class Target:
    """The weights at one radius, and what is known about the room on any number of stations.

    `waste[side][r]` is room that the r stations at that end are proven to leave unused. A pass
    from one end finds it, and a pass from the other end has that much less room ahead.
    """

    def __init__(self, network: Network, radius: Fraction) -> None:
        self.network, self.radius = network, radius
        self.line = line = network.line
        self.capacity = line.cycle_time * radius.denominator
        self.uncertain = line.always_uncertain.astype(np.int64)
        nominal = line.times * radius.denominator
        self.light = light = nominal + radius.numerator * self.uncertain
        self.heavy = heavy = nominal + radius.numerator if line.uncertain_stations.any() else light
        self.weights = light, heavy
        self._swap_orders = [np.lexsort((n, heavy, light)).argsort() for n in network.followers]
        self.prices = Prices(line, light, heavy, self.capacity)
        self.is_priced = False  # Whether a linear program has been solved for the whole line.
        self._stage_prices: StagePrices | None = None
        self.waste = np.zeros((2, line.stations + 1), np.int64)
        self._room = self._room_table()

    def tasks(self, side: int, biases: Floats, two_ended: bool) -> Tasks:
        graph, swap_order = self.network.graphs[side], self._swap_orders[side]
        return Tasks(graph, self.light, self.heavy, self.uncertain, swap_order, biases, two_ended)

    def room(self, stations: int, wasted: int = 0) -> Ints:
        """A bound on the light weight that so many stations hold, by count of uncertain tasks."""
        plain = stations * self.capacity - wasted
        if self._room is None:
            return np.full(self.uncertain.sum() + 1, plain)
        return np.minimum(self._room[stations], plain)

    @property
    def stage_prices(self) -> StagePrices | None:
        if self._stage_prices is None and (duals := self.network.duals):
            self._stage_prices = StagePrices(self.line, *self.weights, self.capacity, duals)
        return self._stage_prices

    @property
    def slack(self) -> int:
        """The most room that a line can waste."""
        return int(self.line.stations * self.capacity - self.light.sum())

    def is_refuted(self) -> bool:
        """Whether the tasks exceed what the whole line is known to hold."""
        stations = self.line.stations
        if self.stage_prices:
            everything = pack(np.ones((1, self.line.size), np.bool_))
            if not self.stage_prices.may_fit(everything, range(stations))[0]:
                return True
        return bool(
            self.light.max() > self.capacity
            or self.light.sum() > self.room(stations, self.waste.max())[-1]
            or (self.prices.tasks.sum(axis=0) > self.prices.room(range(stations))).any()
        )

    def _room_table(self) -> Ints | None:
        """Times are whole, so a station loses the fraction of a unit that its growth leaves."""
        line, (growth, scale) = self.line, self.radius.as_integer_ratio()
        times = np.sort(line.times[line.always_uncertain])
        shortest = np.concatenate(([0], times.cumsum()))
        longest = np.concatenate(([0], times[::-1].cumsum())) + (line.times.sum() - times.sum())
        counts = np.arange(len(shortest))
        loads = (self.capacity - growth * counts) // scale
        loads = loads[loads >= shortest]
        cells = (line.stations + 1) * len(counts)
        if cells > _MOST_TABLE_CELLS or cells * len(loads) > _MOST_TABLE_WORK:
            return None
        table = np.full((line.stations + 1, len(counts)), -1)
        _fill_nominal_room(table, loads, shortest, longest)
        return np.where(table < 0, -1, table * scale + growth * counts)


@kernel
def _fill_nominal_room(table: Ints, loads: Ints, shortest: Ints, longest: Ints) -> None:
    """Bound the nominal time on r stations with u uncertain tasks, or leave -1 if impossible.

    A station with c of them holds at most `loads[c]`, and any stations with u in all hold from
    `shortest[u]` to `longest[u]`. That is true in any order of the stations. They are added by
    rising count, since those with the fewest tasks are the ones that run short of long tasks.
    """
    table[0, 0] = 0
    for count in range(len(loads)):
        load = min(loads[count], longest[count])
        for stations in range(1, len(table)):
            for total in range(count, len(shortest)):
                before = table[stations - 1, total - count]
                if before >= 0 and before + load >= shortest[total]:
                    room = min(before + load, longest[total])
                    table[stations, total] = max(table[stations, total], room)
