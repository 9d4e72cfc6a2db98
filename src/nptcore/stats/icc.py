"""The one-way intraclass correlation: the share of the variance that lies between people."""

from typing import Any, NamedTuple

import numpy as np

from nptcore.support.arrays import Floats, Integers


class ICC(NamedTuple):
    icc: Floats
    low: Floats  # of a 95% interval
    high: Floats


def one_way_icc(squares: Floats, squared_sums: Floats, counts: Integers) -> ICC:
    """ICC(1), for any numbers of recordings. The first two have a row for each person, and a column for each measure.

    They hold the sum of the person's squared values, and the square of their sum, after the mean of all recordings was
    taken off. So a distance serves as well as a number.

    The F interval is exact for normal values, and too narrow for heavy tails. The jackknife's over people needs no such
    assumption, but errs in small cohorts. The interval given is the one that holds both.
    """
    from scipy.special import fdtri, stdtrit

    people, recordings, sizes = len(counts), counts.sum(), counts[:, None]
    within = squares - squared_sums / sizes
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio, size = _f_ratio(squares.sum(axis=0), within.sum(axis=0), people, recordings, counts @ counts)
        # Without a person, the others' values sum to minus that person's sum.
        totals = squares.sum(axis=0) - squares - squared_sums / (recordings - sizes)
        without = _icc(
            *_f_ratio(totals, within.sum(axis=0) - within, people - 1, recordings - sizes, counts @ counts - sizes**2)
        )
        logs = np.log(((1 + (size - 1) * without) / (1 - without)).clip(1e-12, 1e12))  # Fisher's z, twice over
        margin = stdtrit(people - 1, 0.975) * np.sqrt(people - 1) * logs.std(axis=0)
        degrees = people - 1, recordings - people
        lowest = ratio / np.fmax(np.exp(margin), fdtri(*degrees, 0.975))
        highest = ratio * np.fmax(np.exp(margin), 1 / fdtri(*degrees, 0.025))
        return ICC(_icc(ratio, size), _icc(lowest, size), _icc(highest, size))


def _f_ratio(total: Floats, within: Floats, people: int, recordings: Any, squared_counts: Any) -> tuple[Floats, Any]:
    """Of the mean squares between and within people; and the effective number of recordings of a person."""
    ratio = ((total - within).clip(0) / (people - 1)) / (within.clip(0) / (recordings - people))
    return ratio, (recordings - squared_counts / recordings) / (people - 1)


def _icc(ratio: Floats, size: Any) -> Floats:
    return np.asarray(1 - size / (ratio + size - 1))
