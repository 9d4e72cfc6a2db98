"""NPT against the plain version: from a built cohort to the matrix, summaries included, warm."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
from plain import WORKLOADS, lognormal_samples, squared_npt
from stopwatch import best_of, print_row

from nptcore import NPT, Cohort, distance_matrix

FIRST_CALL = """
import time, numpy as np
from nptcore import NPT, squared_distance
start = time.perf_counter()
squared_distance(np.eye({0}), np.eye({0}), NPT())
print(f"{{time.perf_counter() - start:.1f}} s")
"""


def compare(name, samples):
    cohort = Cohort.from_arrays(samples)
    tuned = partial(distance_matrix, cohort, NPT())
    expected = squared_npt(samples)
    error = np.max(np.abs(tuned().squared - expected) / (expected + np.eye(len(samples))))
    slow, *fast = best_of(5, partial(squared_npt, samples), tuned, tuned, tuned)
    paper, scaled = best_of(15, tuned, partial(distance_matrix, cohort, NPT(dependence="covariance")))
    print_row(
        name,
        f"{slow * 1e3:.0f}",
        f"{min(fast) * 1e3:.2f}",
        f"{slow / min(fast):.0f}×",
        f"{error:.0e}",
        f"{scaled / paper:.2f}×",
    )


def main():
    print_row("workload", "plain, ms", "nptcore, ms", "ratio", "largest relative difference", "cost of scaled NPT")
    for name, shape in WORKLOADS.items():
        compare(name, lognormal_samples(*shape))
    compare("shhs-size, tied", [sample.round(1) for sample in lognormal_samples(*WORKLOADS["shhs-size"])])
    tied = Cohort.from_arrays([sample.round(1) for sample in lognormal_samples(*WORKLOADS["shhs-size"])])
    paper, latent = best_of(40, *(partial(distance_matrix, tied, NPT(ties=ties)) for ties in ("tau-a", "latent")))
    print(f'ties="latent" on the tied workload costs {latent / paper:.2f}×')
    wide = partial(distance_matrix, Cohort.from_arrays(lognormal_samples(*WORKLOADS["wide"])), NPT())
    one, two = best_of(40, wide, partial(wide, threads=2))
    print(f"threads=2 on wide: {one / two:.2f}×")
    for dimension in (2, 5):
        with tempfile.TemporaryDirectory() as cache:
            command, environment = [sys.executable, "-c", FIRST_CALL.format(dimension)], {"NUMBA_CACHE_DIR": cache}
            cold, warm = (subprocess.check_output(command, env=os.environ | environment, text=True) for _ in range(2))
        print(f"first call, d={dimension}: {cold.strip()} compiling, {warm.strip()} from the cache")


if __name__ == "__main__":
    main()
