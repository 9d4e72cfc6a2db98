"""NPT split into one part for each variable and one for dependence."""

from dataclasses import dataclass

import numpy as np

from nptcore.arrays import Floats
from nptcore.capacity import require_memory
from nptcore.cohort import Cohort
from nptcore.errors import InputError
from nptcore.kernels.panels import fill_euclidean, mirror
from nptcore.matrix import DistanceMatrix
from nptcore.methods.compute import check_arguments, describe
from nptcore.methods.npt import NPT
from nptcore.methods.threads import serial_blas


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
