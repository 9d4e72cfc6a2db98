"""Squared Euclidean distances between rows of features, 16 columns of the result at a time.

Differences are squared directly. The usual |a|² + |b|² − 2a·b cancels for close rows, and a BLAS product can change
in its last digits with the block size; this gives equal rows exactly zero, and the same bits for any block.
"""

import numpy as np

from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.vector import (
    LANES,
    NARROW,
    Vector,
    flattened,
    lane,
    load,
    load_narrow,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
)
from nptcore.support.arrays import Floats, reused_empty

_ROWS, _ZEROS = 4, np.zeros(LANES)
STRETCH = 208  # features that are summed in one go, so that a panel's stay in the cache
_STRIP = 64  # rows
FAR = 1e200  # a cost or price that is never chosen


def aligned_empty(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector load straddles two."""
    size = 1
    for length in shape:
        size *= length
    buffer = reused_empty(size + 8)
    start = -buffer.ctypes.data % 64 // 8
    return buffer[start : start + size].reshape(shape)


def empty_panels(rows: int, width: int) -> Floats:
    """Room for features stored as [row // 16, feature, row % 16]. Spare lanes are zero."""
    panels = aligned_empty(-(-rows // LANES), width, LANES)
    panels[-1] = 0.0
    return panels


def to_panels(features: Floats) -> Floats:
    panels = empty_panels(*features.shape)
    rows = np.arange(len(features))
    panels[rows // LANES, :, rows % LANES] = features
    return panels


def from_panels(panels: Floats, rows: int) -> Floats:
    return panels.transpose(0, 2, 1).reshape(-1, panels.shape[1])[:rows]


def in_place_rows(panels: Floats, rows: int) -> Floats:
    """As `from_panels`, but in the panels' own memory, which spoils them."""
    features = panels.reshape(-1, panels.shape[1])
    for start in range(0, len(panels), 256):
        chunk = panels[start : start + 256]
        features[start * LANES : (start + 256) * LANES] = chunk.transpose(0, 2, 1).copy().reshape(-1, panels.shape[1])
    return features[:rows]


def padded(values: Floats, filler: float = FAR) -> Floats:
    """An aligned copy, filled up to a whole number of vectors."""
    copy = aligned_empty(-(-len(values) // LANES) * LANES)
    copy[: len(values)], copy[len(values) :] = values, filler
    return copy


@helper
def row_start(row: int, width: int) -> int:
    """The offset of a row's first feature; the next is LANES further."""
    return row // LANES * width * LANES + row % LANES


@helper
def put(out: Floats, row: int, column: int, values: Vector, add: bool) -> None:
    """Write or add to out[row, column : column + 16], leaving out lanes that fall outside."""
    if column >= 0 and column + LANES <= out.shape[1]:
        offset = row * out.shape[1] + column
        store(out, offset, values + load(out, offset) if add else values)
    else:
        for index in range(maximum(0, -column), minimum(LANES, out.shape[1] - column)):
            out[row, column + index] = lane(values, index) + (out[row, column + index] if add else 0.0)


@helper
def rows_needed(out: Floats, first_row: int, panel: int, upper: bool) -> int:
    """How many rows of the block meet this panel of columns."""
    rows: int = minimum(len(out), (panel + 1) * LANES - first_row) if upper else len(out)
    return rows


@helper
def _sum_squares(flat: Floats, others: int, own: Floats, start: int, length: int, sums: Floats) -> None:
    """Four rows share each load of the others. Each gap is used before the next is made, or a register spills."""
    for part in range(0, LANES, NARROW):
        sum0 = sum1 = sum2 = sum3 = load_narrow(_ZEROS, 0)
        for feature in range(length):
            values, at = load_narrow(flat, others + part + feature * LANES), start + feature * _ROWS
            gap = values - own[np.uint64(at)]
            sum0 = multiply_add(gap, gap, sum0)
            gap = values - own[np.uint64(at + 1)]
            sum1 = multiply_add(gap, gap, sum1)
            gap = values - own[np.uint64(at + 2)]
            sum2 = multiply_add(gap, gap, sum2)
            gap = values - own[np.uint64(at + 3)]
            sum3 = multiply_add(gap, gap, sum3)
        store(sums, part, sum0)
        store(sums, part + LANES, sum1)
        store(sums, part + 2 * LANES, sum2)
        store(sums, part + 3 * LANES, sum3)


def fill_euclidean(panels: Floats, out: Floats, first_row: int, first_column: int, upper: bool) -> None:
    # Side by side, a few rows' features take a fraction of the cache lines that they do in their panel.
    own, sums = np.empty(_STRIP * STRETCH), np.empty(_ROWS * LANES)
    _fill_euclidean(panels.ravel(), panels.shape[1], own, sums, out, first_row, first_column, upper)


@kernel
def _fill_euclidean(
    flat: Floats, width: int, own: Floats, sums: Floats, out: Floats, first_row: int, first_column: int, upper: bool
) -> None:
    for first in range(0, maximum(width, 1), STRETCH):  # with no features, too, the block is set
        length = minimum(STRETCH, width - first)
        for top in range(0, len(out), _STRIP):
            for row in range(minimum(_STRIP, (len(out) - top + _ROWS - 1) // _ROWS * _ROWS)):
                start = row_start(first_row + minimum(top + row, len(out) - 1), width) + first * LANES
                for feature in range(length):
                    at = (row // _ROWS * length + feature) * _ROWS + row % _ROWS
                    own[np.uint64(at)] = flat[np.uint64(start + feature * LANES)]
            for panel in range(first_column // LANES, (first_column + out.shape[1] - 1) // LANES + 1):
                rows, column = (
                    minimum(rows_needed(out, first_row, panel, upper), top + _STRIP),
                    panel * LANES - first_column,
                )
                for row in range(top, rows, _ROWS):
                    _sum_squares(flat, (panel * width + first) * LANES, own, (row - top) * length, length, sums)
                    for index in range(minimum(_ROWS, rows - row)):
                        put(out, row + index, column, load(sums, index * LANES), first > 0)


@kernel
def fill_costs(points: Floats, panels: Floats, others: int, out: Floats) -> None:
    """Squared distances from each point to the `others` in the panels. The spare columns of `out` become FAR."""
    dimension, flat = points.shape[1], flattened(panels)
    for row in range(len(points)):
        for start in range(0, out.shape[1], LANES):
            sums = splat(0.0)
            for k in range(dimension):
                gap = load(flat, start * dimension + k * LANES) - points[row, k]
                sums = multiply_add(gap, gap, sums)
            store(out, row * out.shape[1] + start, sums)
        for column in range(others, out.shape[1]):
            out[row, column] = FAR


@kernel
def mirror(square: Floats) -> None:
    """Copy the upper triangle below the diagonal, and zero the diagonal. A few columns at a time stay in the cache."""
    count = len(square)
    for first in range(0, count, LANES):
        for row in range(first, count):
            for column in range(first, minimum(first + LANES, row)):
                square[np.uint64(row), np.uint64(column)] = square[np.uint64(column), np.uint64(row)]
    for row in range(count):
        square[row, row] = 0.0
