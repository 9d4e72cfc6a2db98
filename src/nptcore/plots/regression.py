"""One term of the joint model as a figure: its effects, the predicted densities, and a correlation."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.maps.density import curve_density
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.regression.fit import Regression
from nptcore.core.covariates import largest_groups
from nptcore.plots.canvas import (
    COLUMN_WIDTH,
    PAGE_WIDTH,
    Drawing,
    Figure,
    add_dots,
    add_legend,
    add_zero_line,
    inner_levels,
    panels,
    shades,
)
from nptcore.plots.colours import BLUE, CATEGORIES, GREY, VERMILION
from nptcore.plots.text import distinct, left_out, plain, wrapped
from nptcore.stats.design import Factor
from nptcore.support.arrays import Floats
from nptcore.support.formula import Term, term_name

_MOST_VARIABLES = 2
_MOST_GROUPS = 6
_MOST_POINTS = 2000


@dataclass(frozen=True)
class _Variable:
    name: str
    effects: pd.DataFrame
    predicted: Floats | None = None  # a quantile curve for each value that is shown


@dataclass(frozen=True)
class _Correlation:
    """Of the two variables whose fitted correlation changes most."""

    title: str
    covariate: pd.Series
    own: Floats
    along: Any
    fitted: Floats


def regression_figure(analysis: Analysis, fit: Regression, term: Term, title: str) -> Drawing:
    """A column for each of the variables that the term explains most, then one for the correlation."""
    shares = fit.table[fit.table["term"] == term_name(term)]["r_squared"].fillna(0).to_numpy()[: len(fit.variables)]
    shown = np.argsort(-shares, kind="stable")[:_MOST_VARIABLES].tolist()
    names = distinct(map(analysis.label, fit.variables), 48)
    effects = fit.effects[fit.effects["term"] == term_name(term)]
    own = {j: effects[effects["variable"] == fit.variables[j]] for j in shown}
    note = left_out(len(shown), len(names))
    if len(term) > 1:
        return partial(_interaction_figure, title, note, [_Variable(names[j], own[j]) for j in shown])
    factor = fit.model.design.factors[term[0]]
    values = _values_shown(fit.model.design.covariates[factor.name], factor)
    rows = _rows_at(fit, factor, values)
    variables = [_Variable(names[j], own[j], fit.model.quantiles_at(rows, j)) for j in shown]
    correlation = _correlation(fit, factor, values) if len(names) > 1 else None
    note = "; ".join(filter(None, [note, left_out(len(values), len(factor.levels), "groups")]))
    label = analysis.label(factor.name)
    return partial(_figure, title, note, factor, label, values, fit.model.levels, variables, correlation)


def _values_shown(values: pd.Series, factor: Factor) -> list[Any]:
    """The largest groups, or the 10th, 50th and 90th percentiles."""
    if factor.levels:
        return largest_groups(values, _MOST_GROUPS)
    points: list[Any] = np.unique(np.quantile(values, [0.1, 0.5, 0.9], method="nearest")).tolist()
    return points if len(points) > 1 else [values.min(), values.max()]


def _rows_at(fit: Regression, term: Factor, points: Any) -> Floats:
    """The other terms stay at their means."""
    return fit.model.design.rows_at(pd.DataFrame({term.name: points}))


def _correlation(fit: Regression, term: Factor, groups: list[Any]) -> _Correlation:
    values = fit.model.design.covariates[term.name]
    along = groups if term.levels else np.linspace(values.min(), values.max(), 12)
    curves = fit.model.correlations_at(_rows_at(fit, term, along), 1e-4)
    change = np.triu(np.nan_to_num(np.fmax.reduce(curves) - np.fmin.reduce(curves)) + 1, 1)
    j, k = np.unravel_index(change.argmax(), change.shape)
    step = -(-len(values) // _MOST_POINTS)
    own = (fit.model.roots[::step, j] * fit.model.roots[::step, k]).sum(axis=1)
    names = distinct(fit.variables, 24)
    return _Correlation(f"{names[j]}, {names[k]}", values[::step], own, along, curves[:, j, k])


def _interaction_figure(title: str, note: str, variables: list[_Variable]) -> Figure:
    figure, axes = panels(title, (PAGE_WIDTH, 2.5), 1, len(variables), note)
    for axis, variable in zip(axes[0], variables, strict=True):
        _add_effects(axis, variable, CATEGORIES, "Interaction")
    contrasts = distinct(variables[0].effects["contrast"].unique()[: len(CATEGORIES)], 30)
    if contrasts:
        add_legend(axes[0, -1], [(text, colour, "s") for text, colour in zip(contrasts, CATEGORIES, strict=False)])
    return figure


def _figure(
    title: str,
    note: str,
    factor: Factor,
    label: str,
    values: list[Any],
    levels: Floats,
    variables: list[_Variable],
    correlation: _Correlation | None,
) -> Figure:
    columns = len(variables) + bool(correlation)
    figure, axes = panels(title, (PAGE_WIDTH if correlation else COLUMN_WIDTH, 4.2), 2, columns, note)
    if factor.levels:
        colours = dict(zip(values, CATEGORIES, strict=False))
        lines = [colours.get(group) for group in factor.levels[1:]]
        ylabel = f"Difference from {plain(factor.levels[0], 16)}"
        texts = values
    else:
        colours = dict(zip(values, shades(np.linspace(0, 0.85, len(values))), strict=True))
        lines = [BLUE]
        ylabel = "Change per unit"
        texts = [f"{value:.4g}" for value in values]
    for column, variable in enumerate(variables):
        _add_effects(axes[0, column], variable, lines, ylabel)
        _add_densities(axes[1, column], variable, levels, list(colours.values()))
    entries = [(text, colour, "s") for text, colour in zip(distinct(texts, 16), colours.values(), strict=True)]
    if correlation:
        _add_correlation(axes[0, -1], correlation, factor, label)
        axes[1, -1].set_axis_off()
    add_legend(axes[1, -1], entries, wrapped(plain(label), 18), corner="upper left" if correlation else "")
    return figure


def _add_effects(axis: Any, variable: _Variable, colours: Any, ylabel: str) -> None:
    add_zero_line(axis)
    for (_, curve), colour in zip(variable.effects.groupby("contrast", sort=False), colours, strict=False):
        if colour:
            inner = curve[inner_levels(curve["level"])]
            level, effect, low, high = (
                inner[["level", "effect", "curve_low_95", "curve_high_95"]].to_numpy(dtype=float).T
            )
            axis.fill_between(100 * level, low, high, color=colour, alpha=0.2, linewidth=0)
            axis.plot(100 * level, effect, color=colour)
    axis.set(title=wrapped(variable.name, 20), xlabel="Percentile", ylabel=wrapped(ylabel, 20), xlim=(0, 100))


def _add_densities(axis: Any, variable: _Variable, levels: Floats, colours: list[Any]) -> None:
    for curve, colour in zip(np.asarray(variable.predicted), colours, strict=True):
        values = np.interp((np.arange(400) + 0.5) / 400, levels, curve)
        if np.ptp(values) > 1e-9 * np.abs(values).max():
            axis.plot(*curve_density(values, 0.7), color=colour)
        else:
            axis.axvline(values[0], color=colour)
    axis.set(xlabel=wrapped(variable.name, 26), ylabel="Predicted density", yticks=[])
    axis.set_ylim(bottom=0)


def _add_correlation(axis: Any, shown: _Correlation, factor: Factor, label: str) -> None:
    if factor.levels:
        places = shown.covariate.astype(object).map({group: place for place, group in enumerate(shown.along)})
        add_dots(axis, places.to_numpy(dtype=float) + np.linspace(-0.25, 0.25, len(places)), shown.own, GREY, 1.6, 0.6)
        add_dots(axis, range(len(shown.along)), shown.fitted, VERMILION, 5)
        letters = max(4, 26 // len(shown.along))
        axis.set_xticks(range(len(shown.along)), [wrapped(text, letters) for text in distinct(shown.along, 12)])
    else:
        add_dots(axis, shown.covariate, shown.own, GREY, 1.6, 0.6)
        axis.plot(shown.along, shown.fitted, color=VERMILION)
    axis.set(title=wrapped(shown.title, 20), xlabel=wrapped(plain(label), 26), ylabel="Correlation")
