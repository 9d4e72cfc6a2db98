"""Fail the run unless a seeded sample of every method's pairs agrees with POT."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.analysis.cross_check import through_pot, tolerance
from nptcore.errors import SolverError
from nptcore.methods.compute import pairs_at
from nptcore.methods.names import build
from nptcore.pipeline.store import load_arrays, load_cohort, write_table
from nptcore.seeds import generator


def write_cross_check(
    data_files: Sequence[str],
    pairs_file: str,
    table_file: str,
    methods: Mapping[str, Mapping[str, Any]],
    pairs: int,
    seed: int,
    synthetic: bool,
) -> None:
    stored = load_arrays(pairs_file)
    ids = stored["ids"].tolist()
    values = {str(stored["reference"]): stored["exact"]} | dict(zip(stored["methods"], stored["squared"], strict=True))
    cohorts = {Path(file).name: load_cohort(file).subset(ids) for file in data_files}
    rows = []
    for name, entry in methods.items():
        cohort, method, squared = cohorts[entry["data"]], build(entry["method"]), values[name]
        chosen = generator(seed, "cross-check", name).choice(len(squared), min(pairs, len(squared)), replace=False)
        gaps = []
        for ours, i, j in zip(squared[chosen], *pairs_at(chosen, len(ids)), strict=True):
            x, y = cohort.sample(i), cohort.sample(j)
            if np.isnan(theirs := through_pot(x, y, method)):
                continue
            # Where the distance is next to nothing, POT's own rounding is all that is left.
            gaps.append(abs(ours - theirs) / max(theirs, 1e-5 * (x.var(axis=0).sum() + 1e-300)))
            if not gaps[-1] <= tolerance(method):
                raise SolverError(
                    f"{name} between {ids[i]!r} and {ids[j]!r} is {float(ours)!r} (squared), but POT gives {theirs!r}. "
                    "Do not use this matrix. Rerun with engine: pot, and report the fault."
                )
        rows.append(
            {
                "method": name,
                "pairs_checked": len(gaps),
                "pairs_too_singular_for_pot": len(chosen) - len(gaps),
                "largest_relative_difference": max(gaps, default=np.nan),
                "tolerance": tolerance(method),
            }
        )
    write_table(table_file, rows, synthetic)
