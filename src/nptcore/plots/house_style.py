"""Matplotlib figures in the house style, and their files."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from nptcore.plots.canvas import Drawing
from nptcore.plots.text import USUAL, fonts_for
from nptcore.support.storage import StrPath, write_bytes

TITLE, TEXT, SMALL = 9.5, 8.0, 7.0  # sizes of type
_FORMATS: dict[str, Any] = {
    "pdf": {"dpi": 400, "metadata": {"CreationDate": None}},
    "png": {"dpi": 200, "pil_kwargs": {"compress_level": 2}},
}
_TICKS = {"labelsize": SMALL, "major.size": 3, "major.pad": 2.5, "major.width": 0.6}
_SETTINGS: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": TEXT,
    "axes.titley": 1.0,  # or each drawing would search for a free place
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.titlesize": TITLE,
    "figure.labelsize": TEXT,
    "font.size": TEXT,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "legend.columnspacing": 1,
    "legend.frameon": False,
    "legend.fontsize": SMALL,
    "legend.handlelength": 0.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.4,
    "legend.title_fontsize": SMALL,
    "lines.linewidth": 1.0,
    "text.parse_math": False,  # users' labels may hold dollar signs
    "text.usetex": False,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in _TICKS.items()},
}


class HouseFigure(Figure):
    """Keeps the house style wherever it is saved or shown, since Matplotlib makes ticks only then."""

    families: list[str] | None = None

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style(self.families):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


@contextmanager
def house_style(families: list[str] | None = None) -> Iterator[None]:
    # Many fonts for other scripts have outlines that only a Type 3 font can embed.
    fonts: dict[Any, Any] = {"font.family": [USUAL]}
    if families and families[1:]:
        fonts = {"font.family": families, "pdf.fonttype": 3}
    with mpl.rc_context(_SETTINGS | fonts), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from|Matplotlib currently does not support"
        )  # see fonts_for
        yield


def drawn(drawing: Drawing) -> Figure:
    """In the house style, with fonts for its texts. It is laid out once: `savefig` would do that for each format."""
    with house_style():
        figure: Any = drawing()
        texts = figure.findobj(Text)
    figure.families = fonts_for(text.get_text() for text in texts)[0]
    if figure.families[1:]:
        for text in texts:
            text.set_fontfamily(figure.families)
    with house_style(figure.families):
        FigureCanvasAgg(figure)
        if figure.axes:
            figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
    return figure  # type: ignore[no-any-return]


def rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, **_FORMATS[kind])
    return content.getvalue()


def save(drawing: Drawing, paths: Iterable[StrPath]) -> None:
    figure = drawn(drawing)
    for path in paths:
        write_bytes(path, rendered(figure, str(path).rpartition(".")[2]))
