"""Numbers, units and lists as a reader wants them."""

import math
from collections.abc import Mapping, Sequence


def in_words(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def rounded(value: float, precision: float) -> str:
    """To the second significant digit of `precision`, such as the width of its interval."""
    precision = precision if precision > 1e-9 * abs(value) else abs(value) / 10
    digits = 1 - math.floor(math.log10(precision)) if 0 < precision < math.inf else 0
    text = f"{round(value, digits) + 0.0:,.{max(digits, 0)}f}" if digits <= 7 else f"{value:.2g}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    return f"{signed(100 * share, int(share < 0.095))}%"


def p_words(p_value: float) -> str:
    return "p > 0.99" if p_value >= 0.995 else f"p = {p_value:.2g}"


def signed(value: float, digits: int) -> str:
    """With a true minus sign, and none before a zero."""
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")


def capitalized(text: str) -> str:
    """Only where the text starts with a word of ours. A user's label keeps its case."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "within ", "in ")) else text


def period_words(hours: str) -> str:
    return " to ".join(end.strip() for end in hours.replace("–", "-").split("-"))


def subjects_words(counts: Mapping[str, int]) -> str:
    """How many subjects the test of each term had."""
    if len(set(counts.values())) == 1:
        return f"in {max(counts.values()):,} subjects"
    return "in " + in_words([f"{count:,} subjects for {name}" for name, count in counts.items()])
