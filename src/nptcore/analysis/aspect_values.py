"""The aspects of each subject's distribution: average, spread, skew and tails of each variable, and each dependence.

A variable's four come from its L-moments (Hosking 1990), which one extreme value sways far less than ordinary moments.
A pair's is its latent correlation, corrected for ties.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from nptcore.analysis.pieces import Responses
from nptcore.analysis.term_fit import TermFit
from nptcore.core.cohort import Cohort
from nptcore.distances.npt import NPT
from nptcore.support.arrays import Floats

KINDS = ("average", "spread", "skew", "tails")  # of one variable
_FAMILIES = {"skew": "shape", "tails": "shape"}
_SPREAD_OFFSET = 0.2  # of the usual L-scale; it keeps a nearly constant subject from being an extreme one
_LEGENDRE = np.array([[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]])


@dataclass(frozen=True)
class Aspect:
    kind: str  # one of KINDS, or "dependence"
    variables: tuple[int, ...]  # positions in the cohort

    @property
    def family(self) -> str:
        return _FAMILIES.get(self.kind, self.kind)


class AspectValues:
    """Made once for whole subjects, and once for each size of piece."""

    def __init__(self, cohort: Cohort, seed: int, untied: NPT | None = None) -> None:
        """`untied` is a method with ties="latent" whose summaries are already at hand."""
        self.cohort = cohort
        self.untied = untied or NPT(2, ties="latent")
        self.aspects = all_aspects(cohort.dimension)
        self._responses = Responses(cohort, self._measure, seed)

    def of(self, fit: TermFit) -> Floats:
        """A row for each of the fit's subjects, and a column for each aspect. Averages are in the input's units."""
        return self._responses.of(fit.subjects, fit.piece_size).arrays["aspects"]

    @cached_property
    def _moments(self) -> Floats:
        return l_moments(self.cohort)

    @cached_property
    def spread_offsets(self) -> Floats:
        """What is added to each variable's L-scale."""
        scales = np.nan_to_num(self._moments[:, 1])
        typical = np.minimum(scales, np.quantile(scales, 0.9, axis=0)).mean(axis=0)
        return np.asarray(_SPREAD_OFFSET * np.where(typical > 0, typical, scales.mean(axis=0)) + 1e-300)

    @cached_property
    def whole(self) -> Floats:
        """Of the subjects uncut. NaN where an aspect does not exist."""
        return measure_aspects(self.cohort, self._moments, self.spread_offsets, self.untied)

    @cached_property
    def means(self) -> Floats:
        return np.asarray(np.nansum(self.whole, axis=0) / np.isfinite(self.whole).sum(axis=0).clip(1))

    def _measure(self, cohort: Cohort) -> tuple[dict[str, Floats], None]:
        """Logarithms and ratios are taken piece by piece, so that their bias is the same for every subject.

        Where an aspect does not exist, as the correlation with a constant, the cohort's mean stands in.
        """
        values = (
            self.whole
            if cohort is self.cohort
            else measure_aspects(cohort, l_moments(cohort), self.spread_offsets, self.untied)
        )
        return {"aspects": np.where(np.isnan(values), self.means, values)}, None


def all_aspects(dimension: int) -> list[Aspect]:
    """The averages come first."""
    own = [Aspect(kind, (variable,)) for kind in KINDS for variable in range(dimension)]
    return own + [Aspect("dependence", pair) for pair in combinations(range(dimension), 2)]


def aspect_columns(aspects: Sequence[Aspect], variables: Sequence[str]) -> dict[str, list[str | None]]:
    """How tables name them."""
    return {
        "aspect": [aspect.kind for aspect in aspects],
        "variable": [variables[aspect.variables[0]] for aspect in aspects],
        "other_variable": [variables[own.variables[1]] if own.kind == "dependence" else None for own in aspects],
    }


def measure_aspects(cohort: Cohort, moments: Floats, spread_offsets: Floats, untied: NPT) -> Floats:
    means, scales, third, fourth = moments.swapaxes(0, 1)
    if step := cohort.standardization:
        means = means * step.spreads + step.centres
    offset_scales = scales + spread_offsets
    columns = [means, np.log(offset_scales), third / offset_scales, fourth / offset_scales]
    if cohort.dimension > 1:
        first, second = np.triu_indices(cohort.dimension, 1)
        taus = untied.prepare(cohort).summaries.tau[:, first, second]
        exists = (scales[:, first] > 0) & (scales[:, second] > 0)
        columns.append(np.where(exists, np.sin(np.pi / 2 * taus), np.nan))
    return np.hstack(columns)


def l_moments(cohort: Cohort) -> Floats:
    """Of shape (subjects, 4, variables). The k-th is NaN for a subject with fewer than k observations."""
    moments = np.empty((len(cohort), 4, cohort.dimension))
    for subjects, ordered in cohort.sorted_batches():
        middles = ordered[:, :, ordered.shape[2] // 2].copy()
        ordered -= middles[:, :, None]  # so that a constant has an L-scale of exactly 0
        found = ordered @ _weights(ordered.shape[2]).T
        found[:, :, 0] += middles
        moments[subjects] = found.transpose(1, 2, 0)
    return moments


def _weights(size: int) -> Floats:
    """Of the sorted values, for the unbiased estimates."""
    powers = np.zeros((4, size))
    powers[0] = 1
    for order in range(1, min(size, 4)):
        powers[order] = powers[order - 1] * (np.arange(size) - order + 1) / (size - order)
    weights: Floats = _LEGENDRE @ powers / size
    weights[size:] = np.nan
    return weights


def family_penalties(aspects: list[Aspect]) -> Floats:
    """A weighted Bonferroni on the scale of t², so that a family's share of the level does not grow with its size."""
    _, families, sizes = np.unique([aspect.family for aspect in aspects], return_inverse=True, return_counts=True)
    return np.asarray(2 * np.log(sizes[families]))
