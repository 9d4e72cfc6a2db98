"""Into how many jobs a slow matrix is split. The estimates only size the jobs; no value depends on them."""

import math
from collections.abc import Mapping
from typing import Any

from nptcore.errors import InputError
from nptcore.matrix import pair_count

_MOST_BLOCKS = 20_000


def seconds_per_pair(method: Mapping[str, Any], observations: float, equal_sizes: bool) -> float:
    """Rough fits to benchmarks/engines.py."""
    size, is_native = observations / 200, method["engine"] == "native"
    if method["kind"] == "sliced":
        return float(size * (1e-7 if is_native else 4e-5) * (10 + method["projections"]))
    if method["kind"] == "sinkhorn":
        return float(size**2 * (1e-3 if is_native else 1e-2) * (0.3 + min(1.5 / method["epsilon"], 15)))
    if not is_native:
        return float(4e-3 * size**2.4)
    return float(6e-4 * size**1.7 if equal_sizes else 1e-3 * size**2.2)


def block_count(subjects: int, pair_seconds: float, block_seconds: float) -> int:
    pairs = pair_count(subjects)
    count = min(pairs, math.ceil(pairs * pair_seconds / block_seconds))
    if count > _MOST_BLOCKS:
        raise InputError(
            f"{pairs:,} pairs would take an estimated {pairs * pair_seconds / 3600:,.0f} hours, in {count:,} jobs. "
            "Lower compare, or raise block_seconds."
        )
    return count
