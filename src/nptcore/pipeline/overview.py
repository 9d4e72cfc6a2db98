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
                    "subjects": matrix["subjects"],
                    "single_ms": _mean_and_sd(single),
                    "matrix_ms": _mean_and_sd(matrix),
                    "matrix_is": _basis(matrix),
                    "npt_speedup": rounded(matrix["mean_ms"] / npt["included"]),
                    "npt_speedup_precomputed": rounded(matrix["mean_ms"] / npt["excluded"]),
                    "data": matrix.get("data"),
                }
            )
    write_table(table_file, rows)


def write_speedups(timing_files: Sequence[str], table_file: str) -> None:
    """NPT's matrix, precomputation included, against exact transport and the fastest comparator of each engine."""
    rows = []
    for file in timing_files:
        matrices = read_table(file).query("task == 'matrix' and precomputation == 'included'")
        npt = matrices.query("method == 'npt'").iloc[0]
        for engine, others in matrices[~matrices["method"].str.startswith("npt")].groupby("engine", sort=False):
            by_time = others.sort_values("mean_ms")
            exact = by_time[by_time["method"].str.startswith("exact")]
            for against, row in (("exact transport", exact.iloc[0]), ("fastest comparator", by_time.iloc[0])):
                speedup, basis = rounded(row["mean_ms"] / npt["mean_ms"]), _basis(row)
                rows.append([Path(file).parent.name, engine, against, row["method"], speedup, basis, row.get("data")])
    columns = ["dataset", "engine", "against", "method", "npt_speedup", "matrix_is", "data"]
    write_table(table_file, pd.DataFrame(rows, columns=columns))


def _basis(row: Any) -> str:
    return "estimated" if row["estimated"] else "measured"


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
