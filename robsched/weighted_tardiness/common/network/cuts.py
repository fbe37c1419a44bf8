"""Cuts on the times at which the machines leave and enter a set S of jobs, and their prices.

Every cut gives each time a coefficient for leaving S and one for entering it, from 0 to `SIDE`,
and says that those of a schedule sum to at least `SIDE`. Written job by job, each job of S adds
both for its own end and start, and each arc inside S takes both back.

A `TRIANGLE` cut also counts some arcs inside its three jobs. Entries and inner arcs are three in
all. No schedule has two of the *marked* inner arcs, so the entries and the unmarked arcs are at
least two, and each gets half a side.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from robsched.core.arrays import Flags, Floats, Ints
from robsched.core.system.compiled import kernel

from .graph import Graph, Indices
from .grid import Grid

SIDE = 2520
TURN = 2**32
CAPACITY, OVERLOAD, UNDERLOAD, TRIANGLE = range(4)

Bytes = NDArray[np.uint8]

_LANES = 8


class Rule(NamedTuple):
    """A cut apart from its set. A `CAPACITY` cut has r = `factor` / `TURN`, and needs no `time`."""

    kind: int
    factor: int
    time: int


class CutTable(NamedTuple):
    """Whether each job is in S, and the coefficients by time. A column is a cut, or all 0."""

    members: Floats
    leaving: NDArray[np.int16]
    entering: NDArray[np.int16]
    bits: Ints  # the members again, 64 cuts to a word
    triangles: Ints  # those bits, of the triangles alone
    corners: Bytes  # a job's rank in S
    marks: Bytes


@dataclass(frozen=True)
class Cuts:
    """`members[cut, job]` is S, which never holds the idle job, and `rules[cut]` is a `Rule`.

    A triangle's `marks[cut, t]` has the `pair_bit` of each arc that is marked t after `Rule.time`.
    """

    members: Flags
    rules: Ints
    marks: Bytes

    @staticmethod
    def unmarked(members: Flags, rules: Ints) -> "Cuts":
        return Cuts(members, rules, np.empty((len(rules), 0), np.uint8))

    @staticmethod
    def none(job_count: int) -> "Cuts":
        return Cuts.unmarked(np.empty((0, job_count + 1), np.bool_), np.empty((0, 3), np.int64))

    @cached_property
    def sides(self) -> Floats:
        return np.full(len(self.rules), float(SIDE))

    def select(self, chosen: Flags | Ints) -> "Cuts":
        return Cuts(self.members[chosen], self.rules[chosen], self.marks[chosen])

    def joined(self, other: "Cuts") -> "Cuts":
        members, rules = (
            np.vstack((self.members, other.members)),
            np.vstack((self.rules, other.rules)),
        )
        marks = np.zeros((len(rules), max(self.marks.shape[1], other.marks.shape[1])), np.uint8)
        marks[: len(self.rules), : self.marks.shape[1]] = self.marks
        marks[len(self.rules) :, : other.marks.shape[1]] = other.marks
        return Cuts(members, rules, marks)

    def table(self, grid: Grid) -> CutTable:
        count, times = len(self.rules), len(grid.costs) + 1
        width = -(-count // _LANES) * _LANES
        leaving, entering = np.zeros((2, times, width), np.int16)
        members = np.zeros((2, len(grid.times), -(-count // 64) * 64), np.bool_)
        members[:, :, :count] = self.members.T
        members[1, :, :count] &= self.rules[:, 0] == TRIANGLE
        bits = np.packbits(members, bitorder="little").view("<i8").reshape(2, len(grid.times), -1)
        corners = members[1].cumsum(axis=0, dtype=np.uint8) - members[1]
        marks = np.zeros((times, width), np.uint8)
        inside = members[0, :, :width].astype(np.float64)
        table = CutTable(inside, leaving, entering, bits[0], bits[1], corners, marks)
        if count:
            _tabulate(grid, self.rules, self.members @ grid.times, self.marks, table)
        return table

    def on_arcs(self, grid: Grid, before: Indices, after: Indices, times: Indices) -> Ints:
        """Each cut's coefficient on arcs from one job to another."""
        table, count = self.table(grid), len(self.rules)
        leaves, enters = self.members[:, before], self.members[:, after]
        leaving, entering = table.leaving[times, :count].T, table.entering[times, :count].T
        pairs = pair_bit(table.corners[before, :count], table.corners[after, :count])
        is_unmarked = (table.marks[times, :count] & pairs).T == 0
        counted = enters & (~leaves | (is_unmarked & (self.rules[:, :1] == TRIANGLE)))
        return ((leaves & ~enters) * leaving + counted * entering).astype(np.int64)


@kernel(forceinline=True)
def pair_bit(before: Any, after: Any) -> Any:
    """The bit for arcs from one corner of a triangle to another."""
    return 1 << (3 * before + after)


@kernel(forceinline=True)
def unmarked(table: CutTable, word: int, before: int, job: int, time: int | np.uint64) -> int:
    """As a word of bits, the triangles that count this arc between two of their jobs."""
    counted = left = table.triangles[before, word] & table.triangles[job, word]
    while left:
        cut, lowest = np.uint64(64 * word + trailing_zeros(left)), left & -left
        if table.marks[time, cut] & pair_bit(table.corners[before, cut], table.corners[job, cut]):
            counted ^= lowest
        left ^= lowest
    return int(counted)


@kernel
def excess(rule: Rule, work: int, other_work: int, machines: int) -> int:
    """What the crossings of a set must make up for, given p(S) and the work outside S."""
    if rule.kind == CAPACITY:
        return rule.factor * work & TURN - 1
    if rule.kind == OVERLOAD:
        return work - machines * rule.time
    return machines * rule.time - other_work


@kernel
def coefficient(rule: Rule, needed: int, time: int, leaves: bool) -> float:
    """The coefficient of one crossing, before it is rounded up. `needed` is the positive `excess`.

    `CAPACITY`: the times of leaving S less those of entering it sum to p(S). Times r, and modulo
    1, the terms must therefore reach the fraction of r p(S), either upwards or downwards. This is
    Gomory's mixed-integer rounding, which is at least as strong as rounding each term.

    `OVERLOAD`: what does not fit on the machines before `rule.time` is done after it, so the last
    exits pass that time by `needed` in all. Counted in parts of (`needed` - 1) / `rule.factor`,
    each rounded up, that is more than `rule.factor` parts.

    `UNDERLOAD`: if all machines are busy until `rule.time`, they do work of S for as long as the
    other jobs fall short. So the first entries precede that time by `needed` in all.
    """
    if rule.kind == CAPACITY:
        residue = rule.factor * (time if leaves else -time) & TURN - 1
        up = residue <= needed
        return SIDE * (residue if up else TURN - residue) / (needed if up else TURN - needed)
    beyond = time - rule.time if leaves else rule.time - time
    if beyond <= 0 or leaves != (rule.kind == OVERLOAD):
        return 0.0
    parts = rule.factor + 1 if beyond >= needed else -(-rule.factor * beyond // (needed - 1))
    return SIDE * parts / (rule.factor + 1)


@kernel
def _tabulate(grid: Grid, rules: Ints, works: Ints, marks: Bytes, table: CutTable) -> None:
    """Rounding up is exact: a quotient of such small numbers is never rounded to a whole one."""
    total = grid.times.sum() - 1
    for cut in range(len(rules)):
        kind, factor, threshold = rules[cut]
        if kind == TRIANGLE:
            for time in range(len(table.entering)):
                table.entering[time, cut] = SIDE // 2
                if 0 <= time - threshold < marks.shape[1]:
                    table.marks[time, cut] = marks[cut, time - threshold]
            continue
        rule = Rule(kind, factor, threshold)
        needed = excess(rule, works[cut], total - works[cut], grid.machines)
        for time in range(len(table.leaving)):
            table.leaving[time, cut] = np.ceil(coefficient(rule, needed, time, True))
            table.entering[time, cut] = np.ceil(coefficient(rule, needed, time, False))


@kernel(fastmath={"reassoc", "contract"})  # The prices are rounded so that all sums are exact.
def add_cut_prices(
    grid: Grid, graph: Graph, table: CutTable, prices: Floats, node_costs: Floats
) -> Floats:
    """Take the cuts' prices off the node costs, and return the costs that they put on the arcs."""
    jobs, first, tails = graph.jobs, graph.first, graph.tails
    members, leaving, entering = table[:3]
    width = members.shape[1]
    paid, back = np.zeros(members.shape), np.empty(width)
    for job in range(len(members)):
        for cut in range(len(prices)):
            paid[job, cut] = prices[cut] * members[job, cut]

    arc_costs = np.empty(len(tails))
    for node in range(1, len(jobs)):
        job, end = jobs[node], graph.ends[node]
        start, earned = np.uint64(end - grid.times[job]), 0.0
        for cut in range(width):
            earned += paid[job, cut] * np.int32(leaving[end, cut] + entering[start, cut])
            back[cut] = paid[job, cut] * np.int32(leaving[start, cut] + entering[start, cut])
        node_costs[node] -= earned
        for arc in range(first[node], first[node + 1]):
            before, taken = jobs[tails[arc]], 0.0
            for cut in range(width):
                taken += back[cut] * members[before, cut]
            arc_costs[arc] = taken
        for word in range(table.triangles.shape[1]):
            for arc in range(first[node], first[node + 1] if table.triangles[job, word] else 0):
                cuts = unmarked(table, word, jobs[tails[arc]], job, start)
                while cuts:
                    arc_costs[arc] -= SIDE // 2 * prices[64 * word + trailing_zeros(cuts)]
                    cuts &= cuts - 1
    return arc_costs
