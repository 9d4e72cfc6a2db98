"""The distributions themselves, group by group, in the form that shows them best."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

from nptcore.analysis.maps.density import contours
from nptcore.core.cohort import Cohort
from nptcore.support.arrays import Floats, Integers

_MOST_SUBJECTS, _MOST_ROWS = 200, 5000  # of a group, and of a subject
_FEW_VALUES = 12
_PILE = 0.2  # the share of rows at one value, from which a density would be a spike
_BINS = 160
_MOST_POINTS = 2500  # behind a group's contours


@dataclass(frozen=True)
class Distributions:
    kind: Literal["density", "shares", "quantiles", "contours"]
    grid: Floats  # values; or percentiles, for quantiles
    curves: dict[object, Floats]  # by group: a row for each subject; or, for contours, the points of their lines


def group_distributions(cohort: Cohort, variables: tuple[int, ...], groups: Mapping[object, Integers]) -> Distributions:
    """Of one variable, or of the dependence between two. `groups` holds positions in the cohort."""
    samples = {
        group: [_thinned(cohort.sample(index), _MOST_ROWS)[:, variables] for index in _thinned(own, _MOST_SUBJECTS)]
        for group, own in groups.items()
    }
    if len(variables) == 2:
        return Distributions("contours", np.empty(0), {group: _dependence(own) for group, own in samples.items()})
    pooled = np.concatenate([rows.ravel() for own in samples.values() for rows in own])
    values, counts = np.unique(pooled, return_counts=True)
    kind: Literal["density", "shares", "quantiles"]
    if len(values) <= _FEW_VALUES:
        kind, grid = "shares", values
        curves = {group: [100 * np.mean(rows == values, axis=0) for rows in own] for group, own in samples.items()}
    elif counts.max() > _PILE * len(pooled):
        kind, grid = "quantiles", np.arange(1.0, 99)
        curves = {group: [np.percentile(rows, grid) for rows in own] for group, own in samples.items()}
    else:
        low, high = np.quantile(pooled, [0.002, 0.995])
        high = min(high + 0.15 * (high - low), values[-1])  # so that a mode near the end is seen to fall again
        kind, edges = "density", np.linspace(low, high, _BINS + 1)
        grid = (edges[1:] + edges[:-1]) / 2
        least = max(edges[1] - edges[0], 0.7 * float(np.median(np.diff(values))))  # or rounding would show as ripples
        curves = {group: [_density(rows, edges, least) for rows in own] for group, own in samples.items()}
    return Distributions(kind, grid, {group: np.array(own) for group, own in curves.items()})


def _thinned(rows: Any, most: int) -> Any:
    """The golden ratio keeps the choice out of step with any rhythm."""
    return rows if len(rows) <= most else rows[(_golden_places(most) * len(rows)).astype(int)]


@cache
def _golden_places(count: int) -> Floats:
    return np.sort(np.arange(count) * 0.6180339887 % 1)


def _density(rows: Floats, edges: Floats, least_width: float) -> Floats:
    """A histogram, smoothed with Silverman's bandwidth."""
    ordered = np.sort(rows, axis=None)
    lower, upper = np.interp([0.25 * (len(rows) - 1), 0.75 * (len(rows) - 1)], np.arange(len(rows)), ordered)
    width = max(0.9 * min(rows.std(), (upper - lower) / 1.34) * len(rows) ** -0.2, least_width)
    step = edges[1] - edges[0]
    margin = _BINS // 2  # values beyond the edges shape the curve too
    counts = np.diff(np.searchsorted(ordered, edges[0] + step * np.arange(-margin, _BINS + margin + 1)))
    kernel = np.exp(-0.5 * (np.arange(-margin, margin + 1) * step / width) ** 2)
    return np.asarray(np.convolve(counts, kernel, "valid") / (len(rows) * width * np.sqrt(2 * np.pi)))


def _dependence(samples: list[Floats]) -> Floats:
    """Normal scores within each subject leave only the dependence. Ties are broken at random."""
    from scipy.special import ndtri

    rng = np.random.default_rng(0)
    shuffled = [rng.permutation(rows) for rows in samples]
    ranks = [
        np.column_stack([np.lexsort([rng.random(len(own)), own]).argsort() for own in rows.T]) for rows in shuffled
    ]
    scores = np.vstack([ndtri((own + 0.5) / len(own)) for own in ranks])
    return contours(_thinned(scores, _MOST_POINTS), (0.1, 0.5))
