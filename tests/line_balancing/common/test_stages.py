from fractions import Fraction

import numpy as np

import robsched
from robsched.core.system.clock import Clock
from robsched.line_balancing import Instance
from robsched.line_balancing.common.line import Line
from robsched.line_balancing.common.search.passes import Proof
from robsched.line_balancing.common.search.stages import Duals, solve_program
from robsched.line_balancing.common.search.states import pack
from robsched.line_balancing.common.search.target import BACK, FRONT, Network, Target
from tests.line_balancing.common.test_search import MEMORY, WIDE, around, finish
from tests.line_balancing.dynamic_program import known_lines
from tests.line_balancing.enumeration import lines, random_instance


def arbitrary_duals(line, rng):
    size = rng.choice([0.1, 3, 1000])
    flows = rng.exponential(size, (len(line.arcs), line.stations))
    return Duals(rng.exponential(size, line.stations), flows * (rng.random(flows.shape) < 0.3))


def test_no_line_pays_more_than_its_stations_under_any_duals():
    rng, checked = np.random.default_rng(0), 0
    for seed in range(80):
        instance = random_instance(seed, most_tasks=5)
        network = Network(line := Line.of(instance))
        network.duals = arbitrary_duals(line, rng)
        for station_of in map(line.station_of, lines(instance)):
            stage_prices = Target(network, line.radius(station_of)).stage_prices
            for cut in range(line.stations):
                for stations in (range(cut + 1), range(cut, line.stations)):
                    prices, room = stage_prices.column(stations)
                    left = np.isin(station_of, stations)
                    assert prices[left].sum() <= room
                    assert stage_prices.may_fit(pack(left[None]), stations).all()
                    checked += 1
    assert checked >= 2000


def test_passes_with_stage_prices_decide_both_sides_of_the_optimum():
    rng, refuted_at_once = np.random.default_rng(0), 0
    for known in known_lines(150):
        if known.radius is None:
            continue
        network = Network(line := known.line)
        reached = Target(network, known.radius)
        solved = solve_program(line, *reached.weights, reached.capacity, Clock())
        assert solved, known.instance.name
        for network.duals in (arbitrary_duals(line, rng), solved):
            for radius, reachable in around(line, known.radius):
                for side in (FRONT, BACK):
                    verdict = finish(Proof(Target(network, radius), side, WIDE, MEMORY))
                    assert isinstance(verdict, np.ndarray) if reachable else verdict == "refuted"
        for radius in map(Fraction, range(int(known.radius) + 1, line.cycle_time)):
            if Target(network, radius).is_refuted():
                refuted_at_once += not Target(Network(line), radius).is_refuted()
                break
    assert refuted_at_once >= 1


def test_the_program_sees_the_certain_tasks_that_a_chain_forces_onto_an_uncertain_station():
    """Ten certain tasks come first, so about ten of them share the first station's idle time."""
    chain = [(task, task + 1) for task in range(1, 20)]
    instance = Instance([9] * 20, chain, 100, 2, range(11, 21), uncertain_stations=[1])
    assert robsched.solve(instance).objective == 1
    network = Network(Line.of(instance))
    reached = Target(network, Fraction(1))
    network.duals = solve_program(network.line, *reached.weights, reached.capacity, Clock())
    assert not Target(Network(network.line), Fraction(11, 10)).is_refuted()
    assert Target(network, Fraction(11, 10)).is_refuted()
