"""The subjects that lie furthest from the others."""

from typing import Literal

import numpy as np
import pandas as pd

from nptcore.analysis.diagnostics.subjects import flag_reasons, singled_out
from nptcore.analysis.prepared import Analysis, once_per_analysis
from nptcore.core.cohort import Cohort

MOST_LISTED = 10
FAR = 3  # times the typical distance from the others
_FEWEST_TO_TRIM, _MOST_TO_CHECK = 12, 20_000  # subjects


def furthest_subjects(analysis: Analysis, cohort: Cohort) -> pd.DataFrame:
    parts, references = analysis.remoteness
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


@once_per_analysis
def doubtful_subjects(analysis: Analysis) -> dict[Literal["flagged", "extreme"], list[str]]:
    """Those that an answer should not rest on. They are chosen without a look at any covariate.

    The most extreme are the far ones; but at least two and one in a hundred, and at most one in ten.
    """
    count = len(analysis.cohort)
    if not _FEWEST_TO_TRIM <= count <= _MOST_TO_CHECK:
        return {}
    is_flagged = singled_out(flag_reasons(analysis.flags)).any(axis=1)
    squared = analysis.remoteness[0].sum(axis=1)
    far = int(np.count_nonzero(squared >= FAR**2 * np.median(squared)))
    extreme = np.argsort(-squared, kind="stable")[: max(2, count // 100, min(far, count // 10))]
    return {"flagged": list(is_flagged.index[is_flagged]), "extreme": [analysis.cohort.ids[at] for at in extreme]}
