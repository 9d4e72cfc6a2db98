"""Into how many jobs a slow matrix is split. The estimates only size the jobs; no value depends on them."""

import math

from nptcore.core.matrix import pair_count
from nptcore.support.errors import InputError

_MOST_BLOCKS = 20_000


def block_count(subjects: int, pair_seconds: float, block_seconds: float) -> int:
    pairs = pair_count(subjects)
    count = min(pairs, math.ceil(pairs * pair_seconds / block_seconds))
    if count > _MOST_BLOCKS:
        raise InputError(
            f"{pairs:,} pairs would take an estimated {pairs * pair_seconds / 3600:,.0f} hours, in {count:,} jobs. "
            "Lower compare, or raise block_seconds."
        )
    return count
