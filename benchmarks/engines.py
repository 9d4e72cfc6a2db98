"""The native engines against POT's plain calls: one thread, in one run, cost matrices included.

Exact and Sinkhorn are timed through `squared_distance` on random pairs; sliced on whole matrices.
"""

import itertools
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from stopwatch import best_of, print_row

from nptcore import Exact, Sinkhorn, Sliced, distance_matrix, read_study, squared_distance
from nptcore.datasets import flights
from nptcore.datasets.simulation import simulate
from nptcore.paper.stopwatch import plain_pot_call
from nptcore.sleep import synthetic

PAIRS, MATRIX_SUBJECTS = 40, 100


def real_and_synthetic(folder):
    flights.write_files(folder)
    synthetic.write_files(folder, seed=0, subjects=MATRIX_SUBJECTS)
    delays = read_study(folder / "flights.csv", "tailnum", ["dep_delay", "arr_delay"], min_observations=136)
    people, abosa = {"path": folder / "covariates.csv", "subject": "id"}, {"subject_pattern": r"synthetic-\d+"}
    nights = read_study(folder / "abosa", format="abosa", abosa=abosa, covariates=people)
    return {"flights": delays.cohort, "synthetic sleep": nights.cohort}


def compare(method, name, cohort, rounds=3):
    samples = [np.ascontiguousarray(cohort.sample(index)) for index in range(len(cohort))]
    rng, call = np.random.default_rng(0), plain_pot_call(method)
    pairs = [[samples[index] for index in rng.choice(len(samples), 2, replace=False)] for _ in range(PAIRS)]
    checked = replace(method, engine="pot")
    error = max(abs(squared_distance(*pair, method) / squared_distance(*pair, checked) - 1) for pair in pairs)
    if isinstance(method, Sliced):
        pairs = list(itertools.combinations(samples[:MATRIX_SUBJECTS], 2))
        chosen = cohort.subset(cohort.ids[:MATRIX_SUBJECTS])
        (native,) = best_of(3, lambda: distance_matrix(chosen, method))
    else:
        (native,) = best_of(rounds, lambda: [squared_distance(x, y, method) for x, y in pairs])
    (pot,) = best_of(rounds, lambda: [call(x, y) for x, y in pairs], warm_up=rounds > 1)
    each = (f"{1e3 * total / len(pairs):.3g}" for total in (pot, native))
    print_row(method.name, name, *each, f"{pot / native:.1f}×", f"{error:.0e}")


def main():
    cohorts = {f"simulation, d={d}": simulate(d, 200, 10, seed=0) for d in (2, 5)}
    with tempfile.TemporaryDirectory() as folder:
        cohorts |= real_and_synthetic(Path(folder))
    print_row("method", "data", "POT, ms a pair", "native, ms a pair", "ratio", "largest relative difference")
    for method in (Exact(), Sinkhorn(1), Sinkhorn(10), Sliced(100)):
        for name, cohort in cohorts.items():
            compare(method, name, cohort.standardized(), 1 if isinstance(method, Sliced) else 3)
    for d in (2, 5):
        compare(Exact(), f"simulation, d={d}, n=2000", simulate(d, 2000, 10, seed=0).standardized(), 1)


if __name__ == "__main__":
    main()
