"""Closing the gap on buckets of time, which are halved in turn.

Only the buckets that fixing has left are halved, so the work follows the jobs and the logarithm of
the horizon. One machine is sublimated, until so few orders of the jobs are left that the programme
of `small.py` takes the best. Several machines get a tree, whose branches halve their own buckets.
"""

from collections import defaultdict

from ...common.master.cutting import mean_ends
from ...common.network import arc_paths
from ...common.network.ascent import Dilation
from ...common.network.relaxation import Relaxation
from ...common.search.iterated import LocalSearch
from ..branching import branch_on_windows, has_choices
from ..cooling import Cooling
from ..dominance import fix_by_coverage
from ..rents import Rents
from ..small import solve_among
from ..sublimation import sublimate
from .relaxation import BucketRelaxation

MAX_JOBS = 500
_GAP_PER_LOSS, _BRANCH_GAP_PER_LOSS = 3, 12
_MOST_STEPS = 150_000


def refine(search: LocalSearch, rents: Rents) -> None:
    """Close the gap, unless the time or the memory runs out first."""
    incumbent = search.incumbent
    if incumbent.finished() or not (relaxation := BucketRelaxation.first(incumbent, rents)):
        return
    search.stats["bucket_width"] = relaxation.width
    if search.model.machines > 1:
        branch_on_windows(relaxation, search, _Halving, with_cuts=False)
        return
    while True:
        enough = _GAP_PER_LOSS * relaxation.loss(search.best_ends)
        ascent = Dilation(relaxation, relaxation.prices, 10)
        sublimate(relaxation, ascent, search, fix_by_coverage, enough)
        if (last_jobs := _last_jobs(relaxation)) is not None:
            solve_among(incumbent, last_jobs)
        if not relaxation.halve():
            return
        search.stats["bucket_width"] = relaxation.width


class _Halving(Cooling):
    """Halves a branch's buckets while they seem to cause its gap, or it has nothing to split."""

    relaxation: BucketRelaxation
    thin = staticmethod(fix_by_coverage)

    def solve(self) -> bool:
        relaxation = self.relaxation
        while super().solve():
            loss = relaxation.loss(mean_ends(relaxation, self.flow))
            is_coarse = relaxation.gap < _BRANCH_GAP_PER_LOSS * loss
            may_split = has_choices(relaxation)
            if relaxation.width == 1 or (may_split and not is_coarse):
                return True
            if not relaxation.halve():
                return may_split and not relaxation.finished()
        return False


def _last_jobs(relaxation: Relaxation) -> dict[int, set[int]] | None:
    """The sets of jobs with which a short enough path begins, each with the jobs that end it.

    None if they are too many. Each node keeps its shortest path for each set.
    """
    graph, room = relaxation.graph, _MOST_STEPS - relaxation.arcs
    if room < 0:
        return None
    pricing = relaxation.price(relaxation.prices)
    if relaxation.finished():
        return None
    labels, limit = pricing.labels, relaxation.limit(pricing)
    arc_paths.backward(graph, labels, limit)
    first, tails = graph.first.tolist(), graph.tails.tolist()
    lengths, last_jobs = [{0: 0.0}], defaultdict(set)
    for node, job in enumerate(graph.jobs.tolist()[1:], 1):
        bit = 1 << job if job < relaxation.job_count else 0
        cost, spare = float(labels.node_costs[node]), float(limit - labels.backward[node])
        shortest: dict[int, float] = {}
        for tail in tails[first[node] : first[node + 1]]:
            room -= len(lengths[tail])
            for done, length in lengths[tail].items():
                if not done & bit and length + cost <= shortest.get(done | bit, spare):
                    shortest[done | bit] = length + cost
        if room < 0:
            return None
        lengths.append(shortest)
        for done in shortest if bit else ():
            last_jobs[done].add(job)
    return last_jobs
