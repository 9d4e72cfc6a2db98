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
import pyarrow as pa
from plain import lognormal_samples
from pyarrow import csv, parquet
from stopwatch import best_of

import nptcore
from nptcore import NPT, Cohort, Exact, distance_matrix, nearest_neighbours, squared_distance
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


def from_raw(shape, rounds, digits=None):
    """With every check of the values."""
    samples, found = [x if digits is None else x.round(digits) for x in lognormal_samples(*shape)], []
    (seconds,) = best_of(
        rounds, lambda: found.append(distance_matrix(Cohort.from_arrays(samples), NPT()).squared[0, 1:20].tolist())
    )
    return seconds, found[0]


def one_pair(dimension):
    x, y = lognormal_samples(2, 200, dimension)
    (seconds,) = best_of(30, lambda: [squared_distance(x, y, NPT()) for _ in range(100)])
    return seconds / 100, [squared_distance(x, y, NPT())]


def regression():
    cohort, rng, found = Cohort.from_arrays(lognormal_samples(723, 335, 2)), np.random.default_rng(0), []
    frame = pd.DataFrame(
        {"a": rng.normal(size=723), "b": rng.normal(size=723), "c": rng.choice(["x", "y"], 723)}, cohort.ids
    )
    (seconds,) = best_of(5, lambda: found.append(nptcore.regress(cohort, frame).table["r_squared"].tolist()))
    return seconds, found[0]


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


def command(*arguments, until=None, **settings):
    """`until` is in the line of output at which the clock stops."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | settings | {"PATH": search, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    code, start = "import sys; from nptcore.cli import main; sys.exit(main())", perf_counter()
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, "-c", code, *arguments], env=environment, **output) as process:
        lines = [(perf_counter(), line) for line in process.stdout]
    assert process.returncode == 0, lines[-1][1]
    return (next(at for at, line in lines if until in line) if until else perf_counter()) - start, []


def table(subjects=208, size=90, dimension=3):
    """Write a cohort, by default shaped like a glucose study, and return the arguments that read it."""
    names, rng = [f"v{j}" for j in range(dimension)], np.random.default_rng(0)
    samples = enumerate(lognormal_samples(subjects, size, dimension))
    people = pd.DataFrame({"level": rng.normal(size=subjects), "group": rng.choice(["a", "b"], subjects)})
    sizes = np.where(rng.random(subjects) < 0.2, rng.integers(size // 2, size, subjects), size)  # some stop early
    frames = [pd.DataFrame(x[: sizes[k]] + 0.2 * people["level"][k], columns=names).assign(id=k) for k, x in samples]
    pd.concat(frames).to_csv("events.csv", index=False)
    people.to_csv("people.csv", index_label="id")
    return ["events.csv", "--subject", "id", "--variables", *names]


def reading(name, rows=10**7):
    depth, duration = np.random.default_rng(0).lognormal(size=(2, rows)).round(4)
    frame = pa.table({"id": np.arange(rows) // 300, "depth": depth, "duration": duration})
    (csv.write_csv if name.endswith("csv") else parquet.write_table)(frame, name)
    return best_of(2, lambda: nptcore.read_study(name, "id", ["depth", "duration"]), warm_up=False)[0], []


def week(kind):
    """500 people with a week of minutes each, from the CSV to the distances or to the whole report."""
    from reading import write_week

    write_week(Path(), apart=False)
    rng = np.random.default_rng(0)
    people = {"id": [f"p{k:03}" for k in range(500)], "age": rng.normal(50, 9, 500), "sex": rng.choice(["f", "m"], 500)}
    pd.DataFrame(people).to_csv("people.csv", index=False)
    rest = {"distances": "-o d.tsv", "report": "--covariates people.csv --color-by age sex -o out"}[kind]
    return command(kind, *f"week.csv --subject id --variables pulse steps {rest}".split())


def first_distances():
    return command("distances", *table(), "-o", "d.tsv", NUMBA_CACHE_DIR=str(Path("cache").resolve()))


def report(until=None, is_first=False, shape=()):
    if shape and nptcore.__version__.startswith("0.1."):
        return float("nan"), []  # it would take many minutes
    question = ["report", *table(*shape), "--covariates", "people.csv", "--color-by", "level", "group", "-o", "out"]
    return command(*question, until=until, **({"NUMBA_CACHE_DIR": str(Path("cache").resolve())} if is_first else {}))


WORKLOADS = {
    "raw, 100 × 200 × 2": partial(from_raw, (100, 200, 2), 200),
    "raw, 100 × 200 × 5": partial(from_raw, (100, 200, 5), 100),
    "raw, 723 × 335 × 2": partial(from_raw, (723, 335, 2), 50),
    "raw, 300 × 1,000 × 10": partial(from_raw, (300, 1000, 10), 10),
    "raw, 500 × 10,080 × 2, tied": partial(from_raw, (500, 10_080, 2), 5, 1),
    "raw, 500 × 10,080 × 2, untied": partial(from_raw, (500, 10_080, 2), 5),
    "raw, 2,000 × 300 × 5": partial(from_raw, (2000, 300, 5), 5),
    "raw, 300 × 20 × 14": partial(from_raw, (300, 20, 14), 3),
    "one pair of 200 points, d=2": partial(one_pair, 2),
    "one pair of 200 points, d=5": partial(one_pair, 5),
    "regress, 723 × 335 × 2, three terms": regression,
    "reading 10 million rows, CSV": partial(reading, "events.csv"),
    "reading 10 million rows, Parquet": partial(reading, "events.parquet"),
    "a week of minutes, to the distances": partial(week, "distances"),
    "a week of minutes, to the report": partial(week, "report"),
    "report, all files": report,
    "report, the answers": partial(report, "Accuracy"),
    "report, the page": partial(report, "Report:"),
    "report, the first page ever": partial(report, "Report:", True),
    "report, 30 × 60 × 200": partial(report, shape=(30, 60, 200)),
    "exact, 2000 points, d=2": partial(exact_simulation, 2),
    "exact, 2000 points, d=5": partial(exact_simulation, 5),
    "exact, 200 points, d=2": partial(exact_simulation, 2, 200, 30),
    "exact, flights": exact_flights,
    "NPT, 723 × 335 × 2": partial(npt, (723, 335, 2), 100),
    "NPT, 723 × 335 × 2, tied": partial(npt, (723, 335, 2), 100, 1),
    "NPT, 600 × 300 × 10": partial(npt, (600, 300, 10), 10),
    "NPT, 100 × 500 × 40": partial(npt, (100, 500, 40), 3),
    "NPT, 40 × 1,000 × 100": partial(npt, (40, 1000, 100), 2),
    "Euclidean, 2,000 × 300 × 10": partial(euclidean, (2000, 300, 10), 3),
    "Euclidean, 500 × 1,000 × 30": partial(euclidean, (500, 1000, 30), 3),
    "Euclidean, 40 × 50,000 × 30": partial(euclidean, (40, 50_000, 30), 1),
    "Euclidean, 723 × 335 × 2": partial(euclidean, (723, 335, 2), 90),
    "10 nearest neighbours of 100,000": neighbours,
    "the first nptcore distances": first_distances,
    "the quick overlay": partial(command, "run", "--cores", "1", "all", "publish", "--configfile", "quick"),
    "the default run": partial(command, "run", "--cores", "1"),
}

if __name__ == "__main__":
    print(json.dumps(WORKLOADS[sys.argv[1]]()))
