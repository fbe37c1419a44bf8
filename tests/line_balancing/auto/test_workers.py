"""Several workers do what one would, and none does it again."""

from collections import Counter

import robsched
from robsched.core.system.clock import Clock
from robsched.line_balancing.auto.workers import Findings, Round, _Worker
from robsched.line_balancing.common.bounds import starting_bound
from robsched.line_balancing.common.completion import settle
from robsched.line_balancing.common.line import Line
from robsched.line_balancing.common.search.bracket import Bracket


def test_each_climb_and_each_proof_goes_to_one_worker():
    """The line takes far longer to solve than these few rounds."""
    keys = {"tasks": 100, "distribution": "bimodal", "order_strength": 0.2, "level": 2}
    (instance,) = robsched.generate("line_balancing", count=1, structure="mixed", **keys)
    line = Line.of(settle(instance, 1 + sum(instance.times) // instance.cycle_time, 0))
    bracket, clock = Bracket(line, starting_bound(line), Clock(60)), Clock(60)
    workers = [_Worker(line, 10**8, 0, 3, with_beams=True) for _ in range(3)]
    charges, climbs, names = Counter(), [], [set(), set(), set()]
    while len(set.union(*names)) < 4 or len(climbs) < 9:
        shared = Round(Findings.of(bracket), charges.copy(), set(climbs), 0.01)
        for key, worker in enumerate(workers):
            report = worker.solve(key, None, shared, clock)
            report.findings.add_to(bracket)
            charges.update(report.charges)
            climbs += report.climbs
            names[key] |= {name for name in report.charges if not name.startswith("stages")}
        assert not bracket.closed
    assert len(set(climbs)) == len(climbs)
    assert [own - {"beams"} for own in names] == [{"goal 0"}, {"goal 1"}, {"bound 2"}]
