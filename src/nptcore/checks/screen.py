"""One compiled pass that tells which checks could find anything. It may raise a false doubt, but never misses one."""

import numpy as np

from nptcore.checks.missing_codes import CODES, SMALL_CODES
from nptcore.checks.outliers import LEAST_RATIO, LONE_REACH, WILD_REACH
from nptcore.checks.units import LEAST_GAP
from nptcore.checks.variable import Survey
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.vector import LANES, load, lowest, maximum, minimum, splat, total
from nptcore.support.arrays import Flags, Floats, Integers

_KNOWN = np.concatenate([SMALL_CODES, CODES])
_FIRST_LARGE = len(SMALL_CODES)
_GLIMPSE = 400  # values
_SURELY_TAME = 0.7 * WILD_REACH  # the glimpse tells the reach of the outer sixth only to about a tenth
_MARGIN = 0.999  # for rounding


def screen_values(columns: Floats, offsets: Integers) -> Survey:
    dimension, count = len(columns), len(offsets) - 1
    glimpse = np.sort(columns[:, :: columns.shape[1] // _GLIMPSE | 1], axis=1)
    summaries, keys = np.empty((dimension, 4, count)), offsets[1:] - offsets[:-1]
    doubts = np.empty((dimension, 4), dtype=bool)
    _screen(columns, columns.view(np.int64), offsets, glimpse, _KNOWN, summaries, keys, doubts)
    return Survey(summaries[:, :3], keys, doubts)


@helper
def _count_between(values: Floats, low: float, high: float) -> int:
    count = 0
    for index in range(len(values)):
        count += (values[index] >= low) & (values[index] <= high)
    return count


@helper
def _is_chained(first: Floats, second: Floats, origin: float, start: float, end: float, ratio: float) -> bool:
    """Whether these values lead from `start` to `end` with no step of `ratio` or more, as seen from `origin`."""
    sign = 1.0 if end > origin else -1.0
    reached = sign * (start - origin)
    while reached < sign * (end - origin):
        limit, best = reached * ratio * _MARGIN, reached
        for values in (first, second):
            for index in range(len(values)):
                own = sign * (values[index] - origin)
                best = maximum(best, own if own < limit else best)
        if best <= reached:
            return False
        reached = best
    return True


@helper
def _may_have_two_units(lows: Floats, highs: Floats, means: Floats, offsets: Integers, scales: Floats) -> bool:
    positive, count = _count_between(lows, 5e-324, 1e308), len(lows)
    is_positive = _count_between(means, 5e-324, 1e308) == count and 2 * positive > count
    if positive < count and (2 * positive == count or is_positive):
        return True  # on the edge between the two scales
    smallest, largest = 1e308, 0.0
    for index in range(count):
        scale = (
            means[index] if is_positive else (highs[index] - lows[index]) * (offsets[index + 1] - offsets[index] > 9)
        )
        scales[index], largest = scale, maximum(largest, scale)
        smallest = minimum(smallest, scale if scale > 0 else smallest)
    return largest > 0 and not _is_chained(scales, scales[:0], 0.0, smallest, largest, LEAST_GAP)


@kernel
def _screen(
    columns: Floats,
    bits: Integers,
    offsets: Integers,
    glimpse: Floats,
    known: Floats,
    summaries: Floats,
    keys: Integers,
    doubts: Flags,
) -> None:
    """The doubts are those of codes, units, far values and lone extremes."""
    rows, count, seen = columns.shape[1], len(keys), glimpse.shape[1]
    for j in range(len(columns)):
        lows, highs, means, values = summaries[j, 0], summaries[j, 1], summaries[j, 2], columns[j]
        smallest, largest, lopsided = values[0], values[0], 0
        for subject in range(count):
            start, end = offsets[subject], offsets[subject + 1]
            whole, own_bits, key = end - (end - start) % LANES, bits[j][start:end], 0
            below = above = splat(values[start])
            sums = splat(0.0)
            for at in range(start, whole, LANES):
                some = load(values, at)
                below, above, sums = minimum(some, below), maximum(some, above), sums + some
            low, high, mean = lowest(below), -lowest(0.0 - above), total(sums)
            for at in range(whole, end):
                value = values[np.uint64(at)]
                low, high, mean = minimum(value, low), maximum(value, high), mean + value
            for index in range(len(own_bits)):
                key += own_bits[index]
            mean /= end - start
            lows[subject], highs[subject], means[subject] = low, high, mean
            keys[subject] += (2 * j + 3) * key
            smallest, largest = minimum(smallest, low), maximum(largest, high)
            reach = maximum(high - mean, mean - low)
            lopsided += reach > _MARGIN * LONE_REACH * (high - low - reach)

        # The median lies between the two inner marks, and over a tenth of the values beyond each outer one.
        marks = glimpse[j]
        first, second, third, fourth = (
            marks[seen // 6],
            marks[seen * 2 // 5],
            marks[seen * 3 // 5],
            marks[seen * 5 // 6],
        )
        centre = marks[seen // 2]
        up_to_first = under_second = over_third = from_fourth = at_bottom = at_top = 0
        for index in range(rows):
            value = values[index]
            up_to_first += value <= first
            under_second += value < second
            over_third += value > third
            from_fourth += value >= fourth
            at_bottom += value == smallest
            at_top += value == largest
        doubts[j, 2] = not (
            2 * maximum(under_second, over_third) + 2 < rows
            and minimum(up_to_first, from_fourth) > rows // 10 + 3
            and largest - centre < _SURELY_TAME * (fourth - centre)
            and centre - smallest < _SURELY_TAME * (centre - first)
            and first < second
            and third < fourth
            and _is_chained(lows, marks, second, first, smallest, LEAST_RATIO)
            and _is_chained(highs, marks, third, fourth, largest, LEAST_RATIO)
        )

        # A code stands at an end of the range, or is common; a pile stands at an end, and repeats.
        has_code = at_bottom > 1 or at_top > 1
        for index in range(len(known)):
            code = known[index]
            has_code |= (code == smallest) | (code == largest)
            if not has_code and index >= _FIRST_LARGE and smallest < code < largest:
                has_code = _count_between(values, code, code) > 8
        doubts[j, 0] = has_code
        doubts[j, 1] = _may_have_two_units(lows, highs, means, offsets, summaries[j, 3])
        doubts[j, 3] = lopsided > 0 and lopsided <= 8 + 0.2 * count
