"""How does the distribution change with the covariates?"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.density import curve_density
from nptcore.analysis.design import Factor
from nptcore.analysis.regression import Regression, fitted
from nptcore.drawing.chart import Chart, Dots, Key, Line, Mark, Panel, band, level
from nptcore.drawing.colours import BLUE, CATEGORIES, GREY, VERMILION, named_shades
from nptcore.drawing.text import distinct, plain
from nptcore.errors import Concern, DataWarning, InputError
from nptcore.methods.euclidean import EuclideanNPT
from nptcore.report.question import Answer, Inquiry, Question
from nptcore.report.words import in_words, left_out
from nptcore.support.arrays import Floats
from nptcore.support.formula import Term, term_name
from nptcore.support.storage import slugs

_MOST_LINEAR = 100_000  # subjects
_MOST_IN_A_BURES_MEAN = 12  # variables; beyond, the roots of the correlation matrices are averaged
_MOST_VARIABLES, _MOST_GROUPS, _MOST_POINTS = 2, 6, 2000


def answer(inquiry: Inquiry) -> Answer:
    dimension, terms = inquiry.cohort.dimension, inquiry.settings.all_terms
    names = list(map(term_name, terms))
    is_euclidean = isinstance(inquiry.method, EuclideanNPT)
    method = inquiry.method if is_euclidean else inquiry.untied_npt
    is_linear = is_euclidean or not 2 < dimension <= _MOST_IN_A_BURES_MEAN
    # A Bures mean at each subject's covariates takes time in the square of their number.
    cohort, scope = inquiry.sample(
        min(_MOST_LINEAR, 2 * 10**7 // dimension**2) if is_linear else max(100, int(6300 / dimension**1.25))
    )
    try:
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", DataWarning)
            fit = fitted(
                cohort, inquiry.design(cohort, terms), method, None, inquiry.permutations, inquiry.seed, is_linear
            )
    except InputError as error:
        return _not_fitted(inquiry, names, f"The joint regression was not fitted. {error}")
    result = Answer(tables={"regression": fit.table, "effects": fit.effects})
    concerns = [warning.message.args[0] for warning in raised if isinstance(warning.message, DataWarning)]
    result.warnings = [concern for concern in concerns if concern.kind != "few subjects"]
    for slug, term in zip(slugs(names), terms, strict=True):
        others = [inquiry.term_label(other) for other in terms if other != term]
        title = f"{inquiry.title}: {inquiry.term_label(term)}" + (f", given {in_words(others)}" if others else "")
        result.figures[f"regression-{slug}"] = _figure(inquiry, fit, term, title)
    result.methods = (
        f"Quantile curves and latent correlations, corrected for ties (Fan et al. 2017), were modelled on "
        f"{in_words(names)} together by Fréchet regression (Park and Gaynanova, arXiv:2603.07014) in {scope}, with "
        "p-values adjusted across the variables and their dependence (Westfall and Young 1993)."
    )
    if is_linear and dimension > 2:
        result.methods += " That regression averaged the square roots of the correlation matrices."
    return result


def _not_fitted(inquiry: Inquiry, terms: list[str], reason: str) -> Answer:
    """The files are still written, and say why."""
    figures = {f"regression-{slug}": Chart(f"{inquiry.title}: {reason}", [], []) for slug in slugs(terms)}
    tables = dict.fromkeys(("regression", "effects"), pd.DataFrame({"note": [reason]}))
    return Answer(tables=tables, figures=figures, warnings=[Concern(reason, "not tested")])


def _figure(inquiry: Inquiry, fit: Regression, term: Term, title: str) -> Chart:
    """A column for each of the variables that it explains most, then one for the correlation."""
    shares = fit.table[fit.table["term"] == term_name(term)]["r_squared"].fillna(0).to_numpy()[: len(fit.variables)]
    shown, names = np.argsort(-shares, kind="stable")[:_MOST_VARIABLES], distinct(map(inquiry.label, fit.variables), 40)
    effects, note = fit.effects[fit.effects["term"] == term_name(term)], left_out(len(shown), len(names))
    curves = {
        j: effects[effects["variable"] == fit.variables[j]].groupby("contrast", sort=False) for j in shown.tolist()
    }
    title = plain(title, 200)
    if len(term) > 1:
        contrasts = distinct(effects["contrast"].unique()[: len(CATEGORIES)], 30)
        row = [_effects(own, CATEGORIES, names[j], "Interaction") for j, own in curves.items()]
        key = Key([(text, colour, "s") for text, colour in zip(contrasts, CATEGORIES, strict=False)])
        return Chart(title, [[*row[:-1], replace(row[-1], key=key if contrasts else None)]], [110], note=note)
    factor = fit.model.design.factors[term[0]]
    colours = _values_shown(fit.model.design.covariates[factor.name], factor)
    lines = [colours.get(group) for group in factor.levels[1:]] or [BLUE]
    ylabel = f"Difference from {plain(factor.levels[0], 16)}" if factor.levels else "Change per unit"
    top: list[Panel | None] = [_effects(own, lines, names[j], ylabel) for j, own in curves.items()]
    rows = _rows_at(fit, factor, list(colours))
    bottom = [_densities(fit.model.levels, fit.model.quantiles_at(rows, j), colours, names[j]) for j in curves]
    labels = distinct([value if factor.levels else f"{value:.4g}" for value in colours], 16)
    key = Key(
        [(text, c, "s") for text, c in zip(labels, colours.values(), strict=True)],
        plain(inquiry.label(factor.name), 18),
    )
    bottom[-1] = replace(bottom[-1], key=key)
    top += [_correlation(inquiry, fit, factor, list(colours))] if len(names) > 1 else []
    note = "; ".join(filter(None, [note, left_out(len(colours), len(factor.levels), "groups")]))
    return Chart(title, [top, bottom], [100, 85], 540 if len(names) > 1 else 320, note=note)


def _values_shown(values: pd.Series, factor: Factor) -> dict[Any, str]:
    """With their colours: the largest groups, or the 10th, 50th and 90th percentiles."""
    if factor.levels:
        return dict(zip(sorted(values.value_counts().index[:_MOST_GROUPS]), CATEGORIES, strict=False))
    points = np.unique(np.quantile(values, [0.1, 0.5, 0.9], method="nearest")).tolist()
    points = points if len(points) > 1 else [values.min(), values.max()]
    return dict(zip(points, named_shades(np.linspace(0, 0.85, len(points))), strict=True))


def _rows_at(fit: Regression, term: Factor, points: Any) -> Floats:
    """The other terms stay at their means."""
    return fit.model.design.rows_at(pd.DataFrame({term.name: points}))


def _effects(curves: Any, colours: Any, name: str, ylabel: str) -> Panel:
    marks: list[Mark] = [level(0, (0, 100))]
    for (_, curve), colour in zip(curves, colours, strict=False):
        inner = curve[curve["level"].between(0.01, 0.99)] if len(curve) > 10 else curve  # extremes dwarf the rest
        x, effect, low, high = inner[["level", "effect", "low_95", "high_95"]].to_numpy(dtype=float).T
        marks += [band(100 * x, low, high, colour), Line(100 * x, effect, colour)] if colour else []
    return Panel(marks, name, "Percentile", ylabel, (0, 100))


def _densities(levels: Floats, curves: Floats, colours: dict[Any, str], name: str) -> Panel:
    lines, constants = [], []
    for curve, colour in zip(curves, colours.values(), strict=True):
        values = np.interp((np.arange(400) + 0.5) / 400, levels, curve)
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            lines.append(Line(*curve_density(values, 0.7), colour))
        else:
            constants.append((values[0], colour))
    top = max((float(line.y.max()) for line in lines), default=1.0)
    lines += [Line([value] * 2, [0, top], colour) for value, colour in constants]
    return Panel(lines, "", name, "Predicted density", ylim=(0, 1.05 * top), yticks={})


def _correlation(inquiry: Inquiry, fit: Regression, term: Factor, points: list[Any]) -> Panel:
    """For the two variables whose fitted correlation changes most."""
    values, names = fit.model.design.covariates[term.name], distinct(fit.variables, 24)
    along = points if term.levels else np.linspace(values.min(), values.max(), 12)
    curves = fit.model.correlations_at(_rows_at(fit, term, along), 1e-4)
    change = np.triu(np.nan_to_num(np.fmax.reduce(curves) - np.fmin.reduce(curves)) + 1, 1)
    j, k = np.unravel_index(change.argmax(), change.shape)
    step = -(-len(values) // _MOST_POINTS)
    own, x = (fit.model.roots[::step, j] * fit.model.roots[::step, k]).sum(axis=1), values[::step]
    fitted_mark: Mark = Line(along, curves[:, j, k], VERMILION)
    ticks = None
    if term.levels:
        x = x.astype(object).map(dict(zip(points, range(len(points)), strict=True))) + np.linspace(-0.25, 0.25, len(x))
        ticks = {float(at): text for at, text in enumerate(distinct(points, 12))}
        fitted_mark = Dots(list(ticks), curves[:, j, k], VERMILION, 5)
    marks = Dots(x.to_numpy(dtype=float), own, GREY, 1.6, 0.6), fitted_mark
    return Panel(marks, f"{names[j]}, {names[k]}", plain(inquiry.label(term.name)), "Correlation", xticks=ticks)


QUESTION = Question(
    70,
    "All covariates in one model",
    answer,
    tables={
        "regression": "Tests in the joint model: each covariate is given all the others here, so its share and p can "
        "differ from those at the top. For each term and part, the share of that part which the term "
        "explains beyond the others, its p-value, and that p-value adjusted across the parts. The "
        "dependence is that of the latent correlations, corrected for ties.",
        "effects": "Effects on each quantile: in the joint model, with a pointwise 95% band.",
    },
    figures={
        "regression-*": "Each covariate is given all the others here, so this can differ from its answer at the top. "
        "Above: the effect on each percentile, with a pointwise 95% band, and the latent "
        "correlation that changes most, corrected for ties. Below: predicted densities for each group, or at the "
        "10th, 50th and 90th percentiles, with the other terms at their means."
    },
    only_files=("effects",),
    needs=("color_by", "adjust_for", "model"),
)
