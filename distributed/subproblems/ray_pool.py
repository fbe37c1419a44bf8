"""The runner's pool: a run's subproblems on Ray actors, loaded by LPT.

A subproblem's time varies between rounds, so no split is even. In a long round every worker gets
all the requests, and one that is through with its own takes those that others on its node have
not begun.
"""

import pickle
import secrets
import statistics
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import ray

from robsched.core.pool import SerialPool, Subproblems
from robsched.core.system.clock import Clock, off_the_clock

from ..execution.actors.custody import Usage
from .claims import STAMP_BYTES, claimed
from .helpers import RETRIES, Helpers, Reply
from .lpt import equal_split, last_first, lpt, makespan
from .recipe import Recipe

_ROUND_TRIP_SECONDS = 0.0015
_LONG_ROUND_SECONDS = 0.03
# Keys stay with their workers, and so with their models, while that is this near a perfect split.
_TOLERATED_IMBALANCE = 1.03


class _Plan(NamedTuple):
    """Each worker's keys in order, and the order in which to take the others', if at all."""

    batches: dict[int, list[int]]
    spares: Sequence[int] = ()


class RayPool(SerialPool):
    def __init__(self, helpers: Helpers) -> None:
        super().__init__(len(helpers.posts) + 1)
        self._helpers = helpers
        self._recipe: Any = None
        self._cpu: dict[int, float] = {}
        self._cpu_of_the_dead = 0.0
        self._batches: list[list[int]] = []
        self._overhead = _ROUND_TRIP_SECONDS
        self._shared_rounds = 0

    @property
    def warnings(self) -> list[str]:
        if not (self._recipe and self._helpers.gone):
            return []
        return [f"lost {len(self._helpers.gone)} of its {self.workers} workers with their node"]

    def open(self, factory: Callable[..., Subproblems], *arguments: Any) -> None:
        if self.workers > 1:
            # Starting actors and importing the solver is start-up. Sending more later is work.
            with nullcontext() if self._recipe else off_the_clock():
                self._recipe = ray.put(Recipe.of(factory, arguments))
                self._helpers.load(self._recipe, range(self.workers - 1))
        self._batches = []
        super().open(factory, *arguments)

    def close(self) -> Usage:
        """Have the helpers free this run's models, and add up what they used."""
        if not self._recipe:
            return Usage()
        actors = enumerate(self._helpers.actors)
        calls = {number: actor.finish.remote() for number, actor in actors if actor}
        used: list[Usage] = []
        for number, call in calls.items():
            try:
                used.append(ray.get(call))
            except ray.exceptions.RayError:
                self._lose(number)
        return Usage(
            cpu_seconds=self._cpu_of_the_dead + sum(one.cpu_seconds for one in used),
            peak_memory=sum(one.peak_memory + one.child_peak for one in used),
            log="".join(one.log for one in used),
            notices=tuple(notice for one in used for notice in one.notices),
            unfit=bool(self._helpers.gone) or any(one.unfit for one in used),
        )

    def stats(self) -> dict[str, Any]:
        stats = super().stats()
        if stats and self.workers > 1:
            stats["inline_rounds"] = stats["rounds"] - self._shared_rounds
            stats["nodes"] = len(set(map(self._node_of, range(self.workers))))
        return stats

    def _round(
        self, requests: Mapping[int, Any], shared: Any, clock: Clock, balance: str
    ) -> dict[int, Any]:
        plan = self._plan(list(requests), balance) if self.workers > 1 else None
        if plan is None:
            return super()._round(requests, shared, clock, balance)
        self._shared_rounds += 1
        start, before = off_the_clock.now(), self._loads[:]
        answers: dict[int, Any] = {}
        deaths = 0
        while lost := self._share(plan, requests, shared, clock, answers):
            with off_the_clock():
                self._helpers.load(self._recipe, lost)
            deaths += bool(set(lost) - self._helpers.gone)
            if deaths > RETRIES:
                raise RuntimeError(f"a subproblem actor died {deaths} times")
            left, workers = [key for key in requests if key not in answers], self._present()
            plan = _Plan(dict(zip(workers, equal_split(left, len(workers)), strict=True)))
        busiest = max(after - load for after, load in zip(self._loads, before, strict=True))
        overhead = min(off_the_clock.now() - start - busiest, 4 * self._overhead)
        self._overhead = max(_ROUND_TRIP_SECONDS, 0.7 * self._overhead + 0.3 * overhead)
        return {key: answers[key] for key in requests}

    def _present(self) -> list[int]:
        return [worker for worker in range(self.workers) if worker - 1 not in self._helpers.gone]

    def _node_of(self, worker: int) -> str:
        return self._helpers.posts[worker - 1].node if worker else self._helpers.home

    def _plan(self, keys: list[int], balance: str) -> _Plan | None:
        """None for a round that is known to be too small to pay for the trip."""
        workers = self._present()
        if len(keys) < 2 or len(workers) < 2:
            return None
        means, count = self.mean_seconds(), len(workers)
        measured = [means[key] for key in keys if key in means]
        usual = statistics.fmean(measured or [_LONG_ROUND_SECONDS])
        seconds = {key: means.get(key, usual) for key in keys}
        batches = equal_split(keys, count) if balance == "equal" else self._lpt(seconds, count)
        span = makespan(batches, seconds)
        if len(measured) == len(keys) and sum(measured) - span < 2 * self._overhead:
            self._overhead = max(_ROUND_TRIP_SECONDS, 0.98 * self._overhead)  # try again in time
            return None
        helping = balance != "equal" and span >= _LONG_ROUND_SECONDS
        spares = last_first(batches, seconds) if helping else ()
        return _Plan(dict(zip(workers, batches, strict=True)), spares)

    def _lpt(self, seconds: Mapping[int, float], count: int) -> list[list[int]]:
        batches = [[key for key in batch if key in seconds] for batch in self._batches]
        ideal = sum(seconds.values()) / count * _TOLERATED_IMBALANCE
        covers = len(batches) == count and sum(map(len, batches)) == len(seconds)
        if not covers or makespan(batches, seconds) > ideal:
            batches = self._batches = lpt(seconds, count)
        return batches

    def _share(
        self,
        plan: _Plan,
        requests: Mapping[int, Any],
        shared: Any,
        clock: Clock,
        answers: dict[int, Any],
    ) -> list[int]:
        """Add the workers' answers to `answers`, and return the helpers that were lost."""
        items = list(requests.items())
        place = {key: at for at, key in enumerate(requests)}
        node = {key: self._node_of(one) for one, batch in plan.batches.items() for key in batch}
        stamp = secrets.token_bytes(STAMP_BYTES) if plan.spares else None
        everything = ray.put(pickle.dumps((items, shared))) if stamp else None

        def turns(worker: int) -> list[int]:
            here = self._node_of(worker)
            spares = (key for key in plan.spares if node[key] == here)
            return [place[key] for key in (*plan.batches[worker], *spares)]

        calls = {}
        for worker in (one for one, batch in plan.batches.items() if one and batch):
            places = turns(worker)
            packed = everything or pickle.dumps(({at: items[at] for at in places}, shared))
            solve = self._helpers.actors[worker - 1].solve
            calls[worker - 1] = solve.remote(packed, places, stamp, clock.remaining())
        own = map(items.__getitem__, claimed(self._helpers.folder, stamp, turns(0)))
        answers |= self._solve_here(own, shared, clock)
        return [number for number, call in calls.items() if not self._take(number, call, answers)]

    def _take(self, number: int, call: Any, answers: dict[int, Any]) -> bool:
        """Add a helper's answers, or dismiss it if it has died."""
        start = off_the_clock.now()
        try:
            reply: Reply = pickle.loads(ray.get(call))
        except ray.exceptions.RayTaskError as error:
            raise error.cause from None
        except ray.exceptions.RayError:
            self._lose(number)
            return False
        off_the_clock.credit(min(off_the_clock.now() - start, reply.paused_seconds))
        self._book(number + 1, reply.seconds)
        self._cpu[number] = reply.cpu_seconds
        answers |= reply.answers
        return True

    def _lose(self, number: int) -> None:
        self._helpers.dismiss(number)
        self._cpu_of_the_dead += self._cpu.pop(number, 0.0)
