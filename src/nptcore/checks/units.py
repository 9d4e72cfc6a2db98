"""Subjects in two units. A unit is blamed only if an empty gap parts them, and their ratio is that of two units."""

import math
import re

import numpy as np

from nptcore.checks.variable import Variable, middle
from nptcore.support.advice import setting
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.messages import Concern

LEAST_GAP = 1.4  # the ratio across the gap
_FACTORS = (7.5, 10, 18, 24, 28.35, 38.67, 60)  # kPa, tens, glucose, days, ounces, cholesterol and minutes
_ANY_ABOVE = 50
_BY_NAME = {"weight|mass": 2.205, "height|length|waist": 2.54, "temp": 2.66}  # ratios that groups can have too
_MOST_EXAMINED = 60  # subjects, one by one


def two_units(column: Variable, subject: str | None) -> tuple[list[Concern], Flags]:
    """The concern, if any, and the rows that it explains. `subject` is the column of ids, or None for a covariate."""
    is_positive = bool(column.means.min() > 0 and middle(column.lows) > 0)
    scales = column.means if is_positive else column.highs - column.lows
    usable = np.flatnonzero((scales > 0) & (column.sizes >= (1 if is_positive else 10)))
    if len(usable) < 4 or (subject and middle(column.sizes) < 3):
        return [], np.zeros(0, dtype=bool)
    order = usable[np.argsort(scales[usable])]
    logs = np.log(scales[order])
    cut = int(np.diff(logs).argmax()) + 1
    fewer, more = sorted((order[:cut], order[cut:]), key=len)
    if not _is_a_unit(logs[:cut], logs[cut:], column.name) or (subject is None and np.ptp(scales[more]) == 0):
        return [], np.zeros(0, dtype=bool)
    if len(usable) < 8 and is_positive and column.highs[order[:cut]].max() > column.lows[order[cut:]].min():
        return [], np.zeros(0, dtype=bool)  # so few subjects are weak evidence, unless no values overlap
    # One wild value moves a subject's mean and range, but not its quartiles.
    ours, theirs = (_typical_scales(column, side, is_positive) for side in (fewer, more))
    ratio = max(middle(scales[fewer]) / middle(scales[more]), middle(scales[more]) / middle(scales[fewer]))
    if not (middle(ours) > 0 < middle(theirs) and abs(math.log(middle(ours) / middle(theirs))) > 0.7 * math.log(ratio)):
        return [], np.zeros(0, dtype=bool)
    if subject and not _have_one_shape(column, fewer, more):
        return [], np.zeros(0, dtype=bool)
    rows, names = (
        np.repeat(np.isin(np.arange(len(scales)), fewer), column.sizes),
        [column.ids[at] for at in sorted(fewer)],
    )
    advice = "Convert them in the file"
    if subject and len(names) <= min(8, max(1, len(scales) // 5)):  # more might be a whole arm of the study
        advice += f", or leave them out with {setting('where', {subject: {'not': names}})}"
    message = (
        f"In column {column.name!r}, {column.named(sorted(fewer))} may have a wrong unit: values from "
        f"{column.values[rows].min():zg} to {column.values[rows].max():zg}, where the others have "
        f"{column.lows[more].min():zg} to {column.highs[more].max():zg}, a ratio of about {ratio:.3g}. {advice}."
    )
    return [Concern(message, "far subject", column.name)], rows


def _have_one_shape(column: Variable, fewer: Integers, more: Integers) -> bool:
    """A unit changes neither the share of zeros nor the skew. A watch that lay on a table changes both."""
    shapes = []
    for subjects in (fewer, more):
        samples = [column.own(at) for at in subjects[:: len(subjects) // _MOST_EXAMINED + 1]]
        shapes.append([np.mean([np.mean(test(own)) for own in samples]) for test in (_is_zero, _is_below_its_mean)])
    rows = min(column.sizes[fewer].sum(), column.sizes[more].sum())
    return bool(np.abs(np.diff(shapes, axis=0)).max() < 0.12 + 1.5 / math.sqrt(rows))


def _is_zero(values: Floats) -> Flags:
    return np.asarray(values == 0)


def _is_below_its_mean(values: Floats) -> Flags:
    return np.asarray(values < values.mean())


def is_a_difference_of_groups(values: Floats, offsets: Integers, groups: Integers) -> bool:
    """Whether the gap between subjects parts whole groups, by a ratio that is not exactly that of two units."""
    means = np.add.reduceat(values, offsets[:-1]) / np.diff(offsets)
    ranges = np.maximum.reduceat(values, offsets[:-1]) - np.minimum.reduceat(values, offsets[:-1])
    logs = np.log((means if means.min() > 0 else ranges).clip(1e-300))
    ordered = np.sort(logs)
    is_high = logs > ordered[np.diff(ordered).argmax()]
    if min(is_high.sum(), (~is_high).sum()) < 3 or set(groups[is_high]) & set(groups[~is_high]) - {-1}:
        return False
    step = middle(logs[is_high]) - middle(logs[~is_high])
    error = math.sqrt(sum(logs[side].var() / side.sum() for side in (is_high, ~is_high)))
    factors = [*_FACTORS, *_BY_NAME.values(), 88.4, 100, 1000, 3600, 10**6]
    return not (error < 0.06 and any(abs(step - math.log(factor)) < 0.02 + 2.5 * error for factor in factors))


def _is_a_unit(lower: Floats, upper: Floats, name: str) -> bool:
    """The arguments are sorted logarithms."""
    gap, step = upper[0] - lower[-1], middle(upper) - middle(lower)
    deviations = np.concatenate([lower - lower.mean(), upper - upper.mean()])
    spread = math.sqrt(deviations @ deviations / (len(deviations) - 2))
    is_split = min(len(lower), len(upper)) >= 3 and step > 8 * spread
    if gap < math.log(LEAST_GAP) or gap < (1.5 if is_split else 3.5 + 12 / len(deviations)) * spread:
        return False
    factors = [*_FACTORS, *(factor for words, factor in _BY_NAME.items() if re.search(words, name.lower()))]
    slack = 0.08 + 2.5 * spread * math.sqrt(1 / len(lower) + 1 / len(upper))
    can_be_told = is_split or spread < 0.35  # among subjects that differ widely, any ratio is near some factor
    fits = can_be_told and any(abs(step - math.log(factor)) < min(slack, 0.45) for factor in factors)
    return bool(fits or step > math.log(_ANY_ABOVE))


def _typical_scales(column: Variable, subjects: Integers, is_positive: bool) -> Floats:
    chosen = subjects[:: len(subjects) // _MOST_EXAMINED + 1]
    lower, middle, upper = np.transpose([np.quantile(column.own(at), [0.25, 0.5, 0.75]) for at in chosen])
    return np.asarray(middle if is_positive else upper - lower)
