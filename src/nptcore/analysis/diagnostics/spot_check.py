"""How well NPT follows exact transport on a cohort, judged from a sample of pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.distances.cloud import cell_means
from nptcore.distances.compute import pair_values, random_pairs
from nptcore.distances.interface import Method
from nptcore.distances.npt import NPT, quantile_grid
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator, selected_ids
from nptcore.support.threads import serial_blas

MOST_OBSERVATIONS = 2000
_HALVINGS = 9  # into 512 cells
_MOST_VARIABLES_IN_CELLS = 5  # with more, a cell is too wide for its mean to stand for it
_MOST_ROWS_IN_CELLS = 1 << 15
_LOOKS = (30, 60, 120, 200)  # pairs after which the verdict may be settled
_WORTH_A_LOOK = 0.8  # of the pairs; stopping later than that saves next to nothing
_SURE = 2.6  # standard errors; more than 1.96, as there are several looks
_RESAMPLES = 2000


@dataclass(frozen=True)
class SampledPairs:
    exact: Floats
    squared: dict[str, Floats]  # by method
    subjects_thinned: int


def sample_pairs(
    cohort: Cohort,
    methods: Sequence[Method],
    exact: Method,
    pairs: int,
    seed: int,
    is_enough: Callable[[SampledPairs], bool] | None = None,
) -> SampledPairs:
    """The methods see every row, as in the reported matrix. So does exact transport in each variable alone.

    Only what the dependence adds to that is solved on thinned samples, and only where a subject is too large.
    `is_enough` may stop the work before all `pairs` are solved.
    """
    by_id = np.argsort(np.array(cohort.ids))
    first, second = (by_id[side] for side in random_pairs(len(cohort), pairs, generator(seed, "spot-check")))
    ends = [*(look for look in _LOOKS if is_enough and look < _WORTH_A_LOOK * len(first)), len(first)]
    thinned: dict[str, Floats] = {}
    found = np.empty((1 + len(methods), 0))
    is_small = len(cohort) <= ends[0]  # then every look would summarize the same subjects, and a report keeps those
    for start, end in pairwise([0, *ends]):
        involved, places = np.unique([first[start:end], second[start:end]], return_inverse=True)
        own = cohort.subset(cohort.ids[index] for index in involved)
        sides = places.reshape(2, -1)
        for index in np.flatnonzero(own.sizes > MOST_OBSERVATIONS).tolist() if cohort.dimension > 1 else ():
            if own.ids[index] not in thinned:
                thinned[own.ids[index]] = _thinned(own.sample(index), generator(seed, "thinning", own.ids[index]))
        summarized, at = (cohort, involved[sides]) if is_small else (own, sides)
        with serial_blas():
            values = [pair_values(method.prepare(summarized), *at) for method in methods]
            found = np.hstack([found, [_exact_costs(own, thinned, exact, *sides), *values]])
        by_method = {method.name: row for method, row in zip(methods, found[1:], strict=True)}
        sampled = SampledPairs(found[0], by_method, len(thinned))
        if is_enough and is_enough(sampled):
            break
    return sampled


def exact_noise(cohort: Cohort, exact: Method, seed: int) -> float:
    """The squared distance that exact transport finds between two samples of one distribution, in a typical subject.

    It is measured between a subject's random halves. In d variables it falls as the power 2 / d of the rows.
    """
    halves: dict[str, Floats] = {}
    factors = []
    for name in selected_ids([own for own, size in zip(cohort.ids, cohort.sizes, strict=True) if size > 3], 9, seed):
        rows = generator(seed, "halves", name).permutation(cohort.sample(cohort.ids.index(name)))
        size = min(len(rows) // 2, MOST_OBSERVATIONS // 2)
        halves |= {f"{name} 1": rows[:size], f"{name} 2": rows[size : 2 * size]}
        factors.append((size / min(len(rows), MOST_OBSERVATIONS)) ** (2 / cohort.dimension))
    if not halves:
        return np.nan
    first = np.arange(0, len(halves), 2)
    with serial_blas():
        costs = _exact_costs(Cohort._of_arrays(halves, cohort.variables), {}, exact, first, first + 1)
    return float(np.median(costs * factors))


def _exact_costs(
    cohort: Cohort, thinned: dict[str, Floats], exact: Method, first: Integers, second: Integers
) -> Floats:
    if cohort.dimension == 1:
        return marginal_costs(cohort, first, second)
    samples = {name: thinned.get(name, cohort.sample(index)) for index, name in enumerate(cohort.ids)}
    solvable = Cohort._of_arrays(samples, cohort.variables)
    costs = pair_values(exact.prepare(solvable), first, second, exact.name)
    if thinned:
        costs += marginal_costs(cohort, first, second) - marginal_costs(solvable, first, second)
    fractions, powers = np.frexp(costs)  # rounded to 12 digits, so that it is the same from either engine
    return np.asarray(np.ldexp(np.round(fractions * 2.0**42), powers - 42))


def _thinned(sample: Floats, rng: np.random.Generator) -> Floats:
    """In a few variables, the means of some cells come closer to the whole than many more random rows do."""
    if sample.shape[1] > _MOST_VARIABLES_IN_CELLS:
        return rng.choice(sample, MOST_OBSERVATIONS, replace=False)
    if len(sample) > _MOST_ROWS_IN_CELLS:
        sample = rng.choice(sample, _MOST_ROWS_IN_CELLS, replace=False)
    centre = sample.mean(axis=0)
    return np.asarray(cell_means(np.ascontiguousarray(sample - centre), _HALVINGS) + centre)


def is_clear_of(score: float, pairs: int, limits: Sequence[float]) -> bool:
    """Whether a Spearman correlation surely lies on its side of each limit (Bonett and Wright 2000)."""
    error = np.sqrt((1 + score**2 / 2) / max(pairs - 3, 1))
    gaps = np.arctanh(np.clip(score, -0.999999, 0.999999)) - np.arctanh(limits)
    return bool((np.abs(gaps) > _SURE * error).all())


def marginal_costs(cohort: Cohort, first: Integers, second: Integers) -> Floats:
    """For each pair, the exact squared Wasserstein distance in each variable alone, summed over the variables."""
    ordered = {index: np.sort(cohort.sample(index).T) for index in np.unique([first, second]).tolist()}
    costs = np.empty(len(first))
    for pair, (x, y) in enumerate(zip(map(ordered.get, first), map(ordered.get, second), strict=True)):
        costs[pair] = _quantile_gap(np.asarray(x), np.asarray(y))
    return costs


def _quantile_gap(x: Floats, y: Floats) -> float:
    """Both quantile functions are staircases. Between two steps of either, their gap is constant."""
    n = x.shape[1]
    m = y.shape[1]
    steps = np.sort(np.concatenate([m * np.arange(n), n * np.arange(m)]), kind="stable")
    return float(((x[:, steps // m] - y[:, steps // n]) ** 2 @ np.diff(steps, append=n * m)).sum() / (n * m))


def share_of_extremes(cohort: Cohort, method: NPT) -> tuple[float, float, str]:
    """The share of the marginals' distances that comes from subjects' smallest and largest values; the part of that
    share which exceeds one observation's weight; and the variable that has most of it.
    """
    if method.quadrature != "trapezoid":
        return 0.0, 0.0, cohort.variables[0]
    weights = quantile_grid(method.grid_size, method.quadrature)[1] ** 2
    sums = method.prepare(cohort).curves().var(axis=0) * weights
    extremes = sums[:, 0] + sums[:, -1]
    share = float(extremes.sum() / sums.sum()) if sums.any() else 0.0
    deserved = min(1.0, 1 / (weights[0] * float(np.median(cohort.sizes))))
    return share, share * (1 - deserved), cohort.variables[extremes.argmax()]


def spearman_interval(x: Floats, y: Floats, seed: int) -> tuple[float, float]:
    """A 95% percentile bootstrap. The pairs were drawn at random from the cohort's, so pairs are what it resamples."""
    rng = generator(seed, "bootstrap")
    draws = np.empty(_RESAMPLES)
    batch = max(1, 10**6 // len(x))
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
