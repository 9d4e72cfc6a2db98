"""How does the distribution change with the covariates?"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nptcore.analysis.design import Factor
from nptcore.analysis.regression import Regression, fitted
from nptcore.errors import Concern, DataWarning, InputError
from nptcore.methods.euclidean import EuclideanNPT
from nptcore.report.question import Answer, Inquiry, Question, in_words
from nptcore.report.style import BLUE, CATEGORIES, CONTINUOUS, VERMILION, distinct, legend_beside, panels, plain, titled
from nptcore.support.arrays import Floats
from nptcore.support.formula import Term, term_name
from nptcore.support.storage import slugs

_MOST_LINEAR = 100_000  # subjects
_MOST_VARIABLES, _MOST_GROUPS, _MOST_POINTS = 3, 6, 2000


def answer(inquiry: Inquiry) -> Answer:
    dimension, terms = inquiry.cohort.dimension, inquiry.settings.all_terms
    names = list(map(term_name, terms))
    is_euclidean = isinstance(inquiry.method, EuclideanNPT)
    method = inquiry.method if is_euclidean else replace(inquiry.npt, ties="latent")
    # A Bures mean at each subject's covariates takes time in the square of their number.
    cohort, scope = inquiry.sample(
        _MOST_LINEAR if is_euclidean or dimension <= 2 else max(100, int(6300 / dimension**1.25))
    )
    try:
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", DataWarning)
            fit = fitted(cohort, inquiry.design(cohort, terms), method, None, inquiry.permutations, inquiry.seed)
    except InputError as error:
        return _not_fitted(inquiry, names, f"The joint regression was not fitted. {error}")
    result = Answer(tables={"regression": fit.table, "effects": fit.effects})
    concerns = [warning.message.args[0] for warning in raised if isinstance(warning.message, DataWarning)]
    result.warnings = [concern for concern in concerns if concern.kind != "few subjects"]
    for slug, term in zip(slugs(names), terms, strict=True):
        others = [inquiry.term_label(other) for other in terms if other != term]
        title = f"{inquiry.title}: {inquiry.term_label(term)}" + (f", given {in_words(others)}" if others else "")
        result.figures[f"regression-{slug}"] = titled(_figure(inquiry, fit, term), title)
    result.methods = (
        f"Quantile curves and latent correlations, corrected for ties (Fan et al. 2017), were modelled on "
        f"{in_words(names)} together by Fréchet regression (Park and Gaynanova, arXiv:2603.07014) in {scope}, with "
        "p-values adjusted across the variables and their dependence (Westfall and Young 1993)."
    )
    return result


def _not_fitted(inquiry: Inquiry, terms: list[str], reason: str) -> Answer:
    """The files are still written, and say why."""
    figures = {}
    for slug in slugs(terms):
        figure, (axis,) = panels(1, 1, 0.8)
        axis.set_axis_off()
        figures[f"regression-{slug}"] = titled(figure, f"{inquiry.title}: {reason}")
    tables = dict.fromkeys(("regression", "effects"), pd.DataFrame({"note": [reason]}))
    return Answer(tables=tables, figures=figures, warnings=[Concern(reason, "not tested")])


def _figure(inquiry: Inquiry, fit: Regression, term: Term) -> Figure:
    if len(term) == 1:
        return _main_effect(inquiry, fit, fit.model.design.factors[term[0]])
    effects, shown = fit.effects[fit.effects["term"] == term_name(term)], fit.variables[:_MOST_VARIABLES]
    figure, cells = panels(1, len(shown), 2.8)
    for cell, name in zip(cells, shown, strict=True):
        curves = effects[effects["variable"] == name].groupby("contrast", sort=False)
        for (_, curve), colour in zip(curves, CATEGORIES, strict=False):
            _draw_band(cell, curve, colour)
        cell.set(xlabel="Quantile level", ylabel="Interaction", title=plain(inquiry.label(name), 26))
    return figure


def _main_effect(inquiry: Inquiry, fit: Regression, term: Factor) -> Figure:
    """A column for each of the variables that it explains most, then one for the correlation."""
    shares = fit.table[fit.table["term"] == term.name]["r_squared"].fillna(0).to_numpy()[: len(fit.variables)]
    shown, has_pairs = sorted(np.argsort(-shares)[:_MOST_VARIABLES].tolist()), len(fit.variables) > 1
    figure, cells = panels(2, len(shown) + 1, 4.4)
    top, bottom, values = cells[: len(shown) + 1], cells[len(shown) + 1 :], fit.model.design.covariates[term.name]
    if term.levels:
        points = sorted(values.value_counts().index[:_MOST_GROUPS])
        labels, colours = distinct(points, 20), list[Any](CATEGORIES)
    else:
        points = np.unique(np.quantile(values, [0.1, 0.5, 0.9], method="nearest")).tolist()
        points = points if len(points) > 1 else [values.min(), values.max()]
        labels, colours = (
            [f"{point:.4g}" for point in points],
            list(colormaps[CONTINUOUS](np.linspace(0, 0.85, len(points)))),
        )
    rows, names = _rows_at(fit, term, points), distinct(map(inquiry.label, fit.variables), 26)
    for above, below, j in zip(top, bottom, shown, strict=False):
        _draw_effects(above, fit, term, j, dict(zip(points, colours, strict=False)))
        above.set(xlabel="Quantile level", title=names[j])
        _draw_densities(below, fit.model.levels, fit.model.quantiles_at(rows, j), colours)
        below.set(xlabel=names[j], ylabel="", yticks=[])
    top[0].set_ylabel(f"Difference from {plain(term.levels[0], 16)}" if term.levels else "Change per unit")
    bottom[0].set_ylabel("Predicted density")
    if has_pairs:
        _draw_correlation(top[-1], inquiry, fit, term, points, distinct(fit.variables, 18))
    top[-1].set_visible(has_pairs)
    bottom[-1].set_axis_off()
    handles = [bottom[-1].plot([], [], color=colour)[0] for colour in colours[: len(points)]]
    heading = plain(inquiry.label(term.name), 22) + f"\n({len(points)} largest groups)" * (
        len(points) < len(term.levels)
    )
    legend_beside(bottom[-1], handles, labels, title=heading, loc="center left", bbox_to_anchor=(0, 0.5))
    return figure


def _rows_at(fit: Regression, term: Factor, points: Any) -> Floats:
    """The other terms stay at their means."""
    return fit.model.design.rows_at(pd.DataFrame({term.name: points}))


def _draw_effects(axis: Axes, fit: Regression, term: Factor, variable: int, colours: dict[Any, Any]) -> None:
    effects = fit.effects[(fit.effects["term"] == term.name) & (fit.effects["variable"] == fit.variables[variable])]
    for group, (_, curve) in zip(term.levels[1:] or [None], effects.groupby("contrast", sort=False), strict=False):
        if colour := colours.get(group) if term.levels else BLUE:
            _draw_band(axis, curve, colour)


def _draw_band(axis: Axes, curve: pd.DataFrame, colour: Any) -> None:
    inner = curve[curve["level"].between(0.01, 0.99)] if len(curve) > 10 else curve  # extremes dwarf the rest
    axis.axhline(0, color="black", linewidth=0.6, linestyle="--")
    axis.fill_between(inner["level"], inner["low_95"], inner["high_95"], color=colour, alpha=0.2, linewidth=0)
    axis.plot(inner["level"], inner["effect"], color=colour, linewidth=1)


def _draw_densities(axis: Axes, levels: Floats, curves: Floats, colours: list[Any]) -> None:
    import seaborn

    for curve, colour in zip(curves, colours, strict=False):
        values = np.interp((np.arange(400) + 0.5) / 400, levels, curve)
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            seaborn.kdeplot(x=values, cut=0, bw_adjust=0.7, color=colour, linewidth=1, ax=axis)
        else:
            axis.axvline(values[0], color=colour, linewidth=1)


def _draw_correlation(
    axis: Axes, inquiry: Inquiry, fit: Regression, term: Factor, points: Any, names: list[str]
) -> None:
    """For the two variables whose fitted correlation changes most."""
    values = fit.model.design.covariates[term.name]
    along = points if term.levels else np.linspace(values.min(), values.max(), 12)
    curves = fit.model.correlations_at(_rows_at(fit, term, along), 1e-4)
    change = np.triu(np.nan_to_num(np.fmax.reduce(curves) - np.fmin.reduce(curves)) + 1, 1)
    j, k = np.unravel_index(change.argmax(), change.shape)
    step = -(-len(values) // _MOST_POINTS)
    own, x = (fit.model.roots[::step, j] * fit.model.roots[::step, k]).sum(axis=1), values[::step]
    if term.levels:
        x = x.astype(object).map(dict(zip(points, range(len(points)), strict=True))) + np.linspace(-0.25, 0.25, len(x))
        axis.set_xticks(range(len(points)), distinct(points, 8), rotation=90 * (len(points) > 3))
    axis.plot(x.astype(float), own, ".", color="grey", ms=2.5, mew=0, alpha=0.6, rasterized=len(own) > 1000)
    axis.plot(
        range(len(points)) if term.levels else along,
        curves[:, j, k],
        "o" if term.levels else "-",
        color=VERMILION,
        ms=4,
    )
    axis.set(xlabel=plain(inquiry.label(term.name), 24), ylabel="Latent correlation\n(corrected for ties)")
    axis.set_title(f"{names[j]},\n{names[k]}" if len(names[j] + names[k]) > 18 else f"{names[j]}, {names[k]}")


QUESTION = Question(
    70,
    "How does the distribution change?",
    answer,
    tables={
        "regression": "One model of all covariates. For each term and part: the share of that part which the term "
        "explains beyond the others, its p-value, and that p-value adjusted across the parts. The "
        "dependence is that of the latent correlations, corrected for ties.",
        "effects": "Each term's effect on each quantile, with a pointwise 95% band.",
    },
    figures={
        "regression-*": "Top: the effect on each quantile from 1% to 99%, with a pointwise 95% band, and the latent "
        "correlation that changes most, corrected for ties. Bottom: predicted densities for each group, or at the "
        "10th, 50th and 90th percentiles, with the other terms at their means. At most three variables are shown."
    },
    needs=("color_by", "adjust_for", "model"),
)
