"""The columns of costs by which the kernels judge a path: scenarios, or mixtures of them."""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.system.compiled import kernel
from robsched.core.system.lanes import LANES, aligned, load, lowest_bit, padded, store
from robsched.value_at_risk.common.scenarios import Jobs
from robsched.value_at_risk.common.tail import Tail

TRIO = 3 * LANES


class Columns(NamedTuple):
    """A sequence fails if the columns in which it costs too much outweigh the `tail`.

    `jobs` covers some scenarios. For VaR they are the columns, and `mixtures` has no rows. For CVaR
    the columns are `mixtures[column, scenario]`, and the tail is empty. Scenarios and columns are
    padded to whole vectors, with ones that have no mass. If the columns are `paired`, every third
    vector is the mean of the two before it, and all times are doubled: see `pairs`.
    """

    jobs: Jobs
    mixtures: Ints
    tail: Tail
    paired: bool = False

    @property
    def width(self) -> int:
        return int(self.tail.masses.shape[1])

    @property
    def mixed(self) -> bool:
        return len(self.mixtures) > 0

    @property
    def scale(self) -> int:
        """What the costs are multiplied by."""
        return 2 if self.paired else 1

    def empty(self, rows: int, width: int | None = None) -> Ints:
        """Room for rows of costs."""
        return aligned(rows, width or self.width, self.jobs.times.dtype)


def select(values: Ints, chosen: Ints) -> Ints:
    """Some items of each row, padded with zeros to whole vectors."""
    part = values.take(np.concatenate((chosen, np.zeros(-len(chosen) % LANES, np.int64))), axis=-1)
    part[..., len(chosen) :] = 0
    return part


def widened(values: Ints) -> Ints:
    """Each row padded with zeros to whole vectors."""
    count = values.shape[-1]
    return values if count == padded(count) else select(values, np.arange(count))


@kernel
def shift_load(times: Ints, first: int, old: int, new: int, loads: Ints) -> int:
    """Turn `loads`, a row from column `first` on, from the total time of `old` to that of `new`."""
    changed = old ^ new
    while changed:
        job, changed = lowest_bit(changed), changed & changed - 1
        sign = 2 * (new >> job & 1) - 1
        for at in range(0, loads.shape[1], LANES):
            store(loads, 0, at, load(loads, 0, at) + load(times, job, first + at) * sign)
    return new


@kernel
def fill_load(times: Ints, members: int, loads: Ints) -> None:
    """Set `loads` to each scenario's total time of the jobs that are the bits of `members`."""
    for scenario in range(len(loads)):
        loads[scenario] = 0
    for job in range(len(times)):
        if members >> job & 1:
            for scenario in range(len(loads)):
                loads[scenario] += times[job, scenario]


@kernel(inline="always")
def fill_last_cost(columns: Columns, job: int, loads: Ints, cost: Ints) -> None:
    """Set `cost` to what the job costs in each column, if it completes at `loads`."""
    whole, mixtures = loads.dtype.type, columns.mixtures
    due_date, weight = columns.jobs.due_dates[job], columns.jobs.weights[job]
    if len(mixtures) == 0:
        for scenario in range(len(loads)):
            cost[scenario] = weight * max(whole(loads[scenario] - due_date), whole(0))
        return
    for column in range(len(cost)):
        tardiness = 0
        for scenario in range(len(loads) if column < len(mixtures) else 0):
            tardiness += mixtures[column, scenario] * max(loads[scenario] - due_date, 0)
        cost[column] = weight * tardiness
