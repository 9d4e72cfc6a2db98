"""What every figure starts from. Matplotlib loads only when something is drawn, so the answers need not wait for it."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from nptcore.plots.colours import BLACK
from nptcore.support.messages import one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

    from nptcore.plots.house_style import HouseFigure
else:
    Figure = Any

Drawing = Callable[[], Figure]  # a module's function, bound by `partial` to plain data, so that it can be pickled
Limits = tuple[float, float]
Entry = tuple[str, Any, str]  # of a legend: a text, a colour and a marker
COLUMN_WIDTH, PAGE_WIDTH = 3.5, 7.0  # inches; every figure has one of a journal's two widths
MOST_VECTOR_DOTS = 2500
_MOST_TICKS = 5
_TITLE_LETTERS = 13  # to an inch
DPI = 300


def panels(
    title: str, size: tuple[float, float], rows: int = 1, columns: int = 1, note: str = "", **options: Any
) -> tuple["HouseFigure", Any]:
    """A figure, and its axes as rows and columns. `note` says what it leaves out. `size` is in inches."""
    from nptcore.plots.house_style import HouseFigure

    figure = HouseFigure(figsize=size, dpi=DPI, layout="constrained")
    if heading := one_line(title) + (f" ({note})" if note else ""):
        figure.suptitle(textwrap.fill(heading, int(_TITLE_LETTERS * size[0])), x=0.005, ha="left")
    axes = add_panels(figure, rows, columns, **options)
    figure.lettered = list(axes.flat)
    return figure, axes


def add_panels(parent: Any, rows: int = 1, columns: int = 1, **options: Any) -> Any:
    axes = parent.subplots(rows, columns, squeeze=False, **options)
    for axis in axes.flat:
        axis.locator_params(nbins=_MOST_TICKS, steps=[1, 2, 5, 10])
    return axes


def notice(text: str) -> Figure:
    """In place of a figure that cannot be drawn, as the workflow expects its file."""
    figure, axes = panels(text, (PAGE_WIDTH, 1.0))
    axes[0, 0].remove()
    return figure


def is_notice(drawing: Drawing) -> bool:
    return isinstance(drawing, partial) and drawing.func is notice


def add_legend(axis: Any, entries: Sequence[Entry], title: str = "", most_rows: int = 11, corner: str = "") -> None:
    """To the right of the axes, or in a `corner` of them."""
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], color=colour, marker=marker, linestyle="", ms=5, mew=0) for _, colour, marker in entries]
    columns = -(-len(entries) // most_rows)
    legend = axis.legend(
        handles,
        [" "] * len(handles),
        title=title,
        ncols=columns,
        loc=corner or "upper left",
        bbox_to_anchor=(0.02, 0, 0.98, 1) if corner else (1.02, 1),
        alignment="left",
    )
    for text, (label, _, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)  # Matplotlib would hide a label that starts with "_"


def add_colour_bar(axis: Any, shown: Any, **options: Any) -> Any:
    """In few enough steps to stay a vector. A rasterized bar takes a whole page's buffer in a PDF."""
    low, high = shown.get_clim()
    steps = {"boundaries": np.linspace(low, high, 41)} if low < high else {}
    bar = axis.figure.colorbar(shown, ax=axis, **steps, **options)
    bar.outline.set_visible(False)
    if "ticks" not in options:
        from matplotlib.ticker import MaxNLocator

        bar.set_ticks(MaxNLocator(_MOST_TICKS))
    return bar


def add_dots(axis: Any, x: Any, y: Any, colour: Any, size: float = 3.0, opacity: float = 1.0) -> None:
    axis.plot(x, y, "o", color=colour, ms=size, mew=0, alpha=opacity, rasterized=len(x) > MOST_VECTOR_DOTS)


def add_zero_line(axis: Any) -> None:
    axis.axhline(0, color=BLACK, linewidth=0.6, linestyle="--")


def shades(shares: Any) -> Any:
    """Colours for values from 0 to 1."""
    from matplotlib import colormaps

    return colormaps["viridis"](np.asarray(shares, dtype=float))


def extent(arrays: Sequence[Any]) -> Limits:
    """Of the finite values, with a margin."""
    values = np.concatenate([[], *(np.asarray(array, dtype=float).ravel() for array in arrays)])
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    margin = 0.05 * (high - low)
    if high - low <= 1e-12 * abs(high):
        margin = 0.05 * abs(high) or 0.5
    return low - margin, high + margin


def inner_levels(levels: Any) -> Any:
    """The quantile levels to draw. The extremes would dwarf the rest."""
    return (np.abs(levels - 0.5) < 0.495) | (len(levels) <= 10)
