"""Test each `color_by` against the NPT distances."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from nptcore.analysis.groups import permanova
from nptcore.errors import InputError
from nptcore.methods.compute import distance_matrix
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_frame, load_sample, write_table

_MOST_SUBJECTS = 6000


def write_groups(
    cohort_file: str,
    covariates_file: str,
    table_file: str,
    npt: Mapping[str, Any],
    color_by: Sequence[str],
    permutations: int,
    seed: int,
    synthetic: bool,
) -> None:
    cohort, scope = load_sample(cohort_file, _MOST_SUBJECTS, seed)
    matrix, covariates, rows = distance_matrix(cohort, NPT(**npt)), load_frame(covariates_file), []
    for name in color_by:
        try:
            rows.append(
                {"covariate": name, **asdict(permanova(matrix, covariates[name], permutations, seed)), "note": scope}
            )
        except InputError as error:
            rows.append({"covariate": name, "p_value": None, "note": f"Not tested: {error}"})
    write_table(table_file, rows, synthetic)
