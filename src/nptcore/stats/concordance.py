"""Harrell's C in O(n log n). With two groups in place of times, it is the AUC."""

import numpy as np

from nptcore.kernels.jit import allocating_kernel
from nptcore.support.arrays import Flags, Floats, Integers


def concordance(order: Integers, is_event: Flags, risks: Floats, folds: Integers) -> tuple[float, Floats]:
    """The share of pairs in which the earlier event has the higher risk, and each subject's influence on that share.

    A pair counts if both lie in one fold, and the one with the lower `order` had the event. Equal risks count half.
    """
    ranks = np.unique(risks, return_inverse=True)[1]
    rows = np.lexsort([order, folds])
    wins, pairs = np.zeros((2, len(rows)))
    for own in np.split(rows, np.flatnonzero(np.diff(folds[rows])) + 1):
        everyone = np.ones(len(own), dtype=bool)
        back = own[::-1].copy()  # contiguous like `own`, so that the kernel is compiled only once
        _count_earlier(own, order[own], ranks[own], is_event[own], everyone, wins, pairs)
        _count_earlier(back, order[back], ranks.max() - ranks[back], everyone, is_event[back], wins, pairs)
    if not pairs.any():
        return np.nan, wins
    share = wins.sum() / pairs.sum()
    return float(share), 2 * (wins - share * pairs) / pairs.sum()


@allocating_kernel
def _count_earlier(
    rows: Integers, order: Integers, ranks: Integers, is_counted: Flags, counts: Flags, wins: Floats, pairs: Floats
) -> None:
    """For each row that `counts`: the counted rows that come strictly before it, and how many of them rank higher."""
    tree = np.zeros(ranks.max() + 2)  # Fenwick's, of the counted rows by rank
    added, total = 0, 0.0
    for place in range(len(rows)):
        while order[added] != order[place]:
            if is_counted[added]:
                total += 1
                at = ranks[added] + 1
                while at < len(tree):
                    tree[at] += 1
                    at += at & -at
            added += 1
        if counts[place]:
            not_higher = 0.0  # the lower ones twice, and the equal ones once
            for at in (ranks[place], ranks[place] + 1):
                while at > 0:
                    not_higher += tree[at]
                    at -= at & -at
            wins[rows[place]] += total - not_higher / 2
            pairs[rows[place]] += total
