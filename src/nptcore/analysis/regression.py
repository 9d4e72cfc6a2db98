"""How the distribution changes with covariates: Fréchet regression (Park and Gaynanova, arXiv:2603.07014)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.axes import in_input_units, profiles
from nptcore.analysis.barycentre import squared_bures
from nptcore.analysis.design import model_columns, side_by_side
from nptcore.analysis.frechet import Model, Prediction
from nptcore.analysis.geometry import Geometry, Gram, Points, centred
from nptcore.analysis.groups import one_column
from nptcore.analysis.permutation import NothingToTestError, explained_shares, term_test, varies_within
from nptcore.cohort import Cohort
from nptcore.errors import Concern, InputError, SolverError, counted, listing, warn
from nptcore.intake.covariates import aligned_covariates, typed
from nptcore.kernels.panels import mirror
from nptcore.matrix import empty_square
from nptcore.methods.euclidean import EuclideanNPT, cell_grid, symmetric_roots
from nptcore.methods.features import Variant, require_variant
from nptcore.methods.npt import NPT, bures_fill, quantile_grid
from nptcore.methods.threads import serial_blas
from nptcore.support.arrays import Floats
from nptcore.support.ids import positions

_NO_FIT = (
    "That happens far from the data, or with nearly singular correlations: try NPT(shrinkage=0.01) or EuclideanNPT()."
)
_TIE_BIAS = 0.05  # in a correlation


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """What `regress` returns."""

    table: pd.DataFrame
    subjects: int
    subjects_missing: int  # left out, as they lack a covariate
    variables: tuple[str, ...]
    model: Model
    seed: int

    def __repr__(self) -> str:
        return f"Regression on {self.subjects:,} subjects; {self.subjects_missing:,} lack a covariate\n{self.table}"

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each term's effect on each quantile, given the others, with a pointwise 95% band."""
        with serial_blas():
            return self.model.effects(self.variables, self.seed)

    def predict(self, frame: pd.DataFrame | None = None) -> Prediction:
        """A distribution for each row of covariates. With no frame, the one at the mean covariates."""
        rows = self.model.design.mean(axis=0)[None] if frame is None else self._rows(pd.DataFrame(frame))
        leverage = self.model.leverage(rows)
        if (far := leverage > 2.25 * self.model.leverage(self.model.design).max()).any():
            message = (
                f"{counted(far.sum(), 'row')}, such as row {far.argmax() + 1}, lie far outside the subjects' "
                f"covariates."
            )
            warn([Concern(f"{message} Those predictions are extrapolations.", "extrapolation")])
        return self.at(rows)

    def at(self, rows: Floats) -> Prediction:
        """For rows of the design itself."""
        with serial_blas():
            correlations = self.model.correlations_at(rows, 1e-8)
        if (failed := np.isnan(correlations).any(axis=(1, 2))).any():
            raise SolverError(f"The fit of the correlations did not converge for row {failed.argmax() + 1}. {_NO_FIT}")
        quantiles = np.stack([self.model.quantiles_at(rows, j) for j in range(len(self.variables))], axis=1)
        return Prediction(self.variables, self.model.levels, quantiles, correlations)

    def _rows(self, frame: pd.DataFrame) -> Floats:
        blocks = []
        for term in self.model.columns:
            if term.name not in (frame := frame.rename(columns=str)):
                raise InputError(f"The frame has no column {term.name!r}. Give {listing(self.model.covariates)}.")
            values = typed(frame[[term.name]].reset_index(drop=True), bool(term.levels))[term.name]
            if values.isna().any() or (values.dtype.kind == "f") == bool(term.levels):
                raise InputError(f"Give a {'group' if term.levels else 'number'} for {term.name!r} in every row.")
            blocks.append(term.columns(values))
        return side_by_side(blocks, len(frame))


def regress(
    cohort: Cohort,
    covariates: pd.DataFrame | None = None,
    terms: Sequence[str] | None = None,
    method: Variant | None = None,
    person: Any = None,
    bounds: Any = None,
    permutations: int = 999,
    seed: int = 0,
) -> Regression:
    """Model each variable's quantile curve, and the latent correlations, by `terms`: columns of `covariates`.

    Parameters
    ----------
    cohort : The subjects.
    covariates : A DataFrame indexed by id.
    terms : Its columns to use; by default all.
    method : NPT(ties="latent") by default, since under tau-a a change in ties passes for a change in dependence.
    person : Whose recording each subject is: a column's name, or a Series by id.
    bounds : (low, high) for all variables, or a dict of those by variable, in the input's units.
    permutations : Their number. The smallest p is 1 / (permutations + 1).
    seed : Of every random choice.

    Returns
    -------
    A fit, with `table`, `effects` and `predict`.
    """
    method = require_variant(cohort, NPT(ties="latent") if method is None else method, "can be regressed")
    frame, people = _covariates(cohort, covariates, [terms] if isinstance(terms, str) else terms, person)
    return fitted(cohort, frame, people, method, bounds, permutations, seed)


def fitted(
    cohort: Cohort,
    frame: pd.DataFrame,
    person: pd.Series | None,
    method: Variant,
    bounds: Any,
    permutations: int,
    seed: int,
) -> Regression:
    """For covariates that are already typed, and in the cohort's order."""
    frame = frame[frame.notna().all(axis=1) & (True if person is None else person.notna())].sort_index()
    if frame.index.empty:
        raise InputError(f"No subject has all of {listing(frame.columns)}. Use fewer terms.")
    columns, chosen = model_columns(frame), positions(cohort.ids, frame.index.tolist())
    people = None if person is None else pd.factorize(person[frame.index])[0]
    with serial_blas():
        levels, weights, curves, correlations = _responses(cohort, method)
        is_linear = cohort.dimension <= 2 or isinstance(method, EuclideanNPT)
        limits = _bounds(bounds, cohort.variables)
        model = Model(
            frame,
            columns,
            people,
            levels,
            weights,
            curves[chosen],
            symmetric_roots(correlations[chosen]),
            limits,
            is_linear,
        )
        table = _table(
            model, [*cohort.variables, "dependence"][: cohort.dimension + (cohort.dimension > 1)], permutations, seed
        )
    return Regression(table, len(frame), len(cohort) - len(frame), cohort.variables, model, seed)


def _covariates(
    cohort: Cohort, covariates: Any, terms: Sequence[str] | None, person: Any
) -> tuple[pd.DataFrame, pd.Series | None]:
    if covariates is None:
        if terms or isinstance(person, str):
            raise InputError("terms and person name columns of covariates, which is None. Pass a frame indexed by id.")
        frame = pd.DataFrame(index=pd.Index(cohort.ids))
    else:
        names = [str(name) for name in (pd.DataFrame(covariates) if terms is None else terms)]
        if len(set(names)) < len(names) or "all" in names:
            raise InputError(f"The terms {listing(names)} repeat a name, or one is called 'all'. Rename it.")
        names = [name for name in names if terms is not None or not isinstance(person, str) or name != person]
        frame = aligned_covariates(covariates, cohort.ids, "covariates", names)
    if isinstance(person, str):
        return frame, aligned_covariates(covariates, cohort.ids, "covariates", [person], categorical=True)[person]
    return frame, None if person is None else one_column(person, cohort.ids, "person", True)


def _responses(cohort: Cohort, method: Variant) -> tuple[Floats, Floats, Floats, Floats]:
    """The levels and their weights, and each subject's curves in the input's units and latent correlations."""
    if isinstance(method, EuclideanNPT):
        edges, weights, _ = cell_grid(method.cells)
        levels, curves = (edges[1:] + edges[:-1]) / 2, in_input_units(method.prepare(cohort).curves(), cohort)
        correlations = profiles(cohort, NPT(2, ties="latent")).correlations
    else:
        own, weights = profiles(cohort, method), quantile_grid(method.grid_size, method.quadrature)[1] ** 2
        levels, curves, correlations = own.levels, own.curves, own.correlations
        if method.ties == "tau-a":
            untied = profiles(cohort, replace(method, grid_size=2, ties="latent")).correlations
            if (bias := np.abs(untied - correlations).mean(axis=0).max()) > _TIE_BIAS:
                message = f"Ties shrink the correlations by up to {bias:.2f} on average, which can pass for an effect."
                warn([Concern(f"{message} Use NPT(ties='latent').", "ties")])
    return levels, weights, curves, correlations


def _bounds(bounds: Any, variables: Sequence[str]) -> Floats:
    given = bounds if isinstance(bounds, Mapping) else dict.fromkeys(variables if bounds is not None else (), bounds)
    if unknown := [name for name in given if name not in variables]:
        raise InputError(f"bounds names {listing(unknown)}, which is no variable. Name one of {listing(variables)}.")
    try:
        limits = np.array([given.get(name, (None, None)) for name in variables], dtype=float).reshape(len(variables), 2)
    except (TypeError, ValueError):
        limits = np.zeros((1, 2))
    limits = np.where(np.isnan(limits), [-np.inf, np.inf], limits)
    if (limits[:, 0] >= limits[:, 1]).any():
        raise InputError(f"bounds is {bounds!r}; give (low, high) with low below high, or a dict of those by variable.")
    return limits


def _geometries(model: Model) -> Iterator[Geometry]:
    for curves in model.curves.swapaxes(0, 1):
        scale = 1e-12 * np.abs(curves).max()  # equal curves may differ by the rounding of their units
        yield Points(centred(curves * np.sqrt(model.level_weights)) * (np.ptp(curves, axis=0).max() > scale))
    if not model.is_linear:
        (squared := empty_square(len(model.roots))).fill(0.0)
        bures_fill(model.roots)(squared, 0, 0, True)
        mirror(squared)
        yield Gram.of(squared)
    elif model.roots.shape[1] > 1:
        yield Points(centred(model.roots.reshape(len(model.roots), -1)))


def _table(model: Model, names: Sequence[str], permutations: int, seed: int) -> pd.DataFrame:
    heads = ["term", "part", "r_squared", "p_value", "p_adjusted", "pseudo_f", "tested"]
    if not model.columns:
        return pd.DataFrame(columns=heads)
    parts, count, untested = list(_geometries(model)), len(model.curves), []

    def test(name: str, tested: Sequence[Any]) -> pd.DataFrame:
        own, others = (
            side_by_side([c for t, c in model.columns.items() if (t in tested) == side], count)
            for side in (True, False)
        )
        try:
            found = term_test(parts, own, others, model.people, permutations, seed)
        except NothingToTestError as error:
            untested.append(Concern(f"{name!r} has no p-value. {error}", "not tested", name))
            return pd.DataFrame(
                {"term": name, "part": names, "r_squared": explained_shares(parts, own, others)}, columns=heads
            )
        values = name, names, found.r_squared, found.p_values, found.p_adjusted, found.pseudo_f, found.tested
        return pd.DataFrame(dict(zip(heads, values, strict=True)))

    each = [test(term.name, [term]) for term in model.columns]
    within = [
        term for term, own in model.columns.items() if model.people is not None and varies_within(own, model.people)
    ]
    between = [term for term in model.columns if term not in within]
    whole, *rest = each if len(each) == 1 else [test("all", terms) for terms in (within, between) if terms]
    whole = whole.assign(
        term="all", r_squared=np.where([part.total() > 0 for part in parts], list(_frechet_r_squared(model)), np.nan)
    )
    for other in rest:  # no one permutation serves both kinds of term, so Bonferroni joins two tests
        p_values = {name: np.minimum(2 * np.fmin(whole[name], other[name]), 1) for name in ("p_value", "p_adjusted")}
        whole = whole.assign(**p_values, pseudo_f=np.nan, tested="between and within people")
    warn(untested[:1])
    return pd.concat([whole, *each], ignore_index=True).astype(dict.fromkeys(heads[2:6], float))


def _frechet_r_squared(model: Model) -> Iterator[float]:
    """1 − Σ loss(subject, its fit) / Σ loss(subject, the fit at the mean covariates), for each part."""
    rows, which = np.unique(model.design, axis=0, return_inverse=True)
    rows, choices = np.vstack([rows, model.design.mean(axis=0)]), (which.ravel(), [-1])
    for j, curves in enumerate(model.curves.swapaxes(0, 1)):
        fits = model.quantiles_at(rows, j)
        left, whole = (((curves - fits[chosen]) ** 2 @ model.level_weights).sum() for chosen in choices)
        yield 1 - left / (whole or np.nan)
    if model.roots.shape[1] == 1:
        return
    fits = model.correlations_at(rows, 1e-6)
    if (failed := np.isnan(fits).any(axis=(1, 2))).any():
        message = f"The fit of the correlations did not converge at {failed.sum():,} of {len(rows):,} points"
        warn([Concern(f"{message}, so the whole model has no R² for the dependence. {_NO_FIT}", "no convergence")])
        yield np.nan
        return
    if model.is_linear:
        left, whole = (((model.roots - symmetric_roots(fits[chosen])) ** 2).sum() for chosen in choices)
    else:
        left, whole = (squared_bures(model.roots, fits[chosen]).sum() for chosen in choices)
    yield 1 - left / (whole or np.nan)
