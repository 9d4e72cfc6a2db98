"""What a chart shows. Sizes are in points, and NaN breaks a line or separates polygons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nptcore.drawing.colours import BLUE

PAGE_WIDTH = 504.0  # seven inches
Limits = tuple[float, float]


@dataclass(frozen=True)
class Line:
    x: Any
    y: Any
    colour: str = BLUE
    width: float = 1.0
    dashed: bool = False


@dataclass(frozen=True)
class Dots:
    x: Any
    y: Any
    colour: str | Sequence[str] = BLUE
    size: float = 3.0
    opacity: float = 1.0
    marker: str = "o"  # or "s" or "^"
    hollow: bool = False


@dataclass(frozen=True)
class Area:
    x: Any
    y: Any
    colour: str = BLUE
    opacity: float = 0.2


@dataclass(frozen=True)
class Label:
    """It stands beside its point, and is left out if it would cover an earlier one."""

    x: float
    y: float
    text: str
    colour: str = "#000000"


@dataclass(frozen=True)
class Key:
    """Each entry is a text, a colour and a marker."""

    entries: Sequence[tuple[str, str, str]]
    title: str = ""


Mark = Line | Dots | Area


@dataclass(frozen=True)
class Panel:
    """Limits and ticks that are not given follow the marks."""

    marks: Sequence[Mark] = ()
    title: str = ""
    xlabel: str = ""
    ylabel: str = ""
    xlim: Limits | None = None
    ylim: Limits | None = None
    xticks: Mapping[float, str] | None = None
    yticks: Mapping[float, str] | None = None
    labels: Sequence[Label] = ()
    image: Any = None  # rows of red, green and blue bytes, which fill the panel
    key: Key | None = None  # to its right
    equal: bool = False  # a unit is as long on both axes
    framed: bool = True


@dataclass(frozen=True)
class Chart:
    """A grid of panels. `heights` are those of the rows' panels, and `shares` divide the width among the columns."""

    title: str
    rows: Sequence[Sequence[Panel | None]]
    heights: Sequence[float]
    width: float = PAGE_WIDTH
    shares: Sequence[float] = ()
    note: str = ""  # on what it leaves out


def band(x: Any, low: Any, high: Any, colour: str = BLUE) -> Area:
    return Area([*x, *x[::-1]], [*low, *high[::-1]], colour)


def boxes(lefts: Any, rights: Any, bottoms: Any, tops: Any, colour: str, opacity: float = 1.0) -> Area:
    gap = float("nan")
    x = [value for left, right in zip(lefts, rights, strict=True) for value in (left, right, right, left, gap)]
    y = [value for low, high in zip(bottoms, tops, strict=True) for value in (low, low, high, high, gap)]
    return Area(x, y, colour, opacity)


def level(y: float, span: Sequence[float], colour: str = "#000000") -> Line:
    return Line([min(span), max(span)], [y, y], colour, 0.6, dashed=True)
