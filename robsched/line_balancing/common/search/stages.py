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
from .prices import price_unit

_MOST_VARIABLES = 6000
_LEAST_TASKS_PER_STATION = 3  # With fewer, packing decides.
_ROUNDING = 1e-3  # Far more than the error of the floats, in units of price.


class Duals(NamedTuple):
    """In exposed tasks: `tolls` for a full station, `flows` by arc and station."""

    tolls: Floats
    flows: Floats


def are_useful(line: Line) -> bool:
    zones = len(_borders(line)) - 1
    exposes = zones > 1 and not line.always_uncertain.all()
    has_long_loads = line.size >= _LEAST_TASKS_PER_STATION * line.stations
    return exposes and has_long_loads and line.size * zones <= _MOST_VARIABLES


def solve_program(
    line: Line, light: Ints, heavy: Ints, capacity: int, clock: Clock
) -> Duals | None:
    """A variable says that a task is in a given zone or a later one. None if it has no solution."""
    with off_the_clock():
        from robsched.core.highs import Model
    borders, allowed = _borders(line), _windows(line, light, capacity)
    may_be_earlier = np.pad(allowed.cumsum(axis=1) > 0, ((0, 0), (1, 0)))[:, borders]
    may_be_later = np.pad(allowed[:, ::-1].cumsum(axis=1) > 0, ((0, 0), (1, 0)))
    may_be_later = may_be_later[:, line.stations - borders]
    exposed, model = _exposed(line)[:, borders[:-1]], Model()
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
    shares, sizes = np.where(exposed, heavy[:, None], light[:, None]) / capacity, np.diff(borders)
    entries = (np.arange(len(sizes)), (late[:, :-1], late[:, 1:]), (shares, -shares))
    zone_rows = model.add_rows(len(sizes), -np.inf, sizes, entries)
    if not len(duals := (-model.solve(clock).duals).clip(0)):
        return None
    flows, (arcs, zones) = np.zeros((len(tails), line.stations + 1)), np.nonzero(binding)
    flows[arcs, borders[zones]] = duals[arc_rows]
    return Duals(np.repeat(duals[zone_rows], sizes), flows[:, :-1])


class StagePrices:
    """A column of prices for each run of stations that reaches one end of the line."""

    def __init__(self, line: Line, light: Ints, heavy: Ints, capacity: int, duals: Duals) -> None:
        growth = (heavy - light).max() / capacity
        tolls, paid = 1 + growth * duals.tolls, np.zeros((line.size, line.stations))
        np.add.at(paid, line.arcs[:, 0], growth * duals.flows)
        np.subtract.at(paid, line.arcs[:, 1], growth * duals.flows)
        paid = paid.cumsum(axis=1)
        costs = tolls * np.where(_exposed(line), heavy[:, None], light[:, None]) / capacity + paid
        costs[~_windows(line, light, capacity)] = np.inf
        # A task pays for the cheapest station of the run, and only the flows within the run.
        onwards = np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1] - paid
        up_to = np.minimum.accumulate(costs, axis=1) - paid
        unit = price_unit(line)
        scale = unit / max(1, tolls.mean() / 1.5, -onwards.min(), -up_to.min())  # Fits 32 bits.
        self._onwards, self._up_to = (
            np.floor((prices.T * scale - _ROUNDING).clip(max=unit)).astype(np.int64)
            for prices in (onwards, up_to)
        )
        self._limits = np.ceil(tolls * scale + _ROUNDING).astype(np.int64)

    def column(self, stations: range) -> tuple[Ints, int]:
        """The prices of tasks that must go on these stations, and the most that those pay."""
        prices = self._onwards[stations.start] if stations.start else self._up_to[stations.stop - 1]
        return prices, int(self._limits[stations.start : stations.stop].sum())


def _borders(line: Line) -> Ints:
    """Where the zones begin, and where the last one ends. A zone's stations are of one kind."""
    changes = np.flatnonzero(np.diff(line.uncertain_stations)) + 1
    return np.concatenate(([0], changes, [line.stations]))


def _exposed(line: Line) -> Flags:
    return np.outer(~line.always_uncertain, line.uncertain_stations)


def _windows(line: Line, light: Ints, capacity: int) -> Flags:
    """Where each task may be: its predecessors must fit up to there, and its successors after."""
    head, tail = light + light @ line.precedes, light + line.precedes @ light
    room = capacity * np.arange(1, line.stations + 1)
    return (head[:, None] <= room) & (tail[:, None] <= room[::-1])
