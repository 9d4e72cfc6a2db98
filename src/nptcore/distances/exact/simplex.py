"""Transport between weighted points, by the network simplex.

Nodes are the m columns, then the n rows. The basis is a spanning tree whose root is a column. Each node keeps the
columns below it as a set of bits, and only columns keep a price: a row's follows from its parent's.
Supplies are whole numbers, perturbed so that no basic flow is ever zero (Orden 1956); hence it cannot cycle.
"""

import numpy as np

from nptcore.kernels.bits import lanes_of
from nptcore.kernels.jit import allocating_kernel, helper
from nptcore.kernels.panels import FAR
from nptcore.kernels.vector import LANES, first_lane, load, lowest, minimum, splat, store, where
from nptcore.support.arrays import Floats, Integers

_MOST_PIVOTS_PER_NODE = 2000  # about five is usual


@helper
def _row_minimum(costs: Floats, row: int, prices: Floats) -> float:
    best = splat(FAR)
    for start in range(0, len(prices), LANES):
        best = minimum(best, load(costs, row * len(prices) + start) + load(prices, start))
    return float(lowest(best))


@helper
def _column_of(value: float, costs: Floats, row: int, prices: Floats) -> int:
    for start in range(0, len(prices), LANES):
        place = first_lane(load(costs, row * len(prices) + start) + load(prices, start) == value)
        if place < LANES:
            return int(start + place)
    return 0


@helper
def _toggle(below: Integers, target: int, first: int, second: int) -> None:
    """The target's set becomes the columns that are in just one of the other two."""
    width = below.shape[1]
    for start in range(0, width, LANES):
        store(below, target * width + start, load(below, first * width + start) ^ load(below, second * width + start))


@helper
def _plant(costs: Floats, rows: Integers, guess: Floats, parent: Integers, mass: Integers, below: Integers) -> None:
    """Ship greedily. A node that runs out hangs from its last partner, and its last mass is the flow between them."""
    m = len(mass) - len(rows)
    for column in range(m):
        parent[column], below[column, column // LANES] = -1, 1 << column % LANES
    for row in rows:
        child = -1
        while child < m:
            column = _column_of(_row_minimum(costs, row, guess), costs, row, guess)
            child, other = (m + row, column) if mass[m + row] <= mass[column] else (column, m + row)
            if child == column:
                guess[column] = FAR
            parent[child] = other
            mass[other] -= mass[child]
            _toggle(below, other, other, child)


@helper
def _cycle(parent: Integers, flow: Integers, below: Integers, row: int, column: int) -> tuple[int, int, int, bool]:
    """Where the two nodes' paths meet; the least flow that falls; the node below it; and if that is on the row's side.

    Flow falls on the arcs above rows on the row's side of the cycle, and above columns on the other.
    """
    word, bit = np.uint64(column // LANES), 1 << column % LANES
    apex, amount, leaving, falls = row, 2**62, 0, True
    while not below[np.uint64(apex), word] & bit:
        falling = flow[np.uint64(apex)] if falls else 2**62
        leaving, amount = apex if falling < amount else leaving, min(amount, falling)
        apex, falls = parent[np.uint64(apex)], not falls
    node, least_on_rows_side, falls = column, amount, True
    while node != apex:
        falling = flow[np.uint64(node)] if falls else 2**62
        leaving, amount = node if falling < amount else leaving, min(amount, falling)
        node, falls = parent[np.uint64(node)], not falls
    return apex, amount, leaving, amount == least_on_rows_side


@helper
def _pivot(parent: Integers, flow: Integers, below: Integers, prices: Floats, row: int, column: int, by: float) -> None:
    """Bring in the arc between these nodes, whose reduced cost is `by`.

    The last two sets are spare, and one is empty.
    """
    apex, amount, leaving, on_rows_side = _cycle(parent, flow, below, row, column)
    inside, outside, shift = (row, column, by) if on_rows_side else (column, row, -by)
    cut, empty = len(parent), len(parent) + 1
    _toggle(below, cut, leaving, empty)
    for node, change in ((outside, -amount), (parent[leaving], amount)):
        while node != apex:
            flow[np.uint64(node)] += change
            _toggle(below, node, node, cut)
            node, change = parent[np.uint64(node)], -change

    # The subtree that is cut off gets `inside` as its root, and hangs from `outside`.
    node, above, carried, change = inside, outside, amount, -amount
    while above != leaving:
        flow[np.uint64(node)], carried = carried, flow[np.uint64(node)] + change
        following, parent[np.uint64(node)] = parent[np.uint64(node)], above
        node, above, change = following, node, -change
    while above != inside:
        _toggle(below, above, cut, parent[np.uint64(above)])
        above = parent[np.uint64(above)]
    _toggle(below, inside, cut, empty)
    for index in range(len(prices) // LANES):
        store(prices, index * LANES, load(prices, index * LANES) + where(lanes_of(below[cut, index]), shift, 0.0))


@helper
def _settle(costs: Floats, parent: Integers, flow: Integers, prices: Floats, unit: int, path: Integers) -> float:
    """Set prices afresh, so that a row finds all its partners in the tree equally dear.

    Returns the true plan's cost.
    """
    m, cost = len(parent) - len(costs), 0.0
    for column in range(m):
        prices[column] = 0.0 if parent[column] < 0 else FAR
    for node in range(len(parent)):
        if parent[node] >= 0:
            cost += costs[max(node, parent[node]) - m, min(node, parent[node])] * ((flow[node] + unit // 2) // unit)
    for column in range(m):
        path[0], depth = column, 0
        while prices[path[depth]] == FAR:
            path[depth + 1] = parent[parent[path[depth]]]
            depth += 1
        for step in range(depth - 1, -1, -1):
            row = parent[path[step]] - m
            prices[path[step]] = prices[path[step + 1]] + costs[row, path[step + 1]] - costs[row, path[step]]
    return cost


@allocating_kernel
def simplex(costs: Floats, masses: Integers, rows: Integers, guess: Floats, base: float, gap: float) -> float:
    """The optimal mean cost, or NaN unless its duality gap is below gap · (base + it).

    `masses` are the columns' and then the rows', with equal sums. The first plan serves `rows` in that order, at the
    column prices `guess`. Spare columns cost FAR.
    """
    n, nodes = len(costs), len(masses)
    m, unit, whole = nodes - n, 2 * n + 2, 0
    parent, flow, path = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    below, prices = np.zeros((nodes + 2, -(-m // LANES**2) * LANES), np.uint16), np.zeros(len(guess))
    for node in range(nodes):
        flow[node] = masses[node] * unit + (node >= m) + n * (node == m - 1)
        whole += masses[node] * (node < m)
    _plant(costs, rows, guess, parent, flow, below)

    block, row, pivots, before = max(2, int(0.2 * np.sqrt(n))), 0, 0, -1
    cost = _settle(costs, parent, flow, prices, unit, path) / whole
    while pivots != before:
        before, calm, tolerance = pivots, 0, 0.25 * gap * (base + cost)
        while calm < n:
            best, best_row, best_value = -tolerance, -1, 0.0
            for _ in range(block):
                row = row + 1 if row + 1 < n else 0
                value, partner = _row_minimum(costs, row, prices), np.uint64(parent[np.uint64(m + row)])
                reduced = value - (costs[np.uint64(row), partner] + prices[partner])
                if reduced < best:
                    best, best_row, best_value = reduced, row, value
            calm += block
            if best_row >= 0:
                _pivot(parent, flow, below, prices, m + best_row, _column_of(best_value, costs, best_row, prices), best)
                calm, pivots = 0, pivots + 1
                if pivots > _MOST_PIVOTS_PER_NODE * nodes:
                    return np.nan
        cost = _settle(costs, parent, flow, prices, unit, path) / whole

    lower = 0.0
    for node in range(nodes):
        price = -prices[node] if node < m else _row_minimum(costs, node - m, prices)
        lower += (price - 4e-16 * abs(price)) * masses[node] / whole
    return cost if min(cost, cost - lower) <= gap * (base + cost) else np.nan
