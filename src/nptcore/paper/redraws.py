"""Redraw a simulation's small samples, and score the methods against the same reference each time."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from nptcore.core.matrix import DistanceMatrix
from nptcore.datasets.simulation import simulate
from nptcore.distances.by_name import build_method
from nptcore.distances.compute import distance_matrix
from nptcore.paper.quoted import CORRELATIONS
from nptcore.support.arrays import spearman
from nptcore.support.progress import progress_bar


def redrawn(
    reference: DistanceMatrix, recipe: Mapping[str, Any], methods: Mapping[str, Mapping[str, Any]], redraws: int
) -> pd.DataFrame:
    rows = []
    exact = reference.condensed_squared
    design = {key: recipe[key] for key in ("dimension", "draws", "grid", "seed", "model")}
    runs = {name: (spec, recipe["scale"]) for name, spec in methods.items()}
    # The MAD's constant changes NPT's ranks, but not those of exact transport, so one reference serves both.
    if other := {"mad": "mad-normal", "mad-normal": "mad"}.get(recipe["scale"]):
        runs[f"npt ({other})"] = methods["npt"], other
    with progress_bar("redrawing", redraws, "redraws") as advance:
        for redraw in range(1, redraws + 1):
            raw = simulate(stream=f"redraw-{redraw}", **design).subset(reference.ids)
            for name, (spec, scale) in runs.items():
                squared = distance_matrix(raw.standardized(scale), build_method(spec)).condensed_squared
                rows.append({"method": name, "redraw": redraw, "spearman": spearman(exact, squared)})
            advance(1)
    return pd.DataFrame(rows)


def uncertainty(redraws: pd.DataFrame, counterpart: str | None, reference: str) -> pd.DataFrame:
    scores = redraws.groupby("method", sort=False, as_index=False)["spearman"]
    summary = scores.agg(redraws="count", mean="mean", lowest="min", highest="max")
    quoted = [CORRELATIONS.get((counterpart or "", name.split()[0], "spearman")) for name in summary["method"]]
    return summary.assign(quoted_from_paper=quoted, reference=reference)
