"""Recompute single distances through POT and SciPy, as a check on the compiled kernels."""

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.core.method_table import entry_of
from nptcore.distances.compute import pairs_at
from nptcore.distances.interface import Method
from nptcore.paper.through_pot import named_function
from nptcore.support.arrays import Floats
from nptcore.support.messages import SolverError
from nptcore.support.seeds import generator


def cross_check(name: str, method: Method, cohort: Cohort, squared: Floats, pairs: int, seed: int) -> dict[str, object]:
    """Fail unless a seeded sample of the condensed matrix agrees with POT."""
    chosen = generator(seed, "cross-check", name).choice(len(squared), min(pairs, len(squared)), replace=False)
    entry = entry_of(name)[0]
    allowed = max(entry.tolerance, 1e-15 * int(cohort.sizes.max()) ** 2)  # POT sums the weights one by one
    gaps = []
    if not entry.checked_by:
        chosen = chosen[:0]
    for ours, i, j in zip(squared[chosen], *pairs_at(chosen, len(cohort)), strict=True):
        x, y = cohort.sample(i), cohort.sample(j)
        if np.isnan(theirs := named_function(entry.checked_by)(x, y, method)):
            continue
        # Where the distance is next to nothing, POT's own rounding is all that is left.
        gaps.append(abs(ours - theirs) / max(theirs, 1e-5 * (x.var(axis=0).sum() + 1e-300)))
        if not gaps[-1] <= allowed:
            raise SolverError(
                f"{name} between {cohort.ids[i]!r} and {cohort.ids[j]!r} is {float(ours)!r} (squared), but POT gives "
                f"{theirs!r}. Do not use this matrix. Rerun with engine: pot, and report the fault."
            )
    return {
        "method": name,
        "pairs_checked": len(gaps),
        "pairs_too_singular_for_pot": len(chosen) - len(gaps),
        "largest_relative_difference": max(gaps, default=np.nan),
        "tolerance": allowed,
    }
