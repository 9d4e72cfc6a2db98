"""Whole commands on large synthetic cohorts, beside an earlier commit: their time and their peak memory.

    python benchmarks/biobank.py 56b52e3 [--rounds 2] [part of a case's name …]
    python benchmarks/biobank.py 56b52e3 billion    # only if named, and only for this checkout

The two take turns, warm, and each one's shortest time counts. Memory is that of all of a command's processes together.
It is watched in a last round of its own, since watching slows a command that uses every core.
The inputs are kept in .benchmarks/inputs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
from against import ROOT, checkout
from plain import lognormal_samples
from pyarrow import csv, parquet
from stopwatch import print_row

MINUTES = 10_080
WEEK = np.datetime64("2024-01-01T00:00:00") + 60 * np.arange(MINUTES)
UNQUOTED = csv.WriteOptions(quoting_style="none", include_header=False)


def week_of(person, rng):
    """With two hours in which the device lay on a table."""
    pulse, steps = rng.normal(rng.normal(75, 5), 10, MINUTES), rng.gamma(2, rng.uniform(10, 20), MINUTES)
    start = rng.integers(MINUTES - 120)
    if person % 10 == 0:
        steps[start : start + 120] = 0
    return {"time": WEEK + 86_400 * (person % 60), "pulse": pulse.round(1), "steps": steps.round(1)}


def write_csv(file, tables):
    with file.open("wb") as content:
        for number, table in enumerate(map(pa.table, tables)):
            content.write(b"" if number else ",".join(table.column_names).encode() + b"\n")
            csv.write_csv(table, content, UNQUOTED)


def write_people(folder, count, rng, further=0):
    people = {
        "id": [f"p{k}" for k in range(count)],
        "age": rng.normal(50, 9, count),
        "sex": rng.choice(["f", "m"], count),
    }
    pd.DataFrame(people | {f"c{k}": rng.normal(size=count) for k in range(further)}).to_csv(
        folder / "people.csv", index=False
    )


def files(folder, rng):
    write_people(folder, 2000, rng)
    (folder / "weeks").mkdir()
    for person in range(2000):
        write_csv(folder / "weeks" / f"p{person}.csv", [week_of(person, rng)])


def one_csv(folder, rng):
    write_people(folder, 500, rng)
    write_csv(folder / "week.csv", ({"id": [f"p{k}"] * MINUTES, **week_of(k, rng)} for k in range(500)))


def parts(folder, rng):
    write_people(folder, 100_000, rng)
    (folder / "weeks").mkdir()
    for part in range(500):
        people = range(200 * part, 200 * (part + 1))
        weeks = [week_of(person, rng) for person in people]
        ids = pa.DictionaryArray.from_arrays(np.arange(200).repeat(MINUTES), [f"p{k}" for k in people])
        columns = {name: np.concatenate([own[name] for own in weeks]) for name in ("time", "steps")}
        parquet.write_table(pa.table({"id": ids, **columns}), folder / "weeks" / f"part-{part:04}.parquet")


def samples(shape, folder, rng):
    write_people(folder, shape[0], rng, further=18)
    names = [f"v{j}" for j in range(shape[2])]
    tables = (
        {"id": [f"p{k}"] * len(x), **dict(zip(names, x.T, strict=True))}
        for k, x in enumerate(lognormal_samples(*shape))
    )
    write_csv(folder / "rows.csv", tables)


INPUTS = {"files": files, "csv": one_csv, "parts": parts}
INPUTS |= {"wide": partial(samples, (30, 60, 200)), "covariates": partial(samples, (100, 1000, 4))}
ASKED, BINS = "--covariates people.csv --color-by age sex", "--time time --resample 10min"
PERIODS = "--time time --drop-flat 90min --periods night=22:00-06:00 day=06:00-22:00 --by period"
FILES, CSV, ROWS = (
    "weeks --variables pulse steps",
    "week.csv --subject id --variables pulse steps",
    "rows.csv --subject id",
)
CASES = {
    "2,000 files, report": ("files", 2, f"report {FILES} {PERIODS} {ASKED}"),
    "2,000 files, distances in bins": ("files", 2, f"distances {FILES} {BINS}"),
    "one CSV, distances, one core": ("csv", 1, f"distances {CSV}"),
    "one CSV, distances, two cores": ("csv", 2, f"distances {CSV}"),
    "one CSV, report": ("csv", 2, f"report {CSV} {ASKED}"),
    "30 × 60 × 200, report": ("wide", 2, f"report {ROWS} --variables v* {ASKED}"),
    "20 covariates, report": (
        "covariates",
        2,
        f"report {ROWS} --variables v* {ASKED} {' '.join(f'c{k}' for k in range(18))}",
    ),
    "a billion rows, report": ("parts", 2, f"report weeks --subject id --variables steps {BINS} {ASKED}"),
}


def written(name):
    folder = ROOT / ".benchmarks" / "inputs" / name
    if not (folder / "complete").exists():
        folder.mkdir(parents=True)
        INPUTS[name](folder, np.random.default_rng(0))
        (folder / "complete").touch()
    return folder


def memory_of(pid):
    """Pages that forks share count once."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        family = [process, *process.children(recursive=True)]
        return sum(own.memory_full_info().pss for own in family) if family[1:] else process.memory_info().rss
    return 0


def run(tree, folder, cores, arguments, watch_memory=True):
    """Seconds and gigabytes."""
    code = "import sys; from nptcore.cli import main; sys.exit(main())"
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as said:
        output = f"{scratch}/{'out' if arguments.startswith('report') else 'npt.tsv'}"
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            [sys.executable, "-c", code, *arguments.split(), "-o", output],
            cwd=folder,
            env=os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str(tree / "src")},
            stderr=said,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        )
        while watch_memory and process.poll() is None:
            peak = max(peak, memory_of(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        if process.wait():
            said.seek(0)
            raise SystemExit(said.read())
        return time.perf_counter() - start, peak / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_intermixed_args()
    print_row("work", "cores", f"{options.commit}, s", "now, s", "ratio", f"{options.commit}, GB", "now, GB")
    for name, (inputs, cores, arguments) in CASES.items():
        if not any(part in name for part in options.names) and (options.names or inputs == "parts"):
            continue
        with ProcessPoolExecutor(1) as writer:
            folder = writer.submit(written, inputs).result()
        if inputs == "parts":
            seconds, peak = run(ROOT, folder, cores, arguments)
            print_row(name, cores, "", f"{seconds:.0f}", "", "", f"{peak:.2f}")
            continue
        trees = checkout(options.commit), ROOT
        times = [
            [run(tree, folder, cores, arguments, watch_memory=False)[0] for tree in trees]
            for _ in range(options.rounds)
        ]
        before, now = np.min(times, axis=0)
        peaks = [run(tree, folder, cores, arguments)[1] for tree in trees]
        print_row(name, cores, f"{before:.1f}", f"{now:.1f}", f"{before / now:.2f}×", *(f"{own:.2f}" for own in peaks))


if __name__ == "__main__":
    main()
