"""Compute one method's matrix, at once or as blocks of pairs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nptcore.matrix import pair_count, write_condensed
from nptcore.methods.compute import describe, pair_values, pairs_at, save_distance_matrix
from nptcore.methods.names import build
from nptcore.methods.threads import serial_blas
from nptcore.pipeline.store import load_arrays, load_selection, save_arrays

Settings = Mapping[str, Any]


def write_matrix(
    cohort_file: str, block_files: Sequence[str], matrix_file: str, method: Settings, selection: Settings | None
) -> None:
    """Join the blocks, or compute the whole matrix if there are none."""
    cohort, chosen = load_selection(cohort_file, selection), build(method)
    if not block_files:
        save_distance_matrix(cohort, chosen, matrix_file, progress=True)
        return
    condensed = np.empty(pair_count(len(cohort)))
    for index, file in enumerate(block_files):
        condensed[index :: len(block_files)] = load_arrays(file)["squared"]
    write_condensed(matrix_file, cohort.ids, [condensed], describe(cohort, chosen))


def write_block(
    cohort_file: str, block_file: str, block: int, blocks: int, method: Settings, selection: Settings
) -> None:
    """Block k of n, counted from 1, takes every n-th pair, so that hard pairs spread evenly."""
    cohort, chosen = load_selection(cohort_file, selection), build(method)
    pairs = pairs_at(np.arange(block - 1, pair_count(len(cohort)), blocks), len(cohort))
    with serial_blas():
        squared = pair_values(chosen.prepare(cohort), *pairs, f"{chosen.name}, block {block} of {blocks}")
    save_arrays(block_file, squared=squared)
