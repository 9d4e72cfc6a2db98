"""Numbers, units and lists as a reader wants them."""

import math
from collections.abc import Sequence


def in_words(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def rounded(value: float, precision: float) -> str:
    """To the second significant digit of `precision`, such as the width of its interval."""
    precision = precision if precision > 1e-9 * abs(value) else abs(value) / 10
    digits = 1 - math.floor(math.log10(precision)) if 0 < precision < math.inf else 0
    text = f"{round(value, digits) + 0.0:,.{max(digits, 0)}f}" if digits <= 7 else f"{value:.2g}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    return f"{share:.{int(share < 0.095)}%}"


def p_words(p_value: float) -> str:
    return f"p = {p_value:.2g}"


def signed(value: float, digits: int) -> str:
    """With a true minus sign, and none before a zero."""
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")
