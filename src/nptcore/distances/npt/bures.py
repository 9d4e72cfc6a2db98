"""The dependence term for d > 2. With A = F Fᵀ and B = G Gᵀ, tr (A^½ B A^½)^½ sums the singular values of Fᵀ G."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nptcore.distances.npt.jacobi import fill_nuclear_norms, rotation_schedule
from nptcore.distances.npt.spectrum import RULE, fill_bures
from nptcore.kernels.panels import aligned_empty, to_panels
from nptcore.kernels.vector import LANES
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import SolverError

_MOST_IN_LANES = 80  # variables; beyond, sixteen matrices no longer fit the processor's cache
_MOST_ROTATED = 20  # variables; beyond, LAPACK is quicker than Jacobi's sweeps
_BATCH = 1 << 17  # numbers


@dataclass(frozen=True)
class Bures:
    """Lower triangular factors whose zero columns stand last, and spreads, both divided by the spreads' norm."""

    factors: Floats
    spreads: Floats
    norms: Floats

    @classmethod
    def of(cls, factors: Floats, spreads: Floats | None = None) -> "Bures":
        spreads = np.ones(factors.shape[:2]) if spreads is None else spreads
        norms = np.linalg.norm(spreads, axis=1)
        unit = spreads / np.where(norms > 0, norms, 1.0)[:, None]
        return cls(unit[:, :, None] * factors, unit, norms)

    @cached_property
    def ranks(self) -> Integers:
        """The columns before those that are all zero."""
        return np.asarray(self.spreads.shape[1] - self.factors[:, :, ::-1].any(axis=1).argmax(axis=1))

    @cached_property
    def panels(self) -> Floats:
        features = self.factors.reshape(len(self.norms), -1), self.spreads, self.norms, self.ranks
        return to_panels(np.column_stack(features))

    def add(self, out: Floats, first_row: int, first_column: int, upper: bool, weight: float = 1.0) -> None:
        """Add 2 (s·t − ‖Fᵀ G‖_*) to a block, as `Prepared.fill` would set it."""
        dimension, (first_panel, skipped) = self.spreads.shape[1], divmod(first_column, LANES)
        padded = np.zeros((len(out), -(-(skipped + out.shape[1]) // LANES) * LANES))
        terms = padded[:, skipped : skipped + out.shape[1]]
        if dimension <= _MOST_IN_LANES:
            work = aligned_empty((2 * dimension + 1) * dimension * LANES)
            fill_bures(self.panels, dimension, RULE, work, padded, first_row, first_panel, upper)
        else:
            is_needed = np.arange(out.shape[1]) + first_column > np.arange(len(out))[:, None] + first_row
            terms[is_needed | (not upper)] = np.nan
        if (declined := np.isnan(terms)).any():
            rows, columns = np.nonzero(declined)
            for start in range(0, len(rows), step := _BATCH // dimension**2 + 1):
                at = rows[start : start + step], columns[start : start + step]
                terms[at] = self._careful_terms(at[0] + first_row, at[1] + first_column)
        with np.errstate(invalid="ignore"):  # below the diagonal, `out` may hold any bits
            out += terms if weight == 1 else weight * terms

    def _careful_terms(self, first: Integers, second: Integers) -> Floats:
        """From the singular values themselves."""
        ours, theirs = self.factors[first], self.factors[second]
        if self.spreads.shape[1] <= _MOST_ROTATED:
            overlaps = _rotated_norms(ours.swapaxes(1, 2) @ theirs)
        else:
            pairs = zip(ours, self.ranks[first], theirs, self.ranks[second], strict=True)
            overlaps = np.array([np.linalg.norm(f[:, :r].T @ g[:, :s], "nuc") for f, r, g, s in pairs])
        terms = np.maximum((self.spreads[first] * self.spreads[second]).sum(axis=1) - overlaps, 0.0)
        return np.asarray(2 * self.norms[first] * self.norms[second] * terms * (ours != theirs).any(axis=(1, 2)))


def triangular(factors: Floats) -> Floats:
    """Lower triangular factors of the same matrices. Zero columns at the end stay zero."""
    return np.asarray(np.linalg.qr(factors.swapaxes(1, 2), mode="r")).swapaxes(1, 2)


def _rotated_norms(matrices: Floats) -> Floats:
    count, dimension, _ = matrices.shape
    panels = to_panels(np.pad(matrices.reshape(count, -1), ((0, 0), (0, dimension))))
    norms = np.empty(len(panels) * LANES)
    if not fill_nuclear_norms(panels.reshape(len(panels), -1), dimension, rotation_schedule(dimension), norms):
        raise SolverError("The Bures term did not converge. Try a small shrinkage, such as 0.001.")
    return norms[:count]
