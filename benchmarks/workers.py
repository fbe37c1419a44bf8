"""Time a sweep's proofs on one worker and on several, one run at a time.

    python benchmarks/workers.py [--workers 2] [--repeats 1] [--least 10] KEY=VALUE ...

The keys are those of `robsched run`. The total counts the instances that one worker proves, in at
least `--least` seconds. The two settings take turns, since the machine's speed drifts. *Busy* is
the share of the time in which the several workers had work. The rest of a shortfall in the ratio is
the same work going slower, as it does where cores share a cache or a processor.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import robsched


def sweep(keys: list[str], workers: int) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        own = [f"workers={workers}", f"cpus={workers}", f"output={folder}"]
        command = [Path(sys.executable).with_name("robsched"), "run", *keys, *own]
        if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
            sys.exit(done.stdout + done.stderr)
        return robsched.load_results(folder).to_pylist()


def busy_seconds(row: dict) -> float:
    """Of the mean worker. The first also does what lies between the pool's rounds."""
    pool = json.loads(row["stats"]).get("pool", {"seconds": 0, "worker_loads": []})
    return (row["seconds"] - pool["seconds"] + sum(pool["worker_loads"])) / row["workers"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--least", type=float, default=10)
    parser.add_argument("keys", nargs="+")
    given = parser.parse_args()
    runs = defaultdict(lambda: ([], []))
    for _ in range(given.repeats):
        for side, workers in enumerate((1, given.workers)):
            for row in sweep(given.keys, workers):
                case = row["instance"], row["parameters"], row["algorithm"], row["options"]
                runs[*case, row["seed"]][side].append(row)
    counted = []
    for (name, *_), sides in sorted(runs.items()):
        alone, shared = (fmean(row["seconds"] for row in rows) for rows in sides)
        proofs = [[row for row in rows if row["status"] == "optimal"] for rows in sides]
        if len({row["objective"] for rows in proofs for row in rows}) > 1:
            sys.exit(f"{name} has different optima")
        proven = " and ".join(f"{len(rows)} of {given.repeats}" for rows in proofs)
        print(f"{name:40} {alone:6.1f} s {shared:6.1f} s {alone / shared:5.2f}   proven {proven}")
        if len(proofs[0]) == given.repeats and alone >= given.least:
            counted.append((alone, shared, fmean(map(busy_seconds, sides[1]))))
    if counted:
        alone, shared, busy = map(sum, zip(*counted, strict=True))
        print(f"{len(counted)} proofs: {alone:.1f} s against {shared:.1f} s, {alone / shared:.2f}")
        print(f"Busy: {busy / shared:.0%}")


if __name__ == "__main__":
    main()
