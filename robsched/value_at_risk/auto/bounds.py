"""Lower bounds on what a set of jobs costs in each scenario, if it runs first in the best order.

**Unit weights.** Tardiness is never below lateness or zero, so the total is at least the lateness
of the last m jobs, for any m. That is m times the *load*, which is the set's total time, less each
of these jobs' due date, less its time once for each of them that precedes it. They are best in
order of time, so one dynamic program over the jobs in that order finds the least for every m.

**Weights.** A job of weight w is cut into w pieces of weight 1, each due earlier than the job by
the length of the pieces after it. Run together, they cost what the job does; letting them part
can only lower the optimum. Large weights are first rounded down to multiples of a unit.

**No due dates.** The order of time over weight is optimal (Smith's rule).

**Few jobs.** A table over all sets is exact, and replaces these bounds when a search grows long.
"""

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from robsched.core.arrays import Ints, Narrow
from robsched.core.system.clock import Clock
from robsched.core.system.compiled import kernel
from robsched.core.system.lanes import (
    LANES,
    highest,
    load,
    maximum,
    padded,
    store,
    where_above,
    where_set,
    zeros,
)
from robsched.value_at_risk.auto.columns import Columns, fill_last_cost, fill_load, select, widened
from robsched.value_at_risk.common.scenarios import Jobs
from robsched.value_at_risk.instance import LARGEST_COST

ALL_JOBS = -1  # As a set of bits, however many jobs there are.

_PIECES_PER_JOB = 6
_PIECES_AT_ONCE = 4
_FINEST_GRAIN = 60
_SLICE_CELLS = 2 * 10**8
_CELLS_PER_WORK = 16


class Pieces(NamedTuple):
    """`times`, `due_dates` and its job's bits have a row per piece, by time in each scenario.

    A piece weighs `unit`. Its time and due date count in steps of 1 / `grain`, and are taken off
    the lateness, so they are rounded up. A job that is too light for one piece has a count of 0,
    and is left out: dropping a job cannot raise the optimum.
    """

    times: Ints
    due_dates: Ints
    low_bits: Narrow
    high_bits: Narrow
    counts: Ints
    job_times: Ints
    grain: int
    unit: int


class ScenarioBounds:
    """Bounds for any sets of jobs, in each scenario of `jobs`."""

    def __init__(self, jobs: Jobs) -> None:
        self._count, jobs = jobs.times.shape[1], jobs._replace(times=widened(jobs.times))
        self._jobs, self._pieces = jobs, None
        if jobs.due_dates[jobs.weights > 0].any():
            self._pieces = _cut(jobs)
        else:
            # A time times a weight is below 2^50, so unequal ratios differ as floats too.
            ratios = jobs.times / np.maximum(jobs.weights, 1)[:, None]
            ratios[jobs.weights == 0] = np.inf
            self._order = np.ascontiguousarray(np.argsort(ratios, axis=0))

    @property
    def cells(self) -> int:
        """The steps that one set takes. Those of Smith's rule are not in vectors."""
        if self._pieces is None:
            return self._jobs.times.size * LANES
        return 1 + self._pieces.times.size * (8 + len(self._pieces.times) // 3)

    def __call__(self, sets: Ints) -> Ints:
        bounds = np.empty((len(sets), self._jobs.times.shape[1]), self._jobs.times.dtype)
        self.fill(sets, bounds)
        return bounds[:, : self._count]

    def fill(self, sets: Ints, bounds: Ints) -> None:
        """Set a row of `bounds` for each set, padded to whole vectors."""
        if self._pieces is None:
            _smith(self._jobs, self._order, sets, bounds)
        else:
            _last_pieces(self._pieces, sets, bounds)

    def within(self, chosen: Ints) -> "ScenarioBounds":
        """The same for some of the scenarios, without sorting again."""
        part, pieces = copy.copy(self), self._pieces
        part._count = len(chosen)
        part._jobs = self._jobs._replace(times=select(self._jobs.times, chosen))
        if pieces is None:
            part._order = select(self._order, chosen)
        else:
            names = ("times", "due_dates", "low_bits", "high_bits")
            rows: dict[str, Any] = {name: select(getattr(pieces, name), chosen) for name in names}
            part._pieces = pieces._replace(**rows, job_times=part._jobs.times)
        return part


class MixtureBounds:
    """Bounds for any sets of jobs, in each mixture of the scenarios of `jobs`.

    Cost is convex in the times, so a mixture costs at least what its mean times do (Jensen). That
    keeps one order for all its scenarios, and is usually above the mean of their own bounds.
    """

    def __init__(self, jobs: Jobs, mixtures: Ints) -> None:
        times, due_dates, weights = jobs
        self._mixtures, self._masses = mixtures, mixtures.sum(axis=1)
        largest = max(1, int(times.sum(axis=0).max()), int(due_dates.max()))
        self._grain = min(_FINEST_GRAIN, LARGEST_COST // (largest * max(1, int(weights.sum()))))
        sums = (times @ mixtures.T).astype(object) * self._grain
        means = (sums // np.maximum(self._masses, 1)).astype(np.int64)
        self._of_means = ScenarioBounds(Jobs(means, due_dates * self._grain, weights))
        self._of_each = ScenarioBounds(jobs)
        self.cells = 2 * (self._of_each.cells + self._of_means.cells) + LANES * mixtures.size

    def __call__(self, sets: Ints) -> Ints:
        of_means = self._of_means(sets) // self._grain * self._masses
        return np.maximum(of_means, self._of_each(sets) @ self._mixtures.T)

    def fill(self, sets: Ints, bounds: Ints) -> None:
        bounds[:] = widened(self(sets))


class ColumnBounds:
    """Bounds in each column of a watchlist."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._compute: MixtureBounds | ScenarioBounds = (
            MixtureBounds(columns.jobs, columns.mixtures)
            if columns.mixed
            else ScenarioBounds(columns.jobs)
        )
        self._table: Ints | None = None
        self._chosen: Ints | None = None

    @property
    def exact(self) -> bool:
        return self._table is not None

    @property
    def work(self) -> int:
        """About the nanoseconds that a set takes."""
        if self._table is not None:
            return self._columns.width
        return self._compute.cells // _CELLS_PER_WORK

    def fill(self, sets: Ints, bounds: Ints, clock: Clock) -> None:
        """Set a row for each set. Rows for which the clock leaves no time are zero."""
        if self._table is not None:
            rows = self._table.take(sets, axis=0)
            bounds[:] = rows if self._chosen is None else select(rows, self._chosen)
            return
        step = 1 + _SLICE_CELLS // self._compute.cells
        for first in range(0, len(sets), step):
            if clock.expired():
                bounds[first:] = 0
                break
            self._compute.fill(sets[first : first + step], bounds[first : first + step])

    def within(self, chosen: Ints) -> "ColumnBounds":
        """The same for some of the columns, which must be scenarios."""
        assert isinstance(self._compute, ScenarioBounds)
        part = copy.copy(self)
        part._chosen = chosen
        if self._table is None:
            part._compute = self._compute.within(chosen)
        return part

    def tabulate(self, memory: int, clock: Clock) -> None:
        """Fill the table of all sets, if there is room and time."""
        columns, times = self._columns, self._columns.jobs.times
        if self._table is not None or not table_fits(columns.jobs, columns.width, memory):
            return
        table = columns.empty(2 ** len(times))
        table[0] = 0
        step = 1 + _SLICE_CELLS // (times.size * (1 + len(columns.mixtures)))
        for first in range(1, len(table), step):
            if clock.expired():
                return
            _tabulate(columns, table, first, min(len(table), first + step))
        self._table = table


def table_fits(jobs: Jobs, width: int, memory: int) -> bool:
    """Whether there is room for the exact bounds of all sets, in so many columns."""
    return bool(2 ** len(jobs.times) * padded(width) * jobs.times.itemsize <= memory)


def root_bounds(jobs: Jobs, clock: Clock) -> Ints:
    """A bound on each scenario's optimum; zero where the clock leaves no time."""
    size, count = jobs.times.shape
    bounds = np.zeros(count, jobs.times.dtype)
    step = min(1024, 1 + _SLICE_CELLS // (_PIECES_PER_JOB * size) ** 2)
    for first in range(0, count, step):
        if clock.expired():
            break
        some = jobs._replace(times=np.ascontiguousarray(jobs.times[:, first : first + step]))
        bounds[first : first + step] = ScenarioBounds(some)(np.array([ALL_JOBS]))[0]
    return bounds


def _cut(jobs: Jobs) -> Pieces:
    weights = jobs.weights.astype(np.int64)
    common = max(1, math.gcd(*weights.tolist()))
    unit = common * max(1, -(-int(weights.sum()) // (common * _PIECES_PER_JOB * len(weights))))
    counts = weights // unit
    grain = min(_FINEST_GRAIN, math.lcm(*counts[counts > 0].tolist()))
    owners = np.repeat(np.arange(len(counts)), counts)
    pieces_after = np.cumsum(counts)[owners] - np.arange(len(owners)) - 1
    lengths, parts = grain * jobs.times[owners].astype(np.int64), counts[owners, None]
    times = -(-lengths // parts)
    due_dates = grain * jobs.due_dates[owners, None] - pieces_after[:, None] * lengths // parts
    order, kind = np.argsort(times, axis=0), jobs.times.dtype
    rows = np.zeros((2, len(order) + -len(order) % _PIECES_AT_ONCE, order.shape[1]), kind)
    rows[0, : len(order)] = np.take_along_axis(times, order, axis=0)
    rows[1, : len(order)] = np.take_along_axis(due_dates, order, axis=0)
    rows[1, len(order) :] = np.iinfo(kind).min // 4  # The padding is never chosen.
    # A vector of 32 bits is tested twice as fast as one of 64, so a job's bit is in two halves.
    bits = np.zeros(rows[0].shape, np.int64)
    bits[: len(order)] = (1 << np.minimum(owners, 62))[order]
    low, high = ((bits >> shift).astype(np.int32) for shift in (0, 32))
    return Pieces(rows[0], rows[1], low, high, counts, jobs.times, grain, unit)


@kernel
def _last_pieces(pieces: Pieces, sets: Ints, bounds: Ints) -> None:
    """Any number of last pieces gives a valid bound. A few more are tried than served last time."""
    counts, job_times, grain = pieces.counts, pieces.job_times, pieces.grain
    times, dates, low, high = pieces.times, pieces.due_dates, pieces.low_bits, pieces.high_bits
    impossible, none = np.iinfo(bounds.dtype).min // 4, zeros(bounds)
    # relief[m] is the most that m last pieces can take off m times the load.
    relief = np.empty((len(times) + 1, LANES), bounds.dtype)
    for first in range(0, bounds.shape[1], LANES):
        best_count = len(times)
        for row, members in enumerate(sets):
            total, present = none, 0
            for job in range(len(counts)):
                count = counts[job] * (members >> min(job, 63) & 1)
                total = total + (load(job_times, job, first) & -np.int64(count > 0))
                present += count
            bound, late = none, 0
            while late < present and (best_count >= late or not late):
                late = min(present, best_count + 2 + late // 2)
                for count in range(1, late + 1):
                    store(relief, count, 0, impossible)
                # Four pieces pass over the counts together, which saves most loads and stores.
                for piece in range(0, len(times), _PIECES_AT_ONCE):
                    gain_a = _due(dates, low, high, piece, first, members)
                    gain_b = _due(dates, low, high, piece + 1, first, members)
                    gain_c = _due(dates, low, high, piece + 2, first, members)
                    gain_d = _due(dates, low, high, piece + 3, first, members)
                    time_a, time_b = load(times, piece, first), load(times, piece + 1, first)
                    time_c, time_d = load(times, piece + 2, first), load(times, piece + 3, first)
                    fewer_a = fewer_b = fewer_c = fewer_d = none
                    for count in range(1, min(piece + _PIECES_AT_ONCE, late) + 1):
                        most = load(relief, count, 0)
                        most, fewer_a = maximum(most, fewer_a + gain_a), most
                        most, fewer_b = maximum(most, fewer_b + gain_b), most
                        most, fewer_c = maximum(most, fewer_c + gain_c), most
                        most, fewer_d = maximum(most, fewer_d + gain_d), most
                        store(relief, count, 0, most)
                        gain_a, gain_b = gain_a + time_a, gain_b + time_b
                        gain_c, gain_d = gain_c + time_c, gain_d + time_d
                bound, best_counts = none, none
                for count in range(1, late + 1):
                    lateness = total * (count * grain) - load(relief, count, 0)
                    best_counts = where_above(lateness, bound, none + count, best_counts)
                    bound = maximum(bound, lateness)
                best_count = highest(best_counts)
            store(bounds, row, first, bound)
            for lane in range(first, first + LANES * (grain != pieces.unit)):
                bounds[row, lane] = -(-bounds[row, lane] * pieces.unit // grain)


@kernel
def _due(due_dates: Ints, low: Ints, high: Ints, piece: int, first: int, members: int) -> Any:
    """A piece's due dates in a vector of scenarios, or an impossible one if it is not a member."""
    inside = load(low, piece, first) & members | load(high, piece, first) & members >> 32
    return where_set(inside, load(due_dates, piece, first), np.iinfo(due_dates.dtype).min // 4)


@kernel
def _smith(jobs: Jobs, order: Ints, sets: Ints, bounds: Ints) -> None:
    for row, members in enumerate(sets):
        for scenario in range(bounds.shape[1]):
            completion = cost = 0
            for position in range(len(order)):
                job = order[position, scenario]
                present = members >> min(job, 63) & 1
                completion += present * jobs.times[job, scenario]
                cost += present * jobs.weights[job] * completion
            bounds[row, scenario] = cost


@kernel
def _tabulate(columns: Columns, table: Ints, first: int, last: int) -> None:
    """A set's optimum is the least sum of a last job's cost and the optimum of the others."""
    times, whole = columns.jobs.times, table.dtype.type
    loads, cost = np.empty(times.shape[1], table.dtype), np.empty(table.shape[1], table.dtype)
    for members in range(first, last):
        fill_load(times, members, loads)
        best = table[members]
        for column in range(len(cost)):
            best[column] = np.iinfo(table.dtype).max
        for job in range(len(times)):
            if members >> job & 1:
                fill_last_cost(columns, job, loads, cost)
                rest = table[members ^ 1 << job]
                for column in range(len(cost)):
                    best[column] = min(best[column], whole(cost[column] + rest[column]))
