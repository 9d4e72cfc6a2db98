"""What against.py times. Each workload returns its seconds and some values, and runs on any release."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from plain import lognormal_samples
from stopwatch import best_of

import nptcore
from nptcore import NPT, Cohort, Exact, distance_matrix, nearest_neighbours
from nptcore.datasets import flights
from nptcore.datasets.simulation import simulate


def matrix(cohort, method, rounds):
    distance_matrix(cohort.subset(cohort.ids[:2]), method)
    found = []
    (seconds,) = best_of(
        rounds, lambda: found.append(distance_matrix(cohort, method).squared[0, 1:20].tolist()), warm_up=False
    )
    return seconds, found[0]


def exact_simulation(dimension, draws=2000, subjects=9):
    cohort = simulate(dimension, draws, 10, 0, "reference").standardized()
    return matrix(cohort.subset(np.random.default_rng(0).permutation(cohort.ids)[:subjects]), Exact(), 2)


def exact_flights():
    flights.write_files(Path())
    rows = pd.read_csv("flights.csv").dropna()
    rows = rows[rows.groupby("tailnum")["tailnum"].transform("size") >= 136]
    cohort = Cohort.from_frame(rows, "tailnum", ["dep_delay", "arr_delay"]).standardized()
    return matrix(cohort.subset(np.random.default_rng(0).permutation(cohort.ids)[:30]), Exact(), 2)


def npt(shape, rounds, digits=None):
    samples = lognormal_samples(*shape)
    return matrix(Cohort.from_arrays(samples if digits is None else [x.round(digits) for x in samples]), NPT(), rounds)


def euclidean(shape, rounds):
    """A commit without Euclidean NPT runs the paper's."""
    is_new = hasattr(nptcore, "EuclideanNPT")
    method = nptcore.EuclideanNPT() if is_new else NPT()
    return matrix(Cohort.from_arrays(lognormal_samples(*shape)), method, rounds if is_new else max(1, rounds // 3))[
        0
    ], []


def neighbours():
    from scale import synthetic

    nearest_neighbours(synthetic(5000), NPT(), 10)
    cohort, found = synthetic(100_000), []
    (seconds,) = best_of(1, lambda: found.append(nearest_neighbours(cohort, NPT(), 10)), warm_up=False)
    return seconds, found[0].squared[::100].ravel().tolist()


def command(*arguments, **settings):
    start = perf_counter()
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | settings | {"PATH": search}
    code = "import sys; from nptcore.cli import main; sys.exit(main())"
    subprocess.run([sys.executable, "-c", code, *arguments], env=environment, check=True, capture_output=True)
    return perf_counter() - start, []


def first_distances():
    frames = [pd.DataFrame(x, columns=list("abc")).assign(id=k) for k, x in enumerate(lognormal_samples(208, 90, 3))]
    pd.concat(frames).to_csv("events.csv", index=False)
    reading = ["events.csv", "--subject", "id", "--variables", "a", "b", "c"]
    return command("distances", *reading, "-o", "d.tsv", NUMBA_CACHE_DIR=str(Path("cache").resolve()))


WORKLOADS = {
    "exact, 2000 points, d=2": partial(exact_simulation, 2),
    "exact, 2000 points, d=5": partial(exact_simulation, 5),
    "exact, 200 points, d=2": partial(exact_simulation, 2, 200, 30),
    "exact, flights": exact_flights,
    "NPT, 723 × 335 × 2": partial(npt, (723, 335, 2), 100),
    "NPT, 723 × 335 × 2, tied": partial(npt, (723, 335, 2), 100, 1),
    "NPT, 600 × 300 × 10": partial(npt, (600, 300, 10), 10),
    "Euclidean, 2,000 × 300 × 10": partial(euclidean, (2000, 300, 10), 3),
    "Euclidean, 500 × 1,000 × 30": partial(euclidean, (500, 1000, 30), 3),
    "Euclidean, 40 × 50,000 × 30": partial(euclidean, (40, 50_000, 30), 1),
    "Euclidean, 723 × 335 × 2": partial(euclidean, (723, 335, 2), 90),
    "10 nearest neighbours of 100,000": neighbours,
    "the first nptcore distances": first_distances,
    "the quick overlay": partial(command, "run", "--cores", "1", "all", "publish", "--configfile", "quick"),
}

if __name__ == "__main__":
    print(json.dumps(WORKLOADS[sys.argv[1]]()))
