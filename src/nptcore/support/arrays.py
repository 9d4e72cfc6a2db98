"""Short names for array types, and the few statistics that are quicker here than from a library."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Reals = NDArray[np.floating[Any]]  # of either precision

_SMALLEST_REUSED, _LARGEST_REUSED = 1 << 20, 1 << 26  # bytes
LARGEST_VALUE = 1e60  # fourth powers of spreads must not overflow
_SAMPLED = 1 << 14
_MARGIN = 400  # sampled values on either side of the middle: six standard errors
_AT_ONCE = 1 << 16


def reused_empty(*shape: int) -> Floats:
    """The system takes back an array of a few MB when it is freed, and touching a fresh one costs as much as filling
    it. Arrow's allocator keeps such memory for the next call.
    """
    size = 8 * math.prod(shape)
    if not _SMALLEST_REUSED <= size <= _LARGEST_REUSED:
        return np.empty(shape)
    import pyarrow as pa

    return np.frombuffer(pa.allocate_buffer(size)).reshape(shape)


def pearson(x: Floats, y: Floats) -> float:
    if len(x) < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return float("nan")
    return float(np.corrcoef(x, y)[0, 1])


def spearman(x: Floats, y: Floats) -> float:
    return pearson(_midranks(x), _midranks(y))


def _midranks(values: Floats) -> Floats:
    """As scipy.stats.rankdata, whose import would add a second to every job."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - (counts - 1) / 2)[group]
    return ranks


def median(values: Floats, around: float | None = None) -> float:
    """Of the values, or of their distances from `around`. A sample brackets it, and one pass gathers that bracket."""

    def measured(part: Floats) -> Floats:
        return part if around is None else np.abs(part - around)

    if len(values) > 8 * _SAMPLED:
        places = np.arange(_SAMPLED) * 0.6180339887498949 % 1  # out of step with any rhythm in the rows
        sample = np.sort(measured(values[(places * len(values)).astype(np.int64)]))
        low, high = sample[_SAMPLED // 2 - _MARGIN], sample[_SAMPLED // 2 + _MARGIN]
        below, inside = 0, []
        for start in range(0, len(values), _AT_ONCE):
            part = measured(values[start : start + _AT_ONCE])
            is_below = part < low
            below += int(np.count_nonzero(is_below))
            inside.append(part[(part <= high) != is_below])
        bracket = np.concatenate(inside)
        middle = [(len(values) - 1) // 2 - below, len(values) // 2 - below]
        if middle[0] >= 0 and middle[1] < len(bracket):
            bracket.partition(middle)
            return float(bracket[middle].mean())
    return float(np.median(measured(values)))
