"""What may weaken a subject's distances: ties, a constant, a repaired correlation matrix, and autocorrelation."""

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.distances.features import Variant
from nptcore.distances.npt import NPT
from nptcore.support.arrays import Floats
from nptcore.support.seeds import generator
from nptcore.support.threads import serial_blas

_SERIAL = 0.3  # the typical correlation from which random halves clearly understate the noise
_MOST_ROWS, _FEWEST_ROWS = 5000, 20
_HEAVY_TIES = 0.25  # share of tied pairs
FEW_OBSERVATIONS = 50
_REFERENCES = 100  # subjects that stand for the rest of a large cohort
_PILE, _RARELY_PILED = 0.2, 0.05  # shares of a subject's rows at the cohort's lowest or highest value


def subject_flags(cohort: Cohort, method: NPT) -> pd.DataFrame:
    """`tie_share` is the share of pairs of observations that are tied, in the subject's most tied variable."""
    prepared = method.prepare(cohort)
    notes = prepared.notes
    pairs = cohort.sizes * (cohort.sizes - 1) // 2
    index = pd.Index(cohort.ids, name="id")
    flags = {
        "events": cohort.sizes,
        "tie_share": prepared.summaries.tied_pairs.max(axis=1) / np.maximum(pairs, 1),
        "constant": [", ".join(notes["constant"].get(name, ())) for name in cohort.ids],
        "repaired": index.isin(notes["repaired"]),
    }
    return pd.DataFrame(flags, index=index)


def autocorrelations(cohort: Cohort) -> Floats:
    """Each subject's lag-one autocorrelation of each variable. NaN if it is small, constant, or sorted by value."""
    found = np.full((len(cohort), cohort.dimension), np.nan)
    for index in np.flatnonzero(cohort.sizes >= _FEWEST_ROWS).tolist():
        values = cohort.sample(index).T[:, :_MOST_ROWS]
        steps = np.diff(values)
        varies = steps.any(axis=1)
        is_sorted = varies & ((steps >= 0).all(axis=1) | (steps <= 0).all(axis=1))
        if not is_sorted.any():
            correlations = 1 - (steps[varies] ** 2).mean(axis=1) / (2 * values[varies].var(axis=1, ddof=1))
            found[index, varies] = correlations + 2 * correlations / values.shape[1]  # its bias in a short series
    return found


def is_serial(correlations: Floats) -> bool:
    """Whether most subjects' rows are a time series, in some variable."""
    return bool(((correlations > _SERIAL).mean(axis=0) > 0.5).any())


def flag_reasons(flags: pd.DataFrame) -> pd.DataFrame:
    """From `subject_flags`, a column for each reason why a subject's distances are less certain."""
    reasons = {"heavy_ties": flags["tie_share"] > _HEAVY_TIES, "few_observations": flags["events"] < FEW_OBSERVATIONS}
    reasons |= {"constant_variable": flags["constant"] != "", "repaired": flags["repaired"]}
    return pd.DataFrame(reasons | {"at_a_limit": flags["limit_share"] > _PILE})


def mean_distance_from_others(cohort: Cohort, method: Variant, seed: int) -> tuple[Floats, int]:
    """Each subject's mean squared distance from the others, by part; and how many others stood for them all."""
    count = len(cohort)
    most = max(_REFERENCES, int(2e7 / (count * cohort.dimension**2)))
    references = generator(seed, "remoteness").permutation(count)[:most]
    sums = np.zeros((cohort.dimension + 1, count))
    row = np.empty((1, count))
    with serial_blas():
        prepared = method.prepare(cohort)
    for index, total in enumerate(sums):
        fill = prepared.part(index)
        for reference in references.tolist():
            fill(row, reference, 0, False)
            total += row[0]
    return np.asarray(sums / (len(references) - np.isin(np.arange(count), references))).T, len(references)


def shares_at_a_limit(cohort: Cohort) -> Floats:
    """Of each subject's rows, the most that lie at a value beyond which the device seems not to read.

    A value at which most subjects have many rows, such as no activity, is no such limit.
    """
    found = np.zeros(len(cohort))
    for values in cohort.columns:
        for limit in (values.min(), values.max()):
            owners = np.searchsorted(cohort.offsets, np.flatnonzero(values == limit), "right") - 1
            counts = np.bincount(owners, minlength=len(cohort))
            shares = np.where(counts >= _FEWEST_ROWS, counts / cohort.sizes, 0)
            if np.median(counts / cohort.sizes) < _RARELY_PILED:
                found = np.maximum(found, shares)
    return found


def singled_out(reasons: pd.DataFrame) -> pd.DataFrame:
    """Of `flag_reasons`, the rarer ones. A reason that would flag most subjects describes the cohort instead."""
    while reasons.any(axis=1).mean() > 0.5:
        reasons = reasons.drop(columns=reasons.sum().idxmax())
    return reasons
