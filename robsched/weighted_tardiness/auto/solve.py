"""The `auto` algorithm: exact routes in turn, each skipped once the instance is settled."""

import sys

import numpy as np

from robsched.core.run import Run

from ..common.heuristic import LARGE, start_search
from ..common.incumbent import Incumbent
from ..common.linear_bound import prove_linear_bound
from ..common.master import cutting
from ..common.model import MOST_SMALL_JOBS, Model
from ..common.network.ascent import thin_and_link
from ..common.network.grid import obstacle, time_step
from ..common.network.relaxation import Relaxation
from ..common.search.iterated import LocalSearch
from ..common.search.team import search_together
from ..instance import Instance
from .branching import branch_on_windows
from .buckets import refinement
from .rents import prove_rent_bound
from .sequencing import MAX_JOBS, best_sequence
from .small import fits, solve_small
from .sublimation import sublimate
from .unrounded import settle_unrounded
from .windows import narrow_grid

# `solve_small` goes first up to `_FEW_JOBS`, and beyond that only where the grid is long.
_FEW_JOBS = 13
_SETS_PER_STEP = 4
_CELLS_WITHOUT_RENTS = 700_000
_GRID_STEPS_PER_JOB, _GRID_STEPS_PER_JOB_WITH_CUTS = 200, 1000
_QUICK_NODES = 8000
_MOST_NODES = 70_000_000
_KICKS_WITHOUT_LIMIT = 5000


def solve(instance: Instance, run: Run) -> None:
    """Our own choice of exact method; bounds and local search where the instance is too large."""
    incumbent = Incumbent(instance, run)
    _solve_model(incumbent)
    is_small = incumbent.model.size <= MOST_SMALL_JOBS and fits(incumbent)
    if is_small and incumbent.solved and not (incumbent.is_exact or run.solved):
        settle_unrounded(incumbent)


def _solve_model(incumbent: Incumbent) -> None:
    model, run = incumbent.model, incumbent.run
    search_sequences(incumbent, _QUICK_NODES)
    if model.size <= _FEW_JOBS:
        solve_small(incumbent)
    kicks = 5 if model.size > LARGE else 20 if model.machines == 1 else 300
    # The search for any costs is slower, and must leave time for a bound.
    with run.stage(run.clock.remaining() / 3 if model.curves else np.inf):
        search = None if incumbent.solved else start_search(incumbent, kicks)
    if search is None or incumbent.finished():
        return
    too_large = obstacle(model, run.memory_budget)
    by_sets = _FEW_JOBS < model.size <= MOST_SMALL_JOBS and (too_large or _has_long_grid(model))
    if model.size <= refinement.MAX_JOBS and (too_large or _has_fine_grid(model)):
        rents = prove_rent_bound(search)
        if by_sets and model.machines > 1:  # a tree might take all the time
            solve_small(incumbent)
            by_sets = False
        refinement.refine(search, rents)
    elif too_large:
        prove_rent_bound(search)
    if too_large and not incumbent.finished():
        prove_linear_bound(incumbent)
        search_sequences(incumbent, _MOST_NODES)
    if by_sets:
        solve_small(incumbent)
    if not too_large and not incumbent.finished():
        search_network(search)
    search_together(search, _KICKS_WITHOUT_LIMIT if run.clock.limit == np.inf else sys.maxsize)


def _steps(model: Model) -> int:
    return model.horizon // time_step(model)


def _has_fine_grid(model: Model) -> bool:
    """Whether buckets are likely to be faster. On several machines, they lack the grid's cuts."""
    most = _GRID_STEPS_PER_JOB if model.machines == 1 else _GRID_STEPS_PER_JOB_WITH_CUTS
    return _steps(model) * model.machines > most * model.size


def _has_long_grid(model: Model) -> bool:
    """Whether going through all sets of jobs is likely to be less work than the network."""
    return 2**model.size <= _SETS_PER_STEP * _steps(model)


def search_sequences(incumbent: Incumbent, most_nodes: int) -> None:
    """One machine, tardiness only: try ever more nodes, while the next attempt fits the time."""
    model, clock = incumbent.model, incumbent.run.clock
    if incumbent.solved or model.machines > 1 or not model.plain or model.size > MAX_JOBS:
        return
    jobs = model.times, model.weights, model.due_dates
    sequence = np.argsort(model.ranks if incumbent.ends is None else incumbent.ends)
    nodes, seconds = _QUICK_NODES, 0.0
    while nodes <= most_nodes and 5 * seconds <= clock.remaining() and not incumbent.solved:
        started = clock.elapsed()
        bound, _ = best_sequence(*jobs, sequence, nodes)
        incumbent.offer(model.times[sequence].cumsum()[np.argsort(sequence)])
        incumbent.prove(bound)
        nodes, seconds = 4 * nodes, clock.elapsed() - started


def search_network(search: LocalSearch) -> None:
    """Thin the network, sublimate it if there is one machine, and branch on what remains."""
    model = search.model
    large = model.size * _steps(model) > _CELLS_WITHOUT_RENTS
    prices = prove_rent_bound(search).prices if large else None
    if search.incumbent.finished():
        return
    relaxation = Relaxation(search.incumbent, narrow_grid(model))
    ascent = thin_and_link(relaxation, search, prices)
    if relaxation.linked and model.machines == 1:
        sublimate(relaxation, ascent, search)
    fits = relaxation.linked and relaxation.job_count <= cutting.MAX_JOBS
    if fits and not search.incumbent.finished():
        branch_on_windows(relaxation, search)
