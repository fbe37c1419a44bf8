"""Seconds in the pricing step of `cg` on two workers against one, for both kinds of pricing.

    python benchmarks/line_balancing_pricing.py [--data FOLDER] [--pricing milp|compiled]

Each figure is for the first line of a group of Otto's 100-task set, solved to convergence.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from robsched.core.errors import InputError
from robsched.line_balancing import Instance, otto

# Pricing, group and level of uncertainty.
CASES = (("milp", "MX_9_PM", 3), ("compiled", "MX_9_PM", 3), ("compiled", "BN_2_PM", 1))
REPEATS = 3


def solve(path: Path, pricing: str, workers: int) -> dict[str, Any]:
    command = [Path(sys.executable).with_name("robsched"), "solve", "line_balancing", path]
    keys = ["algorithm=cg", "integer_master=false", "time_limit=3600", f"pricing={pricing}"]
    printed = subprocess.check_output([*command, *keys, f"workers={workers}", "--json"])
    return json.loads(printed)["stats"]


def compare(path: Path, pricing: str) -> tuple[int, float, float]:
    """The rounds, and the median seconds of pricing on one worker and on two."""
    runs = [solve(path, pricing, workers) for _ in range(REPEATS) for workers in (1, 2)]
    if len({(run["converged"], run["iterations"], run["columns"]) for run in runs}) > 1:
        sys.exit("the runs did not do the same work")
    seconds = [run["pool"]["seconds"] for run in runs]
    return runs[0]["pool"]["rounds"], median(seconds[::2]), median(seconds[1::2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--data", type=Path, help="the benchmark's folder, unless it was fetched")
    parser.add_argument("--pricing", choices=["milp", "compiled"])
    arguments = parser.parse_args()
    try:
        cases = list(otto.cases(otto.Parameters(data=arguments.data)))
    except InputError as error:
        parser.error(str(error))
    print(f"{'pricing':9} {'group':8} {'rounds':>6} {'1 worker':>9} {'2 workers':>9}  speed-up")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.json")
        for pricing, group, level in CASES:
            if arguments.pricing in (None, pricing):
                case = next(case for case in cases if case.group == group)
                instance = replace(case.make().build(Instance), level=level)
                path.write_text(json.dumps(instance.to_json()))
                rounds, one, two = compare(path, pricing)
                print(f"{pricing:9} {group:8} {rounds:6} {one:9.3f} {two:9.3f} {one / two:9.2f}")


if __name__ == "__main__":
    main()
