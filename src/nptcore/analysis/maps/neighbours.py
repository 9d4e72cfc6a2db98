"""Distances from some subjects to a reference cohort, and nearest neighbours, a block of rows at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nptcore.analysis.maps.shortlist import search
from nptcore.core.cohort import Cohort
from nptcore.distances.compute import check_arguments, row_strips
from nptcore.distances.features import Variant
from nptcore.distances.interface import Method
from nptcore.distances.summary_cache import own_rows
from nptcore.kernels.jit import kernel
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.messages import require_integer
from nptcore.support.threads import run_tasks, serial_blas

_BLOCK_COLUMNS = 2048
_LARGE = 2000  # subjects, from which ruling out pairs saves more than it costs


@dataclass(frozen=True)
class CrossDistances:
    ids: tuple[str, ...]
    reference_ids: tuple[str, ...]
    squared: Floats  # (subjects, reference subjects)

    @property
    def distances(self) -> Floats:
        return np.sqrt(self.squared)


@dataclass(frozen=True)
class Neighbours:
    """Nearest first; of two that are equally near, the earlier in the reference."""

    ids: tuple[str, ...]
    reference_ids: tuple[str, ...]
    positions: Integers  # (subjects, k), into reference_ids
    squared: Floats  # (subjects, k)

    @property
    def distances(self) -> Floats:
        return np.sqrt(self.squared)

    @property
    def neighbour_ids(self) -> list[list[str]]:
        return [[self.reference_ids[position] for position in row] for row in self.positions.tolist()]


def cross_distances(cohort: Cohort, reference: Cohort, method: Method, threads: int = 1) -> CrossDistances:
    """Compute the distance from each new subject to each subject of a reference cohort.

    Parameters
    ----------
    cohort : Cohort
        The new subjects. If they are raw, they get the reference's standardization.
    reference : Cohort
        The subjects to compare them with.
    method, threads
        As in `distance_matrix`.

    Returns
    -------
    CrossDistances
        It has `ids`, `reference_ids`, and tables `squared` and `distances` with a row for each new subject.

    Examples
    --------
    >>> from nptcore import NPT, Cohort, cross_distances
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> cross_distances(Cohort.from_arrays([[2, 3, 4]]), cohort, NPT()).distances.round(6).tolist()
    [[2.0, 1.0, 2.0]]
    """
    both = _joined(cohort, reference, method, threads)
    work = f"A table of {len(cohort):,} by {len(reference):,} distances"
    require_memory(8.0 * len(cohort) * len(reference), work, "Use nearest_neighbours, or fewer subjects at a time.")
    squared = np.empty((len(cohort), len(reference)))

    def keep(block: Floats, row: int, column: int) -> None:
        squared[row : row + len(block), column : column + block.shape[1]] = block

    _visit_blocks(both, len(cohort), len(reference), method, threads, keep)
    return CrossDistances(cohort.ids, reference.ids, squared)


def nearest_neighbours(
    cohort: Cohort, method: Method, k: int = 5, reference: Cohort | None = None, threads: int = 1
) -> Neighbours:
    """Find each subject's nearest others, without the whole matrix.

    Parameters
    ----------
    k : int, default 5
        The number of neighbours for each subject.
    reference : Cohort, optional
        Where to look, if not in the cohort itself. Raw subjects get the reference's standardization.
    cohort, method, threads
        As in `distance_matrix`.

    Returns
    -------
    Neighbours
        It has `ids`, `neighbour_ids`, `positions`, `squared` and `distances`, with the nearest first.

    Examples
    --------
    >>> from nptcore import NPT, Cohort, nearest_neighbours
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> nearest_neighbours(cohort, NPT(), k=1).positions.tolist()
    [[1], [0], [1]]
    """
    check_arguments(cohort, method, threads)
    within = reference is None
    pool = cohort if reference is None else reference
    both = cohort if within else _joined(cohort, pool, method, threads)
    require_integer("k", k, 1, len(pool) - within)
    require_memory(16.0 * len(cohort) * k, f"A table of {k:,} neighbours for {len(cohort):,} subjects", "Lower k.")
    positions = np.zeros((len(cohort), k), dtype=np.int64)
    squared = np.full((len(cohort), k), np.inf)

    def keep(block: Floats, row: int, column: int) -> None:
        _keep_nearest(block, row, column, within, positions, squared)

    if isinstance(method, Variant) and method.is_euclidean(pool.dimension) and min(len(cohort), len(pool)) >= _LARGE:
        with serial_blas():
            rows = own_rows(method.prepare(both, threads).panels, len(both))
            search(rows[-len(cohort) :], rows[: len(pool)], within, threads, positions, squared)
    else:
        _visit_blocks(both, len(cohort), len(pool), method, threads, keep)
    return Neighbours(cohort.ids, pool.ids, positions, squared)


def _visit_blocks(
    cohort: Cohort, rows: int, columns: int, method: Method, threads: int, visit: Callable[[Floats, int, int], None]
) -> None:
    """The cohort's last `rows` subjects against its first `columns`."""
    with serial_blas():
        prepared = method.prepare(cohort, threads)

        def fill(strip: range) -> None:
            for column in range(0, columns, _BLOCK_COLUMNS):
                block = np.empty((len(strip), min(_BLOCK_COLUMNS, columns - column)))
                prepared.fill(block, len(cohort) - rows + strip.start, column, False)
                visit(block, strip.start, column)

        run_tasks(fill, row_strips(prepared, rows, threads), threads)


def _joined(cohort: Cohort, reference: Cohort, method: Method, threads: int) -> Cohort:
    """The reference, then the new subjects on its scale. An id may occur in both."""
    check_arguments(cohort, method, threads)
    check_arguments(reference, method, threads)
    cohort = cohort.standardized_like(reference)
    columns = np.hstack([reference.columns, cohort.columns])
    offsets = np.concatenate([reference.offsets, reference.offsets[-1] + cohort.offsets[1:]])
    return replace(reference, ids=reference.ids + cohort.ids, columns=columns, offsets=offsets)


@kernel
def _keep_nearest(
    block: Floats, first_row: int, first_column: int, skip_self: bool, positions: Integers, squared: Floats
) -> None:
    for row in range(len(block)):
        where = positions[first_row + row]
        values = squared[first_row + row]
        for column in range(block.shape[1]):
            value = block[row, column]
            slot = len(values) - 1
            if value < values[slot] and not (skip_self and first_column + column == first_row + row):
                while slot > 0 and values[slot - 1] > value:
                    values[slot] = values[slot - 1]
                    where[slot] = where[slot - 1]
                    slot -= 1
                values[slot] = value
                where[slot] = first_column + column
