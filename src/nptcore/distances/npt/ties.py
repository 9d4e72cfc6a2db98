"""The latent correlation under a subject's own ties: the ρ at which the expected tau-a is the observed one.

Each distinct value is a slice of a normal variable (Fan et al. 2017). Mehler's expansion of the bivariate normal CDF,
Σ ρ^k h_k(a) h_k(b), turns the expected tau into a power series, 2 Σ_{k<l} A_kl B_kl ρ^(k+l), where A belongs to one
variable and B to the other. The series' remainder is given the shape of the untied case, the arcsine's, and the size
that makes it exact at ρ = ±1.
"""

import math

import numpy as np

from nptcore.kernels.jit import allocating_kernel, helper
from nptcore.kernels.vector import LANES, load, multiply_add, splat, store, total
from nptcore.support.arrays import Floats, Integers

_TERMS = 32
_FINEST, _REACH = 0.0625, 3.5  # on the normal scale; narrower slices are merged, which moves tau by under 1e-3
_ROOM = 240  # for the thresholds that remain: two for each step
_ARCSINE = np.array([n % 2 and 2 / math.pi * math.comb(n - 1, n // 2) / (2 ** (n - 1) * n) for n in range(_TERMS)])
_ROOTS = np.sqrt(np.arange(_TERMS + 1.0))


@helper
def _step(quantile: float) -> int:
    return int((min(max(quantile, -_REACH), _REACH) + _REACH) / _FINEST)


@helper
def _slices(values: Floats, order: Integers, quantiles: Floats, blocks: Integers, table: Floats) -> tuple[int, int]:
    """Fill the tied blocks as (start, end), and the thresholds' shares and quantiles. Returns how many of each."""
    size, start, tied, kept = len(values), 0, 0, 1
    table[0, 0] = table[1, 0] = table[_TERMS, 0] = 0.0
    before = -1
    while start < size:
        end, value = start + 1, values[order[np.uint64(start)]]
        while end < size and values[order[np.uint64(end)]] == value:
            end += 1
        blocks[tied, 0], blocks[tied, 1] = start, end
        tied += end - start > 1
        step = _step(quantiles[start])
        if start and (step != before or end == size or step != _step(quantiles[end])):
            quantile = quantiles[start]
            table[0, kept], table[_TERMS, kept] = start / size, quantile
            table[1, kept] = math.exp(-quantile * quantile / 2) / math.sqrt(2 * math.pi)
            kept += 1
        start, before = end, step if start else -1
    for index in range(kept, -(-kept // LANES) * LANES + LANES):
        table[0, index], table[1, index], table[_TERMS, index] = 1.0, 0.0, 0.0
    return tied, kept


@helper
def _fill_factors(table: Floats, kept: int, factors: Floats) -> None:
    """Row k of the table becomes h_k at the thresholds: Φ, φ, and then Hermite functions. Its last row is theirs."""
    width = table.shape[1]
    for start in range(0, kept + LANES, LANES):  # one vector more, as the sums below look one ahead
        quantiles, earlier, last = load(table, _TERMS * width + start), splat(0.0), load(table, width + start)
        for k in range(2, _TERMS):
            earlier, last = last, (quantiles * last - _ROOTS[k - 2] * earlier) * (1 / _ROOTS[k - 1])
            store(table, k * width + start, last * (1 / _ROOTS[k]))
    for k in range(_TERMS // 2):
        for m in range(k + 1, _TERMS - k):
            sums = splat(0.0)
            for start in range(0, kept, LANES):
                rise = load(table, k * width + start + 1) - load(table, k * width + start)
                sums = multiply_add(rise, load(table, m * width + start + 1) + load(table, m * width + start), sums)
            factors[k, m] = total(sums)


@helper
def _tied_in_both(first: Integers, second: Integers, size: int, reverse: bool) -> int:
    """If the two variables rose together, or one fell as the other rose."""
    i = j = pairs = 0
    while i < len(first) and j < len(second):
        at = len(second) - 1 - j if reverse else j
        start = size - second[at, 1] if reverse else second[at, 0]
        end = start + second[at, 1] - second[at, 0]
        shared = max(min(first[i, 1], end) - max(first[i, 0], start), 0)
        pairs += shared * (shared - 1) // 2
        if first[i, 1] <= end:
            i += 1
        else:
            j += 1
    return pairs


@helper
def _invert(first: Floats, second: Floats, tau: float, bound: float, series: Floats) -> float:
    """The tau that untied data would have. `bound` is the size of the most extreme attainable tau of this sign."""
    sign, remainder, arcsine_remainder = math.copysign(1.0, tau), bound, 1.0
    for n in range(_TERMS):
        coefficient = 0.0
        for k in range((n + 1) // 2):
            coefficient += 2 * first[k, n - k] * second[k, n - k]
        series[n] = coefficient if n % 2 else sign * coefficient
        remainder, arcsine_remainder = remainder - series[n], arcsine_remainder - _ARCSINE[n]
    weight, low, high, untied = remainder / arcsine_remainder, 0.0, 1.0, abs(tau) / bound
    for _ in range(60):  # Newton's steps, kept within a bracket
        rho, value, slope = math.sin(math.pi / 2 * untied), 0.0, 0.0
        for n in range(_TERMS - 1, -1, -1):
            value, slope = value * rho + (series[n] - weight * _ARCSINE[n]), slope * rho + value
        excess = value + weight * untied - abs(tau)
        low, high = (low, untied) if excess > 0 else (untied, high)
        change = excess / (slope * math.pi / 2 * math.sqrt(1 - rho * rho) + weight)
        if abs(change) < 1e-7:
            return sign * min(max(untied - change, 0.0), 1.0)
        untied = untied - change if low < untied - change < high else (low + high) / 2
    return sign * untied


@allocating_kernel
def untie(
    columns: Floats,
    offsets: Integers,
    subjects: Integers,
    orders: Integers,
    tied_pairs: Integers,
    quantiles: Floats,
    starts: Integers,
    tau: Floats,
) -> None:
    """Replace each tau-a by the tau whose sin(π τ / 2) is the latent correlation. Untied pairs keep theirs."""
    _, dimension, longest = orders.shape
    blocks, counts = np.empty((dimension, longest // 2 + 1, 2), np.int64), np.empty(dimension, np.int64)
    table, series = np.empty((_TERMS + 1, _ROOM + 2 * LANES)), np.empty(_TERMS)
    factors = np.empty((dimension, _TERMS // 2, _TERMS))
    for row in range(len(subjects)):
        subject = subjects[row]
        start, size, ties = offsets[subject], offsets[subject + 1] - offsets[subject], tied_pairs[subject]
        pairs = size * (size - 1) // 2
        for j in range(dimension):
            values = columns[j][start : start + size]
            counts[j], kept = _slices(values, orders[row, j], quantiles[starts[subject] :], blocks[j], table)
            _fill_factors(table, kept, factors[j])
        for j in range(dimension):
            for k in range(j):
                observed = tau[subject, j, k]
                if ties[j] + ties[k] > 0 and observed != 0:
                    both = _tied_in_both(blocks[j, : counts[j]], blocks[k, : counts[k]], size, observed < 0)
                    bound = (pairs - ties[j] - ties[k] + both) / pairs
                    if abs(observed) >= bound:
                        tau[subject, j, k] = math.copysign(1.0, observed)
                    else:
                        tau[subject, j, k] = _invert(factors[j], factors[k], observed, bound, series)
                    tau[subject, k, j] = tau[subject, j, k]
