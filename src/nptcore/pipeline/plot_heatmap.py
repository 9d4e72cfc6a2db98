"""Draw the clustered heatmap."""

from collections.abc import Mapping, Sequence
from typing import Any

from nptcore.figures.heatmap import clustered_heatmap
from nptcore.figures.style import house_style, save
from nptcore.methods.compute import distance_matrix
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_frame, load_sample

_MOST_SUBJECTS = 900  # about one pixel each


def plot_heatmap(
    cohort_file: str,
    covariates_file: str,
    files: Sequence[str],
    npt: Mapping[str, Any],
    color_by: Sequence[str],
    seed: int,
    title: str,
) -> None:
    cohort, scope = load_sample(cohort_file, _MOST_SUBJECTS, seed)
    covariates = load_frame(covariates_file).loc[list(cohort.ids), list(color_by)]
    with house_style():
        save(clustered_heatmap(distance_matrix(cohort, NPT(**npt)).distances, covariates), f"{title}: {scope}", files)
