"""A distance matrix bound to its ids, and its file format."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nptcore.support.arrays import Floats, reused_empty
from nptcore.support.capacity import require_disk, require_memory
from nptcore.support.ids import positions, unique_ids
from nptcore.support.messages import InputError, listing
from nptcore.support.storage import StrPath, open_arrays, whole_file

FORMAT = 1


def pair_count(subjects: int) -> int:
    return subjects * (subjects - 1) // 2


def empty_square(subjects: int) -> Floats:
    require_memory(
        8.0 * subjects**2,
        f"A dense matrix of {subjects:,} subjects",
        "mds(cohort, method=NPT()) and nearest_neighbours need no matrix, and save_distance_matrix streams it to disk.",
    )
    return reused_empty(subjects, subjects)


class DistanceMatrix:
    """Squared distances between subjects: finite, never negative, exactly symmetric, zero on the diagonal.

    Parameters
    ----------
    ids : iterable
        The subjects' ids. They become text.
    squared : array_like
        The square table of squared distances. The labels of a DataFrame are matched to the ids by name.
    meta : mapping, optional
        How the distances were made.

    Attributes
    ----------
    distances : numpy.ndarray
        The distances themselves, not squared.
    condensed_squared : numpy.ndarray
        The upper triangle of `squared`, in SciPy's order.

    Examples
    --------
    >>> from nptcore import DistanceMatrix
    >>> matrix = DistanceMatrix(["a", "b"], [[0, 4], [4, 0]])
    >>> matrix.distances.tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    >>> matrix.subset(["b"]).save("matrix.npz")
    >>> DistanceMatrix.load("matrix.npz").ids
    ('b',)
    """

    ids: tuple[str, ...]
    squared: Floats
    meta: dict[str, Any]

    def __init__(self, ids: Iterable[object], squared: ArrayLike, meta: Mapping[str, Any] | None = None) -> None:
        names = unique_ids(ids)
        values = np.array(squared, dtype=np.float64, order="C")
        if values.shape != (len(names), len(names)):
            raise InputError(f"{len(names)} ids need a square matrix of that size, not one of shape {values.shape}.")
        values = _in_order(names, squared, values)
        rounding = 1e-12 * np.abs(values[np.isfinite(values)]).max(initial=0)
        values[(values < 0) & (values >= -rounding)] = 0.0
        _require_distances(names, values)
        _refuse(names, values, np.abs(values - values.T) > 1e-6 * values + rounding, "equal its mirror image")
        _refuse(names, values, np.diag(values.diagonal() > rounding), "be zero")
        values += (values.T - values) / 2
        values = np.triu(values, 1)
        values += values.T.copy()
        self._bind(names, values, meta)

    def _bind(self, ids: tuple[str, ...], squared: Floats, meta: Mapping[str, Any] | None) -> None:
        squared.flags.writeable = False
        self.ids, self.squared, self.meta = ids, squared, dict(meta or {})

    @classmethod
    def _adopt(cls, ids: tuple[str, ...], squared: Floats, meta: Mapping[str, Any] | None) -> DistanceMatrix:
        """Take over an array that is valid by construction, with no copy and no check."""
        matrix = cls.__new__(cls)
        matrix._bind(ids, squared, meta)
        return matrix

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"DistanceMatrix({len(self):,} subjects, method={self.meta.get('method')!r})"

    @property
    def distances(self) -> Floats:
        """The distances themselves, not squared."""
        return np.sqrt(self.squared)

    @property
    def condensed_squared(self) -> Floats:
        """The upper triangle of `squared`, in SciPy's order."""
        return np.concatenate([np.empty(0), *self._upper_rows()])

    def _upper_rows(self) -> Iterator[Floats]:
        return (row[index + 1 :] for index, row in enumerate(self.squared))

    def subset(self, ids: Iterable[object]) -> DistanceMatrix:
        """Choose some of the subjects.

        Parameters
        ----------
        ids : iterable
            The ids to keep, in the order in which they are wanted.

        Returns
        -------
        DistanceMatrix
            The distances among those.
        """
        wanted = unique_ids(ids)
        chosen = positions(self.ids, wanted)
        return self._adopt(wanted, self.squared[np.ix_(chosen, chosen)], self.meta)

    def save(self, path: StrPath) -> None:
        """Write the matrix to a file.

        Parameters
        ----------
        path : str or pathlib.Path
            The `.npz` file. It holds no pickles.
        """
        write_condensed(path, self.ids, self._upper_rows(), self.meta)

    @classmethod
    def load(cls, path: StrPath) -> DistanceMatrix:
        """Open a matrix that any release has saved.

        Parameters
        ----------
        path : str or pathlib.Path
            The `.npz` file.

        Returns
        -------
        DistanceMatrix
            It has its ids and `meta`.
        """
        with open_arrays(path, FORMAT) as archive:
            ids = unique_ids(archive["ids"].tolist())
            squared = empty_square(len(ids))
            with archive.zip.open("squared.npy") as stream:
                np.lib.format.read_magic(stream)
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
                if shape != (pair_count(len(ids)),) or dtype.kind != "f":
                    raise ValueError(f"{len(ids)} ids do not fit {dtype} distances of shape {shape}")
                for row in range(len(ids)):
                    values = np.frombuffer(stream.read((len(ids) - row - 1) * dtype.itemsize), dtype)
                    squared[row, row + 1 :] = squared[row + 1 :, row] = values
            np.fill_diagonal(squared, 0.0)
            _require_distances(ids, squared)
            return cls._adopt(ids, squared, json.loads(str(archive["meta"])))


def write_condensed(path: StrPath, ids: Sequence[str], pieces: Iterable[Floats], meta: Mapping[str, Any]) -> None:
    """Write a matrix file from consecutive pieces of the upper triangle, holding one piece at a time."""
    expected, written = pair_count(len(ids)), 0
    small = {"format": np.array(FORMAT), "ids": np.array(ids, dtype=str), "meta": np.array(json.dumps(meta))}
    with whole_file(path) as scratch:
        require_disk(8.0 * expected, scratch.parent, f"The matrix of {len(ids):,} subjects", "Choose another disk.")
        with zipfile.ZipFile(scratch, "w") as archive:
            for name, array in small.items():
                with archive.open(f"{name}.npy", "w") as stream:
                    np.lib.format.write_array(stream, array, allow_pickle=False)
            with archive.open("squared.npy", "w", force_zip64=True) as stream:
                header = {"descr": "<f8", "fortran_order": False, "shape": (expected,)}
                np.lib.format.write_array_header_1_0(stream, header)
                for piece in pieces:
                    stream.write(np.ascontiguousarray(piece, dtype="<f8").data)
                    written += len(piece)
        if written != expected:
            raise InputError(f"{path}: {len(ids):,} subjects have {expected:,} pairs, but {written:,} were given.")


def _in_order(ids: tuple[str, ...], given: Any, values: Floats) -> Floats:
    """Labels decide. An axis with pandas' default row numbers has none, and follows the other."""
    axes = list(getattr(given, "axes", None) or [getattr(given, "ids", None)] * 2)
    labels = [unique_ids(axis) for axis in axes if axis is not None and list(axis) != list(range(len(ids)))]
    if not labels:
        return values
    if len(labels) == 1 and set(ids) == set(map(str, range(len(ids)))):
        labels = list(map(unique_ids, axes))
    if unknown := [name for axis in labels for name in set(axis).symmetric_difference(ids)]:
        raise InputError(
            f"The matrix's labels and the ids differ in {listing(sorted(set(unknown)), 5)}. Give the same."
        )
    return np.asarray(values[np.ix_(positions(labels[0], ids), positions(labels[-1], ids))])


def _require_distances(ids: Sequence[str], squared: Floats) -> None:
    if squared.size and not (squared.min() >= 0 and np.isfinite(squared.max())):
        _refuse(ids, squared, ~np.isfinite(squared) | (squared < 0), "be finite and not negative")


def _refuse(ids: Sequence[str], squared: Floats, wrong: Any, rule: str) -> None:
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"The squared distance from {ids[row]!r} to {ids[column]!r} is {squared[row, column]}; it must {rule}."
        )
