"""How a beam ranks states. Nothing here bears on what a pass proves."""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Floats, Ints

from .prices import has_long_loads
from .target import Target


class Ranking(NamedTuple):
    """How much each kind of task is wanted out of the way early, and what spare prices count."""

    long_tasks: float = 0.5
    outer_tasks: float = 0.3  # Those that many others wait for.
    certain_tasks: float = 0.3
    fillers: float = 0.0  # How much any task is wanted later, to fill a station exactly.
    price_weight: float = 2.0
    noise: Floats | float = 0.0
    staged: bool = True  # Whether the prices by station count, once there are any.
    values: Floats | None = None  # The share of a station that each task counts for, if learned.

    @classmethod
    def draw(cls, size: int, random: np.random.Generator) -> "Ranking":
        return cls(
            long_tasks=_log_uniform(0.25, 2.5, random),
            outer_tasks=_log_uniform(0.3, 3, random),
            certain_tasks=random.uniform(0.15, 0.55),
            fillers=_log_uniform(0.7, 12, random),
            price_weight=_log_uniform(1, 6, random),
            noise=random.normal(0, 0.1, size),
            staged=bool(random.random() < 0.6),
        )

    def biases(self, target: Target, side: int) -> Floats:
        """What it costs a state's score to leave each task for later."""
        after, before = target.network.followers
        outer = (after - before, before - after, abs(after - before))[side]
        if self.values is not None:
            worths = target.capacity * (self.values + self.outer_tasks * _standard(outer))
            return worths - target.light + self.certain_tasks * (target.heavy - target.light)
        urgency = self.long_tasks * _standard(target.light) + self.noise
        urgency += self.outer_tasks * _standard(outer)
        # Preferences are worth about as much as the room that a station may waste.
        spare = 1 - (target.light.sum() - 1) / (target.line.stations * target.capacity)
        growth = self.certain_tasks * (target.heavy - target.light)
        return target.light * urgency * spare + growth - self.fillers * _filler_worths(target)


def _filler_worths(target: Target) -> Floats:
    """The room that a station may still waste, where loads are long enough to need fillers.

    If some tasks can grow heavier, much of that room goes to them, and they are not worth keeping.
    """
    line, steady = target.line, target.heavy == target.light
    if not has_long_loads(line):
        return np.zeros(line.size)
    room = max(1, target.slack - int(target.waste[:, -1].sum())) / line.stations
    return steady * min(room if steady.all() else room / 4, target.capacity / 50)


def _log_uniform(low: float, high: float, random: np.random.Generator) -> float:
    return float(low * (high / low) ** random.random())


def _standard(values: Ints) -> Floats:
    return (values - values.mean()) / (values.std() or 1)
