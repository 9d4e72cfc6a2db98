"""Matplotlib figures in the house style, and their files."""

import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from string import ascii_uppercase
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.text import Text

from nptcore.plots.canvas import DPI, Drawing
from nptcore.plots.light_font import light_family
from nptcore.plots.text import USUAL, fonts_for
from nptcore.support.storage import StrPath, write_bytes

TYPE_SIZE = 7.5  # points
_FORMATS: dict[str, Any] = {
    "pdf": {"dpi": 400, "metadata": {"CreationDate": None}},
    "png": {"dpi": DPI, "pil_kwargs": {"compress_level": 2}},
}
_TICKS = {"labelsize": TYPE_SIZE, "major.size": 3, "major.pad": 2.5, "major.width": 0.6}
_SETTINGS: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": TYPE_SIZE,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,  # or each drawing would search for a free place
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.titlesize": TYPE_SIZE,
    "figure.labelsize": TYPE_SIZE,
    "font.size": TYPE_SIZE,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "legend.columnspacing": 1,
    "legend.frameon": False,
    "legend.fontsize": TYPE_SIZE,
    "legend.handlelength": 0.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.4,
    "legend.title_fontsize": TYPE_SIZE,
    "lines.linewidth": 1.0,
    "text.parse_math": False,  # users' labels may hold dollar signs
    "text.usetex": False,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in _TICKS.items()},
}


class HouseFigure(Figure):
    """Keeps the house style wherever it is saved or shown, since Matplotlib makes ticks only then."""

    families: list[str] | None = None
    lettered: Sequence[Any] = ()  # the axes that are panels of their own

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style(self.families):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


@contextmanager
def house_style(families: list[str] | None = None) -> Iterator[None]:
    # Some fonts for other scripts have no TrueType outlines, and only Type 3 can embed them.
    is_truetype = all(findfont(FontProperties([name])).lower().endswith(".ttf") for name in (families or [])[1:])
    fonts: dict[Any, Any] = {
        "font.family": [light_family(), *(families or [USUAL])],
        "pdf.fonttype": 42 if is_truetype else 3,
    }
    with mpl.rc_context(_SETTINGS | fonts), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from|Matplotlib currently does not support"
        )  # see fonts_for
        yield


def drawn(drawing: Drawing) -> Figure:
    """In the house style, with fonts for its texts. It is laid out once: `savefig` would do that for each format."""
    with house_style():
        figure: Any = drawing()
        _add_letters(figure)
        texts = figure.findobj(Text)
    figure.families = fonts_for(text.get_text() for text in texts)[0]
    if figure.families[1:]:
        for text in texts:
            text.set_fontfamily([light_family(), *figure.families])
    with house_style(figure.families):
        FigureCanvasAgg(figure)
        if figure.axes:
            figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        FigureCanvasAgg(figure)  # a new one holds no pixels
    return figure  # type: ignore[no-any-return]


def _add_letters(figure: HouseFigure) -> None:
    shown = [axis for axis in figure.lettered if axis in figure.axes and axis.axison and axis.get_visible()]
    for letter, axis in zip(ascii_uppercase, shown, strict=False):
        title = f"{letter}  {axis.get_title()}" if len(shown) > 1 else axis.get_title()
        axis.set_title(title.rstrip(), x=0, ha="left")


def rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, **_FORMATS[kind])
    return content.getvalue()


def save(drawing: Drawing, paths: Iterable[StrPath]) -> None:
    figure = drawn(drawing)
    for path in paths:
        write_bytes(path, rendered(figure, str(path).rpartition(".")[2]))
