"""From Parquet to the report with Euclidean NPT, for up to a million synthetic subjects of 100 observations.

python benchmarks/million.py [subjects …]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from process import measure
from pyarrow import parquet
from stopwatch import print_row

SIZE, CHUNK = 100, 10_000


def write_cohort(folder, subjects, dimension):
    rng, names = np.random.default_rng(0), [f"x{j}" for j in range(dimension)]
    people = pd.DataFrame({"age": rng.uniform(40, 80, subjects).round(), "sex": rng.choice(["f", "m"], subjects)})
    people.rename_axis("id").reset_index().to_parquet(folder / "people.parquet")
    schema = pa.schema([("id", pa.int64()), *((name, pa.float64()) for name in names)])
    with parquet.ParquetWriter(folder / "events.parquet", schema, use_dictionary=False) as writer:
        for start in range(0, subjects, CHUNK):
            ages = people["age"].to_numpy()[start : start + CHUNK, None]
            latent = rng.standard_normal((dimension, len(ages), SIZE))
            latent[1:] += rng.uniform(-0.8, 0.8, ages.shape) * latent[0]
            values = np.exp(latent * rng.uniform(0.3, 0.6, (dimension, *ages.shape)) + ages / 200)
            ids = np.repeat(np.arange(start, start + len(ages)), SIZE)
            writer.write_table(pa.table([ids, *values.reshape(dimension, -1)], schema=schema))


def main(*sizes):
    print_row("subjects", "variables", "seconds", "peak GB")
    for dimension in (5, 2):
        for subjects in sizes or (100_000, 1_000_000):
            # Inputs are written in another process, as a child's peak memory starts from its parent's.
            with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as writer:
                writer.submit(write_cohort, Path(scratch), subjects, dimension).result()
                arguments = "events.parquet --subject id --variables x* --covariates people.parquet --color-by age sex"
                command = [Path(sys.executable).with_name("nptcore"), "report", *arguments.split()]
                seconds, gigabytes = measure([*command, "--method", "npt-euclidean", "-o", "out"], cwd=scratch)
                print_row(f"{subjects:,}", dimension, f"{seconds:.0f}", f"{gigabytes:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
