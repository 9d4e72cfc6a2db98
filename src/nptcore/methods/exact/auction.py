"""Transport between two samples of equal size, as an assignment: Bertsekas's auction with ε-scaling.

Point i bids for the j that minimizes price_j − 2 x_i·y_j. Prices only rise, so a bidder can remember its 32 best
offers and a lower bound on all others, and looks at every y again only when its best offer passes that bound.
"""

import numpy as np

from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import FAR
from nptcore.kernels.vector import (
    LANES,
    Vector,
    any_lane,
    first_lane,
    gather,
    last_lane,
    load,
    lowest,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
    where,
)
from nptcore.support.arrays import Floats, Integers

_LANE_NUMBERS = np.arange(float(LANES))
_OFFERS = 2 * LANES
_MOST_BIDS_PER_POINT = 3000  # a hundred is usual


@helper
def _values(point: Floats, flat: Floats, prices: Floats, start: int) -> Vector:
    values = load(prices, start)
    for k in range(len(point)):
        values = multiply_add(-2.0 * point[k], load(flat, start * len(point) + k * LANES), values)
    return values


@helper
def _rescan(
    point: Floats, flat: Floats, prices: Floats, offers: Integers, costs: Floats, slot: int
) -> tuple[Vector, Vector, float]:
    """Remember the two best offers of each lane. Returns their values, and the best of the rest."""
    best = second = third = splat(FAR)
    best_at = second_at = splat(0.0)
    for start in range(0, len(prices), LANES):
        values, here = _values(point, flat, prices, start), splat(start)
        beats_best = values < best
        second_at = where(beats_best, best_at, where(values < second, here, second_at))
        best_at = where(beats_best, here, best_at)
        third = minimum(third, maximum(second, values))
        second = minimum(second, maximum(best, values))
        best = minimum(best, values)
    store(costs, slot, best_at)
    store(costs, slot + LANES, second_at)
    for index in range(_OFFERS):
        offers[slot + index] = np.int32(costs[slot + index]) + index % LANES
    store(costs, slot, best - gather(prices, offers, slot))
    store(costs, slot + LANES, second - gather(prices, offers, slot + LANES))
    return best, second, lowest(third)


@helper
def _two_lowest(best: Vector, second: Vector) -> tuple[int, float, float]:
    """From each lane's two lowest values: the winning lane, and the two lowest of all."""
    least = lowest(best)
    place = first_lane(best == least)
    runner_up = lowest(where(best == least, second, best))
    return place, least, runner_up if place == last_lane(best == least) else least


@helper
def _bid_afresh(point: Floats, flat: Floats, prices: Floats) -> tuple[int, float]:
    """The best partner, and its lead over the next."""
    best, second, best_at = splat(FAR), splat(FAR), splat(0.0)
    for start in range(0, len(prices), LANES):
        values = _values(point, flat, prices, start)
        best_at = where(values < best, splat(start), best_at)
        best, second = minimum(best, values), minimum(second, maximum(best, values))
    _, least, runner_up = _two_lowest(best, second)
    return int(lowest(where(best == least, best_at + load(_LANE_NUMBERS, 0), FAR))), runner_up - least


@helper
def _bid_from_memory(
    point: Floats, bidder: int, flat: Floats, prices: Floats, offers: Integers, costs: Floats, bounds: Floats
) -> tuple[int, float]:
    slot = bidder * _OFFERS
    first = load(costs, slot) + gather(prices, offers, slot)
    second = load(costs, slot + LANES) + gather(prices, offers, slot + LANES)
    if not any_lane(minimum(first, second) < bounds[bidder]):
        first, second, bounds[bidder] = _rescan(point, flat, prices, offers, costs, slot)
    place, least, runner_up = _two_lowest(minimum(first, second), maximum(first, second))
    target = offers[slot + place + (LANES if first_lane(first == least) != place else 0)]
    return int(np.int64(target)), min(runner_up, bounds[bidder]) - least


@kernel
def auction(
    x: Floats, y: Floats, panels: Floats, prices: Floats, epsilon: float, coarse: float, base: float, gap: float
) -> float:
    """The mean squared distance of the best assignment, or NaN unless its duality gap is below gap · (base + it).

    `panels` holds y, which has at least 32 points. `prices` is a first guess, padded with FAR. While ε is above
    `coarse`, remembered offers would go stale before they are used, so none are kept.
    """
    count, dimension = x.shape
    flat, floor = panels.ravel(), 1e-15 * epsilon
    offers, costs, bounds = np.zeros(count * _OFFERS, np.uint32), np.zeros(count * _OFFERS), np.full(count, -FAR)
    owners, waiting = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    bids_left = _MOST_BIDS_PER_POINT * count
    while True:
        for index in range(count):
            owners[index], waiting[index] = -1, index
        head, tail, bids = 0, count, 0
        while head != tail and bids < bids_left:
            bidder = waiting[head]
            if epsilon > coarse:
                target, lead = _bid_afresh(x[bidder], flat, prices)
            else:
                target, lead = _bid_from_memory(x[bidder], bidder, flat, prices, offers, costs, bounds)
            prices[target] += lead + epsilon
            waiting[tail] = owners[target]
            tail += owners[target] >= 0
            owners[target] = bidder
            head, tail, bids = 0 if head == count else head + 1, 0 if tail > count else tail, bids + 1
        bids_left -= bids
        if head != tail or epsilon <= floor:
            return np.nan
        cost = level = 0.0
        for j in range(count):
            level += prices[j] / count
            for k in range(dimension):
                cost += (x[owners[j], k] - y[j, k]) ** 2 / count
        for j in range(count):  # small prices keep more digits
            prices[j] -= level
            bounds[j] -= level
        if epsilon <= 0.5 * gap * (base + cost):
            break
        is_settled = bids < 2 * count and epsilon < 1e-4 * cost
        epsilon = max(epsilon / (30 if is_settled else 5), 0.4 * gap * (base + cost))

    regret = 0.0
    for j in range(count):
        point, own, size, best = x[owners[j]], prices[j], abs(prices[j]), splat(FAR)
        for k in range(dimension):
            own -= 2.0 * point[k] * y[j, k]
            size += 2.0 * abs(point[k] * y[j, k])
        for start in range(0, len(prices), LANES):
            best = minimum(best, _values(point, flat, prices, start))
        regret += (own - lowest(best) + 2.3e-16 * (dimension + 1) * size) / count
    return cost if regret <= gap * (base + cost) else np.nan
