"""Time and peak memory on synthetic cohorts far beyond the paper's, with 300 observations a subject."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from plain import lognormal_samples
from process import measure, run_workflow
from stopwatch import best_of, print_row

from nptcore import NPT, Cohort, distance_matrix, mds, nearest_neighbours, permanova, save_distance_matrix

SIZES = (723, 7230, 20_000, 72_300, 100_000)
LARGEST_STORED = 20_000


def synthetic(subjects, size=300):
    rng = np.random.default_rng(0)
    columns, angle = rng.standard_normal((2, subjects, size)), rng.uniform(0.6, 2.5, (subjects, 1))
    columns[1] *= np.sin(angle)
    columns[1] += np.cos(angle) * columns[0]
    columns *= rng.uniform(0.3, 0.7, (2, subjects, 1))
    np.exp(columns, out=columns)
    ids = tuple(map(str, range(subjects)))
    return Cohort(ids, ("depth", "duration"), columns.reshape(2, -1), np.arange(subjects + 1) * size)


def write_table(file, subjects):
    cohort = synthetic(subjects)
    ids = pd.Categorical.from_codes(np.repeat(np.arange(subjects), cohort.sizes), cohort.ids)
    pd.DataFrame({"id": ids, **dict(zip(cohort.variables, cohort.columns, strict=True))}).to_parquet(file)


def run_task(task, subjects, folder):
    """In a process of its own; the time leaves out start-up and making the data."""
    calls = {
        "matrix": lambda cohort: save_distance_matrix(cohort, NPT(), Path(folder, "npt.npz")),
        "mds": lambda cohort: mds(cohort, method=NPT()),
        "neighbours": lambda cohort: nearest_neighbours(cohort, NPT(), k=10),
    }
    calls[task](synthetic(20))
    cohort, start = synthetic(int(subjects)), perf_counter()
    calls[task](cohort)
    Path(folder, "seconds").write_text(str(perf_counter() - start))


def cohort_sizes():
    print_row("subjects", "matrix to .npz", "mds", "10 neighbours", "Parquet to the report", "whole workflow")
    config = {"cohorts": [{"name": "big", "path": "big.parquet", "subject": "id", "variables": ["depth", "duration"]}]}
    for subjects in SIZES:
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as writer:
            folder, found = Path(scratch), []
            for task in ("matrix", "mds", "neighbours"):
                if task == "matrix" and subjects > LARGEST_STORED:
                    found.append(None)
                    continue
                _, gigabytes = measure([sys.executable, __file__, task, str(subjects), scratch])
                found.append((float((folder / "seconds").read_text()), gigabytes))
            writer.submit(write_table, folder / "big.parquet", subjects).result()
            timing = {"timing": {"single_repeats": 5, "budget_seconds": 1}}
            figure = run_workflow(folder, config | timing, "results/big/figures/mds.png")
            rest = run_workflow(folder, config | timing)
            found += [figure, (figure[0] + rest[0], max(figure[1], rest[1]))]
            print_row(
                f"{subjects:,}", *(f"{cell[0]:.3g} s, {cell[1]:.2f} GB" if cell else "not stored" for cell in found)
            )


def other_extremes():
    from nptcore.analysis.maps.embedding import aligned  # here, as against.py loads this file with any release

    for size in (500_000, 5_000_000):
        cohort = synthetic(2, size)
        (seconds,) = best_of(1, lambda cohort=cohort: distance_matrix(cohort, NPT()))
        print(f"two subjects of {size:,} observations: {seconds:.2f} s")
    wide = Cohort.from_arrays(lognormal_samples(100, 300, 50))
    print(f"100 subjects, d=50: {best_of(1, lambda: distance_matrix(wide, NPT()))[0]:.2f} s")
    for dimension in (3, 5, 10):
        cohort = Cohort.from_arrays(lognormal_samples(3000, 300, dimension))
        rough, classical = mds(cohort).coordinates, mds(distance_matrix(cohort, NPT())).coordinates
        error = np.linalg.norm(aligned(rough, classical) - classical) / np.linalg.norm(classical)
        print(f"500 landmarks of 3,000 subjects, d={dimension}: coordinates off by {error:.2%}")
    matrix = distance_matrix(synthetic(723), NPT())
    for kind, values in (("a number", np.arange(723.0)), ("two groups", np.arange(723) % 2 == 0)):
        covariate = dict(zip(matrix.ids, values.tolist(), strict=True))
        (seconds,) = best_of(3, lambda covariate=covariate: permanova(matrix, covariate))
        print(f"999 permutations of 723 subjects, {kind}: {seconds:.2f} s")


if __name__ == "__main__":
    if sys.argv[1:]:
        run_task(*sys.argv[1:])
    else:
        cohort_sizes()
        other_extremes()
