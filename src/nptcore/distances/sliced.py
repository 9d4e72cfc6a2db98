"""The sliced Wasserstein distance."""

from dataclasses import dataclass

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.distances.interface import ENGINES, PairByPair, Prepared
from nptcore.kernels.jit import kernel
from nptcore.kernels.panels import aligned_empty
from nptcore.kernels.vector import LANES, load, multiply_add, splat, total
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.messages import require_choice, require_integer


@dataclass(frozen=True)
class Sliced:
    """d · SW², where SW² is the mean of W² along random directions (Bonnotte 2013).

    The factor d puts it on the scale of W². One set of directions serves all pairs: those POT draws for this seed.

    Parameters
    ----------
    projections : int, default 100
        The number of random directions.
    seed : int, default 0
        The directions derive from it.
    engine : {"native", "pot"}, default "native"
        Whose solver to use: nptcore's own, or POT's. They give the same values.

    Examples
    --------
    >>> from nptcore import Sliced, squared_distance
    >>> round(squared_distance([0, 1, 2], [2, 3, 4], Sliced()), 6)
    4.0
    """

    projections: int = 100
    seed: int = 0
    engine: str = "native"

    def __post_init__(self) -> None:
        require_integer("projections", self.projections, 1)
        require_integer("seed", self.seed, 0, 2**32 - 1)
        require_choice("engine", self.engine, ENGINES)

    @property
    def name(self) -> str:
        return f"sliced-{self.projections}"

    def directions(self, dimension: int) -> Floats:
        """Unit vectors, one a column."""
        normal = np.random.RandomState(self.seed).standard_normal((dimension, self.projections))
        unit: Floats = normal / np.linalg.norm(normal, axis=0)
        return unit

    def prepare(self, cohort: Cohort, threads: int = 1) -> Prepared:
        directions = self.directions(cohort.dimension)
        return _project(cohort, directions) if self.engine == "native" else _through_pot(cohort, directions)


@dataclass(frozen=True)
class _Projected:
    ordered: Floats  # (rows, directions): each subject's projections, sorted; spare columns are zero
    offsets: Integers
    factor: float
    rows_per_task: int = 4

    def fill(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        _fill_sliced(self.ordered, self.offsets, self.factor, out, first_row, first_column, upper)


def _project(cohort: Cohort, directions: Floats) -> _Projected:
    count, rows = directions.shape[1], int(cohort.offsets[-1])
    width = -(-count // LANES) * LANES
    require_memory(
        8.0 * width * (rows + 2 * cohort.sizes.max()),
        f"Projecting {rows:,} observations on {count:,} directions",
        "Use fewer projections or subjects; in the workflow, lower compare.",
    )
    ordered, origin = aligned_empty(rows, width), np.median(cohort.sample(0), axis=0)
    ordered[:, count:] = 0.0
    for index, start in enumerate(cohort.offsets[:-1]):
        # Unlike BLAS, einsum rounds a point's projection alike wherever the point stands.
        projected = np.einsum("kl,kn->ln", directions, np.ascontiguousarray((cohort.sample(index) - origin).T))
        projected.sort(axis=1)
        ordered[start : cohort.offsets[index + 1], :count] = projected.T
    return _Projected(ordered, cohort.offsets, cohort.dimension / count)


@kernel
def _fill_sliced(
    ordered: Floats, offsets: Integers, factor: float, out: Floats, first_row: int, first_column: int, upper: bool
) -> None:
    """Walk along both quantile functions, in steps of 1 / (n m), for all directions at once."""
    width = ordered.shape[1]
    for column in range(first_column, first_column + out.shape[1]):
        for row in range(first_row, min(first_row + len(out), column) if upper else first_row + len(out)):
            i, j = offsets[row], offsets[column]
            n, m = offsets[row + 1] - i, offsets[column + 1] - j
            sums, done, end_i, end_j = splat(0.0), 0, m, n
            while done < n * m:
                squares = splat(0.0)
                for start in range(0, width, LANES):
                    gap = load(ordered, i * width + start) - load(ordered, j * width + start)
                    squares = multiply_add(gap, gap, squares)
                end = min(end_i, end_j)
                sums, done = multiply_add(end - done, squares, sums), end
                i, end_i = i + (end_i == end), end_i + m * (end_i == end)
                j, end_j = j + (end_j == end), end_j + n * (end_j == end)
            out[row - first_row, column - first_column] = factor * total(sums) / (n * m)


def _through_pot(cohort: Cohort, directions: Floats) -> PairByPair:
    import ot

    def solve(i: int, j: int) -> float:
        x, y = cohort.sample(i), cohort.sample(j)
        origin = np.median(x, axis=0)
        root = ot.sliced_wasserstein_distance(x - origin, y - origin, projections=directions)
        return cohort.dimension * float(root) ** 2

    return PairByPair(cohort.ids, solve)
