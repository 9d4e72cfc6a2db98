"""Transport between two samples of equal size, as an assignment: Bertsekas's auction with ε-scaling.

Point i bids for the j that minimizes price_j − 2 x_i·y_j. Prices only rise, so a bidder can remember its few best
offers and a lower bound on all others, and looks at every y again only when its best offer passes that bound. Until
the last round it may pass it by a few ε, as the others' prices will have risen too.

Scans run in single precision where its error cannot matter. Bids from memory, and the final proof, are in double.
"""

import math

import numpy as np

from nptcore.kernels.bits import places, tagged
from nptcore.kernels.jit import allocating_kernel, helper
from nptcore.kernels.panels import FAR
from nptcore.kernels.vector import LANES, Vector, flattened, load, lowest, maximum, minimum, multiply_add, splat, store
from nptcore.support.arrays import Floats, Integers, Reals

_OFFERS = 2 * LANES
_LEEWAY = 8  # times ε
_MOST_BIDS_PER_POINT = 3000  # a hundred is usual


@helper
def _values(point: Reals, flat: Reals, prices: Reals, start: int) -> Vector:
    """`point` is −2x. The arrays may hold single or double precision."""
    values = load(prices, start)
    for k in range(len(point)):
        values = multiply_add(point[k], load(flat, start * len(point) + k * LANES), values)
    return values


@helper
def _rescan(point: Reals, flat: Reals, prices: Reals, mask: int, offers: Integers, slot: int) -> float:
    """Remember the two best offers of each lane. Returns the best of the rest."""
    first = tagged(_values(point, flat, prices, 0), 0, mask)
    other = tagged(_values(point, flat, prices, LANES), 1, mask)
    best, second, third = minimum(first, other), maximum(first, other), maximum(first, math.inf)
    for block in range(2, len(prices) // LANES):
        values = tagged(_values(point, flat, prices, block * LANES), block, mask)
        third = minimum(third, maximum(second, values))
        second = minimum(second, maximum(best, values))
        best = minimum(best, values)
    store(offers, slot, places(best, mask))
    store(offers, slot + LANES, places(second, mask))
    return float(lowest(third))


@helper
def _keep(point: Floats, y: Floats, prices: Floats, bound: float, offers: Integers, costs: Floats, slot: int) -> int:
    """Move the offers that are not above the bound to the front, with their costs in full precision.

    Returns how many.
    """
    kept, last = slot, np.uint32(len(y) - 1)
    for index in range(slot, slot + _OFFERS):
        cost, offer = 0.0, offers[np.uint64(index)]
        for k in range(len(point)):
            cost += point[k] * y[min(offer, last), k]
        offers[np.uint64(kept)], costs[np.uint64(kept)] = offer, cost
        kept += cost + prices[offer] <= bound
    return kept - slot


@helper
def _best_offer(
    prices: Floats, offers: Integers, costs: Floats, slot: int, kept: int, bound: float
) -> tuple[int, float]:
    """The best partner and its lead over the next; or −1, if no remembered offer is below the bound."""
    least, runner_up, target = bound, bound, -1
    for index in range(slot, slot + kept):
        offer = offers[np.uint64(index)]
        value = costs[np.uint64(index)] + prices[offer]
        target = np.int64(offer) if value <= least else target  # type: ignore[assignment]
        least, runner_up = minimum(least, value), minimum(runner_up, maximum(least, value))
    return target, runner_up - least


@helper
def _make_rough(
    x: Floats, flat: Floats, points: Floats, rough_points: Reals, rough_flat: Reals, errors: Floats
) -> bool:
    """Fill the single-precision copies, and each bidder's rounding error in them. False if they would not fit."""
    reach = longest = 0.0
    for index in range(len(flat)):
        rough_flat[index], reach = flat[index], maximum(reach, abs(flat[index]))
    for index in range(len(x)):
        length = 0.0
        for k in range(x.shape[1]):
            points[index, k] = rough_points[index, k] = -2.0 * x[index, k]
            length += 2.0 * abs(x[index, k])
        errors[index], longest = 1.2e-7 * (x.shape[1] + 2) * length * reach, maximum(longest, length)
    return 1e-9 < reach < 1e9 and 1e-9 < longest < 1e9


@allocating_kernel
def auction(x: Floats, y: Floats, panels: Floats, prices: Floats, epsilon: float, base: float, gap: float) -> float:
    """The mean squared distance of the best assignment, or NaN unless its duality gap is below gap · (base + it).

    `panels` holds y, which has at least 32 points. `prices` is a first guess, padded with FAR.
    """
    count, dimension = x.shape
    flat, floor = flattened(panels), 1e-15 * epsilon
    offers, costs, bounds = np.empty(count * _OFFERS, np.uint32), np.empty(count * _OFFERS), np.empty(count)
    kept, owners, waiting = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count + 1, np.int32)
    points, rough_points, errors = np.empty(x.shape), np.empty(x.shape, np.float32), np.empty(count)
    rough_flat, rough_prices = np.empty(len(flat), np.float32), np.empty(len(prices), np.float32)
    is_modest = _make_rough(x, flat, points, rough_points, rough_flat, errors)
    mask = 1
    while mask < len(prices) // LANES:
        mask = 2 * mask + 1
    relative_error = 1.2e-7 * (mask + dimension + 2)
    for index in range(count):
        kept[index], bounds[index] = 0, -FAR
    bids_left, leeway = _MOST_BIDS_PER_POINT * count, _LEEWAY * epsilon
    while True:
        for index in range(count):
            owners[index], waiting[index] = -1, index
        for index in range(len(prices)):
            rough_prices[index] = minimum(prices[index], 1e30)
        head, tail, bids = 0, count, 0
        while head != tail and bids < bids_left:
            bidder = waiting[head]
            slot = bidder * _OFFERS
            # From memory; or else after a rough scan; or else after an exact one.
            for attempt in range(3):
                if attempt == 1 and is_modest:
                    rest = _rescan(rough_points[bidder], rough_flat, rough_prices, mask, offers, slot)
                    bounds[bidder] = minimum(rest, 1e29) * (1 - math.copysign(relative_error, rest)) - errors[bidder]
                elif attempt == 2:
                    rest = _rescan(points[bidder], flat, prices, mask, offers, slot)
                    bounds[bidder] = minimum(rest, 1e190) + 4e-9 * (
                        relative_error * abs(minimum(rest, 1e190)) + errors[bidder]
                    )
                elif attempt == 1:
                    continue
                if attempt:
                    kept[bidder] = _keep(points[bidder], y, prices, bounds[bidder], offers, costs, slot)
                target, lead = _best_offer(prices, offers, costs, slot, kept[bidder], bounds[bidder] + leeway)
                if target >= 0:
                    break
            if target < 0:
                return np.nan
            prices[target] += lead + epsilon
            rough_prices[target] = minimum(prices[target], 1e30)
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
        if epsilon + leeway <= 0.5 * gap * (base + cost):
            break
        is_settled = bids < 4 * count and epsilon < 1e-4 * cost
        epsilon = maximum(epsilon / (1000 if is_settled else 5), 0.4 * gap * (base + cost))
        leeway = _LEEWAY * epsilon if epsilon > gap * (base + cost) else 0.0

    regret = 0.0
    for j in range(count):
        point, own, size, best = points[owners[j]], prices[j], abs(prices[j]), splat(FAR)
        for k in range(dimension):
            own += point[k] * y[j, k]
            size += abs(point[k] * y[j, k])
        for start in range(0, len(prices), LANES):
            best = minimum(best, _values(point, flat, prices, start))
        regret += (own - lowest(best) + 2.3e-16 * (dimension + 1) * size) / count
    return cost if regret <= gap * (base + cost) else np.nan
