"""The nonparanormal transport distance."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from nptcore.arrays import Floats, Integers
from nptcore.capacity import require_memory
from nptcore.cohort import Cohort
from nptcore.errors import SolverError, require_choice, require_integer, require_number
from nptcore.kernels.panels import aligned_empty, fill_euclidean, to_panels
from nptcore.kernels.vector import LANES
from nptcore.methods.npt.bures import add_bures, rotation_schedule
from nptcore.methods.npt.correlation import Latent, latent_correlations
from nptcore.methods.npt.summaries import Summaries, summarize


@dataclass(frozen=True)
class NPT:
    """Shao, Park, Punjabi, Jiang and Gaynanova (2026), arXiv:2603.00322, equation 4:

        NPT² = Σ_j W²(marginal j) + dependence_weight · Bures²(R₁, R₂)

    W² integrates the squared gap between quantile functions over `grid_size` points. R is sin(π τ / 2) of Kendall's
    tau-a, moved to the nearest correlation matrix if it is not one, then shrunk to (1 − shrinkage) R + shrinkage I.
    """

    grid_size: int = 100
    quadrature: str = "trapezoid"
    shrinkage: float = 0.0
    dependence: str = "correlation"
    dependence_weight: float = 1.0

    def __post_init__(self) -> None:
        require_choice("quadrature", self.quadrature, ("trapezoid", "midpoint"))
        require_integer("grid_size", self.grid_size, 2 if self.quadrature == "trapezoid" else 1)
        require_number("shrinkage", self.shrinkage, 0, 1)
        require_choice("dependence", self.dependence, ("correlation",))
        require_number("dependence_weight", self.dependence_weight, 0, 1e12)

    @property
    def name(self) -> str:
        return "npt"

    def is_euclidean(self, dimension: int) -> bool:
        """Whether the summaries' features hold the whole distance."""
        return dimension == 1 or self.dependence_weight == 0 or (dimension == 2 and self.dependence == "correlation")

    def prepare(self, cohort: Cohort, threads: int = 1) -> "PreparedNPT":
        count, dimension = len(cohort), cohort.dimension
        require_memory(
            8.0 * (count + LANES) * dimension * (self.grid_size + 5 * dimension),
            f"Summarizing {count:,} subjects in {dimension} variables",
            "Lower grid_size or use fewer variables.",
        )
        in_plane = dimension == 2
        summaries = summarize(cohort, *quantile_grid(self.grid_size, self.quadrature), 2 * in_plane, threads)
        if in_plane:
            _append_circle_points(summaries, self.shrinkage, self.dependence_weight)
        if dimension <= 2 or self.dependence_weight == 0:
            return PreparedNPT(self, cohort, summaries)
        latent = latent_correlations(summaries.tau, self.shrinkage)
        features = _bures_features(latent.factors, np.ones((count, dimension)))
        return PreparedNPT(self, cohort, summaries, features, tuple(np.flatnonzero(latent.repaired)))


@dataclass(frozen=True)
class PreparedNPT:
    method: NPT
    cohort: Cohort
    summaries: Summaries
    bures_panels: Floats | None = None  # None where the summaries' features hold the whole distance
    repaired: tuple[int, ...] = ()
    rows_per_task: int = 128

    def fill(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        fill_euclidean(self.summaries.panels, out, first_row, first_column, upper)
        self.add_dependence(out, first_row, first_column, upper)

    def add_dependence(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        if self.bures_panels is None:
            return
        dimension, weight = len(self.summaries.centres), float(self.method.dependence_weight)
        work = aligned_empty((dimension + 1) * dimension * LANES)
        block = (out, first_row, first_column, upper)
        if not add_bures(self.bures_panels, dimension, _schedule(dimension), weight, work, *block):
            raise SolverError("The Bures term did not converge. Try a small shrinkage, such as 0.001.")

    @property
    def notes(self) -> dict[str, Any]:
        """Flags for the matrix's `meta`: variables constant within a subject, and repaired correlation matrices."""
        dimension = len(self.summaries.centres)
        sizes = self.cohort.sizes
        constant = self.summaries.tied_pairs == (sizes * (sizes - 1) // 2)[:, None]
        flagged = np.flatnonzero(constant.any(axis=1)) if constant.any() else ()
        return {
            "constant": {
                self.cohort.ids[i]: [self.cohort.variables[j] for j in range(dimension) if constant[i, j]]
                for i in flagged
            },
            "repaired": [self.cohort.ids[i] for i in self.repaired],
        }

    def latent(self) -> Latent:
        return latent_correlations(self.summaries.tau, self.method.shrinkage)


@cache
def quantile_grid(size: int, quadrature: str) -> tuple[Floats, Floats]:
    """The probabilities, and the square roots of their weights."""
    if quadrature == "midpoint":
        return (np.arange(size) + 0.5) / size, np.full(size, size**-0.5)
    weights = np.full(size, 1 / (size - 1))
    weights[0] = weights[-1] = 0.5 / (size - 1)
    return np.linspace(0.0, 1.0, size), np.sqrt(weights)


@cache
def _schedule(dimension: int) -> Integers:
    return rotation_schedule(dimension)


def _append_circle_points(summaries: Summaries, shrinkage: float, weight: float) -> None:
    """2 × 2 correlation matrices commute, so Bures is the distance between the points (√(1 + ρ), √(1 − ρ))."""
    tau = np.zeros((len(summaries.panels), 1, LANES))
    tau.ravel()[: len(summaries.tau)] = summaries.tau[:, 0, 1]
    # 1 ± sin(π τ / 2) = 2 sin²(π (1 ± τ) / 4), which does not cancel near τ = ∓1.
    eigenvalues = 2 * np.sin(np.pi / 4 * (1 + tau * _SIGNS)) ** 2
    summaries.panels[:, -2:] = np.sqrt(weight * (1 - shrinkage) * eigenvalues + weight * shrinkage)


_SIGNS = np.array([[1.0], [-1.0]])


def _bures_features(factors: Floats, spreads: Floats) -> Floats:
    norms = np.linalg.norm(spreads, axis=1, keepdims=True)
    unit = spreads / np.where(norms > 0, norms, 1.0)
    return to_panels(np.hstack([(unit[:, :, None] * factors).reshape(len(unit), -1), unit, norms]))
