"""Subjects as linear models need them: a centred inner-product matrix G, held as itself or as coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nptcore.support.arrays import Floats
from nptcore.support.capacity import require_memory

RowMap = Callable[[Floats], Floats]  # a linear map of an array's rows


@dataclass(frozen=True)
class Points:
    """G = Y Yᵀ. Time and memory grow only linearly with the subjects."""

    coordinates: Floats

    def total(self) -> float:
        return float(np.vdot(self.coordinates, self.coordinates))

    def mapped(self, change: RowMap) -> "Points":
        return Points(change(self.coordinates))

    def sums_of_squares_along(self, directions: Floats) -> Floats:
        """qᵀ G q for each row q."""
        projected = directions.astype(self.coordinates.dtype, copy=False) @ self.coordinates
        return np.asarray(np.einsum("ij,ij->i", projected, projected))

    def diagonal(self) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.coordinates, self.coordinates))


@dataclass(frozen=True)
class Gram:
    """G = −½ J D² J (Gower 1966), for distances that need not be Euclidean."""

    products: Floats

    @classmethod
    def of(cls, squared: Floats) -> "Gram":
        require_memory(40.0 * squared.size, f"A test on a matrix of {len(squared):,} subjects", "Use EuclideanNPT.")
        return cls(-0.5 * squared).mapped(centred)

    def total(self) -> float:
        return float(np.trace(self.products))

    def mapped(self, change: RowMap) -> "Gram":
        return Gram(np.ascontiguousarray(change(change(self.products).T)))

    def sums_of_squares_along(self, directions: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", directions @ self.products, directions))

    def diagonal(self) -> Floats:
        return self.products.diagonal()


Geometry = Points | Gram


def centred(rows: Floats) -> Floats:
    shifted = rows - rows[0]  # so that equal rows cancel exactly
    shifted -= shifted.mean(axis=0)
    return np.asarray(shifted)
