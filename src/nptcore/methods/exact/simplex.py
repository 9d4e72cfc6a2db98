"""Transport between weighted points, by the network simplex.

Nodes are the n rows, then the m columns. The basis is a spanning tree stored in preorder, so every subtree is a slice.
Supplies are whole numbers, perturbed so that no basic flow is ever zero (Orden 1956); hence it cannot cycle.
"""

import numpy as np

from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import FAR
from nptcore.kernels.vector import LANES, first_lane, load, lowest, minimum, splat
from nptcore.support.arrays import Floats, Integers

# Rows of the tree's table. FLOW is on the arc to the parent; ORDER lists nodes, and PLACE is its inverse.
_PARENT, _FLOW, _SIZE, _ORDER, _PLACE, _SCRATCH = range(6)
_MOST_PIVOTS_PER_NODE = 2000  # about ten is usual


@helper
def _row_minimum(costs: Floats, row: int, prices: Floats, first: int) -> float:
    best = splat(FAR)
    for start in range(0, costs.shape[1], LANES):
        best = minimum(best, load(costs, row * costs.shape[1] + start) + load(prices, first + start))
    return float(lowest(best))


@helper
def _column_of(value: float, costs: Floats, row: int, prices: Floats, first: int) -> int:
    for start in range(0, costs.shape[1], LANES):
        place = first_lane(load(costs, row * costs.shape[1] + start) + load(prices, first + start) == value)
        if place < LANES:
            return int(start + place)
    return 0


@helper
def _plant(costs: Floats, rows: Integers, guess: Floats, tree: Integers) -> None:
    """Ship greedily, starting with FLOW as each node's mass. A node that runs out hangs from its last partner."""
    parent, mass, size = tree[_PARENT], tree[_FLOW], tree[_SIZE]
    order, place, spent = tree[_ORDER], tree[_PLACE], tree[_SCRATCH]
    n, nodes, done = len(rows), tree.shape[1], 0
    for node in range(nodes):
        size[node] = 1
    for row in rows:
        child = -1
        while child != row:
            column = n + _column_of(_row_minimum(costs, row, guess, 0), costs, row, guess, 0)
            child, other = (row, column) if mass[row] <= mass[column] else (column, row)
            if child == column:
                guess[column - n] = FAR
            parent[child], spent[done] = other, child
            mass[other] -= mass[child]
            size[other] += size[child]
            done += 1
    root = parent[spent[done - 1]]
    parent[root], place[root], order[0] = -1, 1, root
    # Parents come before their children here; PLACE first marks where a node's next child goes.
    for index in range(done - 1, -1, -1):
        node = spent[index]
        order[place[parent[node]]], place[node] = node, place[parent[node]] + 1
        place[parent[node]] += size[node]
    for index in range(nodes):
        place[order[index]] = index


@helper
def _copy(source: Integers, start: int, stop: int, target: Integers, at: int) -> int:
    for index in range(stop - start):
        target[np.uint64(at + index)] = source[np.uint64(start + index)]
    return at + stop - start


@helper
def _pivot(tree: Integers, prices: Floats, n: int, row: int, column: int, reduced: float) -> None:
    parent, flow, size = tree[_PARENT], tree[_FLOW], tree[_SIZE]
    order, place, moved = tree[_ORDER], tree[_PLACE], tree[_SCRATCH]
    # Flow falls on the arcs above rows on the row's side of the cycle, and above columns on the other.
    left, right, amount, leaving, on_left = row, column, 2**62, 0, True
    while left != right:
        if size[left] < size[right]:
            if left < n and flow[left] < amount:
                amount, leaving, on_left = flow[left], left, True
            left = parent[left]
        else:
            if right >= n and flow[right] < amount:
                amount, leaving, on_left = flow[right], right, False
            right = parent[right]
    apex, cut, start = left, size[leaving], place[leaving]
    inside, outside, change = (row, column, amount) if on_left else (column, row, -amount)
    node = outside
    while node != apex:
        flow[node] += change if node < n else -change
        size[node] += cut
        node = parent[node]
    node = parent[leaving]
    while node != apex:
        flow[node] -= change if node < n else -change
        size[node] -= cut
        node = parent[node]

    # The subtree that is cut off gets `inside` as its root, and hangs from `outside`.
    node, above, carried, filled, hole, hole_size = inside, outside, amount, 0, place[inside], 0
    while above != leaving:
        filled = _copy(order, place[node], hole, moved, filled)
        filled = _copy(order, hole + hole_size, place[node] + size[node], moved, filled)
        hole, hole_size, size[node] = place[node], size[node], cut - hole_size
        flow[node], carried = carried, flow[node] - (change if node < n else -change)
        following, parent[node] = parent[node], above
        node, above = following, node
    at = place[outside] + 1
    if at <= start:
        for index in range(start - 1, at - 1, -1):
            node = order[np.uint64(index)]
            order[np.uint64(index + cut)], place[np.uint64(node)] = node, index + cut
    else:
        at -= cut
        for index in range(start, at):
            node = order[np.uint64(index + cut)]
            order[np.uint64(index)], place[np.uint64(node)] = node, index
    shift = reduced if on_left else -reduced
    for index in range(cut):
        node = moved[np.uint64(index)]
        order[np.uint64(at + index)], place[np.uint64(node)] = node, at + index
        prices[np.uint64(node)] += shift


@helper
def _settle(costs: Floats, tree: Integers, prices: Floats, unit: int) -> float:
    """Set prices afresh, so that costs + column price − row price is 0 on the tree. Returns the true plan's cost."""
    n, cost = len(costs), 0.0
    prices[tree[_ORDER, 0]] = 0.0
    for node in tree[_ORDER, 1:]:
        above = tree[_PARENT, node]
        arc = costs[min(node, above), max(node, above) - n]
        prices[node] = prices[above] + (arc if node < n else -arc)
        cost += arc * ((tree[_FLOW, node] + unit // 2) // unit)
    return cost


@kernel
def simplex(costs: Floats, masses: Integers, rows: Integers, guess: Floats, base: float, gap: float) -> float:
    """The optimal mean cost, or NaN unless its duality gap is below gap · (base + it).

    `masses` are the rows' and then the columns', with equal sums. The first plan serves `rows` in that order, at the
    column prices `guess`. Spare columns cost FAR.
    """
    n, nodes = len(costs), len(masses)
    tree, prices = np.empty((6, nodes), np.int64), np.zeros(n + costs.shape[1])
    unit, whole = 2 * n + 2, 0
    for node in range(nodes):
        tree[_FLOW, node] = masses[node] * unit + (node < n) + n * (node == nodes - 1)
        whole += masses[node] * (node < n)
    _plant(costs, rows, guess, tree)

    block, row, pivots, before = max(2, int(0.2 * np.sqrt(n))), 0, 0, -1
    cost = _settle(costs, tree, prices, unit) / whole
    while pivots != before:
        before, calm, tolerance = pivots, 0, 0.25 * gap * (base + cost)
        while calm < n:
            best, best_row, best_value = -tolerance, -1, 0.0
            for _ in range(block):
                row = row + 1 if row + 1 < n else 0
                value = _row_minimum(costs, row, prices, n)
                if value - prices[row] < best:
                    best, best_row, best_value = value - prices[row], row, value
            calm += block
            if best_row >= 0:
                _pivot(tree, prices, n, best_row, n + _column_of(best_value, costs, best_row, prices, n), best)
                calm, pivots = 0, pivots + 1
                if pivots > _MOST_PIVOTS_PER_NODE * nodes:
                    return np.nan
        cost = _settle(costs, tree, prices, unit) / whole

    lower = 0.0
    for node in range(nodes):
        price = _row_minimum(costs, node, prices, n) if node < n else -prices[node]
        lower += (price - 4e-16 * abs(price)) * masses[node] / whole
    return cost if min(cost, cost - lower) <= gap * (base + cost) else np.nan
