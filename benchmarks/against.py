"""This checkout beside an earlier commit, each in its own process, on one thread.

    python benchmarks/against.py 4731dbb [--avx2] [--rounds 3] [part of a workload's name …]

The two take turns, and each one's shortest time counts. `--avx2` keeps Numba from using wider vectors.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from stopwatch import print_row
from workloads import WORKLOADS

ROOT = Path(__file__).resolve().parents[1]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt"}


def checkout(commit):
    """Kept between runs, with its compiled kernels."""
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True).strip()
    folder = ROOT / ".benchmarks" / name
    if not (folder / "src").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def measure(tree, workload, settings):
    environment = os.environ | settings | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str(tree / "src")}
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, Path(__file__).with_name("workloads.py").resolve(), workload]
        return json.loads(subprocess.check_output(command, env=environment, cwd=scratch))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--avx2", action="store_true")
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_intermixed_args()
    trees = checkout(options.commit), ROOT
    print_row("work", f"{options.commit}, s", "now, s", "ratio", "largest relative difference")
    for workload in WORKLOADS:
        if any(name in workload for name in options.names or [""]):
            runs = [
                [measure(tree, workload, AVX2 if options.avx2 else {}) for tree in trees] for _ in range(options.rounds)
            ]
            before, now = np.min([[seconds for seconds, _ in run] for run in runs], axis=0)
            old, new = (np.array(values) for _, values in runs[0])
            difference = f"{np.abs(new / old - 1).max():.0e}" if old.size and new.size else ""
            print_row(workload, f"{before:.3g}", f"{now:.3g}", f"{before / now:.2f}×", difference)


if __name__ == "__main__":
    main()
