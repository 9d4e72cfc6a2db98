"""Users' text made to fit."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache
from os.path import commonprefix

from nptcore.errors import one_line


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


@cache
def _ems(character: str) -> float:
    if character in "mwMW%…@" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    if character in " fijlrtI.,:;()/'-":
        return 0.38
    return 0.76 if character.isupper() or not character.isascii() or character in "=+<>#" else 0.63


def text_width(text: str, size: float) -> float:
    """A little more than DejaVu Sans needs, which is wider than a browser's usual font."""
    return size * max(sum(map(_ems, line)) for line in text.split("\n"))


def wrapped(text: str, width: float, size: float, most_lines: int = 3) -> str:
    """Broken at spaces or underscores if it can be. What is still too long ends in an ellipsis."""
    lines = []
    for rest in text.split("\n"):
        while text_width(rest, size) > width and len(rest) > 1:
            fits = next(end for end in range(len(rest), 0, -1) if end == 1 or text_width(rest[:end], size) <= width)
            end = max(rest.rfind(" ", 0, fits + 1), rest.rfind("_", 0, fits)) + 1 or fits
            lines.append(rest[:end].rstrip())
            rest = rest[end:]
        lines.append(rest)
    return "\n".join(
        lines if len(lines) <= most_lines else [*lines[: most_lines - 1], lines[most_lines - 1][:-2] + "…"]
    )
