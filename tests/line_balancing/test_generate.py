"""The generated lines have the structure, order strength and times that their group names."""

import pickle

import numpy as np
import pytest

from robsched import InputError
from robsched.line_balancing.generate import Parameters, cases

PUBLISHED_GRAPHS = [
    *((structure, 0.2) for structure in ("bottleneck", "chains", "mixed")),
    *((structure, 0.6) for structure in ("bottleneck", "chains", "mixed")),
    ("mixed", 0.9),
]


def lines(**keys):
    return [case.make().fields for case in cases(Parameters(**keys))]


def adjacency(line):
    arcs = np.zeros((len(line["times"]),) * 2, dtype=bool)
    for tail, head in line["precedences"]:
        arcs[tail - 1, head - 1] = True
    return arcs


def closure(arcs):
    reach = arcs.copy()
    for task in range(len(arcs)):
        reach |= np.outer(reach[:, task], reach[task])
    return reach


@pytest.mark.parametrize("tasks", [20, 100])
@pytest.mark.parametrize(("structure", "strength"), PUBLISHED_GRAPHS)
def test_graphs_are_acyclic_reduced_and_of_the_given_strength(tasks, structure, strength):
    for line in lines(tasks=tasks, structure=structure, order_strength=strength):
        arcs = adjacency(line)
        reach = closure(arcs)
        assert not np.tril(arcs).any()
        assert not (arcs & (arcs @ reach)).any()
        assert reach.sum() / (tasks * (tasks - 1) / 2) == pytest.approx(strength, abs=0.021)


@pytest.mark.parametrize("strength", [0.2, 0.6])
def test_a_bottleneck_alone_follows_four_tasks_and_precedes_four(strength):
    for line in lines(tasks=100, structure="bottleneck", order_strength=strength):
        arcs = adjacency(line)
        feeders = arcs[arcs.sum(axis=1) == 1].sum(axis=0)
        followers = arcs[:, arcs.sum(axis=0) == 1].sum(axis=1)
        assert np.minimum(feeders, followers).max() >= 4


@pytest.mark.parametrize("strength", [0.2, 0.6])
def test_chains_hold_two_fifths_of_the_tasks(strength):
    for line in lines(tasks=100, structure="chains", order_strength=strength):
        arcs = adjacency(line)
        thin = (arcs.sum(axis=0) <= 1) & (arcs.sum(axis=1) <= 1)
        links = arcs & np.outer(thin, thin)
        assert (links.any(axis=0) | links.any(axis=1)).mean() >= 0.4


@pytest.mark.parametrize(
    ("distribution", "quantiles"),
    [
        ("bimodal", [37, 102, 184, 310, 525]),
        ("peak_bottom", [33, 77, 127, 186, 276]),
        ("peak_middle", [301, 417, 499, 580, 698]),
    ],
)
def test_times_have_the_quantiles_of_the_published_lines(distribution, quantiles):
    drawn = lines(tasks=100, order_strength=0.2, distribution=distribution, count=60)
    times = np.array([line["times"] for line in drawn])
    assert np.percentile(times, [5, 25, 50, 75, 95]) == pytest.approx(quantiles, abs=12)
    assert 20 <= times.min() <= times.max() <= 1000


def test_a_line_depends_on_its_seed_and_number_but_not_on_the_count():
    first, second = lines(count=2)
    assert first != second
    assert lines(count=1) == [first]
    assert lines(count=1, instance_seed=1) != [first]


def test_cases_are_named_by_group_and_can_be_sent_to_a_worker():
    (case,) = cases(Parameters(structure="bottleneck", order_strength=0.2, count=1))
    assert (case.group, case.name, case.generated) == ("BN_2_BM", "BN_2_BM_n20_1", True)
    assert pickle.loads(pickle.dumps(case.make))() == case.make()
    assert "stations" not in case.make().fields


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tasks": 10**6}, "tasks: must be from 2 to 5,000"),
        ({"order_strength": 60}, "order_strength: must be from 0 to 1"),
        ({"count": 0}, "count"),
        ({"tasks": 4, "structure": "bottleneck"}, "found no graph"),
    ],
)
def test_impossible_parameters_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        lines(**keys)
