"""The look of every figure: sizes for a journal page, one colour per method, and saving."""

import io
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from os.path import commonprefix
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from nptcore.errors import one_line
from nptcore.support.storage import StrPath, whole_file

PAGE_WIDTH = 7.0  # inches
MISSING_GREY = "#b3b3b3"
CONTINUOUS = "viridis"
# Okabe and Ito's colours, which stay distinct with colour-blindness.
ORANGE, SKY, GREEN, BLUE, VERMILION, PURPLE = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"
CATEGORIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#000000")

_FORMATS: dict[str, Any] = {"pdf": {"dpi": 400, "metadata": {"CreationDate": None}}, "png": {"dpi": 200}}
_SETTINGS: dict[Any, Any] = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.titlesize": 9.5,
    "figure.labelsize": 8,
    "font.size": 8,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # users' labels may hold dollar signs
    "text.usetex": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
}


class HouseFigure(Figure):
    """Keeps the house style wherever it is saved or shown, since Matplotlib makes ticks only then."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def house_style() -> AbstractContextManager[None]:
    """Build figures inside this."""
    return mpl.rc_context(_SETTINGS)


def panels(
    rows: int, columns: int, height: float, width: float = PAGE_WIDTH, **shared: Any
) -> tuple[Figure, list[Axes]]:
    figure = HouseFigure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())


def plain(text: object, most: int = 40) -> str:
    """Users' text on one line. A long one loses its middle, as ids tend to differ at their ends."""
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
            short[index] = "…" * bool(start) + plain(whole[index][start:], most - 1)
    counts = Counter(short)
    return [label if counts[label] == 1 else f"{label} ({index + 1})" for index, label in enumerate(short)]


def legend_beside(axis: Axes, handles: Sequence[Artist], labels: Sequence[str], **options: Any) -> None:
    """To the right of the axis, where it covers nothing."""
    place: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    legend = axis.legend(handles, [" "] * len(handles), **place | options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # Matplotlib would hide a label that starts with "_"


def method_colour(name: str) -> str:
    family, _, detail = name.partition("-")
    if family == "sliced":
        return SKY if float(detail) < 50 else BLUE
    if family == "sinkhorn":
        return GREEN if float(detail) < 5 else ORANGE
    return {"npt": VERMILION, "npt-scaled": PURPLE, "npt-euclidean": "#882255"}.get(name.split()[0], "#777777")


def method_label(name: str, short: bool = False) -> str:
    if name.startswith("npt ("):
        return "NPT, 1.4826 × MAD" if "normal" in name else "NPT, raw MAD"
    family, _, detail = name.partition("-")
    return {
        "npt": f"{detail.title()} NPT" + " (nptcore extension)" * (not short) if detail else "NPT",
        "exact": f"Wasserstein (n = {detail})" if detail else "Wasserstein",
        "sliced": f"Sliced ({detail} slices)",
        "sinkhorn": f"Sinkhorn (ε = {detail})",
    }[family]


def titled(figure: Figure, title: str) -> Figure:
    figure.suptitle(textwrap.fill(plain(title, 200), int(12 * figure.get_figwidth())))
    return figure


def rendered(figure: Figure, kind: str) -> bytes:
    with house_style():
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
