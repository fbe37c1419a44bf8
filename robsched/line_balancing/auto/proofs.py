"""Tighter bounds from proofs: at the goal, to end the run, and above it in the meantime."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..common.bounds import attainable_below
from ..common.search.bracket import Bracket, Turns
from ..common.search.stages import solve_program
from ..common.search.target import Target
from ..common.search.widening import proofs

_FIRST_ALLOWANCE = _WAITING_CHARGE = 10**7
_MISSES_PER_ALLOWANCE = 3
_BOUND_RATE = 4


def settle_goal(bracket: Bracket, memory: int, sides: Sequence[int]) -> Turns:
    """Search for any better line to the end. If the memory runs out, wait for a higher goal."""
    while not bracket.closed:
        goal = bracket.goal
        target = bracket.target(goal)
        for proof in proofs(target, memory, sides):
            for work in bracket.attempt(proof):
                yield work * _rate(target)
            if not bracket.undecided(goal):
                break
        while bracket.undecided(goal):
            yield _WAITING_CHARGE


def _rate(target: Target) -> float:
    """A proof is far off while the two ends have shown little of the waste that it needs."""
    shown = float(target.waste[:, -1].sum()) / max(1, target.slack)
    return 1 / min(1, 0.2 + shown)


def tighten_bound(bracket: Bracket, memory: int, cut: Fraction) -> Turns:
    """Close in on the least radius above the goal that a growing allowance of work refutes."""
    allowance = _FIRST_ALLOWANCE
    while not bracket.closed:
        low, misses = bracket.above(bracket.goal), 0
        while misses < _MISSES_PER_ALLOWANCE and bracket.undecided(low):
            radius = bracket.towards_upper(low, cut)
            yield from _try_to_refute(bracket, radius, memory, allowance)
            if bracket.undecided(radius):  # Too hard for now. A higher one is easier to refute.
                low, misses = bracket.above(radius), misses + 1
        allowance *= 3 if misses else 1
        yield _WAITING_CHARGE


def price_stages(bracket: Bracket) -> Turns:
    """Solve the program by task and station once, and bisect for what its prices refute."""
    while not bracket.goal:
        yield _WAITING_CHARGE
    line, low = bracket.line, bracket.goal
    reached = Target(bracket.network, max(Fraction(0), attainable_below(line, low)))
    duals = solve_program(line, *reached.weights, reached.capacity, bracket.packing.clock)
    bracket.network.duals = duals
    while duals and bracket.undecided(low):
        radius = bracket.towards_upper(low, Fraction(1, 2))
        if Target(bracket.network, radius).is_refuted():
            bracket.refute(radius)
        else:
            low = bracket.above(radius)
    yield math.inf


def _try_to_refute(bracket: Bracket, radius: Fraction, memory: int, allowance: int) -> Turns:
    """A bound alone ends no run, so all but the first and cheapest proof are charged extra."""
    spent = 0
    for proof in proofs(bracket.target(radius), memory):
        yield from bracket.attempt(proof, _BOUND_RATE if spent else 1)
        spent += proof.work
        if spent >= allowance or not bracket.undecided(radius):
            return
