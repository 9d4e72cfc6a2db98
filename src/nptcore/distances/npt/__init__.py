"""The nonparanormal transport distance."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.distances.interface import Fill
from nptcore.distances.npt.bures import Bures, triangular
from nptcore.distances.npt.correlation import Latent, latent_correlations
from nptcore.distances.npt.pair import plain_pair
from nptcore.distances.npt.plane import add_scaled, circle_points, scaled_features
from nptcore.distances.npt.summaries import Summaries, summarize
from nptcore.distances.summary_cache import made_once, once_for_equal_values
from nptcore.kernels.panels import fill_euclidean, from_panels
from nptcore.kernels.vector import LANES
from nptcore.support.arrays import Floats
from nptcore.support.capacity import require_memory
from nptcore.support.conversion import is_sample
from nptcore.support.messages import require_choice, require_integer, require_number


@dataclass(frozen=True)
class NPT:
    """The nonparanormal transport distance.

        NPT² = Σ_j W²(marginal j) + dependence_weight · Bures²(R₁, R₂)

    W² integrates the squared gap between quantile functions. R is sin(π τ / 2) of Kendall's tau-a, moved to the nearest
    correlation matrix if it is not one.

    Parameters
    ----------
    grid_size : int, default 100
        The number of points on each quantile function.
    quadrature : {"trapezoid", "midpoint"}, default "trapezoid"
        How W² is integrated. The midpoint rule ignores a subject's smallest and largest value.
    shrinkage : float, default 0
        R becomes (1 − shrinkage) R + shrinkage I.
    dependence : {"correlation", "covariance"}, default "correlation"
        "covariance" is nptcore's extension, which scales as Wasserstein does but is not a metric. With S the diagonal
        matrix of the quantile curves' standard deviations s, its dependence term is Bures²(S₁R₁S₁, S₂R₂S₂) − Σ_j (s₁ⱼ −
        s₂ⱼ)².
    dependence_weight : float, default 1
        The weight of the Bures term.
    ties : {"tau-a", "latent"}, default "tau-a"
        Ties pull tau-a toward 0. With "latent", R is the correlation that would give the observed tau-a under the
        subject's own ties (Fan et al. 2017). Without ties the two are equal.

    References
    ----------
    Shao, Park, Punjabi, Jiang and Gaynanova (2026), arXiv:2603.00322, equation 4.

    Examples
    --------
    >>> from nptcore import NPT, squared_distance
    >>> round(squared_distance([0, 1, 2], [2, 3, 4], NPT()), 6)
    4.0
    """

    grid_size: int = 100
    quadrature: str = "trapezoid"
    shrinkage: float = 0.0
    dependence: str = "correlation"
    dependence_weight: float = 1.0
    ties: str = "tau-a"

    def __post_init__(self) -> None:
        require_choice("quadrature", self.quadrature, ("trapezoid", "midpoint"))
        require_integer("grid_size", self.grid_size, 2 if self.quadrature == "trapezoid" else 1)
        require_number("shrinkage", self.shrinkage, 0, 1)
        require_choice("dependence", self.dependence, ("correlation", "covariance"))
        require_number("dependence_weight", self.dependence_weight, 0, 1e12)
        require_choice("ties", self.ties, ("tau-a", "latent"))

    @property
    def name(self) -> str:
        return "npt" if self.dependence == "correlation" else "npt-scaled"

    def is_euclidean(self, dimension: int) -> bool:
        """Whether the summaries' features hold the whole distance."""
        return dimension == 1 or self.dependence_weight == 0 or (dimension == 2 and self.dependence == "correlation")

    def prepare(self, cohort: Cohort, threads: int = 1) -> "PreparedNPT":
        return made_once(self, cohort, self._summarize, threads)

    def _pair(self, x: Any, y: Any) -> float | None:
        """A shortcut for `squared_distance`, or None."""
        is_plain = (self.shrinkage, self.dependence, self.dependence_weight, self.ties) == (
            0,
            "correlation",
            1,
            "tau-a",
        )
        if not (is_plain and is_sample(x) and is_sample(y) and self.grid_size <= 1000):
            return None
        return plain_pair(x, y, *quantile_grid(self.grid_size, self.quadrature))

    def _summarize(self, cohort: Cohort, threads: int) -> "PreparedNPT":
        count, dimension = len(cohort), cohort.dimension
        require_memory(
            8.0 * (count + LANES) * dimension * (self.grid_size + 5 * dimension),
            f"Summarizing {count:,} subjects in {dimension} variables",
            "Lower grid_size or use fewer variables.",
        )
        is_scaled = self.dependence == "covariance"
        grid, root_weights = quantile_grid(self.grid_size, self.quadrature)
        summaries = summarize(
            cohort, grid, root_weights, 2 if dimension == 2 and not is_scaled else 0, self.ties, threads
        )
        if dimension == 2:
            points = circle_points(summaries.tau[:, 0, 1], self.shrinkage)
            if is_scaled:
                return PreparedNPT(self, cohort, summaries, scaled_features(points, _spreads(summaries, root_weights)))
            summaries.panels[:, -2:] = self.dependence_weight**0.5 * points
        if self.is_euclidean(dimension):
            return PreparedNPT(self, cohort, summaries)
        repair = partial(latent_correlations, summaries.tau, self.shrinkage, threads)
        latent = once_for_equal_values(summaries.tau, self.shrinkage, repair)
        spreads = from_panels(_spreads(summaries, root_weights), count) if is_scaled else None
        return PreparedNPT(self, cohort, summaries, Bures.of(latent.factors, spreads), latent)


@dataclass(frozen=True)
class PreparedNPT:
    method: NPT
    cohort: Cohort
    summaries: Summaries
    dependence: Bures | Floats | None = None  # panels at d = 2; None where the features hold the whole distance
    latent: Latent | None = None
    rows_per_task: int = 128

    def fill(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        fill_euclidean(self.summaries.panels, out, first_row, first_column, upper)
        self.add_dependence(out, first_row, first_column, upper)

    @property
    def panels(self) -> Floats:
        return self.summaries.panels

    def curves(self) -> Floats:
        """The quantiles, of shape (subjects, variables, levels)."""
        root_weights, cohort = quantile_grid(self.method.grid_size, self.method.quadrature)[1], self.cohort
        weighted = from_panels(self.panels[:, : cohort.dimension * len(root_weights)], len(cohort))
        return weighted.reshape(len(cohort), cohort.dimension, -1) / root_weights + self.summaries.centres[:, None]

    def correlations(self) -> Floats:
        return (self.latent or latent_correlations(self.summaries.tau, self.method.shrinkage)).correlations

    def feature_table(self) -> tuple[list[str], Floats]:
        """The features' names, and what to add to the panels to undo their centring."""
        levels, root_weights = quantile_grid(self.method.grid_size, self.method.quadrature)
        names = [f"{name}: quantile {level:.6g}" for name in self.cohort.variables for level in levels]
        names += ["dependence: sqrt(1 + rho)", "dependence: sqrt(1 - rho)"][: self.panels.shape[1] - len(names)]
        shift = np.outer(self.summaries.centres, root_weights).ravel()
        return names, np.pad(shift, (0, len(names) - len(shift)))

    def part(self, index: int) -> Fill:
        """What fills one variable's share of the distance or, after the last variable, the dependence's."""
        grid, is_dependence = self.method.grid_size, index == self.cohort.dimension
        panels = np.ascontiguousarray(self.panels[:, index * grid : None if is_dependence else (index + 1) * grid])

        def fill(out: Floats, first_row: int, first_column: int, upper: bool) -> None:
            fill_euclidean(panels, out, first_row, first_column, upper)
            if is_dependence:
                self.add_dependence(out, first_row, first_column, upper)

        return fill

    def add_dependence(self, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
        weight = float(self.method.dependence_weight)
        if isinstance(self.dependence, Bures):
            self.dependence.add(out, first_row, first_column, upper, weight)
        elif self.dependence is not None:
            add_scaled(self.dependence, weight, out, first_row, first_column, upper)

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
            "repaired": [self.cohort.ids[i] for i in np.flatnonzero(self.latent.repaired)] if self.latent else [],
        }


def bures_fill(factors: Floats) -> Fill:
    """What adds the squared Bures distances between the correlation matrices F Fᵀ to a block."""
    return Bures.of(triangular(factors)).add


@cache
def quantile_grid(size: int, quadrature: str) -> tuple[Floats, Floats]:
    """The probabilities, and the square roots of their weights."""
    if quadrature == "midpoint":
        return (np.arange(size) + 0.5) / size, np.full(size, size**-0.5)
    weights = np.full(size, 1 / (size - 1))
    weights[0] = weights[-1] = 0.5 / (size - 1)
    return np.linspace(0.0, 1.0, size), np.sqrt(weights)


def _spreads(summaries: Summaries, root_weights: Floats) -> Floats:
    """Panels of each quantile curve's standard deviation."""
    spreads = np.empty((len(summaries.panels), len(summaries.centres), LANES))
    for start in range(0, len(spreads), 64):
        curves = summaries.panels[start : start + 64].reshape(-1, spreads.shape[1], len(root_weights), LANES)
        gaps = curves - root_weights[:, None] * (root_weights[:, None] * curves).sum(axis=2, keepdims=True)
        spreads[start : start + 64] = np.sqrt((gaps**2).sum(axis=2))
    return spreads
