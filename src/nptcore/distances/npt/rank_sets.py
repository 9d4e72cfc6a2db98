"""Kendall's tau-a of many pairs of variables in a small sample, by sets of bits.

For each variable and observation, a set holds the observations that lie below it. Two observations are concordant if
one lies in both of the other's sets. That takes n² / 512 steps a pair, which for small n beats counting inversions.
"""

import numpy as np

from nptcore.kernels.bits import lane_popcounts
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import aligned_empty
from nptcore.kernels.vector import COUNTS_BITS_IN_LANES, LANES, load, maximum, minimum, store
from nptcore.support.arrays import Floats, Integers

_BITS = 32 * LANES  # in a vector; the sets are made for so many members at a time
_CACHED = 48  # observations whose sets are compared while they are in the processor's nearest cache
_MOST_OBSERVATIONS = 2 * _BITS
_FEWEST_VARIABLES = 5  # with fewer pairs, making the sets takes longer than they save
_MIDDLE = 2 * LANES  # row b of the table has bit b set in this word, so a shifted load puts it into any lane, or none
_ONE_BIT = np.zeros((32, 2 * _MIDDLE), dtype=np.uint32)
_ONE_BIT[:, _MIDDLE] = 1 << np.arange(32, dtype=np.uint32)


def sets_are_quicker(dimension: int, size: int) -> bool:
    return COUNTS_BITS_IN_LANES and dimension >= _FEWEST_VARIABLES and size <= _MOST_OBSERVATIONS


def fill_tau(
    columns: Floats, offsets: Integers, subjects: Integers, orders: Integers, tied_pairs: Integers, tau: Floats
) -> None:
    """`orders` sorts each variable of each of the `subjects`."""
    _, dimension, longest = orders.shape
    room = longest | 1  # odd, so that the variables' sets do not compete for the same lines of the cache
    sets = aligned_empty(2, dimension, room * LANES // 2).view(np.uint32)
    counts = aligned_empty(2, dimension, dimension * LANES // 2).view(np.uint32)
    counts[:] = 0
    _fill_tau(columns, offsets, subjects, orders, tied_pairs, _ONE_BIT, sets, counts, tau)


@helper
def _fill_sets(values: Floats, order: Integers, is_upward: bool, first: int, one_bit: Integers, sets: Integers) -> None:
    """Each observation's set of those that strictly precede it, among the _BITS observations from `first` on."""
    size, previous = len(values), np.nan
    met = strictly_before = load(one_bit, 0)
    for step in range(size):
        observation = np.int64(order[np.uint64(step if is_upward else size - 1 - step)])
        value = values[np.uint64(observation)]
        if value != previous:
            strictly_before = met
        store(sets, observation * LANES, strictly_before)
        met = met ^ load(one_bit, (observation & 31) * 2 * _MIDDLE + _MIDDLE - ((observation - first) >> 5))
        previous = value


@helper
def _add_shared(ours: Integers, theirs: Integers, start: int, end: int, counts: Integers, place: int) -> None:
    """The members that these observations' sets have in common, counted in lanes."""
    sums = load(counts, place * LANES)
    for at in range(start * LANES, end * LANES, LANES):
        sums += lane_popcounts(load(ours, at) & load(theirs, at))
    store(counts, place * LANES, sums)


@helper
def _taken(counts: Integers, place: int) -> int:
    """The sum of the lanes, which start again from 0."""
    found = 0
    for lane in range(LANES):
        at = np.uint64(place * LANES + lane)
        found, counts[at] = found + counts[at], 0
    return found


@kernel
def _fill_tau(
    columns: Floats,
    offsets: Integers,
    subjects: Integers,
    orders: Integers,
    tied_pairs: Integers,
    one_bit: Integers,
    sets: Integers,
    counts: Integers,
    tau: Floats,
) -> None:
    """Unless both variables have ties, the untied pairs that are not concordant are discordant."""
    dimension, below, above, concordant, discordant = len(columns), sets[0], sets[1], counts[0], counts[1]
    for row in range(len(subjects)):
        subject = subjects[row]
        start, size, ties = offsets[subject], offsets[subject + 1] - offsets[subject], tied_pairs[subject]
        for first in range(0, size, _BITS):
            for j in range(dimension):
                for side in range(2 if ties[j] else 1):
                    _fill_sets(
                        columns[j][start : start + size], orders[row, j], side == 0, first, one_bit, sets[side, j]
                    )
            for some in range(0, size, _CACHED):
                end = minimum(some + _CACHED, size)
                for j in range(dimension):
                    for k in range(j):
                        _add_shared(below[j], below[k], some, end, concordant[j], k)
                        if ties[j] and ties[k]:
                            _add_shared(above[j], below[k], some, end, discordant[j], k)
        pairs = size * (size - 1) // 2
        for j in range(dimension):
            for k in range(j):
                alike = _taken(concordant[j], k)
                unlike = _taken(discordant[j], k) if ties[j] and ties[k] else pairs - ties[j] - ties[k] - alike
                tau[subject, j, k] = tau[subject, k, j] = (alike - unlike) / maximum(pairs, 1)
