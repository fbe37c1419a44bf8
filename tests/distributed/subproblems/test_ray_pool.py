"""Subproblems on real Ray actors."""

import json
import time
from types import SimpleNamespace

import numpy as np
import pytest

from robsched.core.system.clock import off_the_clock
from robsched.distributed.subproblems import ray_pool
from robsched.distributed.subproblems.lpt import last_first, lpt
from robsched.distributed.subproblems.recipe import Recipe
from tests.distributed.processes import TOY, robsched, rows

pytestmark = pytest.mark.xdist_group("pool")


@pytest.fixture(scope="module")
def stats(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pool")
    (folder / "gate").mkdir()
    (folder / "pools.yaml").write_text(
        "workers: 2\nalgorithm:\n"
        "  - {name: pooled, workers: [1, 2]}\n"
        "  - {name: pooled, balance: equal}\n"
        "  - {name: pooled, nap: 0}\n"
        f"  - {{name: pooled, mark: {folder / 'mark'}}}\n"
        f"  - {{name: pooled, gate: {folder / 'gate'}}}\n"
    )
    words = ("experiment=pools", TOY, "count=1", "length=6", "cpus=2", f"output={folder / 'out'}")
    done = robsched("run", *words, "--config-dir", folder)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (folder / "mark").exists()
    found = {}
    for row in rows(folder / "out"):
        options = json.loads(row["options"])
        name = "serial" if row["workers"] == 1 else options["balance"]
        name = "lost" if options["mark"] else name if options["nap"] else "tiny"
        found["gated" if options["gate"] else name] = json.loads(row["stats"])
    return found


def test_answers_do_not_depend_on_the_workers_nor_on_losing_one(stats):
    assert set(stats) == {"serial", "lpt", "equal", "tiny", "lost", "gated"}
    assert all(one["squares"] == [49, 36, 25, 16, 9, 4] for one in stats.values())


def test_lpt_leaves_the_long_subproblem_alone_and_help_starts_from_the_end():
    seconds = {0: 6.5, 1: 1, 2: 2, 3: 3}
    batches = lpt(seconds, 2)
    assert batches == [[0], [3, 2, 1]]
    assert last_first(batches, seconds) == [0, 1, 2, 3]


def test_an_idle_worker_takes_what_a_busy_one_has_not_begun(stats):
    """Never timed, the subproblems are dealt three and three, and one blocks its worker."""
    assert stats["gated"]["batch_sizes"] == [1, 5]
    assert stats["equal"]["batch_sizes"] == [3, 3]
    assert len(stats["lpt"]["pool"]["worker_loads"]) == 2


def test_workers_share_an_array_only_if_it_is_read_only():
    fixed, scratch = np.arange(6).reshape(2, 3).T, np.zeros(3)
    fixed.flags.writeable = False
    _, (shared, own) = Recipe.of(dict, (fixed, scratch)).load()
    assert np.shares_memory(shared, fixed)
    assert np.array_equal(shared, fixed)
    assert own.flags.writeable
    assert not np.shares_memory(own, scratch)


def test_a_small_round_stays_inline(stats):
    assert stats["tiny"]["pool"]["inline_rounds"] >= 1


def test_solve_starts_ray_for_two_workers(tmp_path):
    (tmp_path / "a.json").write_text('{"values": [3, 1, 2, 4]}')
    words = ("toy:PROBLEM", tmp_path / "a.json", "algorithm=pooled", "workers=2", "--json")
    result = json.loads(robsched("solve", *words).stdout)
    assert (result["status"], result["objective"]) == ("optimal", 1)
    assert all(load > 0 for load in result["stats"]["pool"]["worker_loads"])


def test_only_the_first_opening_of_a_pool_is_off_the_clock(monkeypatch):
    monkeypatch.setattr(ray_pool.ray, "put", lambda recipe: recipe)
    helpers = SimpleNamespace(posts=[None], load=lambda *_: time.sleep(0.05))
    pool, paused = ray_pool.RayPool(helpers), []
    for _ in range(2):
        before = time.perf_counter() - off_the_clock.now()
        pool.open(dict)
        paused.append(time.perf_counter() - off_the_clock.now() - before)
    assert paused[0] > 0.045 > paused[1]
