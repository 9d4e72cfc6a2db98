"""What may weaken NPT for a subject: ties, a constant variable, a repaired correlation matrix."""

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.distances.npt import NPT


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
