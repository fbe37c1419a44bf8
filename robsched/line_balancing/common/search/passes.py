"""One pass along the line at one target, a station at a time, keeping each state once.

A state is a set of tasks left to place. A pass that runs out of states without ever having dropped
one proves that the target cannot be met. Where there are more than its width, a `Beam` keeps the
most promising states, and a `Proof` those that have wasted the least room.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator

import numpy as np

from robsched.core.arrays import Ints

from . import candidates, loads, states
from .candidates import Smalls, Station, Tasks
from .packing import MOST_TASKS_FOR_STATES, Packing
from .prices import price_unit
from .ranking import Ranking
from .stages import StagePrices
from .states import CUT_SHORT, FULL, HELD, NEXT_PARENT, WORK, Layer, States
from .target import BACK, BOTH, FRONT, Target

# Work is counted, not timed, so that runs repeat. A unit is about a nanosecond.
_SLICE_WORK = 4 * 10**6
_STATION_WORK = 80_000
_BEAM_STATE_WORK = 30_000
_PROOF_STATE_WORK = 10_000
_MOST_PARENT_WORK = 10**8
_LINEAR_PROGRAM_SHARE = 0.3
_MOST_HINTS = 1 << 21

Filling = Generator[int, None, tuple[Layer, Ints]]
"""Yields its work, and returns the states after one more station, with the rows to keep."""


class Pass(ABC):
    """It ends with each task's station in `station_of`, with the target `refuted`, or neither."""

    def __init__(self, target: Target, side: int, width: int, ranking: Ranking) -> None:
        self.target, self._side, self._width, self._ranking = target, side, width, ranking
        self.station_of: Ints | None = None
        self.refuted, self.work = False, 0
        self._open = range(target.line.stations)  # The stations still to fill.
        self._states = states.pack(np.ones((1, target.line.size), np.bool_))
        self._parents = np.zeros(1, np.int32)  # Each state's row among the states before.
        self._history: list[tuple[int, States, Smalls]] = []
        self._hints = np.zeros(1, np.int32)
        self._parent = candidates.new_parent(target.line.size, target.capacity)
        self._exhaustive = True
        self._credit = 0.0  # Work that may go to linear programs.

    def steps(self, packing: Packing | None = None) -> Iterator[int]:
        """Run the pass, yielding the work done since the last yield."""
        for work in self._steps(packing):
            if packing:
                packing.work += work
            self.work += work
            yield work

    def _steps(self, packing: Packing | None) -> Iterator[int]:
        target = self.target
        yield _STATION_WORK * (1 + target.line.size // 100)
        if packing and (not packing.serves(target.line) or target.is_refuted()):
            packing = None
        is_small = target.line.size <= MOST_TASKS_FOR_STATES
        if packing and not target.is_priced and (is_small or isinstance(self, Proof)):
            yield packing.learn_line(target)
        if target.is_refuted():
            self.refuted = True
            return
        biases = self._ranking.biases(target, self._side)
        orders = [np.argsort(-(target.light + biases) / (w + 0.5)) for w in target.weights]
        while self._open and len(self._states):
            if packing and is_small and target.prices.learned and self._credit > 0:
                work, charge = packing.learn(target, self._states, self._open, self._credit)
                self._credit -= charge
                yield work
            side = self._choose_side()
            index, station = self._next_station(side, orders)
            is_staged = self._open and self._side != BOTH and self._ranking.staged
            if stages := target.stage_prices if is_staged else None:
                station = self._with_stage_prices(station, stages, index)
            self._sort_states(station)
            layer, rows = yield from self._fill(
                target.tasks(side, biases, self._side == BOTH), station
            )
            if stages:
                rows = rows[stages.may_fit(layer.states[rows], self._open)]
            self._history.append((index, self._states, self._parents))
            self._states, self._parents = layer.states[rows], layer.parents[rows]
            if len(finished := np.flatnonzero(~self._states.any(axis=1))):
                self.station_of = self._trace_back(int(finished[0]))
                return
        self.refuted = self._exhaustive

    @abstractmethod
    def _fill(self, tasks: Tasks, station: Station) -> Filling: ...

    def _choose_side(self) -> int:
        """From both ends, take the one with fewer available tasks, and leave freedom for last."""
        if self._side != BOTH:
            return self._side
        left = states.unpack(self._states[0], self.target.line.size)
        tails, heads = self.target.line.arcs.T
        inside = left[tails] & left[heads]
        waiting, awaited = (np.count_nonzero(np.bincount(ends[inside])) for ends in (heads, tails))
        return FRONT if waiting >= awaited else BACK

    def _next_station(self, side: int, orders: list[Ints]) -> tuple[int, Station]:
        target, before = self.target, self._open
        index, self._open = (before[0], before[1:]) if side == FRONT else (before[-1], before[:-1])
        kind, later = int(target.line.uncertain_stations[index]), len(self._open)
        weight, unit = self._ranking.price_weight, price_unit(target.line)
        return index, Station(
            weights=target.weights[kind],
            capacity=target.capacity,
            order=orders[kind],
            room=target.room(later, 0 if self._side == BOTH else target.waste[1 - side, later]),
            prices=target.prices.tasks,
            price_room=target.prices.room(self._open),
            price_limits=target.prices.on_uncertain if kind else target.prices.on_certain,
            price_weight=weight * target.capacity / unit,
            gain_scale=unit / (target.capacity * (8 + weight)),
            swaps=True,
        )

    def _with_stage_prices(self, station: Station, stages: StagePrices, index: int) -> Station:
        """One more column. The station's limit in it is taken to be as for the first state."""
        later = self._open
        prices, room = stages.column(later)
        before, room_before = stages.column(range(min(index, later[0]), max(index + 1, later.stop)))
        left = states.unpack(self._states[0], len(prices))
        limit = np.clip(room_before - room + (prices - before)[left].sum(), -(2**28), 2**28)
        return station._replace(
            prices=np.column_stack((station.prices, prices.astype(np.int32))),
            price_room=np.append(station.price_room, np.int32(room)),
            price_limits=np.append(station.price_limits, np.int32(limit)),
        )

    def _sort_states(self, station: Station) -> None:
        """Put the lightest first, as `loads` needs."""
        rows = np.argsort(states.total_weights(self._states, station.weights))
        self._states, self._parents = self._states[rows], self._parents[rows]
        if len(self._hints) < (wanted := min(_MOST_HINTS, 64 * len(rows))):
            self._hints = np.zeros(1 << (wanted - 1).bit_length(), np.int32)

    def _expand(self, tasks: Tasks, station: Station, layer: Layer, parent_work: int) -> int:
        """Call the kernel for one slice of work, and return that."""
        parent = self._parent._replace(spare=np.empty_like(station.price_room))
        scratch = loads.new_scratch(station, self._hints)
        loads.expand(tasks, station, parent, scratch, self._states, layer, parent_work, _SLICE_WORK)
        work, layer.counters[WORK] = int(layer.counters[WORK]) + _STATION_WORK, 0
        self._credit += _LINEAR_PROGRAM_SHARE * work
        return work

    def _trace_back(self, row: int) -> Ints:
        """Going back, the tasks that a state has left and its child has not are on that station."""
        size = self.target.line.size
        station_of, later = np.zeros(size, np.int64), np.zeros(size, np.bool_)
        row = self._parents[row]
        for index, earlier, parents in reversed(self._history):
            left, row = states.unpack(earlier[row], size), parents[row]
            station_of[left & ~later] = index
            later = left
        return station_of


class Beam(Pass):
    """Keeps the states with the best scores."""

    _loads_complete = True  # Whether the last station's loads were all enumerated.

    def _fill(self, tasks: Tasks, station: Station) -> Filling:
        """A beam that is short of states looks longer for loads."""
        share = _BEAM_STATE_WORK * self._width // len(self._states) + 50 * self.target.line.size
        for effort, enough in ((share, self._width / 2), (4 * share, 1), (32 * share, 0)):
            # Where only some loads are reached, a swap may lead to one that never is.
            station = station._replace(swaps=self._loads_complete)
            layer = yield from self._attempt(tasks, station, min(effort, _MOST_PARENT_WORK))
            self._loads_complete = not layer.counters[CUT_SHORT]
            if self._loads_complete or layer.counters[HELD] >= enough:
                break
        self._exhaustive &= self._loads_complete and layer.counters[HELD] <= self._width
        return layer, self._best(layer, self._width)

    def _attempt(self, tasks: Tasks, station: Station, effort: int) -> Generator[int, None, Layer]:
        room = 4 * self._width + 256
        layer, retried = states.new_layer(room, self._states.shape[1], self._width), -1
        counters = layer.counters
        while counters[NEXT_PARENT] < len(self._states):
            yield self._expand(tasks, station, layer, effort)
            if counters[FULL]:
                counters[NEXT_PARENT] += retried == counters[NEXT_PARENT]  # It gets one more try.
                retried = counters[NEXT_PARENT]
                layer = states.moved_layer(layer, self._best(layer, self._width + 1), room)
        return layer

    @staticmethod
    def _best(layer: Layer, count: int) -> Ints:
        return np.argsort(layer.scores[: layer.counters[HELD]])[:count]


class Proof(Pass):
    """Keeps every state that has wasted less than a ceiling, which falls if they are too many.

    Even then it shows how much room the stations at its end must waste: as much as its fullest
    state, or else the ceiling. For a load is left out only if it leads to no line, or in favour of
    one that places at least as much weight, and waste only grows along the line.
    """

    def __init__(self, target: Target, side: int, width: int, memory: int) -> None:
        super().__init__(target, side, width, Ranking())
        self._memory = memory
        self.ceiling = target.line.stations * target.capacity + 1

    def widest(self, memory: int) -> int:
        """The most states of a layer. While it is thinned, it and its copy need this memory."""
        return max(1, memory // (4 * self._states.itemsize * self._states.shape[1] + 80))

    def _fill(self, tasks: Tasks, station: Station) -> Filling:
        self._memory -= self._states.nbytes + self._parents.nbytes
        width = min(self._width, self.widest(self._memory))
        room = min(width, 2 * len(self._states) + 1024)
        layer = states.new_layer(room, self._states.shape[1])
        counters, filled = layer.counters, len(self._history) + 1
        without_waste = self.target.light.sum() - filled * self.target.capacity
        allowance = _PROOF_STATE_WORK * self._width
        while counters[NEXT_PARENT] < len(self._states):
            first = counters[NEXT_PARENT]
            station = station._replace(room=station.room.clip(max=without_waste + self.ceiling - 1))
            work = self._expand(tasks, station, layer, min(allowance, _MOST_PARENT_WORK))
            allowance -= work
            yield work
            if counters[CUT_SHORT] or (allowance < 0 and counters[NEXT_PARENT] < len(self._states)):
                unfinished = self._states[first if counters[CUT_SHORT] else counters[NEXT_PARENT] :]
                self._lower_ceiling(self._waste(unfinished, filled - 1).min())
                break
            if counters[FULL]:
                if room == width:
                    self._lower_ceiling(np.median(self._waste(layer.states, filled)))
                room = min(width, 4 * room)
                layer = states.moved_layer(layer, self._below_ceiling(layer, filled), room)
        rows = self._below_ceiling(layer, filled)
        if self._side != BOTH:
            least = self._waste(layer.states[rows], filled).min(initial=self.ceiling)
            waste = self.target.waste[self._side, filled:]
            np.maximum(waste, least, out=waste)
        return layer, rows

    def _waste(self, left: States, filled: int) -> Ints:
        placed = self.target.light.sum() - states.total_weights(left, self.target.light)
        return filled * self.target.capacity - placed

    def _below_ceiling(self, layer: Layer, filled: int) -> Ints:
        waste = self._waste(layer.states[: layer.counters[HELD]], filled)
        return np.flatnonzero(waste < self.ceiling)

    def _lower_ceiling(self, waste: float) -> None:
        self.ceiling, self._exhaustive = min(self.ceiling, int(waste)), False
