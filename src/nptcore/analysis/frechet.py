"""The fitted model of a Fréchet regression: distributions at given covariates, and effects with their bands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from nptcore.analysis.barycentre import bures_means, from_mean_roots
from nptcore.analysis.design import Term, side_by_side
from nptcore.errors import require_integer
from nptcore.methods.euclidean import symmetric_roots
from nptcore.support.arrays import Floats, Integers
from nptcore.support.seeds import generator

_RESAMPLES = 400
_BATCH_VALUES = 10**7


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

    covariates: pd.DataFrame
    columns: dict[Term, Floats]
    people: Integers | None
    levels: Floats
    level_weights: Floats
    curves: Floats  # (subjects, variables, levels)
    roots: Floats  # of the latent correlation matrices
    bounds: Floats  # (variables, 2)
    is_linear: bool  # whether the roots themselves are averaged

    @cached_property
    def design(self) -> Floats:
        return side_by_side(list(self.columns.values()), len(self.curves))

    @cached_property
    def _influence(self) -> Floats:
        """(XᵀX)⁺ Xᵀ."""
        return np.asarray(np.linalg.pinv(self.design - self.design.mean(axis=0)) if self.design.size else self.design.T)

    def _linear(self, rows: Floats, values: Floats) -> Floats:
        slopes = np.tensordot(self._influence, values, 1)
        return np.asarray(values.mean(axis=0) + np.tensordot(rows - self.design.mean(axis=0), slopes, 1))

    def leverage(self, rows: Floats) -> Floats:
        offsets = rows - self.design.mean(axis=0)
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
        weights = 1 / len(self.roots) + (rows - self.design.mean(axis=0)) @ self._influence
        return bures_means(self.roots, weights, tolerance)

    def effects(self, variables: tuple[str, ...], seed: int) -> pd.DataFrame:
        """Each column's slope on each quantile curve, with a pointwise 95% band from resampling people."""
        from scipy.special import stdtrit

        values = self.curves.reshape(len(self.curves), -1)
        slopes, people = self._influence @ values, np.arange(len(values)) if self.people is None else self.people
        errors = self._standard_errors(values - self._linear(self.design, values), people, seed)
        frames, column, units = [], 0, int(people.max()) + 1
        for term, own in self.columns.items():
            for index in range(term.width):
                degrees = units - 1 - len(slopes)
                if term.levels:  # a difference is only as sure as its smaller group
                    sides = own[:, index] == 1, own.sum(axis=1) == 0
                    degrees = min(degrees, *(len(np.unique(people[side])) - 1 for side in sides))
                effect = slopes[column] / term.spread
                margin = errors[column] / term.spread * (stdtrit(degrees, 0.975) if degrees > 0 else np.nan)
                contrast = f"{term.levels[index + 1]} − {term.levels[0]}" if term.levels else "per unit"
                place = {
                    "variable": np.repeat(variables, len(self.levels)),
                    "level": np.tile(self.levels, len(variables)),
                }
                band = {"effect": effect, "low_95": effect - margin, "high_95": effect + margin}
                frames.append(pd.DataFrame({"term": term.name, "contrast": contrast, **place, **band}))
                column += 1
        names = ["term", "contrast", "variable", "level", "effect", "low_95", "high_95"]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=names)

    def _standard_errors(self, residuals: Floats, people: Integers, seed: int) -> Floats:
        rng, units = generator(seed, "bands"), int(people.max()) + 1
        design = np.column_stack([np.ones(len(people)), self.design])
        squares, usable = np.zeros((design.shape[1], residuals.shape[1])), np.zeros(design.shape[1])
        batch = int(np.clip(_BATCH_VALUES // max(design.size, squares.size), 1, _RESAMPLES))
        for done in range(0, _RESAMPLES, batch):
            draws = rng.integers(units, size=(min(batch, _RESAMPLES - done), units))
            weighted = np.array([np.bincount(draw, minlength=units) for draw in draws])[:, None, people] * design.T
            inverse = np.linalg.pinv(products := weighted @ design, 1e-10, hermitian=True)
            is_estimable = np.abs(np.einsum("bij,bji->bi", inverse, products) - 1) < 1e-6  # a small group may be absent
            shifts = inverse @ (weighted.reshape(-1, len(people)) @ residuals).reshape(len(draws), design.shape[1], -1)
            squares += np.einsum("bi,bij->ij", is_estimable, shifts**2)
            usable += is_estimable.sum(axis=0)
        return np.asarray(np.sqrt(squares / np.maximum(usable, 1)[:, None])[1:])
