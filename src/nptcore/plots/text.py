"""Users' text made to fit, and fonts for it."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from os.path import commonprefix

from nptcore.support.messages import one_line

USUAL = "DejaVu Sans"
_SURELY_USUAL = re.compile("[\0-\u024f\u0391-\u03a1\u03a3-\u03c9\u0400-\u045f–—‘’“”…−≤≥]")


def plain(text: object, most: int = 64) -> str:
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


def wrapped(text: str, letters: int, most_lines: int = 5) -> str:
    """In lines of at most so many letters. What is still too long ends in an ellipsis."""
    return textwrap.fill(text, letters, max_lines=most_lines, placeholder="…")


def left_out(shown: int, total: int, noun: str = "variables") -> str:
    """For a figure's title."""
    return f"{total - shown:,} of {total:,} {noun} not shown" if shown < total else ""


def fonts_for(texts: Iterable[str]) -> tuple[list[str], str]:
    """The families that these texts need, and the characters that no installed font has."""
    return _fonts_for("".join(sorted(set(_SURELY_USUAL.sub("", "".join(texts))))))


@cache
def _fonts_for(characters: str) -> tuple[list[str], str]:
    if not characters:  # so Matplotlib need not load
        return [USUAL], ""
    from matplotlib import font_manager

    families, lacking = [USUAL], _lacking(font_manager.findfont(USUAL), characters)
    files = _font_files() if lacking else []
    for file in sorted(files, key=lambda file: ("Sans" not in file, "Regular" not in file, file)):
        with suppress(OSError, RuntimeError, ValueError):  # a font of bitmaps, or a damaged one
            if lacking and (rest := _lacking(file, lacking)) != lacking:
                font_manager.fontManager.addfont(file)  # its own list may be older than the font
                families, lacking = [*families, font_manager.get_font(file).family_name], rest
    return families, lacking


def _font_files() -> set[str]:
    """The system's, and those that come with Matplotlib, but for the one that draws a box for every character."""
    from matplotlib import font_manager

    known = {font.fname for font in font_manager.fontManager.ttflist}
    return {file for file in known.union(font_manager.findSystemFonts()) if "LastResort" not in file}


def _lacking(file: str, characters: str) -> str:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(file)
    return "".join(character for character in characters if not (font.scalable and font.get_char_index(ord(character))))
