"""Redraw a simulation's small samples, and score the methods against the same reference each time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.analysis.agreement import spearman
from nptcore.datasets.simulation import simulate
from nptcore.matrix import DistanceMatrix
from nptcore.methods.compute import distance_matrix
from nptcore.methods.names import build
from nptcore.paper import CORRELATIONS
from nptcore.pipeline.store import write_table
from nptcore.progress import progress_bar


def write_redraws(
    reference_file: str,
    redraws_file: str,
    summary_file: str,
    recipe: Mapping[str, Any],
    methods: Mapping[str, Mapping[str, Any]],
    redraws: int,
    counterpart: str | None,
) -> None:
    reference, rows = DistanceMatrix.load(reference_file), []
    exact = reference.condensed_squared
    design = {key: recipe[key] for key in ("dimension", "draws", "grid", "seed", "model")}
    with progress_bar("redrawing", redraws, "redraws") as advance:
        for redraw in range(1, redraws + 1):
            cohort = simulate(stream=f"redraw-{redraw}", **design).standardized(recipe["scale"]).subset(reference.ids)
            for name, spec in methods.items():
                squared = distance_matrix(cohort, build(spec)).condensed_squared
                rows.append({"method": name, "redraw": redraw, "spearman": spearman(exact, squared)})
            advance(1)
    scores = pd.DataFrame(rows).groupby("method", sort=False, as_index=False)["spearman"]
    summary = scores.agg(redraws="count", mean="mean", lowest="min", highest="max")
    quoted = [CORRELATIONS.get((counterpart or "", name, "spearman")) for name in summary["method"]]
    write_table(redraws_file, rows, synthetic=True)
    write_table(summary_file, summary.assign(quoted_from_paper=quoted, reference=Path(reference_file).stem), True)
