"""The usual font, cut down to the characters that most figures need.

Matplotlib takes a font apart for each PDF that embeds it. With the whole font, that is most of the PDF's time.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

from nptcore.support.storage import write_bytes

_FAMILY = "DejaVu Sans for nptcore"
_FILES = {400: "DejaVuSans.ttf", 700: "DejaVuSans-Bold.ttf"}  # by weight
_CHARACTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "–—‘’“”…−≤≥→ερ")]


@cache
def light_family() -> str:
    """Its name, once Matplotlib knows it. The files are made on first use, and kept in Matplotlib's cache."""
    for weight, name in _FILES.items():
        file = Path(mpl.get_cachedir(), f"nptcore-{mpl.__version__}-{len(_CHARACTERS)}-{name}")
        if not file.exists():
            write_bytes(file, _cut_down(Path(mpl.get_data_path(), "fonts", "ttf", name)))
        fontManager.ttflist.append(FontEntry(fname=str(file), name=_FAMILY, weight=weight, size="scalable"))
    return _FAMILY


def _cut_down(file: Path) -> bytes:
    from fontTools.subset import Options, Subsetter
    from fontTools.ttLib import TTFont

    options = Options(layout_features=["kern"], legacy_kern=True, glyph_names=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "MATH", "GSUB"]
    subsetter, font, content = Subsetter(options), TTFont(file, recalcTimestamp=False), io.BytesIO()
    subsetter.populate(unicodes=_CHARACTERS)
    subsetter.subset(font)
    font.save(content)
    return content.getvalue()
