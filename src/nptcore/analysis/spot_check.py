"""How well NPT follows exact transport on a cohort, judged from a sample of pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nptcore.cohort import Cohort
from nptcore.methods.compute import pair_values, random_pairs
from nptcore.methods.interface import Method
from nptcore.methods.threads import serial_blas
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

MOST_OBSERVATIONS = 2000
_RESAMPLES = 2000


@dataclass(frozen=True)
class SampledPairs:
    exact: Floats
    squared: dict[str, Floats]  # by method
    subjects_thinned: int


def sample_pairs(cohort: Cohort, methods: Sequence[Method], exact: Method, pairs: int, seed: int) -> SampledPairs:
    """A subject too large for exact transport is thinned at random, for every method alike."""
    rng, by_id = generator(seed, "spot-check"), np.argsort(np.array(cohort.ids))
    involved, local = np.unique(np.concatenate(random_pairs(len(cohort), pairs, rng)), return_inverse=True)
    samples = {cohort.ids[index]: cohort.sample(index) for index in by_id[involved]}
    large = [name for name, sample in samples.items() if len(sample) > MOST_OBSERVATIONS]
    for name in large:
        samples[name] = rng.choice(samples[name], MOST_OBSERVATIONS, replace=False)
    chosen, (first, second) = Cohort._of_arrays(samples, cohort.variables), local.reshape(2, -1)
    with serial_blas():
        truth, *values = (pair_values(m.prepare(chosen), first, second, m.name) for m in (exact, *methods))
    return SampledPairs(truth, {m.name: v for m, v in zip(methods, values, strict=True)}, len(large))


def spearman_interval(x: Floats, y: Floats, seed: int) -> tuple[float, float]:
    """A 95% percentile bootstrap. The pairs were drawn at random from the cohort's, so pairs are what it resamples."""
    rng = generator(seed, "bootstrap")
    draws, batch = np.empty(_RESAMPLES), max(1, 10**6 // len(x))
    for start in range(0, _RESAMPLES, batch):
        chosen = rng.integers(len(x), size=(min(batch, _RESAMPLES - start), len(x)))
        first, second = (_centred_ranks(values, chosen) for values in (x, y))
        with np.errstate(invalid="ignore"):
            spread = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
            draws[start : start + batch] = (first * second).sum(axis=1) / spread
    if np.isnan(draws).mean() > 0.025:
        return float("nan"), float("nan")
    low, high = np.nanquantile(draws, [0.025, 0.975])
    return float(low), float(high)


def _centred_ranks(values: Floats, chosen: Integers) -> Floats:
    """The midranks within each row of values[chosen], by counting rather than sorting."""
    codes = np.unique(values, return_inverse=True)[1][chosen]
    cells = codes + len(values) * np.arange(len(chosen))[:, None]
    counts = np.bincount(cells.ravel(), minlength=chosen.size).reshape(chosen.shape)
    return np.take_along_axis(counts.cumsum(axis=1) - counts / 2 - len(values) / 2, codes, axis=1)
