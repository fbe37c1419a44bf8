"""Prices that change along the line, from the linear program by task and station.

A certain task is *exposed*, and weighs more, on an uncertain station. The program exposes the
fewest that the precedences and capacities allow, if tasks may be split among stations. Its duals
are a toll on each station's weight, and a flow on each arc and station, which the arc's first task
pays for being that late and its second task is paid. The first is never the later, so no line loses
by the flows, and none pays more toll than for full stations. That holds for any duals that are not
negative, so neither the solver's errors nor a change of radius can cut off a line.

Neighbouring stations of one kind are joined into a zone, which makes the program three times as
fast and hardly weaker. Solving it again for single states refutes too few to pay.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Flags, Floats, Ints
from robsched.core.system.clock import Clock, off_the_clock

from ..line import Line
from .prices import has_long_loads, price_unit
from .states import States, total_weights

_MOST_VARIABLES = 6000
_MOST_DUAL = 1000  # This limits the error of the floats.
_EXPOSURE = 2**14  # The price of one exposed task.
_ROUNDING = 0.25  # Far more than the error of the floats, in units of price.


class Duals(NamedTuple):
    """In exposed tasks: `tolls` for a full station, `flows` by arc and station."""

    tolls: Floats
    flows: Floats


def are_useful(line: Line) -> bool:
    zones = len(_borders(line)) - 1
    exposes = zones > 1 and not line.always_uncertain.all()
    return exposes and has_long_loads(line) and line.size * zones <= _MOST_VARIABLES


def solve_program(
    line: Line, light: Ints, heavy: Ints, capacity: int, clock: Clock
) -> Duals | None:
    """A variable says that a task is in a given zone or a later one. None if it has no solution."""
    with off_the_clock():
        from robsched.core.highs import Model
    borders, (allowed, exposed, shares) = _borders(line), _Places.of(line, light, heavy, capacity)
    may_be_earlier = np.pad(allowed.cumsum(axis=1) > 0, ((0, 0), (1, 0)))[:, borders]
    may_be_later = np.pad(allowed[:, ::-1].cumsum(axis=1) > 0, ((0, 0), (1, 0)))
    may_be_later = may_be_later[:, line.stations - borders]
    exposed, shares, model = exposed[:, borders[:-1]], shares[:, borders[:-1]], Model()
    costs = np.diff(exposed.astype(np.float64), prepend=0, append=0)
    late = model.add_columns(costs, ~may_be_earlier, may_be_later)

    def add_order(low: np.ndarray, high: np.ndarray, needed: Flags) -> np.ndarray:
        rows = np.arange(needed.sum())
        entries = (rows, (low[needed], high[needed]), [[1], [-1]])
        return model.add_rows(len(rows), -np.inf, 0, entries)

    tails, heads = line.arcs.T
    binding = may_be_later[tails] & may_be_earlier[heads]
    arc_rows = add_order(late[tails], late[heads], binding)
    add_order(late[:, 1:], late[:, :-1], may_be_later[:, 1:] & may_be_earlier[:, :-1])
    sizes = np.diff(borders)
    entries = (np.arange(len(sizes)), (late[:, :-1], late[:, 1:]), (shares, -shares))
    zone_rows = model.add_rows(len(sizes), -np.inf, sizes, entries)
    if not len(duals := (-model.solve(clock).duals).clip(0)):
        return None
    duals = duals.clip(max=_MOST_DUAL)
    flows, (arcs, zones) = np.zeros((len(tails), line.stations + 1)), np.nonzero(binding)
    flows[arcs, borders[zones]] = duals[arc_rows]
    return Duals(np.repeat(duals[zone_rows], sizes), flows[:, :-1])


class StagePrices:
    """Prices for each stretch of stations that reaches one end of the line.

    They are first found in exposed tasks: a state has at least its prices less its stations' tolls.
    """

    def __init__(self, line: Line, light: Ints, heavy: Ints, capacity: int, duals: Duals) -> None:
        self._light, self._capacity, self._growth = light, capacity, int((heavy - light).max())
        allowed, exposed, shares = _Places.of(line, light, heavy, capacity)
        paid = np.zeros((line.size, line.stations))
        np.add.at(paid, line.arcs[:, 0], duals.flows)
        np.subtract.at(paid, line.arcs[:, 1], duals.flows)
        paid = paid.cumsum(axis=1)
        costs = exposed + duals.tolls * shares + paid
        costs[~allowed] = np.inf
        # A task pays for the cheapest station of the stretch, and only the flows within it.
        onwards = np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1] - paid
        up_to = np.minimum.accumulate(costs, axis=1) - paid
        exposures = np.array([onwards.T, up_to.T]).clip(max=line.size + duals.tolls.sum())
        self._exposures = _Table.of(exposures, duals.tolls, _EXPOSURE)

        # In stations, with each task's own weight. They are scaled and cut so as to fit 32 bits.
        growth, unit = self._growth / capacity, price_unit(line)
        prices, tolls = light / capacity + growth * exposures, 1 + growth * duals.tolls
        shrinking = max(1, tolls.mean() / 1.5, -prices.min())
        self._prices = _Table.of(prices.clip(max=shrinking), tolls, unit / shrinking)

    def column(self, stations: range) -> tuple[Ints, int]:
        """The prices of tasks that must go on these stations, and the most that those pay."""
        return self._prices.column(stations)

    def may_fit(self, states: States, stations: range) -> Flags:
        """A test that is stronger than the column's, because exposed tasks come whole."""
        if not self._growth:
            return np.ones(len(states), np.bool_)
        prices, tolls = self._exposures.column(stations)
        least = -((tolls - total_weights(states, prices)) // _EXPOSURE)
        spare = len(stations) * self._capacity - total_weights(states, self._light)
        return least <= spare // self._growth


class _Table(NamedTuple):
    """Prices from each station onwards and up to each, and the stations' limits, rounded safely."""

    onwards: Ints
    up_to: Ints
    limits: Ints

    @classmethod
    def of(cls, prices: Floats, limits: Floats, scale: float) -> "_Table":
        onwards, up_to = np.floor(prices * scale - _ROUNDING).astype(np.int64, order="C")
        return cls(onwards, up_to, np.ceil(limits * scale + _ROUNDING).astype(np.int64))

    def column(self, stations: range) -> tuple[Ints, int]:
        prices = self.onwards[stations.start] if stations.start else self.up_to[stations.stop - 1]
        return prices, int(self.limits[stations.start : stations.stop].sum())


def _borders(line: Line) -> Ints:
    """Where the zones begin, and where the last one ends. A zone's stations are of one kind."""
    changes = np.flatnonzero(np.diff(line.uncertain_stations)) + 1
    return np.concatenate(([0], changes, [line.stations]))


class _Places(NamedTuple):
    """By task and station: whether it may be there, is exposed there, and the share it fills."""

    allowed: Flags
    exposed: Flags
    shares: Floats

    @classmethod
    def of(cls, line: Line, light: Ints, heavy: Ints, capacity: int) -> "_Places":
        """A task's predecessors must fit up to its station, and its successors from there on."""
        head, tail = light + light @ line.precedes, light + line.precedes @ light
        room = capacity * np.arange(1, line.stations + 1)
        allowed = (head[:, None] <= room) & (tail[:, None] <= room[::-1])
        exposed = np.outer(~line.always_uncertain, line.uncertain_stations)
        return cls(allowed, exposed, np.where(exposed, heavy[:, None], light[:, None]) / capacity)
