"""Covariates as the columns of a linear model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.errors import InputError, counted, listing
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory

_NEGLIGIBLE = 1e-7  # of a column's length: what is left of it after the others is only rounding


@dataclass(frozen=True)
class Term:
    """A number is one column, standardized. Groups are a column for each but the first."""

    name: str
    levels: tuple[str, ...] = ()
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, values: pd.Series) -> "Term":
        if values.dtype.kind == "f":
            return cls(str(values.name), (), float(values.mean()), float(values.std(ddof=0)) * (values.nunique() > 1))
        return cls(str(values.name), tuple(sorted(values.unique())))

    @property
    def width(self) -> int:
        return len(self.levels) - 1 if self.levels else int(self.spread > 0)

    def codes(self, values: pd.Series) -> Integers:
        codes: Integers = pd.Index(self.levels).get_indexer(values.astype(object))
        if (codes < 0).any():
            unknown = values.iloc[codes.argmin()]
            raise InputError(f"{self.name!r} has no group {unknown!r}. Give one of {listing(self.levels)}.")
        return codes

    def columns(self, values: pd.Series) -> Floats:
        if not self.levels:
            return np.asarray((values.to_numpy(dtype=float)[:, None] - self.centre) / (self.spread or 1.0))
        require_memory(40.0 * len(values) * self.width, f"A model of {self.width + 1:,} groups", "Merge groups.")
        return np.asarray(self.codes(values)[:, None] == np.arange(1, len(self.levels)), dtype=float)


def basis(columns: Floats, given: Floats | None = None) -> Floats:
    """Orthonormal directions for what the columns add to a constant and to the orthonormal `given`."""
    rest = columns - columns.mean(axis=0)
    if given is not None:
        for _ in range(2):  # once leaves rounding behind
            rest -= given @ (given.T @ rest)
    if not rest.size:
        return np.asarray(rest)
    # Columns are of about unit size, so one that has cancelled is far below this bound.
    vectors, values, _ = np.linalg.svd(rest, full_matrices=False)
    return np.asarray(vectors[:, values > _NEGLIGIBLE * len(rest) ** 0.5])


def side_by_side(blocks: Sequence[Floats], rows: int) -> Floats:
    return np.hstack([np.empty((rows, 0)), *blocks])


def model_columns(frame: pd.DataFrame) -> dict[Term, Floats]:
    """For complete rows. Terms that cannot be told apart are refused."""
    model = {term: term.columns(frame[term.name]) for term in (Term.of(values) for _, values in frame.items())}
    if constant := [term.name for term in model if not term.width]:
        raise InputError(f"{listing(constant)} is the same for all {counted(len(frame), 'subject')}. Leave it out.")
    if (width := sum(term.width for term in model)) >= len(frame):
        raise InputError(
            f"The terms {listing(frame.columns)} need {width + 1:,} coefficients, and {len(frame):,} subjects have all "
            "of them. Use fewer terms or groups."
        )
    if len(model) > 1 and basis(side_by_side(list(model.values()), len(frame))).shape[1] < width:
        others = {t: side_by_side([c for other, c in model.items() if other != t], len(frame)) for t in model}
        tangled = [term.name for term in model if basis(model[term], basis(others[term])).shape[1] < term.width]
        raise InputError(
            f"The terms {listing(tangled or frame.columns)} are collinear: one follows from the others. Leave one out."
        )
    return model


def group_means(rows: Floats, codes: Integers) -> Floats:
    """`codes` count from 0, with none unused."""
    sizes = np.bincount(codes)
    sums = np.add.reduceat(rows[np.argsort(codes, kind="stable")], np.cumsum(sizes) - sizes, axis=0)
    return np.asarray(sums / sizes[:, None])
