"""The look of every figure: sizes for a journal page, one colour per method, and saving."""

import textwrap
from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nptcore.storage import StrPath, whole_file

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


def house_style() -> AbstractContextManager[None]:
    """Build and save figures inside this."""
    return mpl.rc_context(_SETTINGS)


def panels(
    rows: int, columns: int, height: float, width: float = PAGE_WIDTH, **shared: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())


def plain(text: object, most: int = 40) -> str:
    """Users' text on one line, with control characters spelled out."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))
    return shown if len(shown) <= most else shown[: most - 1] + "…"


def method_colour(name: str) -> str:
    family, _, detail = name.partition("-")
    if family == "sliced":
        return SKY if float(detail) < 50 else BLUE
    if family == "sinkhorn":
        return GREEN if float(detail) < 5 else ORANGE
    return {"npt": VERMILION, "npt-scaled": PURPLE}.get(name, "#777777")


def method_label(name: str) -> str:
    family, _, detail = name.partition("-")
    return {
        "npt": "Scaled NPT (nptcore extension)" if detail else "NPT",
        "exact": f"Wasserstein (n = {detail})" if detail else "Wasserstein",
        "sliced": f"Sliced ({detail} slices)",
        "sinkhorn": f"Sinkhorn (ε = {detail})",
    }[family]


def save(figure: Figure, title: str, paths: Iterable[StrPath]) -> None:
    figure.suptitle(textwrap.fill(plain(title, 200), int(12 * figure.get_figwidth())))
    for path in paths:
        kind = str(path).rpartition(".")[2]
        with whole_file(path) as scratch:
            figure.savefig(scratch, format=kind, **_FORMATS[kind])
