"""Installed fonts for text that Matplotlib's own font lacks."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

USUAL = "DejaVu Sans"
_SURELY_USUAL = re.compile("[\0-\u024f\u0391-\u03a1\u03a3-\u03c9\u0400-\u045f–—‘’“”…−≤≥]")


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
