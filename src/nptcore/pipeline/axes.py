"""The table and figure of what changes along each MDS axis."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from nptcore.analysis.agreement import spearman
from nptcore.analysis.axes import along, profiles
from nptcore.figures.axes import axis_profiles
from nptcore.figures.style import house_style, save
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_arrays, load_cohort, load_frame, write_table


def write_axes(
    cohort_file: str,
    embedding_file: str,
    covariates_file: str,
    table_file: str,
    files: Sequence[str],
    npt: Mapping[str, Any],
    title: str,
    synthetic: bool,
) -> None:
    cohort, embedding = load_cohort(cohort_file, standardized=False), load_arrays(embedding_file)
    covariates, coordinates = load_frame(covariates_file).loc[list(cohort.ids)], embedding["coordinates"].T
    subjects, names = profiles(cohort, NPT(**npt)), cohort.variables
    features = [("covariate", name, column.to_numpy()) for name, column in covariates.select_dtypes("number").items()]
    for j, name in enumerate(names):
        features.append(("mean quantile", name, subjects.curves[:, j].mean(axis=1)))
        features.append(("spread of quantiles", name, subjects.curves[:, j].std(axis=1)))
    for j, k in combinations(range(len(names)), 2):
        features.append(("latent correlation", f"{names[j]}, {names[k]}", subjects.correlations[:, j, k]))
    rows = []
    for axis, coordinate in enumerate(coordinates, start=1):
        for kind, name, values in features:
            known = ~np.isnan(values)
            score = spearman(coordinate[known], values[known])
            rows.append({"axis": axis, "kind": kind, "name": name, "subjects": known.sum(), "spearman": score})
    write_table(table_file, rows, synthetic)
    spreads = subjects.curves.std(axis=2).mean(axis=0)
    with house_style():
        figure = axis_profiles([along(c, subjects) for c in coordinates], names, np.where(spreads > 0, spreads, 1.0))
        save(
            figure, f"{title}: what changes along the {'approximate ' * bool(embedding['approximate'])}MDS axes", files
        )
