"""The dependence terms for d = 2, in closed form."""

import numpy as np

from nptcore.kernels.jit import kernel
from nptcore.kernels.panels import put, row_start, rows_needed
from nptcore.kernels.vector import LANES, flattened, load, multiply_add, sqrt, where
from nptcore.support.arrays import Floats

_SIGNS = np.array([[1.0], [-1.0]])


def circle_points(tau: Floats, shrinkage: float) -> Floats:
    """Panels of (√(1 + ρ), √(1 − ρ)). 2 × 2 correlation matrices commute, so Bures is the distance between these."""
    lanes = np.zeros((-(-len(tau) // LANES), 1, LANES))
    lanes.ravel()[: len(tau)] = tau
    # 1 ± sin(π τ / 2) = 2 sin²(π (1 ± τ) / 4), which does not cancel near τ = ∓1.
    eigenvalues = 2 * np.sin(np.pi / 4 * (1 + lanes * _SIGNS)) ** 2
    return np.asarray(np.sqrt((1 - shrinkage) * eigenvalues + shrinkage))


def scaled_features(points: Floats, spread_panels: Floats) -> Floats:
    """Panels of both spreads, then the sine ρ and the cosine √(1 − ρ²) of an angle."""
    plus, minus = points[:, :1], points[:, 1:]
    return np.concatenate([spread_panels, (plus**2 - minus**2) / 2, plus * minus], axis=1)


@kernel
def add_scaled(panels: Floats, weight: float, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
    """Add weight · 2 (a + b − √((a + b)² − a b c²)), in a form that does not cancel.

    a and b are the products of the two subjects' spreads, and c is the chord between their angles.
    """
    flat = flattened(panels)
    for panel in range(first_column // LANES, (first_column + out.shape[1] - 1) // LANES + 1):
        at = panel * 4 * LANES
        first, second = load(flat, at), load(flat, at + LANES)
        sine, cosine = load(flat, at + 2 * LANES), load(flat, at + 3 * LANES)
        for row in range(rows_needed(out, first_row, panel, upper)):
            own = row_start(first_row + row, 4)
            a, b = first * flat[own], second * flat[own + LANES]
            sines, cosines = sine - flat[own + 2 * LANES], cosine - flat[own + 3 * LANES]
            chord = multiply_add(sines, sines, cosines * cosines)
            sines, cosines = sine + flat[own + 2 * LANES], cosine + flat[own + 3 * LANES]
            root = sqrt(multiply_add(a * b, multiply_add(sines, sines, cosines * cosines), (a - b) * (a - b)))
            term = where(a * b > 0.0, 2.0 * weight * chord * (a * b / (a + b + root)), 0.0)
            put(out, row, panel * LANES - first_column, term, True)
