"""NPT split into one part for each variable and one for dependence."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.core.matrix import DistanceMatrix
from nptcore.distances.compute import describe
from nptcore.distances.features import Variant, require_variant
from nptcore.kernels.panels import mirror
from nptcore.support.capacity import require_memory
from nptcore.support.threads import serial_blas


class _ByVariable(dict[str, DistanceMatrix]):
    """Also answers to x1, x2, …, the names of variables that have none of their own."""

    def _by_position(self) -> dict[str, DistanceMatrix]:
        return {f"x{j + 1}": matrix for j, matrix in enumerate(self.values())}

    def __missing__(self, name: str) -> DistanceMatrix:
        return self._by_position()[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self._by_position()

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


@dataclass(frozen=True)
class Parts:
    """The `squared` values of all these matrices sum to NPT's."""

    marginals: dict[str, DistanceMatrix]  # by variable
    dependence: DistanceMatrix


def npt_parts(cohort: Cohort, method: Variant | None = None) -> Parts:
    """Split NPT into one part for each variable and one for their dependence.

    Parameters
    ----------
    cohort : Cohort
        The subjects. Standardize the cohort first if its variables have different units.
    method : NPT or EuclideanNPT, optional
        The distance. It is `NPT()` by default.

    Returns
    -------
    Parts
        It has `marginals[variable]` and `dependence`: matrices whose `squared` values sum to the method's.

    Examples
    --------
    >>> from nptcore import Cohort, npt_parts
    >>> cohort = Cohort.from_arrays({"a": [0, 1, 2], "b": [1, 2, 3], "c": [4, 5, 6]})
    >>> npt_parts(cohort).marginals["x1"].squared[0].round(6).tolist()
    [0.0, 1.0, 16.0]
    """
    method = require_variant(cohort, method, "is a sum of parts")
    count = len(cohort)
    require_memory(8.0 * count**2 * (cohort.dimension + 1), f"The parts for {count:,} subjects", "Take a subset.")
    with serial_blas():
        prepared = method.prepare(cohort)
    meta = describe(cohort, method, prepared)
    matrices = []
    for index, part in enumerate([*(f"marginal {name}" for name in cohort.variables), "dependence"]):
        prepared.part(index)(squared := np.zeros((count, count)), 0, 0, True)
        mirror(squared)
        matrices.append(DistanceMatrix._adopt(cohort.ids, squared, meta | {"part": part}))
    return Parts(_ByVariable(zip(cohort.variables, matrices, strict=False)), matrices[-1])


def part_shares(parts: Parts) -> dict[str, object]:
    """Columns with a row for each part: its share of the sum over pairs, and of one pair."""
    squared = np.array([part.condensed_squared for part in (*parts.marginals.values(), parts.dependence)])
    names = [*(f"Marginal {name}" for name in parts.marginals), "Dependence"]
    totals = squared.sum(axis=0)
    overall = np.full(len(names), np.nan)
    quartiles = np.full((3, len(names)), np.nan)
    if totals.any():
        overall = squared.sum(axis=1) / totals.sum()
        quartiles = np.quantile(
            squared[:, totals > 0] / totals[totals > 0], [0.25, 0.5, 0.75], axis=1, overwrite_input=True
        )
    of_a_pair = dict(zip(("lower_quartile_share", "median_share", "upper_quartile_share"), quartiles, strict=True))
    return {"part": names, "mean_squared": squared.mean(axis=1), "share": overall, **of_a_pair}
