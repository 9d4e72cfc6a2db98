"""Does the quick distance follow exact transport on this cohort?"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nptcore.analysis.diagnostics.spot_check import (
    SampledPairs,
    exact_noise,
    is_clear_of,
    sample_pairs,
    share_of_extremes,
    spearman_interval,
)
from nptcore.analysis.prepared import MOST_DRAWN, Analysis, once_per_analysis
from nptcore.core.matrix import pair_count
from nptcore.distances.euclidean import EuclideanNPT
from nptcore.distances.exact import Exact
from nptcore.distances.exact.native import are_compiled
from nptcore.distances.features import Variant
from nptcore.distances.npt import NPT
from nptcore.support.arrays import spearman
from nptcore.support.threads import serial_blas

CLOSE, POOR = 0.95, 0.8  # Spearman correlations
_MOST_EXAMINED = 5000  # subjects
_MOST_NOISE = 0.5
_MOST_COSTS_FOR_POT = 20_000_000  # POT solves so few in less time than our solvers take to compile
_MOST_EXCESS = 0.2  # of the distances, from the weight that extremes get beyond their due


@dataclass(frozen=True)
class Agreement:
    """Of one method with exact transport."""

    method: str
    pairs: int = 0
    spearman: float = np.nan
    low_95: float = np.nan
    high_95: float = np.nan
    median_squared_ratio: float = np.nan
    subjects_thinned: int = 0


@dataclass(frozen=True)
class Accuracy:
    sampled: SampledPairs
    agreements: dict[str, Agreement]
    reference_noise: float = np.nan  # the share of a typical exact distance that is sampling noise; only if it matters

    @property
    def has_a_noisy_reference(self) -> bool:
        return bool(self.reference_noise >= _MOST_NOISE)


@dataclass(frozen=True)
class DrivingExtremes:
    share: float  # of the distances between the variables' distributions, from subjects' maxima and minima
    variable: str  # with most of that
    grid_size: int


def check_accuracy(analysis: Analysis) -> Accuracy:
    euclidean = analysis.method if isinstance(analysis.method, EuclideanNPT) else EuclideanNPT()
    variants: list[Variant] = [analysis.npt, replace(analysis.npt, dependence="covariance"), euclidean]
    pairs = analysis.settings.spot_check
    if not pairs:
        sampled = SampledPairs(np.empty(0), {method.name: np.empty(0) for method in variants}, 0)
        return Accuracy(sampled, {name: Agreement(name) for name in sampled.squared})
    is_enough = None if analysis.settings.chosen_spot_check else partial(_is_settled, analysis.method.name)
    sampled = sample_pairs(analysis.sample(MOST_DRAWN)[0], variants, _exact(analysis), pairs, analysis.seed, is_enough)
    all_pairs = pair_count(len(analysis.cohort))
    agreements = {name: _agreement(name, sampled, all_pairs, analysis.seed) for name in sampled.squared}
    if analysis.cohort.dimension == 1 or not agreements[analysis.method.name].spearman < CLOSE:
        return Accuracy(sampled, agreements)
    noise = exact_noise(analysis.sample(MOST_DRAWN)[0], _exact(analysis), analysis.seed)
    return Accuracy(sampled, agreements, noise / (float(np.median(sampled.exact)) or np.nan))


@once_per_analysis
def driving_extremes(analysis: Analysis) -> DrivingExtremes | None:
    method = analysis.matrix_method
    if isinstance(method, EuclideanNPT):
        return None
    with analysis.brief_sample(_MOST_EXAMINED) as (sample, _):
        share, excess, variable = share_of_extremes(sample, method)
    return DrivingExtremes(share, variable, method.grid_size) if excess >= _MOST_EXCESS else None


def with_a_steady_method(analysis: Analysis) -> Analysis:
    """Euclidean NPT takes over if each subject's maximum and minimum would drive NPT's distances."""
    with serial_blas(), analysis.summaries.shared():
        if not (isinstance(analysis.method, NPT) and driving_extremes(analysis)):
            return analysis
    standardized = analysis.whole if len(analysis.cohort) <= _MOST_EXAMINED else analysis.given
    return replace(analysis, method=EuclideanNPT(), set_aside=analysis.method, given=standardized)


def _is_settled(method: str, sampled: SampledPairs) -> bool:
    return is_clear_of(spearman(sampled.exact, sampled.squared[method]), len(sampled.exact), [POOR, CLOSE])


def _exact(analysis: Analysis) -> Exact:
    is_small = analysis.settings.spot_check * int(analysis.cohort.sizes.max()) ** 2 <= _MOST_COSTS_FOR_POT
    return Exact("pot" if is_small and not are_compiled() else analysis.engine)


def _agreement(name: str, sampled: SampledPairs, pairs: int, seed: int) -> Agreement:
    exact, squared = sampled.exact, sampled.squared[name]
    score = spearman(exact, squared)
    low, high = spearman_interval(exact, squared, seed)
    if (covered := len(exact) / pairs) > 0.5 and not sampled.subjects_thinned:  # little of the cohort is left to chance
        low, high = (score + np.nan_to_num(end - score) * (1 - covered) ** 0.5 for end in (low, high))
    ratio = float(np.median(squared[exact > 0] / exact[exact > 0])) if exact.any() else np.nan
    return Agreement(name, len(exact), score, low, high, ratio, sampled.subjects_thinned)
