"""P-values from random draws, and their adjustment for several tests."""

import numpy as np

from nptcore.support.arrays import Floats

_TIE = 1e-10


def min_p(statistics: Floats) -> tuple[Floats, Floats]:
    """Raw p-values, and Westfall and Young's (1993) single-step adjusted ones. The first row is the observed one."""
    raw, adjusted = np.full((2, statistics.shape[1]), np.nan)
    if (varies := ~np.isnan(statistics[0])).any():
        as_extreme = np.array([len(c) - np.searchsorted(np.sort(c), c - _TIE) for c in statistics.T[varies]])
        raw[varies] = as_extreme[:, 0] / len(statistics)
        adjusted[varies] = (as_extreme.min(axis=0) <= as_extreme[:, :1]).mean(axis=1)
    return raw, adjusted


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjustment, over those that are not NaN."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted
