"""One sort for each subject and variable.

Each value is packed with its position into one key, because NumPy sorts keys with vector code, several times faster
than it can argsort. Keys are coarser than values, so the order is then checked, and mended where needed.
"""

from collections.abc import Callable

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.vector import LANES, load, lowest, maximum, minimum, splat
from nptcore.support.arrays import Floats, Integers
from nptcore.support.threads import run_tasks

LARGEST_PACKED = 1 << 14  # above this, too few of 32 bits are left for the value
_KEYS_PER_BATCH = 1 << 16  # stays in the processor's cache


def typical_values(cohort: Cohort) -> Floats:
    """Working around these keeps all digits of data that lie far from zero."""
    typical = np.sort(cohort.columns[:, cohort.offsets[: -1 : 1 + len(cohort) // 16]], axis=1)
    return typical[:, typical.shape[1] // 2].copy()


def for_sorted_batches(cohort: Cohort, threads: int, visit: Callable[[Integers, Integers, int], None]) -> None:
    """Call visit(subjects, keys, index_bits). The low bits of keys[row, variable] are positions, nearly in order."""
    sizes, dimension = cohort.sizes, cohort.dimension

    def process(subjects: Integers) -> None:
        longest = int(sizes[subjects[0]])
        keys, index_bits = np.empty((len(subjects), dimension, longest), dtype=np.uint32), (longest - 1).bit_length()
        if longest <= LARGEST_PACKED:
            pack_keys(cohort.columns, cohort.offsets, subjects, index_bits, keys)
            keys.sort(axis=2)
        else:
            for rows, subject in zip(keys, subjects, strict=True):
                positions = np.arange(sizes[subject], dtype=np.uint64)
                for row, values in zip(rows, cohort.sample(subject).T, strict=True):
                    bits = (wide := values - values[0]).view(np.uint64)
                    bits &= ~np.uint64((1 << index_bits) - 1)
                    bits |= positions
                    wide.sort()
                    row[: len(bits)] = bits
        visit(subjects, keys, index_bits)

    # Subjects of like size share a batch, so little of it is padding.
    by_size = np.argsort(-sizes, kind="stable")
    batches, start = [], 0
    while start < len(cohort):
        length = max(1, _KEYS_PER_BATCH // (int(sizes[by_size[start]]) * dimension))
        batches.append(by_size[start : start + length])
        start += length
    run_tasks(process, batches, threads)


@helper
def _extremes(values: Floats) -> tuple[float, float]:
    low = high = splat(values[0])
    whole = len(values) // LANES * LANES
    for start in range(0, whole, LANES):
        low, high = minimum(low, load(values, start)), maximum(high, load(values, start))
    smallest, largest = lowest(low), -lowest(0.0 - high)
    for index in range(whole, len(values)):
        smallest, largest = minimum(smallest, values[index]), maximum(largest, values[index])
    return smallest, largest


@kernel
def pack_keys(columns: Floats, offsets: Integers, subjects: Integers, index_bits: int, keys: Integers) -> None:
    """Scaled value in the high bits, position in the low bits; padding sorts last."""
    levels = (1 << minimum(30, 32 - index_bits)) - 2.0
    for row in range(len(subjects)):
        for variable in range(len(columns)):
            values = columns[variable][offsets[subjects[row]] : offsets[subjects[row] + 1]]
            low, high = _extremes(values)
            scale = levels / (high - low) if high - low > 1e-290 else 0.0
            target = keys[row, variable]
            for index in range(len(values)):
                target[index] = np.uint32(np.int32((values[index] - low) * scale)) << index_bits | index
            for index in range(len(values), len(target)):
                target[np.uint64(index)] = 0xFFFFFFFF


@helper
def _mend_order(ordered: Floats, order: Integers, size: int) -> None:
    """Sort values that are nearly in order: by insertion while that is cheap, else by Shell's shrinking gaps."""
    gap, budget = 1, 8 * size
    while gap:
        for index in range(gap, size):
            value, position, slot = ordered[index], order[index], index
            while slot >= gap and ordered[np.uint64(slot - gap)] > value:
                ordered[np.uint64(slot)], order[np.uint64(slot)] = (
                    ordered[np.uint64(slot - gap)],
                    order[np.uint64(slot - gap)],
                )
                slot, budget = slot - gap, budget - 1
            ordered[np.uint64(slot)], order[np.uint64(slot)] = value, position
            if budget < 0:
                gap, budget = size, 2**62
                break
        gap = 0 if gap == 1 else gap * 4 // 9 | 1


@helper
def put_in_order(values: Floats, order: Integers, index_bits: int, ordered: Floats) -> bool:
    """Turn sorted keys into positions, and fill the sorted values. False if there are surely no ties."""
    size, mask = len(values), np.uint32((1 << index_bits) - 1)
    for index in range(size):
        order[index] &= mask
    for index in range(size):
        ordered[index] = values[order[index]]
    descents = repeats = 0
    for index in range(size - 1):
        descents += ordered[index] > ordered[index + 1]
        repeats += ordered[index] == ordered[index + 1]
    if descents:
        _mend_order(ordered, order, size)
    return descents + repeats > 0


def normal_edges(sizes: Integers) -> tuple[Floats, Integers]:
    """For each distinct size n, the normal quantiles of 0/n to n/n, end to end; and where each subject's start."""
    from scipy.special import ndtri

    distinct, which = np.unique(sizes, return_inverse=True)
    starts = np.cumsum(distinct + 1) - (distinct + 1)
    steps = np.arange((distinct + 1).sum()) - np.repeat(starts, distinct + 1)
    return ndtri(steps / np.repeat(distinct, distinct + 1)), starts[which]
