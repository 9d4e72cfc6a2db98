"""Reading 5,800 synthetic workbooks, and long tables of one and ten million rows, through the workflow."""

import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from process import run_workflow
from stopwatch import print_row

from nptcore.sleep.synthetic import write_files

TARGET = "results/bench/data/cohort.npz"


def write_workbooks(folder):
    """Copies of 115 nights, each with about 350 desaturations and as many recoveries."""
    write_files(folder, seed=0, subjects=100)
    nights, people = sorted(folder.glob("abosa/EventData*/*")), pd.read_csv(folder / "covariates.csv")
    (folder / "events").mkdir()
    for index in range(5800):
        shutil.copy(nights[index % len(nights)], folder / "events" / f"shhs1-{index}.xlsx")
    people.iloc[np.arange(5800) % len(nights)].assign(nsrrid=range(5800)).to_csv(folder / "covariates.csv")


def write_table(file, rows):
    depth, duration = np.random.default_rng(0).lognormal(size=(2, rows)).round(4)
    frame = pd.DataFrame({"id": np.arange(rows) // 300, "depth": depth, "duration": duration})
    frame.to_csv(file, index=False) if file.suffix == ".csv" else frame.to_parquet(file)


def report(label, folder, **cohort):
    seconds, gigabytes = run_workflow(folder, {"cohorts": [{"name": "bench", **cohort}]}, TARGET)
    print_row(label, f"{seconds:.1f}", f"{gigabytes:.2f}")


def main():
    print_row("input", "seconds", "peak GB")
    # Inputs are written in another process, as a child's peak memory starts from its parent's.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as writer:
        folder = Path(scratch)
        writer.submit(write_workbooks, folder).result()
        report("5,800 workbooks", folder, format="abosa", path="events", covariates={"path": "covariates.csv"})
        for name in ("events.csv", "events.parquet"):
            for rows in (10**6, 10**7):
                writer.submit(write_table, folder / name, rows).result()
                report(f"{name}, {rows:,} rows", folder, path=name, subject="id", variables=["depth", "duration"])


if __name__ == "__main__":
    main()
