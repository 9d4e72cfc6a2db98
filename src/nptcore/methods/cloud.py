"""A sample as transport solvers want it: centred, in a fixed order, with whole-number masses."""

from dataclasses import dataclass

import numpy as np

from nptcore.arrays import Floats, Integers
from nptcore.capacity import require_memory
from nptcore.cohort import Cohort


@dataclass(frozen=True)
class Cloud:
    """Shifting a sample changes no transport plan, and adds the squared gap between the means to its cost."""

    points: Floats  # (distinct points, d), centred
    counts: Integers
    size: int
    anchor: Floats  # the mean is anchor + remainder, kept apart so that data far from zero lose no digits
    remainder: Floats

    @classmethod
    def of(cls, sample: Floats, merge_duplicates: bool) -> "Cloud":
        rows = sample[np.lexsort(sample.T[::-1])]
        anchor = rows[len(rows) // 2].copy()
        remainder = (rows - anchor).mean(axis=0)
        is_new = np.ones(len(rows), dtype=bool)
        if merge_duplicates:
            is_new[1:] = (rows[1:] != rows[:-1]).any(axis=1)
        counts = np.diff(np.flatnonzero(is_new), append=len(rows))
        return cls(np.ascontiguousarray(rows[is_new] - anchor - remainder), counts, len(rows), anchor, remainder)

    @property
    def weights(self) -> Floats:
        return np.true_divide(self.counts, self.size)

    def squared_gap(self, other: "Cloud") -> float:
        gap = (self.anchor - other.anchor) + (self.remainder - other.remainder)
        return float(gap @ gap)

    def costs(self, other: "Cloud") -> Floats:
        from scipy.spatial.distance import cdist

        costs: Floats = cdist(self.points, other.points, "sqeuclidean")
        return costs


def require_room_for_plans(cohort: Cohort, method: str, threads: int) -> None:
    """Either engine may need several dense n × m arrays, so the two largest subjects decide."""
    largest = np.argsort(cohort.sizes)[-2:]
    n, m = (int(size) for size in cohort.sizes[largest][[0, -1]])
    require_memory(
        56.0 * n * m * threads,
        f"{method} between subjects {cohort.ids[largest[0]]!r} and {cohort.ids[largest[-1]]!r} "
        f"({n:,} and {m:,} observations)",
        "Use NPT or fewer observations; in the workflow, set compare: 0 and spot_check: 0 for this cohort.",
    )
