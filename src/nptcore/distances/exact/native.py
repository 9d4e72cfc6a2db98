"""Choose an exact solver for two clouds. Each proves its value or declines, and then the next one is asked."""

import math

import numpy as np

from nptcore.distances.cloud import RELATIVE_GAP, Cloud
from nptcore.distances.exact.auction import auction
from nptcore.distances.exact.simplex import simplex
from nptcore.kernels.jit import is_ready
from nptcore.kernels.panels import padded
from nptcore.support.arrays import Floats

_SMALLEST_AUCTION = 32
_LARGEST_UNGUIDED = 100  # up to here, matching only the spreads is quicker than the Gaussian warm start
_SMALLEST_COARSENED = 1200  # from here, a coarse problem gives the warm start
_COARSE_GAP, _COARSE_GAIN = 0.05, 3.5
_MOST_REPEATED = 0.1  # bidders fight over equal points; the simplex merges them


def centred_cost(x: Cloud, y: Cloud) -> float:
    """The optimal cost between the centred clouds, whose duplicates are merged."""
    if np.array_equal(x.counts, y.counts) and np.array_equal(x.points, y.points):
        return 0.0
    if x.points.shape[1] == 1:
        return _on_a_line(x, y)
    base, cost = x.squared_gap(y), math.nan
    distinct = min(len(x.points), len(y.points))
    if x.size == y.size and distinct >= max(_SMALLEST_AUCTION, (1 - _MOST_REPEATED) * x.size):
        cost = _by_auction(x.unmerged, y.unmerged, base)
    if math.isnan(cost):
        cost = _by_simplex(x, y, base) if len(x.points) <= len(y.points) else _by_simplex(y, x, base)
    if math.isnan(cost):
        from nptcore.distances.exact import through_pot

        cost = through_pot.centred_cost(x, y)
    return cost


def are_compiled() -> bool:
    return is_ready(auction) and is_ready(simplex)


def compile_for_later() -> None:
    """If there is a cache to keep the solvers in."""
    if not are_compiled() and auction.stats.cache_path:  # type: ignore[attr-defined]
        x, y, fewer = (Cloud.of(np.random.default_rng(k).normal(size=(n, 2)), True) for k, n in enumerate((40, 40, 9)))
        centred_cost(x, y)
        centred_cost(x, fewer)


def _on_a_line(x: Cloud, y: Cloud) -> float:
    ends_x, ends_y = np.cumsum(x.counts) * y.size, np.cumsum(y.counts) * x.size
    ends = np.union1d(ends_x, ends_y)
    gaps = x.points[np.searchsorted(ends_x, ends), 0] - y.points[np.searchsorted(ends_y, ends), 0]
    return float(np.diff(ends, prepend=0) @ gaps**2 / ends[-1])


def _by_auction(x: Cloud, y: Cloud, base: float) -> float:
    prices, epsilon = _warm_start(x, y)
    return auction(x.points, y.points, y.panels, prices, epsilon, base, RELATIVE_GAP)


def _warm_start(x: Cloud, y: Cloud) -> tuple[Floats, float]:
    """Prices, and the first ε. Too small a one starts price wars, which cost far more than an extra round."""
    epsilon = math.sqrt(x.squared_norms.max() * y.squared_norms.max()) / 64
    if x.size >= _SMALLEST_COARSENED:
        few, others = x.coarse, y.coarse
        prices, first = _warm_start(few, others)
        if not math.isnan(auction(few.points, others.points, others.panels, prices, first, 0.0, _COARSE_GAP)):
            # Each point costs the most that any of the coarse bidders would pay for it.
            profits = (2 * few.points @ others.points.T - prices[: others.size]).max(axis=1)
            bids = np.column_stack([2 * few.points, -profits]) @ np.vstack([y.points.T, np.ones(y.size)])
            return padded(bids.max(axis=0)), epsilon / _COARSE_GAIN
    if x.size > _LARGEST_UNGUIDED:
        return padded(y.gaussian_prices(x) + y.squared_norms), epsilon
    spread_x, spread_y = math.sqrt(x.squared_norms.sum() / x.size), math.sqrt(y.squared_norms.sum() / y.size)
    return padded(y.squared_norms * (spread_x / (spread_y or 1.0))), epsilon


def _by_simplex(x: Cloud, y: Cloud, base: float) -> float:
    total = math.lcm(x.size, y.size)
    if total * len(x.points) > 2**58:
        return math.nan
    masses = np.concatenate([y.counts * (total // y.size), x.counts * (total // x.size)])
    outermost_first = np.argsort(-x.squared_norms)
    return simplex(x.padded_costs(y), masses, outermost_first, padded(y.gaussian_prices(x)), base, RELATIVE_GAP)
