"""An autoscaler, and runs that span nodes: real Ray nodes, in a network of their own."""

import json
import runpy
import subprocess
import sys

import pytest

from robsched.results.store import read_log
from tests.conftest import ROOT
from tests.distributed.processes import loopback_only, rows

pytestmark = pytest.mark.xdist_group("scaling")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not loopback_only():
        pytest.skip("needs a network namespace, since a cluster listens on every address")
    command = [*loopback_only(), sys.executable, "-m", "tests.distributed.scaling_nodes"]
    folder = tmp_path_factory.mktemp("scaling")
    done = subprocess.run([*command, folder], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    wide = {json.loads(row["options"])["deed"]: row for row in rows(folder / "wide")}
    return json.loads(done.stdout), wide, folder


def test_waiting_runs_bring_nodes_and_an_idle_node_goes(cluster):
    told, _, folder = cluster
    assert told["narrow"]["code"] == 0, told["narrow"]["text"]
    assert (told["nodes_at_first"], told["rows_when_a_node_was_released"]) == (0, 1)
    assert [row["attempts"] for row in rows(folder / "narrow")] == [1, 1]


def test_a_helper_on_another_node_is_logged_and_accounted_for(cluster):
    told, wide, folder = cluster
    assert told["wide"]["code"] == 0, told["wide"]["text"]
    assert json.loads(wide["talk"]["stats"])["pool"]["nodes"] == 2
    assert wide["talk"]["cpu_seconds"] >= 0.5
    assert read_log(folder / "wide", wide["talk"]["key"]) == "from a helper\n"


def test_the_memory_limit_is_on_the_sum_over_the_nodes(cluster):
    row = cluster[1]["hog"]
    assert (row["ended"], row["objective"]) == ("memory_limit", 7)


def test_losing_a_helper_s_node_does_not_lose_the_run(cluster):
    row = cluster[1]["stay"]
    assert (row["ended"], row["attempts"]) == ("done", 1)
    assert json.loads(row["stats"])["answers"] == {"0": 0, "1": 1}
    assert row["warnings"] == ["lost 1 of its 2 workers with their node"]


def test_three_hosts_with_nothing_in_common_run_the_user_s_solver():
    script = ROOT / "benchmarks" / "hosts.py"
    if reason := runpy.run_path(script)["obstacle"]():
        pytest.skip(reason)
    done = subprocess.run([sys.executable, script, "spread"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "each run with its log" in done.stdout
