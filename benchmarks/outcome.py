"""The time and memory of `fit_outcome` on one core, for a synthetic time to an event in three variables.

python benchmarks/outcome.py [SUBJECTS …]
"""

import resource
import sys
from time import perf_counter

import numpy as np
import pandas as pd
from stopwatch import print_row

from nptcore import Cohort, fit_outcome


def main(*counts):
    print_row("subjects", "events", "seconds", "peak GB")
    for at, count in enumerate([200, *map(int, counts or (4000, 100_000))]):
        rng = np.random.default_rng(0)
        means, spreads, ages = rng.normal(size=(3, count, 1, 3))
        cohort = Cohort.from_arrays(list(means + np.exp(0.3 * spreads) * rng.normal(size=(count, 100, 3))))
        days = rng.exponential(3, count) / np.exp(0.4 * (means + spreads + ages)[:, 0, 0])
        people = pd.DataFrame(ages[:, 0], cohort.ids, ["a", "b", "c"]).assign(days=days.clip(max=1), died=days < 1)
        start = perf_counter()
        model = fit_outcome(cohort, people, "died", "days", ["a", "b", "c"])
        if at:  # the first only compiles
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            print_row(f"{count:,}", f"{model.events:,}", f"{perf_counter() - start:.1f}", f"{peak:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
