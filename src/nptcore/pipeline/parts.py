"""The table and figure of each part's share of NPT."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nptcore.analysis.parts import npt_parts
from nptcore.figures.parts import part_shares
from nptcore.figures.style import house_style, save
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_sample, write_table

_MOST_VALUES = 12_000_000  # in all the parts' matrices together


def write_parts(
    cohort_file: str,
    table_file: str,
    files: Sequence[str],
    npt: Mapping[str, Any],
    dimension: int,
    seed: int,
    title: str,
    synthetic: bool,
) -> None:
    cohort, scope = load_sample(cohort_file, int((_MOST_VALUES / (dimension + 1)) ** 0.5), seed)
    parts = npt_parts(cohort, NPT(**npt))
    squared = np.array([part.condensed_squared for part in (*parts.marginals.values(), parts.dependence)])
    names, totals = [*(f"Marginal {name}" for name in parts.marginals), "Dependence"], squared.sum(axis=0)
    overall, quartiles = np.full(len(names), np.nan), np.full((len(names), 3), np.nan)
    if totals.any():
        overall = squared.sum(axis=1) / totals.sum()
        quartiles = np.quantile(squared[:, totals > 0] / totals[totals > 0], [0.25, 0.5, 0.75], axis=1).T
    of_a_pair = dict(zip(("lower_quartile_share", "median_share", "upper_quartile_share"), quartiles.T, strict=True))
    columns = {"part": names, "mean_squared": squared.mean(axis=1), "share": overall, **of_a_pair}
    write_table(table_file, columns | {"subjects": len(cohort)}, synthetic)
    with house_style():
        save(part_shares(names, overall, quartiles), f"{title}: parts of NPT, {scope}", files)
