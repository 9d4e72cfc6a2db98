"""Drive any method: whole matrices, streamed matrices and chosen pairs, with threads and progress."""

from collections.abc import Iterator
from dataclasses import fields
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nptcore.core.cohort import Cohort
from nptcore.core.matrix import DistanceMatrix, empty_square, pair_count, write_condensed
from nptcore.distances.interface import Method, Prepared
from nptcore.kernels.panels import mirror
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import InputError, require_integer
from nptcore.support.progress import progress_bar
from nptcore.support.storage import StrPath
from nptcore.support.threads import run_tasks, serial_blas
from nptcore.version import __version__


def distance_matrix(cohort: Cohort, method: Method, threads: int = 1, progress: bool = False) -> DistanceMatrix:
    """Compute the distances between all subjects.

    Parameters
    ----------
    cohort : Cohort
        The subjects. Standardize the cohort first if its variables have different units.
    method : NPT, EuclideanNPT, Exact, Sliced or Sinkhorn
        The distance to compute, as an instance such as `NPT()`.
    threads : int, default 1
        The number of cores to use. It changes no value.
    progress : bool, default False
        Whether long work reports to standard error.

    Returns
    -------
    DistanceMatrix
        It has `ids`, `squared` and `distances`.

    Examples
    --------
    >>> from nptcore import NPT, Cohort, distance_matrix
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> distance_matrix(cohort, NPT()).distances[0].round(6).tolist()
    [0.0, 1.0, 4.0]
    """
    check_arguments(cohort, method, threads)
    count = len(cohort)
    squared = empty_square(count)
    with serial_blas(), progress_bar(method.name if progress else None, pair_count(count), "pairs") as advance:
        prepared = method.prepare(cohort, threads)

        def fill(rows: range) -> None:
            prepared.fill(squared[rows.start : rows.stop], rows.start, 0, True)
            advance(pair_count(count - rows.start) - pair_count(count - rows.stop))

        run_tasks(fill, row_strips(prepared, count, threads), threads)
        mirror(squared)
    return DistanceMatrix._adopt(cohort.ids, squared, describe(cohort, method, prepared))


def save_distance_matrix(
    cohort: Cohort, method: Method, path: StrPath, threads: int = 1, progress: bool = False
) -> None:
    """Write the file that `distance_matrix(…).save(path)` would, holding only a few rows at a time.

    Parameters
    ----------
    path : str or pathlib.Path
        The `.npz` file to write. `DistanceMatrix.load` opens it.
    cohort, method, threads, progress
        As in `distance_matrix`.

    Examples
    --------
    >>> from nptcore import NPT, Cohort, DistanceMatrix, save_distance_matrix
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> save_distance_matrix(cohort, NPT(), "npt.npz")
    >>> len(DistanceMatrix.load("npt.npz"))
    3
    """
    check_arguments(cohort, method, threads)
    count = len(cohort)
    with serial_blas(), progress_bar(method.name if progress else None, pair_count(count), "pairs") as advance:
        prepared = method.prepare(cohort, threads)

        def fill(rows: range) -> list[Floats]:
            block = np.empty((len(rows), count - rows.start))
            prepared.fill(block, rows.start, rows.start, True)
            return [row[index + 1 :] for index, row in enumerate(block)]

        def pieces() -> Iterator[Floats]:
            strips = row_strips(prepared, count, threads)
            while batch := list(islice(strips, 2 * threads)):
                for strip in run_tasks(fill, batch, threads):
                    yield from strip
                    advance(sum(map(len, strip)))

        write_condensed(path, cohort.ids, pieces(), describe(cohort, method, prepared))


def squared_distance(x: ArrayLike, y: ArrayLike, method: Method) -> float:
    """Compute the squared distance between two samples.

    Parameters
    ----------
    x, y : array_like
        Each has the shape (observations, variables). Their numbers of rows may differ.
    method : NPT, EuclideanNPT, Exact, Sliced or Sinkhorn
        The distance to compute, as an instance such as `NPT()`.

    Returns
    -------
    float
        The squared distance, in the samples' own units.

    Examples
    --------
    >>> from nptcore import NPT, squared_distance
    >>> round(squared_distance([0, 1, 2], [2, 3, 4], NPT()), 6)
    4.0
    """
    shortcut = None if isinstance(method, type) else getattr(method, "_pair", None)
    if shortcut and (value := shortcut(x, y)) is not None:
        return float(value)
    cohort = Cohort._of_arrays({"x": x, "y": y})
    check_arguments(cohort, method, 1)
    # A fixed order makes the last digit, too, independent of which sample came first.
    if cohort.sample(0).tobytes() > cohort.sample(1).tobytes():
        cohort = cohort.subset(["y", "x"])
    with serial_blas():
        return float(pair_values(method.prepare(cohort), np.array([0]), np.array([1]))[0])


def pair_values(prepared: Prepared, first: Integers, second: Integers, label: str | None = None) -> Floats:
    """Squared distances between subjects first[k] and second[k]."""
    values = np.empty((len(first), 1))
    with progress_bar(label, len(first), "pairs") as advance:
        for index, (row, column) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
            prepared.fill(values[index : index + 1], row, column, False)
            advance(1)
    return values.ravel()


def pairs_at(condensed: Integers, count: int) -> tuple[Integers, Integers]:
    """The two subjects at each position of the condensed upper triangle."""
    rows = np.arange(count)
    starts = rows * count - rows * (rows + 1) // 2
    first = np.searchsorted(starts, condensed, side="right") - 1
    return first, condensed - starts[first] + first + 1


def random_pairs(count: int, wanted: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
    """Up to `wanted` different pairs, in random order."""
    return pairs_at(rng.choice(pair_count(count), min(wanted, pair_count(count)), replace=False), count)


def row_strips(prepared: Prepared, count: int, threads: int) -> Iterator[range]:
    """Tasks of consecutive rows; with threads they are smaller, so that all finish together."""
    height = prepared.rows_per_task if threads == 1 else min(prepared.rows_per_task, 4 + count // (32 * threads) * 4)
    return (range(start, min(start + height, count)) for start in range(0, count, height))


def check_arguments(cohort: Cohort, method: Method, threads: int) -> None:
    if not isinstance(cohort, Cohort):
        raise InputError(f"Expected a Cohort, not {type(cohort).__name__}. Use Cohort.from_arrays or from_frame.")
    if isinstance(method, type) or not hasattr(method, "prepare"):
        raise InputError(f"method is {method!r}; give an instance such as NPT() or Exact().")
    require_integer("threads", threads, 1)


def describe(cohort: Cohort, method: Method, prepared: Prepared | None = None) -> dict[str, Any]:
    """The `meta` of a matrix: plain JSON values."""
    record = cohort.standardization
    settings = {own.name: getattr(method, own.name) for own in fields(method)}
    return {
        "method": method.name,
        "parameters": {key: v.item() if isinstance(v, np.generic) else v for key, v in settings.items()},
        "variables": list(cohort.variables),
        "standardization": record
        and {"scale": record.scale, "centres": list(record.centres), "spreads": list(record.spreads)},
        "observations": dict(zip(cohort.ids, cohort.sizes.tolist(), strict=True)),
        "versions": dict(_versions()),
        **getattr(prepared, "notes", {}),
    }


@cache
def _versions() -> dict[str, str]:
    from importlib.metadata import version

    return {"nptcore": __version__} | {name: version(name) for name in ("numpy", "scipy", "numba", "pot")}
