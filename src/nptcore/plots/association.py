"""One term as a figure: the subjects themselves, and the aspects with their intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import Aspect
from nptcore.analysis.association.aspect_test import AspectTest
from nptcore.analysis.association.contrasts import Step
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.core.covariates import largest_groups
from nptcore.plots.canvas import Drawing, Figure, add_dots, panels
from nptcore.plots.colours import BLACK, BLUE, GREY, VERMILION
from nptcore.plots.text import distinct, left_out, plain, wrapped
from nptcore.support.arrays import Floats
from nptcore.support.headers import name_and_unit

_MOST_GROUPS, _MOST_ASPECTS = 6, 8
_NOUNS = {"dependence": "Correlation"}


@dataclass(frozen=True)
class _Subjects:
    """One value of each subject, against a number or a group."""

    x: pd.Series
    groups: list[str]  # those that are shown, in order; none for a number
    y: Floats
    xlabel: str
    ylabel: str


@dataclass(frozen=True)
class _Aspects:
    """In standard deviations between subjects, so that they share an axis."""

    labels: list[str]
    changes: Floats
    margins: Floats
    are_significant: list[bool]
    title: str


def association_figure(analysis: Analysis, test: TermTest) -> tuple[Drawing, str]:
    """With its caption."""
    found = test.aspects
    assert found
    ranked = found.ranked()
    contrast, leading = 0, analysis.most_varying_variables[0]
    if ranked and test.is_found and found.is_significant[ranked[0]]:  # or the picture would show what chance picked
        contrast, leading = ranked[0]
    values, label = _in_plain_units(analysis, found, leading)
    subjects = _subjects(analysis, test, contrast, values, label)
    shown = [position for _, position in ranked[:_MOST_ASPECTS]]
    spreads = found.values[:, shown].std(axis=0)
    aspects = _Aspects(
        distinct([aspect_label(analysis, found.aspects[position]) for position in shown], 30),
        found.changes[contrast, shown] / spreads,
        found.margins[contrast, shown] / spreads,
        (found.is_significant[contrast, shown] & test.is_found).tolist(),
        plain(comparison_words(analysis, found.contrasts.steps[contrast]), 90),
    )
    which = (
        f"the {len(shown)} of {len(ranked):,} aspects that stand out most"
        if len(ranked) > len(shown)
        else "each aspect"
    )
    caption = (
        f"Left: each dot is a subject, with no adjustment. Right: {which}, with 95% intervals that allow for looking "
        "at them all."
    )
    return partial(_figure, analysis.term_label(test.term), subjects, aspects), caption


def aspect_label(analysis: Analysis, aspect: Aspect) -> str:
    names = [name_and_unit(analysis.label(analysis.cohort.variables[variable]))[0] for variable in aspect.variables]
    return f"{_NOUNS.get(aspect.kind, aspect.kind.title())}: {', '.join(names)}"


def _in_plain_units(analysis: Analysis, found: AspectTest, position: int) -> tuple[Floats, str]:
    """Each subject's value of one aspect, and what to call it."""
    aspect = found.aspects[position]
    values = found.values[:, position]
    if aspect.kind not in ("average", "spread"):
        return values, plain(aspect_label(analysis, aspect), 60)
    (variable,) = aspect.variables
    name = plain(analysis.label(analysis.cohort.variables[variable]))
    if aspect.kind == "average":
        return values, f"Average of {name}"
    step = analysis.standardization
    scales = (np.exp(values) - found.spread_offsets[position]) * (step.spreads[variable] if step else 1)
    return np.sqrt(np.pi) * scales, f"Spread of {name}"  # for normal values, that is their SD


def _subjects(analysis: Analysis, test: TermTest, contrast: int, values: Floats, label: str) -> _Subjects:
    assert test.fit and test.aspects
    steps = test.aspects.contrasts.steps[contrast]
    covariates = test.fit.design.covariates.iloc[test.fit.rows]
    if numbers := [step.covariate for step in steps if step.start is None]:
        return _Subjects(covariates[numbers[0]], [], values, plain(analysis.label(numbers[0])), label)
    cells = covariates[[step.covariate for step in steps]].reset_index(drop=True)
    groups = pd.Series([" ".join(map(_as_text, cell)) for cell in cells.itertuples(index=False)])
    in_order = list(dict.fromkeys(groups[cells.sort_values(list(cells)).index]))
    compared = [str(steps[0].start), str(steps[0].end)] if len(steps) == 1 else []
    shown = list(dict.fromkeys([*compared, *largest_groups(groups, _MOST_GROUPS)]))[:_MOST_GROUPS]
    xlabel = plain(analysis.term_label(test.term))
    return _Subjects(groups, [group for group in in_order if group in shown], values, xlabel, label)


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _figure(title: str, subjects: _Subjects, aspects: _Aspects) -> Figure:
    note = left_out(len(subjects.groups), subjects.x.nunique(), "groups") if subjects.groups else ""
    widths = [1.6 if len(subjects.groups) > 3 else 1.0, 1.0]
    figure, axes = panels(title, (5.8, 2.7), 1, 2, note, width_ratios=widths)
    _add_subjects(axes[0, 0], subjects)
    _add_aspects(axes[0, 1], aspects)
    return figure


def _add_subjects(axis: Any, subjects: _Subjects) -> None:
    size, opacity = (3.0, 0.55) if len(subjects.y) < 1000 else (1.6, 0.3)
    axis.set(xlabel=wrapped(subjects.xlabel, 30), ylabel=wrapped(subjects.ylabel, 26))
    if not subjects.groups:
        add_dots(axis, subjects.x, subjects.y, BLUE, size, opacity)
        return
    places = subjects.x.map({group: place for place, group in enumerate(subjects.groups)}).to_numpy(dtype=float)
    scatter = 0.5 * (np.arange(len(places)) * 0.618 % 1 - 0.5)
    add_dots(axis, places + scatter, subjects.y, BLUE, size, opacity)
    for place in range(len(subjects.groups)):
        axis.plot([place - 0.35, place + 0.35], [subjects.y[places == place].mean()] * 2, color=BLACK, linewidth=1.5)
    letters = max(4, 26 // len(subjects.groups))
    axis.set_xticks(range(len(subjects.groups)), [wrapped(text, letters, 4) for text in distinct(subjects.groups, 20)])
    axis.set_xlim(-0.6, len(subjects.groups) - 0.4)


def _add_aspects(axis: Any, shown: _Aspects) -> None:
    rows = -np.arange(len(shown.labels))
    colours = [VERMILION if is_significant else GREY for is_significant in shown.are_significant]
    axis.axvline(0, color=BLACK, linewidth=0.6, linestyle="--")
    axis.hlines(rows, shown.changes - shown.margins, shown.changes + shown.margins, colours, linewidth=1.2)
    axis.scatter(shown.changes, rows, 14, colours, linewidths=0)
    axis.set_yticks(rows, shown.labels)
    axis.set(title=wrapped(shown.title, 24), xlabel="Difference, in SDs\nbetween subjects")


def comparison_words(analysis: Analysis, steps: Sequence[Step]) -> str:
    """Short, for a table or a figure."""
    parts = []
    for step in steps:
        change = f"a rise of {step.amount:,.10g}" if step.start is None else f"{step.end} minus {step.start}"
        parts.append(f"{analysis.label(step.covariate)}: {change}")
    return "; by ".join(parts)
