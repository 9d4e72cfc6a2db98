"""Are the distances signal? Each subject is split in two, and its halves are compared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.distances.compute import check_arguments, distance_matrix, pair_values
from nptcore.distances.interface import Method
from nptcore.distances.npt import NPT
from nptcore.distances.summary_cache import without_keeping
from nptcore.support.arrays import Floats, spearman
from nptcore.support.ids import positions
from nptcore.support.messages import InputError, require_integer
from nptcore.support.seeds import generator, selected_ids
from nptcore.support.threads import serial_blas

FEWEST_TO_SPLIT = 4  # observations
_VALUES_AT_ONCE = 4 * 10**6
_MOST_COMPARED = 1000  # subjects in the matrices between halves, at d ≤ 4


@dataclass(frozen=True)
class Reliability:
    """Random halves understate the noise of serially correlated observations; halves in order also count drift."""

    noise_share: float  # of the mean squared distance; about 1 if all subjects have one distribution
    noise_share_in_order: float
    split_half: float  # Spearman correlation between the first halves' distances and the second halves'
    split_half_in_order: float
    subjects: int  # behind these four: a seeded sample, if there are many
    subjects_too_small: int
    radii: pd.Series  # by id: how far sampling alone puts a subject from its own distribution


def reliability(cohort: Cohort, method: Method | None = None, seed: int = 0) -> Reliability:
    """Estimate how much of the distances is sampling noise, by splitting each subject in two.

    With h the mean squared distance between own halves over that between others', the noise share is h / (2 − h). A
    half has twice the sampling variance v of the whole. So own halves lie 4v apart and others' S + 4v, squared, where
    whole subjects lie S + 2v apart.

    Parameters
    ----------
    cohort : Cohort
        The subjects. Standardize the cohort first if its variables have different units.
    method : NPT, EuclideanNPT, Exact, Sliced or Sinkhorn, optional
        The distance. It is `NPT()` by default.
    seed : int, default 0
        Every random choice derives from it.

    Returns
    -------
    Reliability
        It has `noise_share` and `split_half` for random halves, the same with `_in_order` for halves in order, and
        `radii` by id.

    Examples
    --------
    >>> import numpy as np
    >>> from nptcore import Cohort, reliability
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> reliability(cohort).noise_share < 0.2
    True
    """
    if method is None:
        method = NPT()
    check_arguments(cohort, method, 1)
    require_integer("seed", seed, 0)
    return split_in_halves(cohort, method, seed)


def split_in_halves(cohort: Cohort, method: Method, seed: int, radii_in_order: bool = False) -> Reliability:
    ids = sorted(name for name, size in zip(cohort.ids, cohort.sizes, strict=True) if size >= FEWEST_TO_SPLIT)
    if len(ids) < 2:
        raise InputError(
            f"Splitting needs two subjects of at least {FEWEST_TO_SPLIT} observations, and there are {len(ids)}."
        )
    most = int(_MOST_COMPARED / max(1, cohort.dimension / 4))
    compared = selected_ids(ids, most, seed)
    noise, agreement, own_at_random = _scores(_halves(cohort, compared, generator(seed, "halves")), method)
    drift, in_order, own_in_order = _scores(_halves(cohort, compared, None), method)
    own = own_in_order if radii_in_order else own_at_random
    if rest := sorted(set(ids).difference(compared)):
        rng = None if radii_in_order else generator(seed, "halves of the rest")
        own = np.append(own, _between_own_halves(cohort, rest, method, rng))
    radii = pd.Series(np.sqrt(own) / 2, [*compared, *rest], name="radius").reindex(cohort.ids)
    return Reliability(noise, drift, agreement, in_order, len(compared), len(cohort) - len(ids), radii)


def _halves(cohort: Cohort, ids: Sequence[str], rng: np.random.Generator | None) -> Cohort:
    """The i-th of the `ids` becomes subjects 2i and 2i + 1: at random, or with no `rng` in the order of its rows."""
    chosen = positions(cohort.ids, ids)
    sizes = cohort.sizes[chosen]
    starts = np.cumsum(sizes) - sizes
    columns = np.empty((cohort.dimension, sizes.sum()))
    for first, start, size in zip(cohort.offsets[chosen].tolist(), starts.tolist(), sizes.tolist(), strict=True):
        own = cohort.columns[:, first : first + size]
        columns[:, start : start + size] = own if rng is None else own.take(rng.permutation(size), axis=1)
    offsets = np.append(np.column_stack([starts, starts + sizes // 2]), columns.shape[1])
    names = tuple(f"{name}, half {half}" for name in ids for half in (1, 2))
    return replace(cohort, ids=names, columns=columns, offsets=offsets)


def _between_own_halves(cohort: Cohort, ids: Sequence[str], method: Method, rng: np.random.Generator | None) -> Floats:
    """Some subjects at a time, so that the cohort is never copied whole."""
    found = []
    step = max(1, _VALUES_AT_ONCE * len(cohort) // cohort.columns.size)
    for start in range(0, len(ids), step):
        halves = _halves(cohort, ids[start : start + step], rng)
        first = np.arange(0, len(halves), 2)
        with serial_blas(), without_keeping():
            found.append(pair_values(method.prepare(halves), first, first + 1))
    return np.concatenate(found)


def _scores(halves: Cohort, method: Method) -> tuple[float, float, Floats]:
    """The noise share, the split-half correlation, and the squared distance between each subject's own halves."""
    with without_keeping():
        squared = distance_matrix(halves, method).squared
    across = squared[::2, 1::2]
    upper = np.triu_indices(len(halves) // 2, 1)
    others = (across[upper].mean() + across.T[upper].mean()) / 2
    ratio = across.diagonal().mean() / others if others else np.nan
    share = np.inf if ratio >= 2 else ratio / (2 - ratio)
    return float(share), spearman(squared[::2, ::2][upper], squared[1::2, 1::2][upper]), across.diagonal().copy()
