"""Decide a target by ever wider proofs from the two ends of the line.

A proof that is too narrow still shows how much room its end must waste. That room is lost to the
next proof from the other end, which therefore has fewer states.
"""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from robsched.core.arrays import Floats

from .beams import widest_beam
from .passes import Beam, Pass, Proof
from .ranking import Ranking
from .target import BACK, BOTH, FRONT, Target

_FIRST_WIDTH = 250
_GROWTH = 4
_HEAD_START_FOR_BEAMS = 10**7
_LEAST_SHARE = 0.15


def passes(
    target: Target, memory: int, random: np.random.Generator, *, with_beams: bool = True
) -> Iterator[Pass]:
    """Beams and proofs, with equal shares of the work. Tests of the proofs omit the beams."""
    searches: dict[Iterator[Pass], int] = {_beams(target, memory, random): 0} if with_beams else {}
    searches[proofs(target, memory)] = _HEAD_START_FOR_BEAMS
    while searches:
        search = min(searches, key=searches.__getitem__)
        if (pass_ := next(search, None)) is None:
            del searches[search]
        else:
            yield pass_
            searches[search] += pass_.work


def _beams(target: Target, memory: int, random: np.random.Generator) -> Iterator[Beam]:
    for rounds in count():
        width = min(_GROWTH**rounds, widest_beam(target.line, memory))
        for side in (FRONT, BACK, BOTH):
            yield Beam(target, side, width, Ranking.draw(target.line.size, random))


def proofs(target: Target, memory: int, sides: Sequence[int] = (FRONT, BACK)) -> Iterator[Proof]:
    """Each is to be run before the next is asked for. They end where memory allows no wider one."""
    widths, spent = dict.fromkeys(sides, _FIRST_WIDTH), [0, 0]
    while widths:
        side = min(widths, key=lambda one: spent[one] / _shares(target)[one])
        yield (proof := Proof(target, side, widths[side], memory))
        spent[side] += proof.work
        widths[side] *= _GROWTH
        if widths[side] > _GROWTH**2 * proof.widest(memory):
            del widths[side]


def _shares(target: Target) -> Floats:
    """The end that has shown more waste is nearer to a decision, and deserves more of the work."""
    return _LEAST_SHARE + target.waste[:, -1] / max(1, target.waste[:, -1].sum())
