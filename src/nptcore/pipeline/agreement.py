"""Line up all methods on the compared pairs, and score them against the reference."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nptcore.analysis.agreement import agreement
from nptcore.matrix import DistanceMatrix
from nptcore.methods.compute import distance_matrix
from nptcore.methods.npt import NPT
from nptcore.pipeline.store import load_cohort, save_arrays, write_table


def write_agreement(
    cohort_file: str,
    matrix_files: Sequence[str],
    table_file: str,
    pairs_file: str,
    npt: Mapping[str, Mapping[str, Any]],
    reference: str,
    synthetic: bool,
) -> None:
    stored = {Path(file).stem: DistanceMatrix.load(file) for file in matrix_files}
    truth = stored.pop(reference)
    # Recomputing NPT on the compared subjects is quicker than loading the whole cohort's matrix.
    compared = load_cohort(cohort_file).subset(truth.ids)
    matrices = {name: distance_matrix(compared, NPT(**spec)) for name, spec in npt.items()} | stored
    values = {name: matrix.subset(truth.ids).condensed_squared for name, matrix in matrices.items()}
    exact = truth.condensed_squared
    rows = [{"method": name, **agreement(exact, squared), "reference": reference} for name, squared in values.items()]
    write_table(table_file, rows, synthetic)
    save_arrays(
        pairs_file, ids=truth.ids, reference=reference, exact=exact, methods=list(values), squared=list(values.values())
    )
