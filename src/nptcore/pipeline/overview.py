"""Tables that span datasets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nptcore.pipeline.store import read_table, write_table


def rounded(value: float) -> str:
    """Three significant digits, without an exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def write_runtime_table(timing_files: Sequence[str], table_file: str) -> None:
    rows = []
    for file in timing_files:
        timing = read_table(file)
        npt = timing.query("method == 'npt' and task == 'matrix'").set_index("precomputation")["mean_ms"]
        for (method, engine, precomputation), tasks in timing.groupby(
            ["method", "engine", "precomputation"], sort=False
        ):
            single, matrix = (tasks.set_index("task").loc[task] for task in ("single", "matrix"))
            rows.append(
                {
                    "dataset": Path(file).parent.name,
                    "method": method,
                    "engine": engine,
                    "precomputation": precomputation,
                    "single_ms": _mean_and_sd(single),
                    "matrix_ms": _mean_and_sd(matrix),
                    "matrix_is": "estimated" if matrix["estimated"] else "measured",
                    "npt_speedup": rounded(matrix["mean_ms"] / npt["included"]),
                    "npt_speedup_precomputed": rounded(matrix["mean_ms"] / npt["excluded"]),
                    "data": matrix.get("data"),
                }
            )
    write_table(table_file, rows)


def _mean_and_sd(row: Any) -> str:
    return rounded(row["mean_ms"]) + ("" if np.isnan(row["sd_ms"]) else f" ({rounded(row['sd_ms'])})")


def write_benchmark_table(benchmark_files: Sequence[str], table_file: str, synthetic: Sequence[str]) -> None:
    """One row per matrix. A file is named `<dataset>/benchmarks/<method>[@<block>].tsv`."""
    jobs = pd.concat(
        pd.read_csv(file, sep="\t", na_values=["-"]).assign(dataset=file.parts[-3], method=file.stem.partition("@")[0])
        for file in map(Path, benchmark_files)
    )
    table = jobs.groupby(["dataset", "method"], sort=False, as_index=False).agg(
        jobs=("s", "size"), seconds=("s", "sum"), longest_job_seconds=("s", "max"), max_rss_mb=("max_rss", "max")
    )
    write_table(table_file, table.assign(data=np.where(table["dataset"].isin(synthetic), "synthetic", "")))
