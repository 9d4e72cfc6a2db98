"""Euclidean NPT, nptcore's extension: each subject is one vector."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.distances.interface import Fill
from nptcore.distances.sorting import for_sorted_batches, normal_edges, put_in_order, typical_values
from nptcore.distances.summary_cache import made_once
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import aligned_empty, empty_panels, fill_euclidean, from_panels, to_panels
from nptcore.kernels.vector import LANES, load, minimum, multiply_add, splat, total
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.messages import require_integer
from nptcore.support.threads import run_tasks

_REACH = 3.3  # the cells are equally wide on the normal scale, from minus this to plus this
_STRETCH = 512  # observations whose scores stay in the cache while all their products are summed
_ROOTS_AT_ONCE = 1024


@dataclass(frozen=True)
class EuclideanNPT:
    """A metric in any dimension that scales as Wasserstein does, and needs no eigenproblem for a pair:

        Σ_j W²(marginal j) + ‖C₁^½ − C₂^½‖²_F − Σ_j (a₁ⱼ − a₂ⱼ)²

    W² compares the quantile curves' means over `cells` cells that crowd toward the tails. a_j is the slope of curve j
    on the normal quantile curve. C = diag(a) R diag(a), where R is the correlation of the normal scores.

    Parameters
    ----------
    cells : int, default 64
        The number of cells of each quantile curve.

    Examples
    --------
    >>> from nptcore import EuclideanNPT, squared_distance
    >>> round(squared_distance([0, 1, 2], [2, 3, 4], EuclideanNPT()), 6)
    4.0
    """

    cells: int = 64

    def __post_init__(self) -> None:
        require_integer("cells", self.cells, 2, 100_000)

    @property
    def name(self) -> str:
        return "npt-euclidean"

    def is_euclidean(self, dimension: int) -> bool:
        return True

    def prepare(self, cohort: Cohort, threads: int = 1) -> "PreparedEuclidean":
        return made_once(self, cohort, self._summarize, threads)

    def _summarize(self, cohort: Cohort, threads: int) -> "PreparedEuclidean":
        count, dimension, centres = len(cohort), cohort.dimension, typical_values(cohort)
        first, second = np.triu_indices(dimension)
        curves = dimension * self.cells
        work = f"Summarizing {count:,} subjects in {dimension} variables"
        require_memory(8.0 * (count + LANES) * (curves + 2 * dimension**2), work, "Use fewer cells or variables.")
        panels, slopes = empty_panels(count, curves + len(first)), np.empty((count, dimension))
        covariances, (quantiles, starts) = np.empty((count, dimension, dimension)), normal_edges(cohort.sizes)
        densities, grid = np.exp(-(quantiles**2) / 2), cell_grid(self.cells)

        def visit(subjects: Integers, keys: Integers, index_bits: int) -> None:
            scores = aligned_empty(dimension, -(-keys.shape[2] // LANES) * LANES)
            _summarize(
                cohort.columns, cohort.offsets, subjects, keys, index_bits, *grid, centres, densities, starts, scores,
                panels, slopes, covariances, np.empty(keys.shape[2]), np.empty(self.cells),
            )  # fmt: skip

        def add_roots(start: int) -> None:
            entries = symmetric_roots(covariances[start : start + _ROOTS_AT_ONCE])[:, first, second]
            own = to_panels(entries * np.where(first == second, 1, np.sqrt(2)))
            panels[start // LANES :][: len(own), curves:] = own

        for_sorted_batches(cohort, threads, visit)
        run_tasks(add_roots, range(0, count, _ROOTS_AT_ONCE), threads)
        return PreparedEuclidean(self, cohort, panels, slopes, centres)


@dataclass(frozen=True)
class PreparedEuclidean:
    method: EuclideanNPT
    cohort: Cohort
    panels: Floats  # each curve less its normal part, weighted and centred; then the upper triangle of C^½
    slopes: Floats  # (subjects, d)
    centres: Floats
    rows_per_task: int = 128

    def fill(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        fill_euclidean(self.panels, out, first_row, first_column, upper)

    def feature_table(self) -> tuple[list[str], Floats]:
        """The features' names, and what to add to the panels to undo their centring."""
        (edges, weights, _), variables = cell_grid(self.method.cells), self.cohort.variables
        cells = [f"quantiles {low:.6g} to {high:.6g}" for low, high in pairwise(edges)]
        names = [f"{name}: {cell}" for name in variables for cell in cells]
        for j, k in zip(*np.triu_indices(len(variables)), strict=True):
            names.append(f"{variables[j]}: spread" if j == k else f"{variables[j]}, {variables[k]}: dependence")
        shift = np.outer(self.centres, np.sqrt(weights)).ravel()
        return names, np.pad(shift, (0, len(names) - len(shift)))

    def part(self, index: int) -> Fill:
        """What fills one variable's share of the distance or, after the last variable, the dependence's."""
        cells, is_dependence = self.method.cells, index == self.cohort.dimension
        own = np.ascontiguousarray(self.panels[:, index * cells : None if is_dependence else (index + 1) * cells])
        slopes = to_panels(self.slopes if is_dependence else self.slopes[:, [index]])

        def fill(out: Floats, first_row: int, first_column: int, upper: bool) -> None:
            fill_euclidean(own, out, first_row, first_column, upper)
            fill_euclidean(slopes, gaps := np.zeros_like(out), first_row, first_column, upper)
            out[:] = np.where(out - gaps > 1e-12 * gaps, out - gaps, 0.0) if is_dependence else out + gaps

        return fill

    def curves(self) -> Floats:
        """The cell means, of shape (subjects, variables, cells)."""
        (_, weights, normal), (count, dimension) = cell_grid(self.method.cells), self.slopes.shape
        rest = from_panels(self.panels[:, : dimension * len(weights)], count).reshape(count, dimension, -1)
        return np.asarray(rest / np.sqrt(weights) + self.slopes[:, :, None] * normal + self.centres[:, None])


@cache
def cell_grid(cells: int) -> tuple[Floats, Floats, Floats]:
    """The cells' edges and widths, and the normal quantile curve's means over them, scaled to unit variance."""
    from scipy.special import ndtr

    quantiles = np.concatenate([[-np.inf], np.linspace(-_REACH, _REACH, cells + 1)[1:-1], [np.inf]])
    widths = np.diff(edges := ndtr(quantiles))
    normal = -np.diff(np.exp(-(quantiles**2) / 2)) / widths
    return edges, widths, normal / np.sqrt(widths @ normal**2)


def symmetric_roots(matrices: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    # A square root would turn an eigenvalue of 1e-16, which is noise, into an error of 1e-8.
    values[values < 2e-16 * values.shape[-1] * values[..., -1:]] = 0.0
    return np.asarray((vectors * np.sqrt(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


@helper
def _cell_means(ordered: Floats, size: int, edges: Floats, widths: Floats, means: Floats) -> None:
    """Of the empirical quantile function, a staircase, less its median."""
    middle, index, area, before = ordered[size // 2], 0, 0.0, 0.0
    for cell in range(len(widths)):
        place = edges[cell + 1] * size
        whole = minimum(np.int64(place), size - 1)
        while index < whole:
            area += ordered[np.uint64(index)] - middle
            index += 1
        reached = area + (place - whole) * (ordered[np.uint64(whole)] - middle)
        means[cell], before = (reached - before) / (widths[cell] * size), reached


@helper
def _fill_scores(ordered: Floats, order: Integers, has_ties: bool, densities: Floats, scores: Floats) -> None:
    """Each rank's mean of the normal quantile function, up to a factor. Tied values share theirs."""
    size = len(densities) - 1
    for index in range(size, len(scores)):
        scores[np.uint64(index)] = 0.0
    if not has_ties:
        for index in range(size):
            scores[order[index]] = densities[index] - densities[index + 1]
        return
    start = 0
    for end in range(1, size + 1):
        if end == size or ordered[np.uint64(end)] != ordered[np.uint64(start)]:
            score = (densities[np.uint64(start)] - densities[np.uint64(end)]) / (end - start)
            for index in range(start, end):
                scores[order[np.uint64(index)]] = score
            start = end


@helper
def _fill_covariance(scores: Floats, size: int, slopes: Floats, covariance: Floats) -> None:
    """In a fixed order of sums, so that equal samples give equal bits in any batch."""
    dimension, width = scores.shape
    for j in range(dimension):
        for k in range(j + 1):
            covariance[j, k] = 0.0
    for stretch in range(0, size, _STRETCH):
        for j in range(dimension):
            for k in range(j + 1):
                sums = splat(0.0)
                for start in range(stretch, minimum(stretch + _STRETCH, size), LANES):
                    sums = multiply_add(load(scores, j * width + start), load(scores, k * width + start), sums)
                covariance[j, k] += total(sums)
    for j in range(dimension):
        for k in range(j):
            lengths = math.sqrt(covariance[j, j] * covariance[k, k])
            correlation = covariance[j, k] / lengths if lengths > 0 else 0.0
            covariance[j, k] = covariance[k, j] = correlation * slopes[j] * slopes[k]
    for j in range(dimension):
        covariance[j, j] = slopes[j] * slopes[j]


@kernel
def _summarize(
    columns: Floats,
    offsets: Integers,
    subjects: Integers,
    keys: Integers,
    index_bits: int,
    edges: Floats,
    widths: Floats,
    normal: Floats,
    centres: Floats,
    densities: Floats,
    starts: Integers,
    scores: Floats,
    panels: Floats,
    slopes: Floats,
    covariances: Floats,
    ordered: Floats,
    means: Floats,
) -> None:
    cells = len(widths)
    for row in range(len(subjects)):
        subject = subjects[row]
        start, size = offsets[subject], offsets[subject + 1] - offsets[subject]
        panel, slot = panels[subject // LANES], np.uint64(subject % LANES)
        for j in range(len(columns)):
            has_ties = put_in_order(columns[j][start : start + size], keys[row, j], index_bits, ordered)
            _fill_scores(
                ordered, keys[row, j], has_ties, densities[starts[subject] : starts[subject] + size + 1], scores[j]
            )
            _cell_means(ordered, size, edges, widths, means)
            slope, level = 0.0, ordered[size // 2] - centres[j]
            for cell in range(cells):
                slope += widths[cell] * normal[cell] * means[cell]
            for cell in range(cells):
                rest = means[cell] - slope * normal[cell] + level
                panel[np.uint64(j * cells + cell), slot] = rest * math.sqrt(widths[cell])
            slopes[subject, j] = slope
        _fill_covariance(scores, size, slopes[subject], covariances[subject])
