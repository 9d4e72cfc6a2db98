"""How the distribution changes with covariates: Fréchet regression (Park and Gaynanova, arXiv:2603.07014)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.associations import design_for
from nptcore.analysis.maps.axes import levels_of, profiles, quantile_curves
from nptcore.analysis.pieces import Responses
from nptcore.analysis.regression.frechet import NO_FIT, Model, Prediction
from nptcore.analysis.regression.table import regression_table
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import is_numeric, typed
from nptcore.distances.euclidean import EuclideanNPT, symmetric_roots
from nptcore.distances.features import Variant, require_variant
from nptcore.distances.interface import Fill
from nptcore.distances.npt import NPT, bures_fill
from nptcore.stats.design import Design
from nptcore.support.arrays import Floats
from nptcore.support.formula import model_terms
from nptcore.support.ids import positions
from nptcore.support.messages import Concern, InputError, SolverError, counted, listing, require_integer, warn
from nptcore.support.threads import serial_blas

_TIE_BIAS = 0.05  # in a correlation


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """What `regress` returns."""

    table: pd.DataFrame
    subjects: int
    subjects_missing: int  # left out, as they lack a covariate
    variables: tuple[str, ...]
    model: Model
    fits: dict[str, TermFit]

    def __repr__(self) -> str:
        return f"Regression on {self.subjects:,} subjects; {self.subjects_missing:,} lack a covariate\n{self.table}"

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Each term's effect on each quantile, given the others. Its 95% bands hold for a point, and for the curve."""
        frames = []
        for name, fit in self.fits.items():
            with serial_blas():
                found = fit.curve_slopes(name, fit.measured().arrays["curves"])
            place = {
                "variable": np.repeat(self.variables, len(self.model.levels)),
                "level": np.tile(self.model.levels, len(self.variables)),
            }
            contrasts = [text for text, _ in fit.design.contrasts(name)]
            for row, contrast in enumerate(contrasts):
                effect, margin, wider = found.estimates[row], found.margins[row], found.curve_margins[row]
                band = {"effect": effect, "low_95": effect - margin, "high_95": effect + margin}
                band |= {"curve_low_95": effect - wider, "curve_high_95": effect + wider}
                frames.append(pd.DataFrame({"term": name, "contrast": contrast, **place, **band}))
        names = [
            "term",
            "contrast",
            "variable",
            "level",
            "effect",
            "low_95",
            "high_95",
            "curve_low_95",
            "curve_high_95",
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=names)

    def predict(self, frame: pd.DataFrame | None = None) -> Prediction:
        """A distribution for each row of covariates. With no frame, the one at the mean covariates."""
        rows = self.model.rows.mean(axis=0)[None] if frame is None else self._rows(pd.DataFrame(frame))
        leverage = self.model.leverage(rows)
        if (far := leverage > 2.25 * self.model.leverage(self.model.rows).max()).any():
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
            raise SolverError(f"The fit of the correlations did not converge for row {failed.argmax() + 1}. {NO_FIT}")
        quantiles = np.stack([self.model.quantiles_at(rows, j) for j in range(len(self.variables))], axis=1)
        return Prediction(self.variables, self.model.levels, quantiles, correlations)

    def _rows(self, frame: pd.DataFrame) -> Floats:
        frame = frame.rename(columns=str).reset_index(drop=True)
        design = self.model.design
        for name, factor in design.factors.items():
            if name not in frame:
                raise InputError(f"The frame has no column {name!r}. Give {listing(design.factors)}.")
            frame[name] = typed(frame[[name]], bool(factor.levels))[name]
            if frame[name].isna().any() or (is_numeric(frame[name])) == bool(factor.levels):
                raise InputError(f"Give a {'group' if factor.levels else 'number'} for {name!r} in every row.")
        return design.rows_at(frame)


def regress(
    cohort: Cohort,
    covariates: pd.DataFrame | None = None,
    terms: str | Sequence[str] | None = None,
    method: Variant | None = None,
    person: Any = None,
    bounds: Any = None,
    permutations: int = 999,
    seed: int = 0,
    *,
    model: str | Sequence[str] | None = None,
    draws: int | None = None,
) -> Regression:
    """Model each variable's quantile curve, and the latent correlations, by `terms`: columns of `covariates`.

    Parameters
    ----------
    cohort : Cohort
        The subjects. Standardize the cohort first if its variables have different units.
    covariates : pandas.DataFrame, optional
        A row for each subject, indexed by id. Without it, the fit is the mean distribution.
    terms : str or list of str, optional
        A formula such as "age + arm * visit", or a list of columns. By default it is all of them.
    method : NPT or EuclideanNPT, optional
        It is `NPT(ties="latent")` by default, since under tau-a a change in ties passes for a change in dependence.
    person : str or pandas.Series, optional
        Whose recording each subject is: a column's name, or a Series by id.
    bounds : tuple or dict, optional
        The (low, high) that predictions stay within, in the input's units: for all variables, or by variable.
    permutations : int, default 999
        The number of random draws. The smallest possible p is 1 / (permutations + 1).
    seed : int, default 0
        Every random choice derives from it.
    model : str or list of str, optional
        Another name for `terms`, as in `associations`.
    draws : int, optional
        Another name for `permutations`.

    Returns
    -------
    Regression
        It has `table`, with the tests; `effects`, on each quantile; and `predict`, for new covariates.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, regress
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
    >>> fit = regress(cohort, people, "arm")
    >>> round(fit.effects["effect"].median())
    1
    >>> fit.predict(pd.DataFrame({"arm": ["treated"]})).quantiles.shape
    (1, 1, 100)
    """
    if (model is not None and terms is not None) or (draws is not None and permutations != 999):
        raise InputError("model is another name for terms, and draws for permutations. Give one of each pair.")
    if model is not None:
        terms = model
    if draws is not None:
        permutations = draws
    method = require_variant(cohort, NPT(ties="latent") if method is None else method, "can be regressed")
    if covariates is None and (terms or isinstance(person, str)):
        raise InputError("terms and person name columns of covariates, which is None. Pass a frame indexed by id.")
    columns = list(map(str, pd.DataFrame(covariates).columns))
    if terms is None:
        terms = [name for name in columns if not (isinstance(person, str) and name == person)]
    given = [terms] if isinstance(terms, str) else list(map(str, terms))
    if len(set(given)) < len(given) or ("all",) in model_terms(given, columns):
        raise InputError(f"The terms {listing(given)} repeat a name, or one is called 'all'. Rename it.")
    design = design_for(cohort, covariates, model_terms(given, columns), person)
    return fitted(cohort, design, method, bounds, permutations, seed)


def fitted(
    cohort: Cohort, design: Design, method: Variant, bounds: Any, draws: int, seed: int, is_linear: bool = False
) -> Regression:
    """With `is_linear`, the roots of the correlation matrices are averaged under any method."""
    require_integer("permutations", draws, 1)
    is_linear = is_linear or cohort.dimension <= 2 or isinstance(method, EuclideanNPT)
    responses = Responses(cohort, partial(_measures, method, is_linear), seed)
    limits = _bounds(bounds, cohort.variables)
    with serial_blas():
        _warn_of_ties(cohort, method)
        whole = responses.of(positions(cohort.ids, design.covariates.index.tolist())).arrays
        model = Model(design, *levels_of(method), whole["curves"], whole["roots"], limits, is_linear)
        table, fits = regression_table(model, responses, draws, seed)
    return Regression(table, len(design), design.subjects_missing, cohort.variables, model, fits)


def _measures(method: Variant, is_linear: bool, cohort: Cohort) -> tuple[dict[str, Floats], Fill | None]:
    """Each subject's curves in the input's units, and the root of its latent correlation matrix."""
    if isinstance(method, EuclideanNPT):
        curves = quantile_curves(cohort, method)
        correlations = profiles(cohort, NPT(2, ties="latent")).correlations
    else:
        own = profiles(cohort, method)
        curves = own.curves
        correlations = own.correlations
    roots = symmetric_roots(correlations)
    return {"curves": curves, "roots": roots}, None if is_linear else bures_fill(roots)


def _warn_of_ties(cohort: Cohort, method: Variant) -> None:
    if isinstance(method, NPT) and method.ties == "tau-a":
        tied, untied = (profiles(cohort, replace(method, grid_size=2, ties=ties)) for ties in ("tau-a", "latent"))
        bias = np.abs(untied.correlations - tied.correlations).mean(axis=0).max()
        if bias > _TIE_BIAS:
            message = f"Ties shrink the correlations by up to {bias:.2f} on average, which can pass for an effect."
            warn([Concern(f"{message} Use NPT(ties='latent').", "ties")])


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
