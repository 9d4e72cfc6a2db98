"""Quantile curves and Kendall's tau for every subject."""

from dataclasses import dataclass

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.distances.npt.kendall import STAIRS, count_inversions, rank_with_ties
from nptcore.distances.npt.rank_sets import fill_tau, sets_are_quicker
from nptcore.distances.npt.ties import untie
from nptcore.distances.sorting import for_sorted_batches, normal_edges, put_in_order, typical_values
from nptcore.kernels.jit import helper, kernel
from nptcore.kernels.panels import empty_panels
from nptcore.kernels.vector import LANES, maximum
from nptcore.support.arrays import Floats, Integers


@dataclass(frozen=True)
class Summaries:
    panels: Floats  # weighted, centred quantiles, variable after variable; then spare features
    centres: Floats
    tau: Floats  # (subjects, d, d)
    tied_pairs: Integers  # (subjects, d)


def summarize(cohort: Cohort, grid: Floats, root_weights: Floats, spare: int, ties: str, threads: int) -> Summaries:
    count, dimension, centres = len(cohort), cohort.dimension, typical_values(cohort)
    panels = empty_panels(count, dimension * len(grid) + spare)
    tau, tied_pairs = np.empty((count, dimension, dimension)), np.empty((count, dimension), dtype=np.int64)
    edges = normal_edges(cohort.sizes) if ties == "latent" and dimension > 1 else None

    def visit(subjects: Integers, keys: Integers, index_bits: int) -> None:
        by_sets = sets_are_quicker(dimension, keys.shape[2])
        summarize_sorted(
            cohort.columns, cohort.offsets, subjects, keys, index_bits, grid, root_weights, centres, STAIRS,
            panels, tau, tied_pairs, not by_sets, *scratch_for(dimension, keys.shape[2]),
        )  # fmt: skip
        if by_sets:
            fill_tau(cohort.columns, cohort.offsets, subjects, keys, tied_pairs, tau)
        if edges and tied_pairs[subjects].any():
            untie(cohort.columns, cohort.offsets, subjects, keys, tied_pairs, *edges, tau)

    for_sorted_batches(cohort, threads, visit)
    return Summaries(panels, centres, tau, tied_pairs)


def scratch_for(dimension: int, longest: int) -> tuple[Floats, Integers, Integers, Integers, Integers]:
    """The last arguments of `summarize_sorted`."""
    return (
        np.empty(longest + 1),
        np.empty((dimension, longest), np.uint32),
        np.empty((3, longest), np.uint32),
        np.empty(longest // 64 + 1, np.uint64),
        np.empty(longest // 32 + 160, np.int32),
    )


@helper
def _rank(values: Floats, order: Integers, index_bits: int, ordered: Floats, low: Integers) -> int:
    """Sort, and fill each value's lowest rank. Returns the tied pairs."""
    size = len(values)
    if not put_in_order(values, order, index_bits, ordered):
        for index in range(size):
            low[order[index]] = index
        return 0
    tied = first = 0
    previous = ordered[0]
    for index in range(size):
        first = maximum(first, index * (ordered[index] != previous))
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
    with_pairs: bool,
    ordered: Floats,
    low: Integers,
    work: Integers,
    words: Integers,
    counters: Integers,
) -> None:
    dimension = len(columns)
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
            for k in range(j + 1, dimension if with_pairs else 0):
                untied = pairs - ties[j] - ties[k]
                if ties[j] or ties[k]:
                    untied += rank_with_ties(low[j], low[k], order[k], size, work)
                else:
                    sequence, order_j, low_k = work[0], order[j], low[k]
                    for index in range(size):
                        sequence[index] = low_k[order_j[index]]
                discordant = count_inversions(work[0], size, words, counters, stairs)
                tau[subject, j, k] = tau[subject, k, j] = (untied - 2 * discordant) / maximum(pairs, 1)
