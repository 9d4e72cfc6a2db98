"""A regression's tests: each term against each variable, and against their dependence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nptcore.analysis.pieces import Responses, SubjectMeasures
from nptcore.analysis.regression.barycentre import squared_bures
from nptcore.analysis.regression.frechet import NO_FIT, Model
from nptcore.analysis.term_fit import TermFit
from nptcore.distances.euclidean import symmetric_roots
from nptcore.stats.comparison import NothingToTestError, varies_within
from nptcore.stats.geometry import Geometry, Points, centred
from nptcore.stats.permutation import explained_share
from nptcore.stats.wild_bootstrap import wild_test
from nptcore.support.arrays import Floats
from nptcore.support.ids import positions
from nptcore.support.messages import Concern, warn

_COLUMNS = ["term", "part", "r_squared", "p_value", "p_adjusted", "pseudo_f", "tested"]
_COLUMNS += ["r_squared_chance", "subjects", "subjects_too_small", "piece_size"]


def regression_table(
    model: Model, responses: Responses, draws: int, seed: int
) -> tuple[pd.DataFrame, dict[str, TermFit]]:
    """Also returns the terms that could be tested."""
    design = model.design
    cohort = responses.cohort
    fits = {}
    concerns: list[Concern] = []
    if not design.terms:
        return pd.DataFrame(columns=_COLUMNS), {}
    names = [*cohort.variables, "dependence"] if cohort.dimension > 1 else list(cohort.variables)

    def test(name: str, tested: list[str]) -> pd.DataFrame:
        try:
            fit = TermFit.of(design, tested, responses)
        except NothingToTestError as error:
            concerns.append(Concern(f"{name!r} has no p-value. {error}", "not tested", name))
            whole = responses.of(positions(cohort.ids, design.covariates.index.tolist()))
            shares = [explained_share(part, *design.split(tested)) for part in _parts(whole, model.level_weights)]
            return pd.DataFrame({"term": name, "part": names, "r_squared": shares}, columns=_COLUMNS)
        if name in design.terms:
            fits[name] = fit
            concerns.extend(fit.concerns(name))
        parts = _parts(fit.measured(), model.level_weights)
        found = wild_test(parts, fit.comparison, draws, seed)
        totals, explained, chance = fit.shares(parts)
        totals[totals <= 0] = np.nan
        columns = {"term": name, "part": names, "r_squared": explained / totals, "r_squared_chance": chance / totals}
        columns |= dict(zip(("p_value", "p_adjusted"), found.p_values(), strict=True))
        return pd.DataFrame(columns | {"pseudo_f": found.pseudo_f} | fit.counts(), columns=_COLUMNS)

    each = [test(name, [name]) for name in design.terms]
    people = design.people
    within = [name for name, columns in design.columns.items() if people is not None and varies_within(columns, people)]
    between = [name for name in design.terms if name not in within]
    together = each
    if len(each) > 1:
        together = [test("all", terms) for terms in (within, between) if terms]
    whole, *rest = together
    whole = whole.assign(term="all")
    if rest or whole["piece_size"].isna().all():  # the fitted distributions are those of whole subjects
        whole["r_squared"] = np.where(whole["r_squared"].notna(), list(_frechet_r_squared(model)), np.nan)
    for other in rest:  # no one bootstrap serves both kinds of term, so Bonferroni joins two tests
        joined = {name: np.minimum(2 * np.fmin(whole[name], other[name]), 1) for name in ("p_value", "p_adjusted")}
        chance = whole["r_squared_chance"] + other["r_squared_chance"]
        whole = whole.assign(**joined, pseudo_f=np.nan, tested="between and within people", r_squared_chance=chance)
    warn(concern for concern in concerns if concern.column != "all")
    return pd.concat([whole, *each], ignore_index=True).astype(dict.fromkeys(_COLUMNS[2:6], float)), fits


def _parts(measured: SubjectMeasures, level_weights: Floats) -> list[Geometry]:
    parts: list[Geometry] = []
    roots = measured.arrays["roots"]
    for curves in measured.arrays["curves"].swapaxes(0, 1):
        varies = np.ptp(curves, axis=0).max() > 1e-12 * np.abs(curves).max()  # by more than the rounding of their units
        parts.append(Points(centred(curves * np.sqrt(level_weights)) if varies else np.zeros_like(curves)))
    if roots.shape[1] > 1:
        parts.append(measured.gram or Points(centred(roots.reshape(len(roots), -1))))
    return parts


def _frechet_r_squared(model: Model) -> Iterator[float]:
    """1 − Σ loss(subject, its fit) / Σ loss(subject, the fit at the mean covariates), for each part."""
    rows, which = np.unique(model.rows, axis=0, return_inverse=True)
    rows = np.vstack([rows, model.rows.mean(axis=0)])
    choices = (which.ravel(), [-1])
    for j, curves in enumerate(model.curves.swapaxes(0, 1)):
        fits = model.quantiles_at(rows, j)
        left, whole = (((curves - fits[chosen]) ** 2 @ model.level_weights).sum() for chosen in choices)
        yield 1 - left / (whole or np.nan)
    if model.roots.shape[1] == 1:
        return
    fits = model.correlations_at(rows, 1e-6)
    if (failed := np.isnan(fits).any(axis=(1, 2))).any():
        message = f"The fit of the correlations did not converge at {failed.sum():,} of {len(rows):,} points"
        warn([Concern(f"{message}, so the whole model has no R² for the dependence. {NO_FIT}", "no convergence")])
        yield np.nan
        return
    if model.is_linear:
        left, whole = (((model.roots - symmetric_roots(fits[chosen])) ** 2).sum() for chosen in choices)
    else:
        left, whole = (squared_bures(model.roots, fits[chosen]).sum() for chosen in choices)
    yield 1 - left / (whole or np.nan)
