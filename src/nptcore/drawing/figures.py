"""Matplotlib figures in the house style: from a chart, and to files."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.text import Text

from nptcore.drawing import layout
from nptcore.drawing.chart import Area, Chart, Key, Line, Mark
from nptcore.drawing.fonts import USUAL, fonts_for
from nptcore.drawing.layout import SMALL, TEXT, TITLE, Placed
from nptcore.support.storage import StrPath, whole_file

_MOST_VECTOR_DOTS = 2500
_FORMATS: dict[str, Any] = {
    "pdf": {"dpi": 400, "metadata": {"CreationDate": None}},
    "png": {"dpi": 200, "pil_kwargs": {"compress_level": 2}},
}
_SETTINGS: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": TEXT,
    "axes.titley": 1.0,  # or each drawing would search for a free place
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.titlesize": TITLE,
    "figure.labelsize": TEXT,
    "font.size": TEXT,
    "legend.frameon": False,
    "legend.fontsize": SMALL,
    "legend.title_fontsize": SMALL,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # users' labels may hold dollar signs
    "text.usetex": False,
} | {
    f"{axis}tick.{key}": value
    for axis in "xy"
    for key, value in {"labelsize": SMALL, "major.size": 3, "major.pad": 2.5, "major.width": 0.6}.items()
}


class HouseFigure(Figure):
    """Keeps the house style wherever it is saved or shown, since Matplotlib makes ticks only then."""

    families: list[str] | None = None

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style(self.families):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


@cache
def _lean_font() -> str:
    """The usual font's common letters, which a PDF embeds much sooner."""
    fontManager.addfont(Path(__file__).with_name("font") / "lean.ttf")
    return f"{USUAL} Lean"


@contextmanager
def house_style(families: list[str] | None = None) -> Iterator[None]:
    """Build figures inside this."""
    # Many fonts for other scripts have outlines that only a Type 3 font can embed.
    fonts: dict[Any, Any] = {"font.family": families, "pdf.fonttype": 3} if families and families[1:] else {}
    fonts.setdefault("font.family", [_lean_font(), USUAL])
    with mpl.rc_context(_SETTINGS | fonts), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from|Matplotlib currently does not support"
        )  # see fonts_for
        yield


def with_fonts(figure: HouseFigure) -> HouseFigure:
    """For a figure that is no chart."""
    texts = figure.findobj(Text)
    figure.families = fonts_for(text.get_text() for text in texts)[0]
    for text in texts if figure.families[1:] else ():
        text.set_fontfamily(figure.families)
    return figure


def as_figure(chart: Chart) -> Figure:
    found, families = layout.laid_out(chart), fonts_for(layout.texts_of(chart))[0]
    with house_style(families):
        figure = HouseFigure(figsize=(found.width / 72, found.height / 72))
        figure.families = families
        figure.suptitle(found.title, y=1 - 5 / found.height)
        for at in found.panels:
            box = np.array([at.left, found.height - at.top - at.height, at.width, at.height])
            _draw(figure.add_axes(tuple(box / np.tile([found.width, found.height], 2))), at)
    return figure


def _draw(axis: Axes, at: Placed) -> None:
    panel = at.panel
    if panel.image is not None:
        axis.imshow(panel.image, aspect="auto", interpolation="none", extent=(*at.xlim, *at.ylim))
    axis.set_xticks(list(at.xticks), list(at.xticks.values()))
    axis.set_yticks(list(at.yticks), list(at.yticks.values()))
    axis.set_xlim(at.xlim)
    axis.set_ylim(at.ylim)
    for order, mark in enumerate(panel.marks):
        _add(axis, mark, 1 + order / len(panel.marks))
    axis.set_title(panel.title)
    axis.set_xlabel(panel.xlabel)
    axis.set_ylabel(panel.ylabel)
    axis.xaxis.set_label_coords(0.5, -(at.below_numbers + 1) / at.height)
    axis.yaxis.set_label_coords(-(at.left_of_numbers + 2) / at.width, 0.5)
    if not panel.framed:
        axis.set_frame_on(False)
        axis.tick_params(length=0)
    for label, offset in at.visible_labels():
        look: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": SMALL, "color": label.colour}
        axis.annotate(label.text, (label.x, label.y), (offset, 0), **look)
    if panel.key:
        _add_key(axis, panel.key, at)


def _add(axis: Axes, mark: Mark, order: float) -> None:
    x, y = np.asarray(mark.x, dtype=float), np.asarray(mark.y, dtype=float)
    if isinstance(mark, Line):
        dashes: Any = "--" if mark.dashed else "-"
        axis.add_artist(Line2D(x, y, color=mark.colour, linewidth=mark.width, linestyle=dashes, zorder=order))
    elif isinstance(mark, Area):
        pieces = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x)))
        polygons = [piece[np.isfinite(piece).all(axis=1)] for piece in pieces]
        shapes = PolyCollection(polygons, facecolors=mark.colour, linewidths=0, alpha=mark.opacity, zorder=order)
        axis.add_collection(shapes, autolim=False)
    elif isinstance(mark.colour, str):
        fill = {"mfc": "none", "mew": mark.size / 6} if mark.hollow else {"mew": 0}
        look: dict[str, Any] = {
            "ms": mark.size,
            "alpha": mark.opacity,
            "rasterized": len(x) > _MOST_VECTOR_DOTS,
            **fill,
        }
        axis.add_artist(Line2D(x, y, color=mark.colour, linestyle="", marker=mark.marker, zorder=order, **look))
    else:
        names, codes = np.unique(mark.colour, return_inverse=True)
        colours = mpl.colors.to_rgba_array(names, mark.opacity)[codes]
        look = {"facecolors": "none", "edgecolors": colours} if mark.hollow else {"c": colours, "edgecolors": "none"}
        look |= {"linewidths": mark.size / 6, "rasterized": len(x) > _MOST_VECTOR_DOTS}
        axis.scatter(x, y, mark.size**2, marker=mark.marker, zorder=order, **look)


def _add_key(axis: Axes, key: Key, at: Placed) -> None:
    handles = [
        Line2D([], [], color=colour, marker=marker, linestyle="", ms=5, mew=0) for _, colour, marker in key.entries
    ]
    look: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1 + 7 / at.width, 1), "alignment": "left"}
    look |= {"borderpad": 0, "borderaxespad": 0, "handlelength": 0.8, "handletextpad": 0.5, "labelspacing": 0.4}
    columns = len(layout.key_columns(key, at.height))
    legend = axis.legend(handles, [" "] * len(handles), title=key.title, ncols=columns, columnspacing=1, **look)
    for text, (label, _, _) in zip(legend.get_texts(), key.entries, strict=True):
        text.set_text(label)  # Matplotlib would hide a label that starts with "_"


def rendered(figure: Figure, kind: str) -> bytes:
    with house_style(getattr(figure, "families", None)):
        if engine := figure.get_layout_engine():  # once: savefig would draw the figure twice for each format
            FigureCanvasAgg(figure)
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(content := io.BytesIO(), format=kind, **_FORMATS[kind])
    return content.getvalue()


def save(figure: Figure, paths: Iterable[StrPath]) -> None:
    for path in paths:
        with whole_file(path) as scratch:
            scratch.write_bytes(rendered(figure, str(path).rpartition(".")[2]))
