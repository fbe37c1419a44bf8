"""Prices for the tasks under which no station's load costs more than a known limit.

The tasks left must then cost no more than the limits of the stations left. Prices are whole
numbers, rounded down, so the test is exact.
"""

import numpy as np

from robsched.core.arrays import Floats, Ints

from ..line import Line

_STEPS = 16
_MOST_COLUMNS = 192
_TASKS_PER_LONG_LOAD = 3


class Prices:
    """Each column of `tasks` is one way of pricing, with a limit for each kind of station.

    The first columns come from formulas on the weights, and `learned` ones follow.
    """

    def __init__(self, line: Line, light: Ints, heavy: Ints, capacity: int) -> None:
        columns: list[tuple[Floats, float]] = [(light / capacity, 1.0)]
        if few_tasks_share(line):
            sizes = np.unique(np.minimum(light, capacity - light + 1).clip(1, capacity // 2 or 1))
            for least in sizes[np.linspace(0, len(sizes) - 1, _STEPS).astype(int)].tolist():
                if 2 * least <= capacity:
                    columns.append((_by_threshold(light, capacity, least), 1.0))
                    columns.append((_by_count(light, capacity, least), 1.0))
        if (certain := heavy > light).any():
            # No task pays more than `ratio` of its heavy weight, so no uncertain station does.
            ratios = np.sort(light[certain] / heavy[certain])
            for ratio in ratios[np.linspace(0, len(ratios) - 1, _STEPS // 2).astype(int)]:
                columns.append((np.minimum(light, ratio * heavy) / capacity, ratio))
        self.line, self.learned, unit = line, 0, price_unit(line)
        shares = np.array([column for column, _ in columns]).reshape(-1, line.size).T.clip(0, 1)
        # The factor outweighs any rounding error in the shares.
        self.tasks = np.ascontiguousarray(shares * (unit * (1 - 1e-12)), np.int32)
        self.on_certain = np.full(len(columns), unit, np.int32)
        self.on_uncertain = np.array([int(limit * unit) + 1 for _, limit in columns], np.int32)

    def room(self, stations: range) -> np.ndarray:
        """The most that these stations pay together, in each column."""
        certain = self.line.count_certain(stations)
        return certain * self.on_certain + (len(stations) - certain) * self.on_uncertain

    def add(self, tasks: Ints, on_certain: int, on_uncertain: int) -> None:
        """The oldest learned column makes way, except the first, which priced the whole line."""
        keep = np.arange(len(self.on_certain))
        if len(keep) >= _MOST_COLUMNS and self.learned > 1:
            keep = np.delete(keep, len(keep) - self.learned + 1)
        else:
            self.learned += 1
        self.tasks = np.ascontiguousarray(np.column_stack((self.tasks[:, keep], tasks)), np.int32)
        self.on_certain = np.append(self.on_certain[keep], np.int32(on_certain))
        self.on_uncertain = np.append(self.on_uncertain[keep], np.int32(on_uncertain))


def price_unit(line: Line) -> int:
    """The price of a full station. No total over tasks or stations then overflows 32 bits."""
    return 2**29 // max(line.size, line.stations)


def few_tasks_share(line: Line) -> bool:
    """Whether loads are so small that the line is mostly a problem of bin packing."""
    return bool(np.count_nonzero(3 * line.times > line.cycle_time) >= line.stations)


def has_long_loads(line: Line) -> bool:
    """Whether a station has so many tasks, on average, that packing does not decide."""
    return line.size >= _TASKS_PER_LONG_LOAD * line.stations


def _by_threshold(weights: Ints, capacity: int, least: int) -> Floats:
    """Martello and Toth: tasks below `least` are free, so one that fits only those can pay all."""
    return np.where(weights > capacity - least, 1.0, (weights >= least) * weights / capacity)


def _by_count(weights: Ints, capacity: int, least: int) -> Floats:
    """Carlier, Clautiaux and Moukrim: a station has so many places of size `least`. A short task
    pays for those that it fills, and the one long task for those that it leaves to no other."""
    places = capacity // least
    long = places - (capacity - weights) // least
    blocked = np.where(2 * weights > capacity, long, weights // least)
    return np.where(2 * weights == capacity, 0.5, blocked / places)
