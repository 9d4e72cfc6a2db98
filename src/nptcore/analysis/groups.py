"""A permutation test of whether a covariate explains distances."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nptcore.covariates import aligned_covariates
from nptcore.errors import InputError, require_integer
from nptcore.kernels.jit import kernel
from nptcore.matrix import DistanceMatrix
from nptcore.methods.threads import serial_blas
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

_BATCH = 250


@dataclass(frozen=True)
class Permanova:
    kind: str  # "groups" or "regression"
    subjects: int
    subjects_missing: int  # left out, as they have no value
    degrees_of_freedom: int
    r_squared: float
    pseudo_f: float
    p_value: float
    permutations: int


def permanova(
    matrix: DistanceMatrix,
    covariate: Mapping[Any, Any],
    permutations: int = 999,
    seed: int = 0,
    categorical: bool = False,
) -> Permanova:
    """PERMANOVA (Anderson 2001), or its regression form (McArdle and Anderson 2001) if the values are numbers.

    `covariate` maps ids to values: a dict, or a pandas Series indexed by id. `categorical` takes numbers as groups.
    """
    require_integer("permutations", permutations, 1)
    require_integer("seed", seed, 0)
    if not isinstance(matrix, DistanceMatrix):
        raise InputError("permanova takes a DistanceMatrix, and a dict or Series from each id to its value.")
    known = (
        aligned_covariates(covariate, matrix.ids, "covariate", categorical=categorical).iloc[:, 0].dropna().sort_index()
    )
    values, squared, count = known.to_numpy(), matrix.subset(known.index).squared, len(known)
    is_numeric = known.dtype.kind == "f"
    levels, codes = np.unique(values, return_inverse=True)
    degrees, total = 1 if is_numeric else len(levels) - 1, squared.sum() / (2 * count or 1)
    if len(levels) < 2 or count - degrees < 2 or total == 0:
        raise InputError(
            f"{count} subjects with {len(levels)} different values leave nothing to test. The covariate and the "
            "distances must vary, and there must be at least three subjects and fewer groups than subjects."
        )

    def explained(orders: Integers) -> Floats:
        if not is_numeric:
            return np.asarray(total - _within_groups(squared, orders, np.bincount(codes)))
        centred = np.sort(np.array(values, dtype=np.float64) - np.mean(values))
        unit = np.empty(orders.shape)
        np.put_along_axis(unit, orders, centred / np.linalg.norm(centred), axis=1)
        return np.asarray(-0.5 * np.einsum("pi,pi->p", unit @ squared, unit))

    # An order lists the subjects from the lowest value, or first group, to the last.
    rng, as_extreme = generator(seed, "permanova"), 0
    with serial_blas():
        observed = float(explained(np.argsort(codes, kind="stable")[None])[0])
        for done in range(0, permutations, _BATCH):
            orders = rng.permuted(np.tile(np.arange(count), (min(_BATCH, permutations - done), 1)), axis=1)
            as_extreme += int((explained(orders) >= observed - 1e-10 * total).sum())
    residual = (total - observed) / (count - degrees - 1)
    return Permanova(
        "regression" if is_numeric else "groups",
        count,
        len(matrix) - count,
        degrees,
        float(observed / total),
        float(observed / degrees / residual) if residual > 1e-15 * total else float("inf"),
        (1 + as_extreme) / (1 + permutations),
        permutations,
    )


@kernel
def _within_groups(squared: Floats, orders: Integers, sizes: Integers) -> Floats:
    sums = np.zeros(len(orders))
    for index in range(len(orders)):
        start = 0
        for size in sizes:
            members, inside = orders[index, start : start + size], 0.0
            for place in range(size):
                row = squared[members[place]]
                for other in range(place):
                    inside += row[np.uint64(members[other])]
            sums[index] += inside / size
            start += size
    return sums
