"""A sample as transport solvers want it: centred, in a fixed order, with whole-number masses."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.kernels.panels import aligned_empty, fill_costs, to_panels
from nptcore.kernels.vector import LANES
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory

RELATIVE_GAP = 2e-10  # the largest duality gap with which a value counts as exact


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
        rows, counts = sample.take(np.argsort(sample[:, 0]), axis=0), np.ones(len(sample), dtype=np.int64)
        if (rows[1:, 0] == rows[:-1, 0]).any():
            rows = sample.take(np.lexsort(sample.T[::-1]), axis=0)
            if merge_duplicates:
                starts = np.flatnonzero(np.concatenate([[True], (rows[1:] != rows[:-1]).any(axis=1), [True]]))
                rows, counts = rows.take(starts[:-1], axis=0), starts[1:] - starts[:-1]
        anchor = rows[len(rows) // 2].copy()
        rows -= anchor
        remainder = counts @ rows / len(sample)
        return cls(np.ascontiguousarray(rows - remainder), counts, len(sample), anchor, remainder)

    @cached_property
    def unmerged(self) -> "Cloud":
        if len(self.points) == self.size:
            return self
        return replace(self, points=np.repeat(self.points, self.counts, axis=0), counts=np.ones(self.size, np.int64))

    @cached_property
    def coarse(self) -> "Cloud":
        """The means of cells of 6 to 12 points."""
        halvings = (len(self.points) // 6).bit_length() - 1
        return Cloud.of(cell_means(self.points, halvings), merge_duplicates=False)

    @cached_property
    def panels(self) -> Floats:
        return to_panels(self.points)

    @cached_property
    def squared_norms(self) -> Floats:
        norms: Floats = np.einsum("ik,ik->i", self.points, self.points)
        return norms

    @cached_property
    def root(self) -> Floats:
        """The covariance matrix's square root, widened a little so that it has an inverse."""
        values, vectors = np.linalg.eigh((self.points.T * self.weights) @ self.points)
        root: Floats = (vectors * np.sqrt(np.abs(values) + 1e-4 * values[-1] + 1e-100)) @ vectors.T
        return root

    @cached_property
    def whitened(self) -> Floats:
        return np.asarray(np.linalg.solve(self.root, self.points.T).T)

    def gaussian_prices(self, source: "Cloud") -> Floats:
        """The prices at which `source` would buy each of these points if both clouds were Gaussian: a warm start."""
        vectors, values, _ = np.linalg.svd(self.root @ source.root)
        prices: Floats = (self.whitened @ vectors) ** 2 @ values - self.squared_norms
        return prices

    @cached_property
    def weights(self) -> Floats:
        return np.true_divide(self.counts, self.size)

    def squared_gap(self, other: "Cloud") -> float:
        gap = (self.anchor - other.anchor) + (self.remainder - other.remainder)
        return float(gap @ gap)

    def costs(self, other: "Cloud") -> Floats:
        """By SciPy, so that the POT engines share no kernel with the native ones."""
        from scipy.spatial.distance import cdist

        costs: Floats = cdist(self.points, other.points, "sqeuclidean")
        return costs

    def padded_costs(self, other: "Cloud") -> Floats:
        costs = aligned_empty(len(self.points), len(other.panels) * LANES)
        fill_costs(self.points, other.panels, len(other.points), costs)
        return costs


def cell_means(points: Floats, halvings: int) -> Floats:
    """Of cells with equally many points, from halving each cell along its widest variable. `points` are centred."""
    count = len(points)
    for level in range(halvings + 1):
        cells = np.arange(count) * 2**level // count
        starts = np.searchsorted(cells, np.arange(2**level))
        sizes = np.diff(starts, append=count)[:, None]
        means = np.add.reduceat(points, starts) / sizes
        if level < halvings:
            widest = (np.add.reduceat(points**2, starts) / sizes - means**2).argmax(axis=1)
            along = points[np.arange(count), widest[cells]]
            points = points.take(np.argsort(cells + along / (3 * np.abs(along).max() + 1e-300)), axis=0)
    return np.asarray(means)


def clouds_for(cohort: Cohort, method: str, engine: str, threads: int) -> list[Cloud]:
    """Every subject's cloud, unless `method` could not hold their plans in memory."""
    _require_room_for_plans(cohort, method, threads)
    return [Cloud.of(cohort.sample(index), merge_duplicates=engine == "native") for index in range(len(cohort))]


def _require_room_for_plans(cohort: Cohort, method: str, threads: int) -> None:
    """Either engine may need several dense n × m arrays, so the two largest subjects decide."""
    largest = np.argsort(cohort.sizes)[-2:]
    n, m = (int(size) for size in cohort.sizes[largest][[0, -1]])
    require_memory(
        56.0 * n * m * threads,
        f"{method} between subjects {cohort.ids[largest[0]]!r} and {cohort.ids[largest[-1]]!r} "
        f"({n:,} and {m:,} observations)",
        "Use NPT or fewer observations; in the workflow, set compare: 0 for this cohort.",
    )
