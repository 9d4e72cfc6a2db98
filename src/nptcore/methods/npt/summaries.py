"""Quantile curves and Kendall's tau for every subject, from one sort per variable.

Each value is packed with its position into a 32-bit key, because NumPy sorts those with vector code, several times
faster than it can argsort. Keys are coarser than values, so the order is then checked, and mended where needed.
"""

from dataclasses import dataclass

import numpy as np

from nptcore.cohort import Cohort
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import empty_panels
from nptcore.kernels.vector import LANES, load, lowest, maximum, minimum, multiply_add, splat, sqrt, store
from nptcore.methods.npt.kendall import STAIRS, count_inversions, rank_with_ties
from nptcore.methods.threads import run_tasks
from nptcore.support.arrays import Floats, Integers

_LARGEST_PACKED = 4096  # above this, too few bits are left for the value
_KEYS_PER_BATCH = 1 << 16  # stays in the processor's cache


@dataclass(frozen=True)
class Summaries:
    panels: Floats  # weighted, centred quantiles, variable after variable; then spare features
    centres: Floats
    tau: Floats  # (subjects, d, d)
    tied_pairs: Integers  # (subjects, d)


def summarize(cohort: Cohort, grid: Floats, root_weights: Floats, spare: int, threads: int) -> Summaries:
    count, dimension, sizes = len(cohort), cohort.dimension, cohort.sizes
    # Interpolating around a typical value keeps all digits of data that lie far from zero.
    typical = np.sort(cohort.columns[:, cohort.offsets[: -1 : 1 + count // 16]], axis=1)
    centres = typical[:, typical.shape[1] // 2].copy()
    panels = empty_panels(count, dimension * len(grid) + spare)
    tau, tied_pairs = np.empty((count, dimension, dimension)), np.empty((count, dimension), dtype=np.int64)

    def process(subjects: Integers) -> None:
        longest = int(sizes[subjects[0]])
        keys = np.empty((len(subjects), dimension, longest), dtype=np.uint32)
        if longest <= _LARGEST_PACKED:
            index_bits = (longest - 1).bit_length()
            pack_keys(cohort.columns, cohort.offsets, subjects, index_bits, keys)
            keys.sort(axis=2)
        else:
            index_bits = 32
            for row, subject in zip(keys, subjects, strict=True):
                row[:, : sizes[subject]] = np.argsort(cohort.sample(subject).T, axis=1)
        summarize_sorted(
            cohort.columns, cohort.offsets, subjects, keys, index_bits, grid, root_weights, centres, STAIRS,
            panels, tau, tied_pairs,
        )  # fmt: skip

    # Subjects of like size share a batch, so little of it is padding.
    by_size = np.argsort(-sizes, kind="stable")
    batches, start = [], 0
    while start < count:
        length = max(1, _KEYS_PER_BATCH // (int(sizes[by_size[start]]) * dimension))
        batches.append(by_size[start : start + length])
        start += length
    run_tasks(process, batches, threads)
    return Summaries(panels, centres, tau, tied_pairs)


@helper
def _extremes(values: Floats) -> tuple[float, float]:
    low = high = splat(values[0])
    whole = len(values) // LANES * LANES
    for start in range(0, whole, LANES):
        low, high = minimum(low, load(values, start)), maximum(high, load(values, start))
    smallest, largest = lowest(low), -lowest(0.0 - high)
    for index in range(whole, len(values)):
        smallest, largest = min(smallest, values[index]), max(largest, values[index])
    return smallest, largest


@kernel
def pack_keys(columns: Floats, offsets: Integers, subjects: Integers, index_bits: int, keys: Integers) -> None:
    """Scaled value in the high bits, position in the low bits; padding sorts last."""
    levels = float((1 << min(30, 32 - index_bits)) - 2)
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
    """Sort values that are nearly in order: by insertion while that is cheap, else by heapsort."""
    budget = 8 * size
    for index in range(1, size):
        value, position, slot = ordered[index], order[index], index
        if value >= ordered[index - 1]:
            continue
        while slot > 0 and ordered[slot - 1] > value:
            ordered[slot], order[slot] = ordered[slot - 1], order[slot - 1]
            slot -= 1
        ordered[slot], order[slot] = value, position
        budget -= index - slot
        if budget < 0:
            _heapsort(ordered, order, size)
            return


@helper
def _heapsort(ordered: Floats, order: Integers, size: int) -> None:
    for step in range(size + size // 2 - 1, 0, -1):
        # Steps from `size` up build the heap; the later ones each move its top to the end.
        parent, end = max(step - size, 0), min(step, size)
        source = parent if step >= size else end
        value, position = ordered[source], order[source]
        ordered[source], order[source] = ordered[parent], order[parent]
        while 2 * parent + 1 < end:
            child = 2 * parent + 1
            if child + 1 < end and ordered[child + 1] > ordered[child]:
                child += 1
            if ordered[child] <= value:
                break
            ordered[parent], order[parent] = ordered[child], order[child]
            parent = child
        ordered[parent], order[parent] = value, position


@helper
def _rank(values: Floats, order: Integers, index_bits: int, ordered: Floats, low: Integers) -> int:
    """Turn sorted keys into positions; fill the sorted values and each one's lowest rank. Returns the tied pairs."""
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
    elif not repeats:
        for index in range(size):
            low[order[index]] = index
        return 0
    tied = first = 0
    previous = ordered[0]
    for index in range(size):
        first = max(first, index * (ordered[index] != previous))
        previous = ordered[index]
        low[order[index]] = first
        tied += index - first
    return tied


@kernel
def summarize_sorted(
    columns: Floats,
    offsets: Integers,
    subjects: Integers,
    keys: Integers,
    index_bits: int,
    grid: Floats,
    root_weights: Floats,
    centres: Floats,
    stairs: Integers,
    panels: Floats,
    tau: Floats,
    tied_pairs: Integers,
) -> None:
    _, dimension, longest = keys.shape
    ordered = np.empty(longest + 1)
    low, work = np.empty((dimension, longest), np.uint32), np.empty((3, longest), np.uint32)
    words, counters = np.empty(longest // 64 + 1, np.uint64), np.empty(longest // 32 + 160, np.int32)
    for row in range(len(subjects)):
        subject = subjects[row]
        start, size = offsets[subject], offsets[subject + 1] - offsets[subject]
        order, ties, panel, slot = keys[row], tied_pairs[subject], panels[subject // LANES], np.uint64(subject % LANES)
        for j in range(dimension):
            ties[j] = _rank(columns[j][start : start + size], order[j], index_bits, ordered, low[j])
            ordered[size] = ordered[size - 1]
            centre = centres[j]
            for point in range(len(grid)):
                place = grid[point] * (size - 1)
                below = np.int64(place)
                value = ordered[np.uint64(below)]
                quantile = (value - centre) + (ordered[np.uint64(below + 1)] - value) * (place - below)
                panel[np.uint64(j * len(grid) + point), slot] = quantile * root_weights[point]

        pairs = size * (size - 1) // 2
        for j in range(dimension):
            tau[subject, j, j] = 1.0
            for k in range(j + 1, dimension):
                untied = pairs - ties[j] - ties[k]
                if ties[j] or ties[k]:
                    untied += rank_with_ties(low[j], low[k], order[k], size, work)
                else:
                    sequence, order_j, low_k = work[0], order[j], low[k]
                    for index in range(size):
                        sequence[index] = low_k[order_j[index]]
                discordant = count_inversions(work[0], size, words, counters, stairs)
                tau[subject, j, k] = tau[subject, k, j] = (untied - 2 * discordant) / max(pairs, 1)


@kernel
def fill_spreads(panels: Floats, root_weights: Floats, spreads: Floats) -> None:
    """The standard deviation of each quantile curve, under the weights of its quadrature."""
    for panel in range(len(panels)):
        for variable in range(spreads.shape[1]):
            start = (panel * panels.shape[1] + variable * len(root_weights)) * LANES
            mean = variance = splat(0.0)
            for point, weight in enumerate(root_weights):
                mean = multiply_add(weight, load(panels, start + point * LANES), mean)
            for point, weight in enumerate(root_weights):
                gap = load(panels, start + point * LANES) - weight * mean
                variance = multiply_add(gap, gap, variance)
            store(spreads, (panel * spreads.shape[1] + variable) * LANES, sqrt(variance))
