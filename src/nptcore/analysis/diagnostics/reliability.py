"""Are the distances signal? Each subject is split in two, and its halves are compared."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.distances.compute import check_arguments, distance_matrix, pair_values
from nptcore.distances.interface import Method
from nptcore.distances.npt import NPT
from nptcore.support.arrays import spearman
from nptcore.support.messages import InputError, require_integer
from nptcore.support.seeds import generator, selected_ids, shuffle_within_subjects
from nptcore.support.threads import serial_blas

FEWEST_TO_SPLIT = 4  # observations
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
    splittable = cohort if tuple(ids) == cohort.ids else cohort.subset(ids)
    compared = splittable if len(ids) <= most else cohort.subset(selected_ids(ids, most, seed))
    halves = {order: _halves(compared, order) for order in (seed, None)}
    noise, agreement = _scores(halves[seed], method)
    drift, in_order = _scores(halves[None], method)
    order = None if radii_in_order else seed
    of_everyone = halves[order] if compared is splittable else _halves(splittable, order)
    with serial_blas():
        first = np.arange(0, 2 * len(ids), 2)
        own = pair_values(method.prepare(of_everyone), first, first + 1)
    radii = pd.Series(np.sqrt(own) / 2, ids, name="radius").reindex(cohort.ids)
    return Reliability(noise, drift, agreement, in_order, len(compared), len(cohort) - len(ids), radii)


def _halves(cohort: Cohort, seed: int | None) -> Cohort:
    """Subject i becomes subjects 2i and 2i + 1: at random, or with no seed in the order of its rows."""
    columns = cohort.columns
    starts = cohort.offsets[:-1]
    if seed is not None:
        rows = np.arange(columns.shape[1])
        shuffle_within_subjects(rows, cohort.sizes, generator(seed, "halves"))
        columns = columns.take(rows, axis=1)
    offsets = np.append(np.column_stack([starts, starts + cohort.sizes // 2]), cohort.offsets[-1])
    ids = tuple(f"{name}, half {half}" for name in cohort.ids for half in (1, 2))
    return replace(cohort, ids=ids, columns=columns, offsets=offsets)


def _scores(halves: Cohort, method: Method) -> tuple[float, float]:
    squared = distance_matrix(halves, method).squared
    across = squared[::2, 1::2]
    upper = np.triu_indices(len(halves) // 2, 1)
    others = (across[upper].mean() + across.T[upper].mean()) / 2
    ratio = across.diagonal().mean() / others if others else np.nan
    share = np.inf if ratio >= 2 else ratio / (2 - ratio)
    return float(share), spearman(squared[::2, ::2][upper], squared[1::2, 1::2][upper])
