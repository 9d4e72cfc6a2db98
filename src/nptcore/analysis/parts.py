"""NPT split into one part for each variable and one for dependence."""

from dataclasses import dataclass

import numpy as np

from nptcore.cohort import Cohort
from nptcore.errors import InputError
from nptcore.kernels.panels import fill_euclidean, mirror
from nptcore.matrix import DistanceMatrix
from nptcore.methods.compute import check_arguments, describe
from nptcore.methods.npt import NPT
from nptcore.methods.threads import serial_blas
from nptcore.support.arrays import Floats
from nptcore.support.capacity import require_memory


@dataclass(frozen=True)
class Parts:
    """The `squared` values of all these matrices sum to NPT's."""

    marginals: dict[str, DistanceMatrix]  # by variable
    dependence: DistanceMatrix


def npt_parts(cohort: Cohort, method: NPT | None = None) -> Parts:
    method = NPT() if method is None else method
    check_arguments(cohort, method, 1)
    if not isinstance(method, NPT):
        raise InputError(f"Only NPT is a sum of parts, and method is {method!r}. Give an NPT().")
    count, grid = len(cohort), method.grid_size
    require_memory(8.0 * count**2 * (cohort.dimension + 1), f"The parts for {count:,} subjects", "Take a subset.")
    with serial_blas():
        prepared = method.prepare(cohort)
    meta = describe(cohort, method, prepared)

    def euclidean(features: slice) -> Floats:
        squared = np.zeros((count, count))
        fill_euclidean(np.ascontiguousarray(prepared.summaries.panels[:, features]), squared, 0, 0, True)
        return squared

    def matrix(squared: Floats, part: str) -> DistanceMatrix:
        mirror(squared)
        return DistanceMatrix._adopt(cohort.ids, squared, meta | {"part": part})

    marginals = {
        name: matrix(euclidean(slice(j * grid, (j + 1) * grid)), f"marginal {name}")
        for j, name in enumerate(cohort.variables)
    }
    dependence = euclidean(slice(cohort.dimension * grid, None))
    prepared.add_dependence(dependence, 0, 0, True)
    return Parts(marginals, matrix(dependence, "dependence"))


def part_shares(parts: Parts) -> dict[str, object]:
    """Columns with a row for each part: its share of the sum over pairs, and of one pair."""
    squared = np.array([part.condensed_squared for part in (*parts.marginals.values(), parts.dependence)])
    names, totals = [*(f"Marginal {name}" for name in parts.marginals), "Dependence"], squared.sum(axis=0)
    overall, quartiles = np.full(len(names), np.nan), np.full((3, len(names)), np.nan)
    if totals.any():
        overall = squared.sum(axis=1) / totals.sum()
        quartiles = np.quantile(squared[:, totals > 0] / totals[totals > 0], [0.25, 0.5, 0.75], axis=1)
    of_a_pair = dict(zip(("lower_quartile_share", "median_share", "upper_quartile_share"), quartiles, strict=True))
    return {"part": names, "mean_squared": squared.mean(axis=1), "share": overall, **of_a_pair}
