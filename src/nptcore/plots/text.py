"""Users' text made to fit."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from os.path import commonprefix

from nptcore.support.errors import one_line


def plain(text: object, most: int = 40) -> str:
    """On one line. A long text loses its middle, as ids tend to differ at their ends."""
    shown = one_line(text)
    return shown if len(shown) <= most else shown[: most // 2 - 1] + "…" + shown[-(most - most // 2) :]


def distinct(texts: Iterable[object], most: int) -> list[str]:
    """Shortened as by `plain`. Where two would become the same, the place where they differ is shown instead."""
    whole = list(map(one_line, texts))
    short = [plain(text, most) for text in whole]
    for label in [label for label, count in Counter(short).items() if count > 1]:
        alike = [index for index, other in enumerate(short) if other == label]
        start = max(0, len(commonprefix([whole[index] for index in alike])) - 4)  # noqa: RUF071
        for index in alike:
            short[index] = ("…" if start else "") + plain(whole[index][start:], most - 1)
    counts = Counter(short)
    return [label if counts[label] == 1 else f"{label} ({index + 1})" for index, label in enumerate(short)]


def wrapped(text: str, letters: int, most_lines: int = 3) -> str:
    """In lines of at most so many letters. What is still too long ends in an ellipsis."""
    return textwrap.fill(text, letters, max_lines=most_lines, placeholder="…")


def left_out(shown: int, total: int, noun: str = "variables") -> str:
    """For a figure's title."""
    return f"{total - shown:,} of {total:,} {noun} not shown" if shown < total else ""
