"""The subjects that lie furthest from the others."""

import numpy as np
import pandas as pd

from nptcore.analysis.prepared import Analysis
from nptcore.core.cohort import Cohort
from nptcore.distances.features import Variant
from nptcore.support.arrays import Floats
from nptcore.support.seeds import generator
from nptcore.support.threads import serial_blas

MOST_LISTED = 10
_REFERENCES = 100  # subjects that stand for the rest of a large cohort


def furthest_subjects(analysis: Analysis, cohort: Cohort) -> pd.DataFrame:
    parts, references = mean_distance_from_others(cohort, analysis.method, analysis.seed)
    totals = parts.sum(axis=1)
    chosen = np.argsort(-totals, kind="stable")[:MOST_LISTED]
    largest = (parts[chosen] - np.median(parts, axis=0)).argmax(axis=1)
    with np.errstate(invalid="ignore"):
        columns = {
            "id": [cohort.ids[index] for index in chosen],
            "distance": np.sqrt(totals[chosen]),
            "times_typical": np.sqrt(totals[chosen] / np.median(totals)),
            "part": np.array([*cohort.variables, "dependence"])[largest],
            "share": parts[chosen, largest] / totals[chosen],
            "radius": analysis.radii(cohort)[chosen],
        }
    return pd.DataFrame(columns | ({"random_others": references} if references < len(analysis.cohort) else {}))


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
