"""Numbers, units and lists as a reader wants them."""

import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd


def in_words(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def name_and_unit(label: str) -> tuple[str, str]:
    """Of a label such as "Depth (%)". The unit comes with the space that goes before it."""
    found = re.fullmatch(r"([^()]+) \(([^()]{1,30})\)", label)
    if not found:
        return label, ""
    return found[1], " percentage points" if found[2] == "%" else f" {found[2]}"


def rounded(value: float, precision: float) -> str:
    """To the second significant digit of `precision`, such as the width of its interval."""
    precision = precision if precision > 1e-9 * abs(value) else abs(value) / 10
    digits = 1 - math.floor(math.log10(precision)) if 0 < precision < math.inf else 0
    text = f"{round(value, digits) + 0.0:,.{max(digits, 0)}f}" if digits <= 7 else f"{value:.2g}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    return f"{share:.{int(share < 0.095)}%}"


def left_out(shown: int, total: int, noun: str = "variables") -> str:
    """For a figure's title."""
    return f"{total - shown:,} of {total:,} {noun} not shown" if shown < total else ""


def largest_groups(groups: pd.Series, most: int) -> list[Any]:
    """The largest groups, in a factor's order or else the alphabet's."""
    sizes = groups.value_counts()
    return list(sizes[sizes > 0].head(most).sort_index().index)
