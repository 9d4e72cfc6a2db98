"""The fitted model of a Fréchet regression: distributions at given covariates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nptcore.analysis.regression.barycentre import bures_means, from_mean_roots
from nptcore.distances.euclidean import symmetric_roots
from nptcore.stats.design import Design
from nptcore.support.arrays import Floats
from nptcore.support.messages import require_integer
from nptcore.support.seeds import generator

NO_FIT = (
    "That happens far from the data, or with nearly singular correlations: try NPT(shrinkage=0.01) or EuclideanNPT()."
)


@dataclass(frozen=True)
class Prediction:
    """A distribution for each row that was asked for, in the input's units."""

    variables: tuple[str, ...]
    levels: Floats
    quantiles: Floats  # (rows, variables, levels)
    correlations: Floats  # (rows, variables, variables), latent

    def sample(self, n: int, seed: int = 0) -> Floats:
        """Draws of shape (rows, n, variables)."""
        from scipy.special import ndtr

        require_integer("n", n, 1)
        require_integer("seed", seed, 0)
        normal = generator(seed, "prediction").standard_normal((len(self.quantiles), n, len(self.variables)))
        draws: Floats = ndtr(normal @ symmetric_roots(self.correlations))
        for row, j in np.ndindex(self.quantiles.shape[:2]):
            draws[row, :, j] = np.interp(draws[row, :, j], self.levels, self.quantiles[row, j])
        return draws


@dataclass(frozen=True, eq=False)
class Model:
    """At covariates z, subject i has the weight 1/N + (z − x̄)ᵀ (XᵀX)⁺ (x_i − x̄), with X centred."""

    design: Design
    levels: Floats
    level_weights: Floats
    curves: Floats  # (subjects, variables, levels)
    roots: Floats  # of the latent correlation matrices
    bounds: Floats  # (variables, 2)
    is_linear: bool  # whether the roots themselves are averaged

    @cached_property
    def rows(self) -> Floats:
        return self.design.split(self.design.terms)[0]

    @cached_property
    def _influence(self) -> Floats:
        """(XᵀX)⁺ Xᵀ."""
        return np.asarray(np.linalg.pinv(self.rows - self.rows.mean(axis=0)) if self.rows.size else self.rows.T)

    def _linear(self, rows: Floats, values: Floats) -> Floats:
        slopes = np.tensordot(self._influence, values, 1)
        return np.asarray(values.mean(axis=0) + np.tensordot(rows - self.rows.mean(axis=0), slopes, 1))

    def leverage(self, rows: Floats) -> Floats:
        offsets = rows - self.rows.mean(axis=0)
        return np.asarray(((offsets @ (self._influence @ self._influence.T)) * offsets).sum(axis=1))

    def quantiles_at(self, rows: Floats, variable: int) -> Floats:
        """Projected onto the non-decreasing curves within the bounds."""
        curves = self._linear(rows, self.curves[:, variable])
        if len(falling := np.flatnonzero((np.diff(curves) < 0).any(axis=1))):
            from scipy.optimize import isotonic_regression

            for row in falling:
                curves[row] = isotonic_regression(curves[row], weights=self.level_weights).x
        return np.asarray(curves.clip(*self.bounds[variable]))

    def correlations_at(self, rows: Floats, tolerance: float) -> Floats:
        """NaN where the fit fails."""
        if self.is_linear:
            return from_mean_roots(self._linear(rows, self.roots))
        weights = 1 / len(self.roots) + (rows - self.rows.mean(axis=0)) @ self._influence
        return bures_means(self.roots, weights, tolerance)
