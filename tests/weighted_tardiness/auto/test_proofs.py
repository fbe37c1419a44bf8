"""The searches over the network, with no heuristics, against the dynamic programme."""

import math

import pytest

from robsched.core.run import Run
from robsched.weighted_tardiness.auto import (
    branching,
    cooling,
    dominance,
    soft_bound,
    solve,
    windows,
)
from robsched.weighted_tardiness.auto.branching import branch_on_windows
from robsched.weighted_tardiness.auto.solve import search_network
from robsched.weighted_tardiness.common.master import cutting, triangles
from robsched.weighted_tardiness.common.network import ascent
from robsched.weighted_tardiness.common.network.cuts import Cuts
from robsched.weighted_tardiness.common.network.relaxation import Relaxation

from ..reference import (
    KINDS,
    assert_proves,
    fresh_incumbent,
    just_above,
    proof_instances,
    random_instance,
)


@pytest.mark.parametrize("start", [just_above, fresh_incumbent])
def test_sublimation(start, monkeypatch):
    """Jobs come five to a word, as they come 62 to a word in a large instance."""
    monkeypatch.setattr(dominance, "_JOBS_PER_WORD", 5)
    seen = assert_proves(search_network, proof_instances(12, machines=[1]), start)
    assert "remembered_jobs" in seen
    assert "nodes" not in seen


@pytest.mark.parametrize(("start", "seeds"), [(just_above, 6), (fresh_incumbent, 1)])
def test_branching_on_windows(start, seeds):
    seen = assert_proves(search_network, proof_instances(seeds, machines=[2, 3]), start)
    assert {"cut_rounds", "branched"} <= seen


def test_branching_with_no_cuts_but_triangles(monkeypatch):
    monkeypatch.setattr(triangles, "_LEAST_VIOLATION", 0.01)
    monkeypatch.setattr(cutting, "separate", lambda grid, *_: Cuts.none(grid.job_count))
    assert "cut_rounds" in assert_proves(search_network, proof_instances(4, machines=[2, 3]))


def test_branching_on_a_network_that_was_never_thinned():
    """The tree alone has to do what fixing otherwise does before it."""

    def branch(search):
        network = Relaxation(search.incumbent, windows.narrow_grid(search.model))
        assert network.link()
        branch_on_windows(network, search)

    assert "branched" in assert_proves(branch, proof_instances(2, most_jobs=14))


def test_branching_with_no_help_from_prices(monkeypatch):
    """With no Newton step and no job to prefer, windows are halved until each job has one end."""
    monkeypatch.setattr(soft_bound, "_MOST_STEPS", 1)
    monkeypatch.setattr(branching, "_ROOT_ROUNDS", None)
    monkeypatch.setattr(branching, "_LEAST_FREEDOM", math.inf)
    monkeypatch.setattr(cooling, "_COLDEST", math.inf)
    monkeypatch.setattr(cutting, "_round", lambda bounder, search: None)

    def branch(search):
        relaxation = Relaxation(search.incumbent, windows.narrow_grid(search.model))
        relaxation.link()
        branch_on_windows(relaxation, search)

    instances = [random_instance(1, kind, 2, jobs=5) for kind in KINDS]
    assert "branched" in assert_proves(branch, instances)


def test_the_start_of_large_networks(monkeypatch):
    """Prices from the rents, and fixing by order in many short calls before arcs are listed."""
    monkeypatch.setattr(solve, "_CELLS_WITHOUT_RENTS", 0)
    monkeypatch.setattr(ascent, "_PAIRS_TO_LINK_AT_ONCE", 0)
    monkeypatch.setattr(f"{Relaxation.__module__}._PAIRS_PER_CALL", 500)
    assert_proves(search_network, proof_instances(2, most_jobs=14))


def test_the_routes_of_large_instances(monkeypatch):
    """Volume prices, no precedences, no triples, no room to remember a job, and depth first."""
    monkeypatch.setattr(ascent, "_MAX_DILATION_JOBS", 0)
    monkeypatch.setattr(windows, "_MAX_PRECEDENCE_JOBS", 0)
    monkeypatch.setattr(dominance, "_MAX_TRIPLES", 0)
    monkeypatch.setattr(Run, "memory_budget", 0)
    monkeypatch.setattr(Relaxation, "max_arcs", property(lambda one: 0 if one.linked else 10**6))
    seen = assert_proves(search_network, proof_instances(6, machines=[1]))
    assert "nodes" in seen
    assert "remembered_jobs" not in seen
    assert "branched" in assert_proves(search_network, proof_instances(3, machines=[2, 3]))
