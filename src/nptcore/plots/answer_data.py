"""What one term's figure shows, as plain data."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import KINDS, Aspect
from nptcore.analysis.association.aspect_test import AspectTest
from nptcore.analysis.association.contrasts import Step
from nptcore.analysis.association.distributions import group_distributions
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.core.covariates import largest_groups, two_values_as_groups
from nptcore.plots.answer import AspectGrid, Forest, Subjects, answer_figure
from nptcore.plots.canvas import Drawing
from nptcore.plots.labels import aspect_label, comparison_words, rise_words
from nptcore.plots.text import distinct, plain
from nptcore.support.arrays import Floats
from nptcore.support.headers import name_and_unit
from nptcore.support.ids import positions
from nptcore.support.messages import counted

_MOST_GROUPS, _MOST_LEVELS, _MOST_VARIABLES = 6, 3, 12
_MOST_IN_A_FOREST = 15  # aspects
_CURVES = {
    "contours": "A: contours hold 50% and 90% of each group's rows, after each subject's values were made normal "
    "scores.",
    "other": "A: thin lines are subjects, and thick ones their mean.",
}


def answer_drawing(analysis: Analysis, test: TermTest) -> tuple[Drawing, str]:
    """With its caption."""
    found = test.aspects
    assert found and test.fit
    ranked = found.ranked()
    contrast, leading = 0, analysis.most_varying_variables[0]
    if ranked and test.is_found and found.is_significant[ranked[0]]:  # or the picture would show what chance picked
        contrast, leading = ranked[0]
    subjects = _subjects(analysis, test, contrast, leading)
    variables, cells = (
        found.aspects[leading].variables,
        pd.Series(test.fit.subjects).groupby([subjects.levels, subjects.groups], observed=True),
    )
    in_study = positions(analysis.cohort.ids, analysis.tester.cohort.ids)  # the tested subjects may be a sample
    shapes = group_distributions(analysis.cohort, variables, {cell: in_study[own.to_numpy()] for cell, own in cells})
    names = [plain(analysis.label(analysis.cohort.variables[variable])) for variable in variables]
    tested = (
        _forest(analysis, test, contrast)
        if len(found.aspects) <= _MOST_IN_A_FOREST
        else _grid(analysis, test, contrast)
    )
    marks = "orange marks" if isinstance(tested, Forest) else "a frame marks"
    caption = [
        _CURVES.get(shapes.kind, _CURVES["other"]),
        "B: each dot is a subject, with no "
        f"adjustment{', and grey lines join a person' if subjects.people is not None else ''}.",
        f"C: {marks} what stands out after allowing for all {len(ranked):,} aspects"
        + ("; bars are simultaneous 95% intervals." if isinstance(tested, Forest) else "."),
        *filter(None, [subjects.note, tested.note]),
    ]
    title = "Synthetic data" if analysis.study.synthetic else ""
    return partial(answer_figure, title, shapes, names, subjects, tested), " ".join(caption)


def _subjects(analysis: Analysis, test: TermTest, contrast: int, position: int) -> Subjects:
    assert test.fit and test.aspects
    design = test.fit.design
    covariates = design.covariates.iloc[test.fit.rows].reset_index(drop=True)
    *outer, inner = sorted(
        test.aspects.contrasts.steps[contrast],
        key=lambda step: (step.start is None, design.varies_within_people(step.covariate)),
    )
    groups = _groups(covariates[inner.covariate], inner, _MOST_GROUPS)
    levels = pd.Series("", covariates.index, "category")
    if outer:
        levels = _groups(covariates[outer[0].covariate], outer[0], _MOST_LEVELS)
    values, label = _in_plain_units(analysis, test.aspects, position)
    hidden = int((groups.isna() | levels.isna()).sum())
    return Subjects(
        groups,
        levels,
        covariates[inner.covariate].to_numpy() if inner.start is None else None,
        values,
        test.fit.comparison.people if design.varies_within_people(inner.covariate) else None,
        plain(analysis.label(inner.covariate)),
        plain(analysis.label(outer[0].covariate)) if outer else "",
        label,
        f"A and B leave out {counted(hidden, 'subject')} of other groups." if hidden else "",
    )


def _groups(values: pd.Series, step: Step, most: int) -> pd.Series:
    """As categories: the groups that are compared and the largest others; or the thirds of a number."""
    if step.start is None:
        thirds = pd.qcut(values, 3, labels=False, duplicates="drop") if values.nunique() > 3 else values
        if thirds.nunique() < 2:  # most share one value
            thirds = np.sign(values - values.median())
        spans = _rounded_apart(values.groupby(thirds).agg(["min", "max"]))
        names = spans["min"].where(spans["min"] == spans["max"], spans["min"] + " to " + spans["max"])
        return pd.Series(pd.Categorical(thirds.map(names), names.unique()))
    texts = two_values_as_groups(values)
    compared = [step.start, step.end]
    shown = compared + largest_groups(texts[~texts.isin(compared)], most - len(compared))
    in_order = [group for group in largest_groups(texts, len(texts)) if group in shown]
    return pd.Series(pd.Categorical(texts.astype(object).where(texts.isin(shown)), in_order))


def _rounded_apart(ends: pd.DataFrame) -> pd.DataFrame:
    """As text, with the fewest digits from three on that keep different values different."""
    for digits in range(3, 13):
        rounded = ends.map(f"{{:.{digits}g}}".format).astype(float)
        if len(np.unique(rounded)) == len(np.unique(ends)):
            break
    return rounded.map(lambda end: f"{end:,.12g}".replace("-", "−"))


def _in_plain_units(analysis: Analysis, found: AspectTest, position: int) -> tuple[Floats, str]:
    """Each subject's value of one aspect, and what to call it."""
    aspect = found.aspects[position]
    values = found.values[:, position]
    if aspect.kind not in ("average", "spread"):
        return values, plain(aspect_label(analysis, aspect))
    (variable,) = aspect.variables
    name = plain(analysis.label(analysis.cohort.variables[variable]))
    if aspect.kind == "average":
        return values, f"Average of {name}"
    step = analysis.standardization
    scales = (np.exp(values) - found.spread_offsets[position]) * (step.spreads[variable] if step else 1)
    return np.sqrt(np.pi) * scales, f"Spread of {name}"  # for normal values, that is their SD


def _forest(analysis: Analysis, test: TermTest, contrast: int) -> Forest:
    found = test.aspects
    assert found
    shown = sorted(
        (position for _, position in found.ranked()),
        key=lambda at: (len(found.aspects[at].variables), found.aspects[at].variables, at),
    )
    spreads = found.values[:, shown].std(axis=0)
    return Forest(
        distinct([_short_label(analysis, found.aspects[position]) for position in shown], 26),
        found.changes[contrast, shown] / spreads,
        found.margins[contrast, shown] / spreads,
        (found.is_significant[contrast, shown] & test.is_found).tolist(),
        _what_is_compared(analysis, found.contrasts.steps[contrast]),
    )


def _short_label(analysis: Analysis, aspect: Aspect) -> str:
    """An aspect of all the variables need not name them."""
    label = aspect_label(analysis, aspect)
    if len(aspect.variables) == analysis.cohort.dimension:
        return label.partition(":")[0]
    return label.replace("Correlation:", "Corr.:")


def _what_is_compared(analysis: Analysis, steps: Sequence[Step]) -> str:
    if len(steps) > 1:
        return f"Its differences are those of the interaction ({comparison_words(analysis, steps)})."
    (step,) = steps
    groups = f"{step.end} minus {step.start}, in {analysis.label(step.covariate)}"
    change = rise_words(analysis, step) if step.start is None else groups
    return f"Its differences are {change}."


def _grid(analysis: Analysis, test: TermTest, contrast: int) -> AspectGrid:
    """A variable's last cell is that of its correlations which stands out most."""
    found, count = test.aspects, analysis.cohort.dimension
    assert found
    with np.errstate(invalid="ignore", divide="ignore"):
        strengths = np.nan_to_num(found.changes[contrast] / found.margins[contrast])
    own = np.arange(len(KINDS) * count).reshape(len(KINDS), count).T
    pairs = np.zeros((count, count), dtype=np.int64)
    pairs[np.triu_indices(count, 1)] = np.arange(own.size, len(found.aspects))
    pairs = (pairs + pairs.T)[~np.eye(count, dtype=bool)].reshape(count, -1)
    cells = np.column_stack([own, pairs[np.arange(count), np.abs(strengths[pairs]).argmax(axis=1)]])
    shown = np.sort(np.argsort(-np.abs(strengths[cells]).max(axis=1), kind="stable")[:_MOST_VARIABLES])
    names = [name_and_unit(analysis.label(analysis.cohort.variables[variable]))[0] for variable in shown]
    note = _what_is_compared(analysis, found.contrasts.steps[contrast])
    note += " The last column has each variable's most different correlation."
    if count > len(shown):
        note += f" The {len(shown)} of {count} variables that differ most are shown."
    is_significant = found.is_significant[contrast] & test.is_found
    return AspectGrid(distinct(names, 14), strengths[cells[shown]], is_significant[cells[shown]], note)
