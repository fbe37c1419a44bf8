"""`auto`: annealing finds a good sequence, and a branch and bound proves or improves it.

The search asks whether any sequence scores at most some threshold. It places jobs from the last
position backwards, and keeps all the partial sequences that might succeed in one `graph`. They are
judged on a `watchlist` of scenarios, with `bounds` on the jobs left, and `dominance` skips some.
The `explorer` takes these steps, and splits a graph in two when it grows too wide.

Each threshold that fails is a lower bound. Thresholds rise towards the incumbent in steps that
multiply the work by about five, so a run that is cut short still has a good bound. In between,
annealing and the bound from `conflicts` get turns of growing length. With few jobs and very many
scenarios, the `sieve` takes the place of the later thresholds.
"""

import itertools
import math

import numpy as np

from robsched.core.arrays import Ints
from robsched.core.run import Run
from robsched.value_at_risk.auto.annealing import short_walk
from robsched.value_at_risk.auto.bounds import root_bounds, table_fits
from robsched.value_at_risk.auto.explorer import Round
from robsched.value_at_risk.auto.graph import Graph
from robsched.value_at_risk.auto.sieve import sieve, sieve_work
from robsched.value_at_risk.auto.watchlist import Watchlist
from robsched.value_at_risk.auto.worker import Annealing, Conflicts, Worker
from robsched.value_at_risk.common.heuristics import dispatch
from robsched.value_at_risk.common.incumbent import Incumbent
from robsched.value_at_risk.common.scenarios import Scenarios
from robsched.value_at_risk.instance import Instance

MOST_JOBS_SEARCHED = 62  # A set of jobs is the bits of one integer.

# Rounds are the same whatever the number of workers, and so is the result. So work is counted, and
# not timed, in steps of about a nanosecond.
_TASKS_PER_ROUND = 48
_FEW_GRAPHS = 6
_LEAST_TASK_WORK = 5 * 10**6
_MOST_TASK_WORK = 10**8
_SLIGHT_WORK = 10**7
_TABLE_WORK = 2  # What the exact table of bounds costs, for each job, set and scenario.
_SIEVE_SHARE = 0.05  # The sieve waits until the search has cost this share of it.
_POLISH_SHARE = 0.03  # A task of annealing gets this share first, to judge by a larger sample.
_GROWTH = 5

_TASKS_PER_TURN = 4
_LONGEST_FIRST_TURN = 2 * 10**8
# How many times a turn's work the graphs get after it, if it narrowed the gap and if not.
_WAIT_AFTER_GAIN, _WAIT_AFTER_NONE = 3, 12
_TURNS_WITHOUT_LIMIT = 5


def solve(instance: Instance, run: Run) -> None:
    """Exact branch and bound for the VaR, the CVaR or the expectation."""
    Search(Incumbent(Scenarios.of(instance), run)).minimise()


class Search:
    """Closes the incumbent's gap. Without `heuristics`, only the graphs can find a sequence."""

    def __init__(self, incumbent: Incumbent, *, heuristics: bool = True) -> None:
        self._best, self._scenarios, self._run = incumbent, incumbent.scenarios, incumbent.run
        self._heuristics, self._work = heuristics, 0
        self._table_memory = self._run.memory_budget // 2
        self._random = np.random.default_rng(self._run.seed % 2**64)
        self._turn_work = min(_LONGEST_FIRST_TURN, short_walk(self._scenarios))
        self._next_turn = 0 if heuristics else math.inf

    def minimise(self) -> None:
        best, scenarios, run = self._best, self._scenarios, self._run
        run.stats.update(arcs=0, splits=0, thresholds=0)
        if self._heuristics:
            best.offer(dispatch(scenarios))
        with run.stage(run.clock.remaining() / 2):
            bounds = root_bounds(scenarios.jobs, run.clock)
        # No sequence beats these bounds in any scenario, and lower costs never raise a risk.
        best.prove(scenarios.score(bounds))
        if best.finished():
            return
        graph_memory = run.memory_budget * run.pool.workers // 4
        run.pool.open(Worker, scenarios, self._table_memory, graph_memory)
        if scenarios.job_count > MOST_JOBS_SEARCHED:
            for turn in itertools.count():
                if best.finished() or (turn, run.clock.limit) == (_TURNS_WITHOUT_LIMIT, math.inf):
                    return
                self._take_turn()
        if self._heuristics:
            self._take_turn()
        if not best.finished():
            self._watchlist = Watchlist.first(scenarios, scenarios.costs(best.sequence), bounds)
            self._close_gap()

    def _close_gap(self) -> None:
        """Raise thresholds. If that is slow and no table fits, search what the sieve leaves."""
        best, scenarios, run = self._best, self._scenarios, self._run
        has_table = table_fits(scenarios.jobs, len(self._watchlist.watched), self._table_memory)
        work = math.inf if has_table else sieve_work(scenarios, self._table_memory)
        self._sieve_at = _SIEVE_SHARE * work
        self._raise_thresholds()
        if self._work >= self._sieve_at and not best.finished():
            if self._heuristics:
                self._turn_work = int(_POLISH_SHARE * work)
                self._take_turn()
            first_key = _TASKS_PER_ROUND + _TASKS_PER_TURN
            graph = sieve(scenarios, best.sequence, best.upper - 1, run, first_key)
            # Annealing on samples gains nothing on so narrow a graph.
            self._sieve_at = self._next_turn = math.inf
            self._work += int(work)
            run.stats["sieved_arcs"] = len(graph.jobs)
            self._decide(best.upper - 1, [graph] if len(graph.jobs) else [])

    def _take_turn(self) -> None:
        """One round of annealing and, for VaR, of conflicts. The next is twice as long."""
        best, run, work = self._best, self._run, self._turn_work
        gap, seeds = best.upper - best.lower, self._random.integers(2**63, size=_TASKS_PER_TURN)
        tasks: list[Annealing | Conflicts] = [Annealing(best.sequence, work, s) for s in seeds]
        if not self._scenarios.averaged:
            tasks[0] = Conflicts(best.sequence, best.lower, best.upper, 2 * work)
        # The pool times tasks by their keys, so these have others than the graphs.
        keyed = dict(enumerate(tasks, _TASKS_PER_ROUND))
        answers = list(run.pool.map(keyed, None, run.clock).values())
        if not self._scenarios.averaged:
            best.prove(answers.pop(0))
        best.offer(min(answers, key=self._scenarios.score_of))
        wait = _WAIT_AFTER_GAIN if best.upper - best.lower < gap else _WAIT_AFTER_NONE
        self._next_turn, self._turn_work = self._work + wait * work * len(tasks), 2 * work

    def _raise_thresholds(self) -> None:
        best, job_count = self._best, self._scenarios.job_count
        unit = 1 + best.upper // 2**200  # Scores can be too long for a float.
        step, last_work = (best.upper - best.lower) / (5 * unit), 1
        while not best.finished() and self._work < self._sieve_at:
            near = (best.upper - best.lower) // unit <= 1.4 * step
            threshold, start = best.upper - 1 if near else best.lower + int(step) * unit, self._work
            self._decide(threshold, [Graph.of(np.array([2**job_count - 1]))])
            work = max(1, self._work - start)
            if work > _SLIGHT_WORK and start:
                # The work grows about exponentially with the threshold.
                step /= min(2, max(0.6, math.log(work / last_work, _GROWTH)))
            last_work = work

    def _decide(self, threshold: int, graphs: list[Graph]) -> None:
        """Find the best sequence that scores at most `threshold`, or prove that there is none.

        If that takes much longer than planned, settle a lower threshold first. The open graphs
        serve for it too, since what failed this threshold fails every lower one.
        """
        best, patience = self._best, _GROWTH * (self._work + 10 * _LEAST_TASK_WORK)
        few = True
        while graphs and best.lower <= (threshold := min(threshold, best.upper - 1)):
            if self._run.should_stop() or self._work >= self._sieve_at:
                return
            if self._work >= self._next_turn:
                self._take_turn()
            elif self._work > patience and best.lower < threshold:
                self._decide((best.lower + threshold) // 2, graphs)
                patience = 2 * self._work
            else:
                tasks, few = graphs[-_TASKS_PER_ROUND:], few and len(graphs) < _FEW_GRAPHS
                graphs = graphs[:-_TASKS_PER_ROUND] + self._explore(tasks, threshold, few)
        self._run.stats["thresholds"] += 1
        best.prove(min(threshold + 1, best.upper))

    def _explore(self, graphs: list[Graph], threshold: int, few: bool) -> list[Graph]:
        """One round on the workers. Returns the graphs that are left open."""
        scenarios, run = self._scenarios, self._run
        # The exact table is worth making once the search has cost as much as it would.
        cells = scenarios.job_count * 2**scenarios.job_count * len(self._watchlist.watched)
        # Tasks are short at first, so that a search soon has graphs for every worker.
        work = self._work * len(graphs) // (10 * _TASKS_PER_ROUND**2)
        work = min(_MOST_TASK_WORK, max(_LEAST_TASK_WORK, work))
        shared = Round(self._watchlist, threshold, work, self._work >= _TABLE_WORK * cells, few)
        left: list[Graph] = []
        escapes: list[Ints] = []
        # The largest begin first, so that the workers end together.
        order = np.argsort([-len(graph.jobs) for graph in graphs], kind="stable")
        answers = run.pool.map(dict(enumerate(graphs[at] for at in order)), shared, run.clock)
        for found in (answers[key] for key in np.argsort(order).tolist()):
            left += found.graphs
            escapes += map(scenarios.costs, found.escapes)
            self._work += found.work
            run.stats["arcs"] += found.arcs
            run.stats["splits"] += found.splits
            if found.sequence is not None:
                self._best.offer(found.sequence)
        if escapes:
            threshold = min(threshold, self._best.upper - 1)
            self._watchlist = self._watchlist.learn(scenarios, escapes, threshold)
        run.stats["scenarios_watched"] = len(self._watchlist.watched)
        return left
