"""The best prices of a linked network, from the soft bound at falling temperatures.

That takes tens of pricings where column generation takes a thousand, since each one tells of all
short paths at once. The bound that is proven is always that of the shortest path.
"""

import numpy as np

from robsched.core.arrays import Floats

from ..common.master.columns import Flow
from ..common.master.cutting import replace_cuts
from ..common.network.cuts import Cuts
from ..common.network.relaxation import Relaxation
from .dominance import fix_by_dominance
from .soft_bound import Newton, Point, allowed, scales

_WARMTH = 2.0  # the first temperature, in gaps per job
_COOLING = 2.0
# How far the bound may stay from its best, as a share of the gap.
_ROOT_PRECISION, _PRECISION = 0.1, 0.4
_COLDEST = 1e-4
_FEW_ARCS_PER_NODE = 10  # with more, a second pass of dominance costs more than it saves


class Cooling:
    """`warm` is the best point at the first temperature of the last solve.

    A `warm_start` is that temperature, followed by those prices.
    """

    flow: Flow
    warm: Point
    thin = staticmethod(fix_by_dominance)

    def __init__(self, relaxation: Relaxation, warm_start: Floats | None = None) -> None:
        self.relaxation, self._newton = relaxation, Newton(relaxation)
        self.warm_start = np.empty(0) if warm_start is None else warm_start

    def solve(self) -> bool:
        relaxation, n = self.relaxation, self.relaxation.job_count
        is_first = not len(self.warm_start)
        if is_first or relaxation.arcs < _FEW_ARCS_PER_NODE * len(relaxation.graph.jobs):
            self.thin(relaxation)
        else:
            relaxation.fix(relaxation.price(relaxation.prices))
        if relaxation.finished():
            return False
        prices, fixed_at = relaxation.prices * scales(relaxation), relaxation.gap
        temperature = warmest = _WARMTH * (relaxation.gap + 1) / n
        if len(self.warm_start):
            prices += (self.warm_start[1:] - prices) * min(1, temperature / self.warm_start[0])
        precision = _ROOT_PRECISION if relaxation.is_root else _PRECISION
        while True:
            point = self._newton.climb(prices, temperature)
            if relaxation.finished():
                return False
            if temperature == warmest:
                self.warm, self.warm_start = point, np.append(temperature, point.prices)
            drift = point.drift()
            relaxation.price(allowed(relaxation, point.prices + drift) / scales(relaxation))
            if point.cost - relaxation.bound < precision * relaxation.gap or temperature < _COLDEST:
                break
            temperature /= _COOLING
            prices = point.prices + drift * (1 - 1 / _COOLING)
            if relaxation.gap < 0.7 * fixed_at:
                fixed_at = relaxation.gap
                relaxation.fix(relaxation.price(relaxation.prices))
        self.flow, self._priced = point.flow(), point.prices[n:] > 0
        relaxation.fix(relaxation.price(relaxation.prices))
        return not relaxation.finished()

    def add_cuts(self, cuts: Cuts) -> None:
        relaxation, n = self.relaxation, self.relaxation.job_count
        kept = self._priced | (relaxation.prices[n:] > 0)
        replace_cuts(relaxation, kept, cuts)
        head, tail = np.split(self.warm_start, [1 + n])
        self.warm_start = np.concatenate((head, tail[kept], np.zeros(len(cuts.sides))))
