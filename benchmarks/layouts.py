"""Ten million synthetic name/value rows, beside a plain table with as many rows. Each is read in a fresh process."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from process import measure
from stopwatch import print_row

ROWS = 10**7
OPTIONS = {"plain": "", "name-value": "names_from='test', values_from='value', rows_by='time'"}


def write_tables(folder, suffix):
    rows, (pulse, sbp) = np.arange(ROWS), np.random.default_rng(0).normal([[75], [125]], 10, (2, ROWS)).round(1)
    tests = pd.Categorical.from_codes(rows % 2, ["pulse", "sbp"])
    tables = {
        "plain": {"id": rows // 1000, "pulse": pulse, "sbp": sbp},
        "name-value": {
            "id": rows // 1000,
            "time": rows % 1000 // 2,
            "test": tests,
            "value": np.where(rows % 2, sbp, pulse),
        },
    }
    for name, columns in tables.items():
        getattr(pd.DataFrame(columns), f"to_{suffix}")(folder / f"{name}.{suffix}", index=False)


def main():
    print_row("format", "plain", "name/value", "ratio of times", "ratio of memory")
    # Inputs are written in another process, as a child's peak memory starts from its parent's.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as writer:
        for suffix in ("csv", "parquet"):
            writer.submit(write_tables, Path(scratch), suffix).result()
            calls = [f"read_study('{name}.{suffix}', 'id', ['pulse', 'sbp'], {keys})" for name, keys in OPTIONS.items()]
            found = [
                measure([sys.executable, "-c", f"from nptcore import read_study; {call}"], cwd=scratch)
                for call in calls
            ]
            ratios = (f"{ratio:.2f}" for ratio in np.divide(found[1], found[0]))
            print_row(suffix, *(f"{seconds:.1f} s, {gigabytes:.2f} GB" for seconds, gigabytes in found), *ratios)


if __name__ == "__main__":
    main()
