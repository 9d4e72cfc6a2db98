"""The tables of run times, which span datasets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nptcore.support.tsv import marked


def rounded(value: float) -> str:
    """Three significant digits, without an exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def runtime_table(timings: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for dataset, timing in timings.items():
        npt = timing.query("method == 'npt' and task == 'matrix'").set_index("precomputation")["mean_ms"]
        for (method, engine, precomputation), tasks in timing.groupby(
            ["method", "engine", "precomputation"], sort=False
        ):
            single, matrix = (tasks.set_index("task").loc[task] for task in ("single", "matrix"))
            rows.append(
                {
                    "dataset": dataset,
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
    return marked(rows)


def speedups(timings: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """NPT's matrix, precomputation included, against exact transport and the fastest comparator of each engine."""
    rows = []
    for dataset, timing in timings.items():
        matrices = timing.query("task == 'matrix' and precomputation == 'included'")
        npt = matrices.query("method == 'npt'").iloc[0]
        for engine, others in matrices[~matrices["method"].str.startswith("npt")].groupby("engine", sort=False):
            by_time = others.sort_values("mean_ms")
            exact = by_time[by_time["method"].str.startswith("exact")]
            for against, row in (("exact transport", exact.iloc[0]), ("fastest comparator", by_time.iloc[0])):
                speedup, basis = rounded(row["mean_ms"] / npt["mean_ms"]), _basis(row)
                rows.append([dataset, engine, against, row["method"], speedup, basis, row.get("data")])
    columns = ["dataset", "engine", "against", "method", "npt_speedup", "matrix_is", "data"]
    return pd.DataFrame(rows, columns=columns)


def _basis(row: Any) -> str:
    return "estimated" if row["estimated"] else "measured"


def _mean_and_sd(row: Any) -> str:
    return rounded(row["mean_ms"]) + ("" if np.isnan(row["sd_ms"]) else f" ({rounded(row['sd_ms'])})")


def benchmark_table(benchmark_files: Sequence[str], synthetic: Sequence[str]) -> pd.DataFrame:
    """One row per matrix. A file is named `<dataset>/benchmarks/<method>[@<block>].tsv`."""
    measured = [
        pd.read_csv(file, sep="\t", na_values=["-"]).assign(dataset=file.parts[-3], method=file.stem.partition("@")[0])
        for file in map(Path, benchmark_files)
    ]
    jobs = pd.concat(measured or [pd.DataFrame(columns=["dataset", "method", "s", "max_rss"], dtype=str)])
    table = jobs.groupby(["dataset", "method"], sort=False, as_index=False).agg(
        jobs=("s", "size"), seconds=("s", "sum"), longest_job_seconds=("s", "max"), max_rss_mb=("max_rss", "max")
    )
    return marked(table.assign(data=np.where(table["dataset"].isin(synthetic), "synthetic", "")))
