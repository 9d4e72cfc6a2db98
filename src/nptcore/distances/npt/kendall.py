"""Kendall's tau-a from ranks, in O(n log n).

Discordant pairs are the inversions of one variable's ranks, read in the other's order. They are counted in a bitset:
a popcount within one 64-bit word, and a 16-way tree of counters over the words.
"""

import numpy as np

from nptcore.kernels.bits import popcount
from nptcore.kernels.jit import helper
from nptcore.kernels.vector import LANES, load, store
from nptcore.support.arrays import Integers

# Sixteen values from offset 16 − k on are k ones, then zeros.
STAIRS = np.repeat(np.array([1, 0], dtype=np.int32), LANES)


@helper
def count_inversions(ranks: Integers, size: int, words: Integers, counters: Integers, stairs: Integers) -> int:
    """Pairs out of order in a permutation of range(size). `counters` needs size // 32 + 160 entries."""
    top_shift, used = 6, LANES
    while size > LANES << top_shift:
        used += ((size >> top_shift) // LANES + 1) * LANES
        top_shift += 4
    for index in range(size // 64 + 1):
        words[index] = 0
    for index in range(used):
        counters[index] = 0

    inversions = 0
    root = load(counters, 0)
    for position in range(size):
        rank = np.uint64(ranks[np.uint64(position)])
        bit, word = rank & np.uint64(63), rank >> np.uint64(6)
        inversions += popcount(words[word] >> bit)
        words[word] |= np.uint64(1) << bit
        child = rank >> np.uint64(top_shift)
        inversions += counters[child]
        root += load(stairs, LANES - np.int64(child))
        store(counters, 0, root)

    start = LANES
    for shift in range(6, top_shift, 4):
        for position in range(size):
            slot = np.int64(ranks[position]) >> shift
            inversions += counters[start + slot]
            node = start + (slot & -LANES)
            store(counters, node, load(counters, node) + load(stairs, LANES - (slot & (LANES - 1))))
        start += ((size >> shift) // LANES + 1) * LANES
    return inversions


@helper
def rank_with_ties(low_x: Integers, low_y: Integers, order_y: Integers, size: int, work: Integers) -> int:
    """Leave in work[0] the y ranks in (x, y) order, with no inversion among ties. Returns the pairs tied in both.

    `low` is each observation's rank, ties taking the lowest.
    """
    sequence, cursor, group = work[0], work[1], work[2]
    for index in range(size):
        cursor[index] = index
    for index in range(size):
        observation = order_y[index]
        rank = low_x[observation]
        slot = cursor[rank]
        cursor[rank] = slot + 1
        sequence[slot], group[slot] = low_y[observation], rank

    for index in range(size):
        cursor[index] = index
    tied_in_both, run, previous = 0, 0, np.int64(-1)
    for index in range(size):
        rank = sequence[index]
        both = np.int64(group[index]) << 32 | np.int64(rank)
        run = (run + 1) * (both == previous)
        tied_in_both += run
        previous = both
        sequence[index] = cursor[rank]
        cursor[rank] += 1
    return tied_in_both
