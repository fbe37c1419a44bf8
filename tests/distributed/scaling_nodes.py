"""Sweeps on a cluster that starts with no worker node, under Ray's own fake node provider.

Usage: python -m tests.distributed.scaling_nodes FOLDER, only with no network. Prints JSON.
"""

import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from tests.distributed.processes import HERE, PATIENCE, ROBSCHED, TOY, end, family, rows, wait_for

HEAD = "fffffffffffffffffffffffffffffffffffffffffffffffffff00000"
MEMORY = {"object_store_memory": 80 * 2**20}
CONFIG = {
    "cluster_name": "test",
    "max_workers": 2,
    "idle_timeout_minutes": 0.1,
    "upscaling_speed": 10,
    "provider": {
        # By its own name, it would need a file of defaults that Ray's wheel lacks.
        "type": "external",
        "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
        "launch_multiple": True,
        "head_node_id": HEAD,
    },
    "head_node_type": "ray.head.default",
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "small": {"resources": {"CPU": 1, **MEMORY}, "node_config": {}, "max_workers": 2},
    },
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    **{
        f"{kind}_commands": [] for kind in ("initialization", "setup", "head_setup", "worker_setup")
    },
    **{f"{kind}_start_ray_commands": [] for kind in ("head", "worker")},
}
ENVIRONMENT = {
    "RAY_FAKE_CLUSTER": "1",
    "RAY_enable_autoscaler_v2": "1",
    "RAY_CLOUD_INSTANCE_ID": HEAD,
    "RAY_NODE_TYPE_NAME": CONFIG["head_node_type"],  # or the autoscaler fails, if it starts late
    "RAY_OVERRIDE_NODE_ID_FOR_TESTING": HEAD,
    "AUTOSCALER_UPDATE_INTERVAL_S": "1",
    "PYTHONUNBUFFERED": "1",
}


def main(folder):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
    os.environ.update(RAY_AUTH_TOKEN=secrets.token_hex(16), RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0")
    (folder / "scaling.yaml").write_text(json.dumps(CONFIG))
    temporary, log, processes = tempfile.mkdtemp(dir="/tmp"), folder / "head.log", []

    def sweep(name, *words):
        words = ("run", TOY, "ray.address=127.0.0.1:6379", f"output={folder / name}", *words)
        keys = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        processes.append(subprocess.Popen([ROBSCHED, *words], cwd=HERE, **keys))
        return processes[-1]

    def outcome(process):
        return {"text": process.communicate(timeout=PATIENCE)[0], "code": process.returncode}

    def worker_nodes():
        assert head.poll() is None, log.read_text()
        found = []
        for process in family(head.pid):
            with suppress(psutil.Error):
                if process.name() == "raylet" and HEAD not in " ".join(process.cmdline()):
                    found += [process] * (process.status() != psutil.STATUS_ZOMBIE)
        return found

    try:
        words = ["node", "--head", "--port=6379", "--num-cpus=0", f"--temp-dir={temporary}"]
        words.append(f"--autoscaling-config={folder / 'scaling.yaml'}")
        with log.open("w") as file:
            keys = {"stdout": file, "stderr": file, "env": os.environ | ENVIRONMENT}
            processes.append(head := subprocess.Popen([ROBSCHED, *words], **keys))
        wait_for(lambda: "block" in log.read_text() or head.poll() is not None)
        assert head.poll() is None, log.read_text()
        told = {"nodes_at_first": len(worker_nodes())}

        # Two runs hold a node each. The node of the one that ends goes while the other goes on.
        running = sweep("narrow", "count=2", "algorithm=users:held", f"gate={folder}")
        wait_for(lambda: len(worker_nodes()) == len(list(folder.glob("began_*"))) == 2)
        (folder / "open_n3_1").touch()
        wait_for(lambda: len(worker_nodes()) == 1)
        told["rows_when_a_node_was_released"] = len(rows(folder / "narrow"))
        (folder / "open_n3_2").touch()
        told["narrow"] = outcome(running)

        mark = folder / "stay"
        # Runs wider than any node. The last one's helper is preempted with its node.
        words = ("count=1", "length=6", "workers=2", "algorithm=users:spanning", "cpus=2")
        running = sweep(
            "wide", *words, "deed=talk,hog,stay", f"marks={folder}", "memory_limit=300MB"
        )
        wait_for(lambda: running.poll() or (mark.exists() and mark.read_text()))
        assert running.poll() is None, running.communicate()[0]
        raylet = psutil.Process(int(mark.read_text())).parent()
        for process in family(raylet.pid):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGTERM)
        told["wide"] = outcome(running)
        print(json.dumps(told))
    except BaseException:
        for path in Path(temporary).glob("session_latest/logs/monitor.*"):
            lines = [line[:300] for line in path.read_text().splitlines() if "legacy" not in line]
            print(*lines[-40:], sep="\n", file=sys.stderr)
        raise
    finally:
        end([member for process in processes for member in family(process.pid)])
        shutil.rmtree(temporary, ignore_errors=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
