"""Covariates as the columns of a linear model."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np
import pandas as pd

from nptcore.core.covariates import is_factor, is_numeric
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.formula import Term, columns_of, term_name
from nptcore.support.messages import InputError, counted, listing

_NEGLIGIBLE = 1e-7  # of a column's length: what is left of it after the others is only rounding


@dataclass(frozen=True)
class Factor:
    """A covariate. A number is one column, standardized. Groups are a column for each but the first."""

    name: str
    levels: tuple[str, ...] = ()
    centre: float = 0.0
    spread: float = 1.0
    has_reference: bool = False  # its first level was chosen, and is not merely the first in the alphabet

    @classmethod
    def of(cls, values: pd.Series) -> "Factor":
        if is_numeric(values):
            spread = float(values.std(ddof=0)) if values.nunique() > 1 else 0.0
            return cls(str(values.name), (), float(values.mean()), spread)
        if is_factor(values):
            return cls(
                str(values.name), tuple(values.cat.remove_unused_categories().cat.categories), has_reference=True
            )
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


@dataclass(frozen=True, eq=False)
class Design:
    """A model's columns, for the subjects that have all its covariates. They are sorted, so no order changes a p.

    An interaction multiplies centred columns. So a main effect holds at the mean of what it interacts with, and no
    test depends on which group comes first.
    """

    covariates: pd.DataFrame
    terms: dict[str, Term]
    people: Integers | None  # counted from 0
    subjects_missing: int

    @classmethod
    def of(cls, covariates: pd.DataFrame, terms: Sequence[Term], person: pd.Series | None = None) -> "Design":
        """`covariates` are typed. Terms that cannot be told apart are refused."""
        frame = covariates[columns_of(terms)]
        is_complete = frame.notna().all(axis=1) & (True if person is None else person.notna())
        frame = frame[is_complete].sort_index()
        if frame.index.empty:
            raise InputError(f"No subject has all of {listing(frame.columns)}. Use fewer terms.")
        people = None if person is None else pd.factorize(person[frame.index])[0]
        design = cls(frame, {term_name(term): term for term in terms}, people, len(covariates) - len(frame))
        design._require_distinct_terms()
        return design

    def __len__(self) -> int:
        return len(self.covariates)

    @cached_property
    def factors(self) -> dict[str, Factor]:
        return {str(name): Factor.of(values) for name, values in self.covariates.items()}

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """By term."""
        return self.crossed(self._own)

    @cached_property
    def _own(self) -> dict[str, Floats]:
        return {name: factor.columns(self.covariates[name]) for name, factor in self.factors.items()}

    def crossed(self, given: Mapping[str, Floats]) -> dict[str, Floats]:
        """Each term's columns, from those of the covariates."""
        found = {}
        for name, term in self.terms.items():
            found[name] = given[term[0]]
            if len(term) > 1:
                found[name] = reduce(_products, [given[part] - self._own[part].mean(axis=0) for part in term])
        return found

    def rows_at(self, frame: pd.DataFrame) -> Floats:
        """Rows for new values. A covariate that the frame lacks stays at its mean."""
        given = {name: np.tile(own.mean(axis=0), (len(frame), 1)) for name, own in self._own.items()}
        given |= {name: self.factors[name].columns(frame[name]) for name in given if name in frame}
        return side_by_side(list(self.crossed(given).values()), len(frame))

    def split(self, names: Collection[str]) -> tuple[Floats, Floats]:
        """The columns of these terms, and those of all others."""
        own = [columns for name, columns in self.columns.items() if name in names]
        others = [columns for name, columns in self.columns.items() if name not in names]
        return side_by_side(own, len(self)), side_by_side(others, len(self))

    def contrasts(self, name: str) -> list[tuple[str, float]]:
        """For each of a term's columns: what it compares, and how many of the covariates' units it spans."""
        each = [
            [(f"{level} − {factor.levels[0]}", 1.0) for level in factor.levels[1:]] or [("per unit", factor.spread)]
            for factor in map(self.factors.__getitem__, self.terms[name])
        ]
        return [(" × ".join(text for text, _ in parts), math.prod(u for _, u in parts)) for parts in product(*each)]

    def varies_within_people(self, covariate: str) -> bool:
        return self.people is not None and self.covariates[covariate].groupby(self.people).nunique().max() > 1

    def share_between_people(self, term: str) -> float:
        """Of the variance of the term's columns."""
        columns = pd.DataFrame(self.columns[term])
        return float(columns.groupby(self.people).transform("mean").var().sum() / columns.var().sum())

    def _require_distinct_terms(self) -> None:
        if constant := [name for name, factor in self.factors.items() if not factor.width]:
            raise InputError(f"{listing(constant)} is the same for all {counted(len(self), 'subject')}. Leave it out.")
        widths = {name: math.prod(self.factors[part].width for part in term) for name, term in self.terms.items()}
        for name, term in self.terms.items():
            self._require_every_cell(name, [part for part in term if self.factors[part].levels])
        if sum(widths.values()) >= len(self):
            raise InputError(
                f"The terms {listing(self.terms)} need {sum(widths.values()) + 1:,} coefficients, and {len(self):,} "
                "subjects have all of them. Use fewer terms or groups."
            )
        if len(widths) > 1 and basis(self.split(self.terms)[0]).shape[1] < sum(widths.values()):
            added = {name: basis(self.columns[name], basis(self.split([name])[1])).shape[1] for name in widths}
            tangled = [name for name in widths if added[name] < widths[name]]
            raise InputError(
                f"The terms {listing(tangled or widths)} are collinear: one follows from the others. Leave one out."
            )

    def _require_every_cell(self, name: str, grouped: list[str]) -> None:
        if len(grouped) < 2:
            return
        filled = set(self.covariates[grouped].itertuples(index=False, name=None))
        for cell in product(*(self.factors[part].levels for part in grouped)):
            if cell not in filled:
                values = " and ".join(f"{part} = {level!r}" for part, level in zip(grouped, cell, strict=True))
                raise InputError(
                    f"The interaction {name!r} has an empty cell: no subject has {values}. Merge groups, leave that "
                    "group out, or write + in place of *."
                )


def _products(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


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


def group_sums(rows: Floats, codes: Integers) -> Floats:
    """`codes` count from 0, with none unused. If each row is its own group, the rows are not copied."""
    if np.array_equal(codes, np.arange(len(codes))):
        return rows
    sizes = np.bincount(codes)
    return np.add.reduceat(rows[np.argsort(codes, kind="stable")], np.cumsum(sizes) - sizes, axis=0)


def group_means(rows: Floats, codes: Integers) -> Floats:
    return np.asarray(group_sums(rows, codes) / np.bincount(codes)[:, None])
