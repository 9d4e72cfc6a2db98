"""`read_study` beside Arrow's CSV reader on one thread: 500 synthetic people with a week of minutes each.

python benchmarks/reading.py [an earlier commit, whose peak memory is shown too]
"""

import os
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from against import ROOT, checkout
from process import measure
from pyarrow import csv
from stopwatch import best_of, print_row

from nptcore import DataWarning, read_study

PEOPLE, MINUTES = 500, 10_080


def write_week(folder, people=PEOPLE, apart=True):
    """As one table, week.csv, and with `apart` also as a file for each person."""
    rng = np.random.default_rng(0)
    (folder / "people").mkdir()
    with (folder / "week.csv").open("w") as whole:
        for person in range(people):
            start = pd.Timestamp("2024-01-01") + pd.Timedelta(days=person % 60)
            frame = pd.DataFrame({"id": f"p{person:03}", "time": pd.date_range(start, periods=MINUTES, freq="min")})
            frame["pulse"] = rng.normal(rng.normal(75, 5), 10, MINUTES).round(1)
            frame["steps"] = rng.gamma(2, rng.uniform(10, 20), MINUTES).round(1)
            text = frame.to_csv(index=False)
            whole.write(text if person == 0 else text.partition("\n")[2])
            if apart:
                (folder / "people" / f"p{person:03}.csv").write_text(text)


def write_stays(folder):
    rng, names = np.random.default_rng(0), ["HR", "Temp", "Resp", "MAP"]
    (folder / "stays").mkdir()
    for stay in range(4000):
        values = rng.normal(80, 10, 400).round(1)
        rows = (f"{row // 16:02}:{row // 4 % 4 * 15:02},{names[row % 4]},{values[row]}\n" for row in range(400))
        (folder / "stays" / f"{stay}.csv").write_text("Time,Parameter,Value\n" + "".join(rows))


def write_meals(people):
    """One every eight hours."""
    rows = [
        (f"p{person:03}", pd.Timestamp("2024-01-01") + pd.Timedelta(days=person % 60, hours=1 + 8 * meal))
        for person in range(people)
        for meal in range(21)
    ]
    pd.DataFrame(rows, columns=["id", "start"]).to_csv("meals.csv", index=False)
    return "meals.csv"


def with_arrow(files):
    return [csv.read_csv(file, csv.ReadOptions(use_threads=False)) for file in files]


def main(commit=None):
    pa.set_cpu_count(1)
    warnings.simplefilter("error", DataWarning)
    # Inputs are written in another process, as a child's peak memory starts from its parent's.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as writer:
        os.chdir(scratch)
        for write in (write_week, write_stays):
            writer.submit(write, Path(scratch)).result()
        print_row("input", "tree", "peak GB")
        for path in ("week.csv", "people"):
            for tree in [ROOT, *([checkout(commit)] if commit else [])]:
                code = f"from nptcore import read_study; read_study({path!r}, 'id', ['pulse', 'steps'])"
                peak = measure([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(tree / "src")})[1]
                print_row(path, "this one" if tree == ROOT else commit, f"{peak:.2f}")
        print_row("input", "Arrow, s", "read_study, s", "ratio")
        name_value = {"names_from": "Parameter", "values_from": "Value", "rows_by": "Time"}
        for path, arguments, keys in (
            ("week.csv", ["id", ["pulse", "steps"]], {}),
            ("people", ["id", ["pulse", "steps"]], {}),
            ("stays", [None, ["HR", "Temp"]], name_value),
        ):
            files = sorted(Path(path).glob("*")) or [path]
            arrow, ours = best_of(
                3, lambda f=files: with_arrow(f), lambda p=path, a=arguments, k=keys: read_study(p, *a, **k)
            )
            print_row(path, f"{arrow:.2f}", f"{ours:.2f}", f"{ours / arrow:.1f}")
        time_steps()


def time_steps():
    """What all the steps on time add to the reading, and what a diary adds; also for a tenth of the rows."""
    steps = {"time": "time", "timezone": "Europe/Berlin", "resample": "2min", "drop_flat": "90min", "min_day": "10h"}
    steps |= {"change": {"pulse": "10min"}, "periods": {"night": "22:00-06:00"}, "origin": "first"}
    Path("tenth").mkdir()
    write_week(Path("tenth"), PEOPLE // 10, apart=False)
    print_row("input", "reading, s", "with all steps on time, s", "with a diary, s")
    for path, people in (("tenth/week.csv", PEOPLE // 10), ("week.csv", PEOPLE)):
        read = partial(read_study, path, "id", ["pulse", "steps"])
        diary = partial(read, episodes={"path": write_meals(people), "length": "2h"}, by="episode")
        print_row(path, *(f"{seconds:.2f}" for seconds in best_of(3, read, partial(read, **steps), diary)))


if __name__ == "__main__":
    main(*sys.argv[1:])
