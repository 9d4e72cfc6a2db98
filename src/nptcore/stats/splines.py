"""Natural cubic splines, so that a number may act along a curve."""

from dataclasses import dataclass

import numpy as np

from nptcore.support.arrays import Floats

_FEWEST_FOR_A_CURVE = 8  # different values


@dataclass(frozen=True)
class Spline:
    """Its columns are a straight line and then the curves, all uncorrelated and of unit variance where it was made."""

    knots: Floats
    mixing: Floats  # from a constant and the plain basis to the columns

    @classmethod
    def of(cls, values: Floats, degrees: int = 3) -> "Spline":
        """The knots lie at equal shares of the values. A number with few values gets only the line."""
        if len(np.unique(values)) < _FEWEST_FOR_A_CURVE:
            degrees = 1
        knots = np.unique(np.quantile(values, np.linspace(0, 1, degrees + 1)))
        if np.ptp(knots) <= 1e-12 * np.abs(knots).max():
            return cls(np.array([0.0, 1.0]), np.zeros((2, 1)))
        plain = _plain_basis(values, knots)
        triangle = np.linalg.qr(plain / len(values) ** 0.5).R
        sizes = triangle.diagonal()
        count = max(2, int(np.cumprod(np.abs(sizes) > 1e-7).sum()))  # a curve that adds nothing ends them
        mixing = np.zeros((plain.shape[1], count - 1))
        mixing[:count] = (np.linalg.inv(triangle[:count, :count]) * np.sign(sizes[:count]))[:, 1:]
        return cls(knots, mixing)

    def columns(self, values: Floats) -> Floats:
        return _plain_basis(values, self.knots) @ self.mixing


def _plain_basis(values: Floats, knots: Floats) -> Floats:
    """Hastie, Tibshirani and Friedman (2009), equation 5.4. Beyond the outer knots, each column is straight."""
    unit, inner = ((own - knots[0]) / (knots[-1] - knots[0]) for own in (values, knots))
    cubes = (unit[:, None] - inner).clip(0) ** 3
    steps = (cubes[:, :-1] - cubes[:, -1:]) / (1 - inner[:-1])
    return np.column_stack([np.ones(len(values)), unit, steps[:, :-1] - steps[:, -1:]])


def spline_columns(values: Floats, degrees: int = 3) -> Floats:
    return Spline.of(values, degrees).columns(values)
