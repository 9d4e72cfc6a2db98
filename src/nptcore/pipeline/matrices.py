"""Compute one method's matrix."""

from collections.abc import Mapping
from typing import Any

from nptcore.methods.compute import distance_matrix
from nptcore.methods.names import build
from nptcore.pipeline.store import load_selection


def write_matrix(
    cohort_file: str, matrix_file: str, method: Mapping[str, Any], selection: Mapping[str, Any] | None
) -> None:
    distance_matrix(load_selection(cohort_file, selection), build(method), progress=True).save(matrix_file)
