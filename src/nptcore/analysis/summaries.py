"""The usual summaries of each subject. Each depends on that subject alone."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import KINDS, l_moments, measure_aspects
from nptcore.core.cohort import Cohort
from nptcore.core.covariates import by_id
from nptcore.core.summary_names import PERCENTILES, summary_names
from nptcore.distances.npt import NPT
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key


def subject_percentiles(cohort: Cohort, percentiles: Sequence[int]) -> Floats:
    """Of shape (variables, subjects, percentiles), in the input's units."""
    found = np.empty((cohort.dimension, len(cohort), len(percentiles)))
    for subjects, ordered in cohort.sorted_batches():
        found[:, subjects] = _of_sorted(cohort, ordered, percentiles)
    return found


def _of_sorted(cohort: Cohort, ordered: Floats, percentiles: Sequence[int]) -> Floats:
    last = ordered.shape[2] - 1
    below, share = np.divmod(np.multiply(percentiles, last), 100)
    low = ordered[:, :, below]
    found: Floats = low + (ordered[:, :, np.minimum(below + 1, last)] - low) * share / 100
    if step := cohort.standardization:
        found = found * np.array(step.spreads)[:, None, None] + np.array(step.centres)[:, None, None]
    return found


def subject_summaries(cohort: Cohort, untied: NPT | None = None) -> pd.DataFrame:
    """In the input's units. The spread is √π times the L-scale, which for normal values is their SD."""
    step = cohort.standardization
    centres, units = (np.array(step.centres), np.array(step.spreads)) if step else (0.0, 1.0)
    moments = l_moments(cohort)
    means, scales, third, fourth = moments.swapaxes(0, 1)
    squares, percentiles = np.empty_like(means), np.empty((cohort.dimension, len(cohort), len(PERCENTILES)))
    for subjects, ordered in cohort.sorted_batches():
        percentiles[:, subjects] = _of_sorted(cohort, ordered, list(PERCENTILES.values()))
        ordered -= means[subjects].T[:, :, None]
        squares[subjects] = np.einsum("vsr,vsr->sv", ordered, ordered)
    with np.errstate(invalid="ignore", divide="ignore"):
        own = [means * units + centres, np.sqrt(squares / (cohort.sizes[:, None] - 1)) * units]
        own += list(percentiles.T)
        own += [np.sqrt(np.pi) * scales * units, third / scales, fourth / scales]
    aspects = measure_aspects(cohort, moments, np.ones(cohort.dimension), untied or NPT(2, ties="latent"))
    columns = np.hstack([np.dstack(own).reshape(len(cohort), -1), aspects[:, len(KINDS) * cohort.dimension :]])
    return pd.DataFrame(columns, pd.Index(cohort.ids, name="id"), summary_names(cohort.variables))


def wanted_summaries(cohort: Cohort, names: Iterable[str], present: Iterable[object]) -> pd.DataFrame:
    """Those of the names that are summaries, unless the user has a column of that name."""
    taken = {header_key(str(name)) for name in present}
    spellings = {header_key(name): name for name in summary_names(cohort.variables)}
    wanted = {name: spellings[header_key(name)] for name in names if header_key(name) in spellings.keys() - taken}
    if not wanted:
        return pd.DataFrame(index=pd.Index(cohort.ids, name="id"))
    return subject_summaries(cohort)[list(wanted.values())].set_axis(list(wanted), axis=1)


def with_summaries(cohort: Cohort, covariates: Any, names: Iterable[str]) -> tuple[Any, list[str]]:
    """The covariates as a user passes them, with the summaries that are named; and which those are."""
    found = wanted_summaries(cohort, names, pd.DataFrame(covariates).columns)
    return by_id(covariates, cohort.ids, "covariates").join(found) if found.shape[1] else covariates, list(found)
