"""Where everything in a chart stands, in points from its top left corner. Both ways of drawing follow this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nptcore.drawing.chart import Chart, Key, Label, Limits, Panel
from nptcore.drawing.text import text_width, wrapped

TITLE, TEXT, SMALL = 9.5, 8.0, 7.0  # sizes of type
LEADING = 1.25
TICK_ROOM = 6.0  # from an axis to its numbers
KEY_ROW = SMALL * 1.5
_GAP = 7.0


@dataclass(frozen=True)
class Placed:
    """A panel whose texts are wrapped, with its box, limits and ticks."""

    panel: Panel
    left: float
    top: float
    width: float
    height: float
    xlim: Limits
    ylim: Limits
    xticks: Mapping[float, str]
    yticks: Mapping[float, str]

    def x(self, values: Any) -> Any:
        return self.left + self.width * (np.asarray(values, dtype=float) - self.xlim[0]) / np.diff(self.xlim)[0]

    def y(self, values: Any) -> Any:
        return self.top + self.height * (self.ylim[1] - np.asarray(values, dtype=float)) / np.diff(self.ylim)[0]

    @property
    def left_of_numbers(self) -> float:
        return TICK_ROOM + _widest(self.yticks) + 3 if self.yticks else 3

    @property
    def below_numbers(self) -> float:
        return TICK_ROOM + max(text_height(text, SMALL) for text in self.xticks.values()) + 2 if self.xticks else 3

    def visible_labels(self) -> list[tuple[Label, float]]:
        """Each with its offset from its point, which is to the left near the right edge."""
        taken, shown = list[tuple[float, float, float]](), []
        for label in self.panel.labels:
            x, y, width = float(self.x(label.x)), float(self.y(label.y)), text_width(label.text, SMALL)
            for offset in (4, -4 - width):
                start = x + offset
                is_free = not any(
                    start < end and start + width > first and abs(y - row) < 9 for first, end, row in taken
                )
                if is_free and self.left <= start <= self.left + self.width - width:
                    taken.append((start, start + width, y))
                    shown.append((label, offset))
                    break
        return shown


@dataclass(frozen=True)
class Layout:
    title: str
    width: float
    height: float
    panels: list[Placed]


def text_height(text: str, size: float) -> float:
    return size * LEADING * (text.count("\n") + 1) if text else 0.0


def key_columns(key: Key, height: float) -> list[list[tuple[str, str, str]]]:
    rows = max(1, int((height - text_height(key.title, SMALL)) / KEY_ROW))
    count = math.ceil(len(key.entries) / rows)
    return [[key.entries[at] for at in part] for part in np.array_split(range(len(key.entries)), count)]


def column_width(entries: list[tuple[str, str, str]]) -> float:
    return max(text_width(text, SMALL) for text, _, _ in entries) + 18


def laid_out(chart: Chart) -> Layout:
    cells = {(r, c): panel for r, row in enumerate(chart.rows) for c, panel in enumerate(row) if panel}
    columns = range(max(map(len, chart.rows), default=0))
    shares = np.array(chart.shares or [1.0] * len(columns))
    widths = 0.8 * chart.width * shares / shares.sum()
    for _ in range(2):  # the margins depend on the ticks, and those on the widths
        sized = {(r, c): _sized(panel, widths[c], chart.heights[r]) for (r, c), panel in cells.items()}
        in_column = [[placed for (_, c), placed in sized.items() if c == column] for column in columns]
        before = np.array([max(map(_left_margin, own), default=0) for own in in_column])
        after = np.array([max(map(_right_margin, own), default=0) for own in in_column])
        widths = max(chart.width - before.sum() - after.sum(), 0.4 * chart.width) * shares / shares.sum()
    lefts, width = (
        np.cumsum(before + widths + after) - widths - after,
        max(chart.width, (before + widths + after).sum()),
    )
    title = wrapped(f"{chart.title} ({chart.note})" if chart.note else chart.title, width - 12, TITLE, 4)
    top, panels = 4 + text_height(title, TITLE), []
    for r, height in enumerate(chart.heights):
        row = {c: _sized(panel, widths[c], height) for (own, c), panel in cells.items() if own == r}
        top += 4 + max(
            (text_height(placed.panel.title, TEXT) + _overhang(placed) for placed in row.values()), default=0
        )
        panels += [replace(placed, left=lefts[c], top=top) for c, placed in row.items()]
        top += height + max((p.below_numbers + text_height(p.panel.xlabel, TEXT) for p in row.values()), default=0)
    return Layout(title, float(width), top + 4, panels)


def _overhang(placed: Placed) -> float:
    return 4 if placed.panel.title or placed.yticks else 0


def _left_margin(placed: Placed) -> float:
    return max(4 + placed.left_of_numbers + text_height(placed.panel.ylabel, TEXT), _widest(placed.xticks) / 2)


def _right_margin(placed: Placed) -> float:
    if key := placed.panel.key:
        return _GAP + max(text_width(key.title, SMALL) + 6, sum(map(column_width, key_columns(key, placed.height))))
    return max(_GAP, min(_widest(placed.xticks) / 2, 16))


def _widest(ticks: Mapping[float, str]) -> float:
    return max((text_width(text, SMALL) for text in ticks.values()), default=0.0)


def _sized(panel: Panel, width: float, height: float) -> Placed:
    xlim, ylim = panel.xlim or extent([m.x for m in panel.marks]), panel.ylim or extent([m.y for m in panel.marks])
    if panel.equal:
        unit = max((xlim[1] - xlim[0]) / width, (ylim[1] - ylim[0]) / height)
        xlim, ylim = _around(xlim, unit * width), _around(ylim, unit * height)
    xticks, yticks = _ticks(xlim, width, is_level=True), _ticks(ylim, height, is_level=False)
    if panel.xticks is not None:
        room = width * min(np.diff(sorted(panel.xticks)), default=xlim[1] - xlim[0]) / (xlim[1] - xlim[0])
        xticks = {at: wrapped(text, max(room - 2, 14), SMALL) for at, text in panel.xticks.items()}
    yticks = yticks if panel.yticks is None else dict(panel.yticks)
    texts: dict[str, Any] = {
        "title": wrapped(panel.title, width + 12, TEXT),
        "xlabel": wrapped(panel.xlabel, width + 12, TEXT),
        "ylabel": wrapped(panel.ylabel, height + 8, TEXT),
    }
    if not panel.framed:
        xticks, yticks = dict(panel.xticks or {}), dict(panel.yticks or {})
    return Placed(replace(panel, **texts), 0, 0, width, height, xlim, ylim, xticks, yticks)


def extent(arrays: list[Any]) -> Limits:
    """Of the finite values, with a margin."""
    values = np.concatenate([[], *(np.asarray(array, dtype=float).ravel() for array in arrays)])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.05 * (high - low) if high - low > 1e-12 * abs(high) else 0.05 * abs(high) or 0.5
    return low - margin, high + margin


def _around(limits: Limits, length: float) -> Limits:
    return sum(limits) / 2 - length / 2, sum(limits) / 2 + length / 2


def _ticks(limits: Limits, length: float, is_level: bool) -> dict[float, str]:
    """At the finest round step whose numbers have room."""
    low, high = limits
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    for step in (power * factor for factor in (1, 2, 5, 10, 20, 50, 100)):
        places = [step * k for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
        ticks = {place: _number(place, step) for place in places}
        if len(ticks) <= 6 and length * step / (high - low) >= (_widest(ticks) + 8 if is_level else 16):
            break
    return ticks


def _number(value: float, step: float) -> str:
    power = math.floor(math.log10(step) + 1e-9)
    if value and not -6 < power < 7:
        return f"{value:.{max(1, math.floor(math.log10(abs(value))) - power + 1)}g}".replace("-", "−")
    return f"{value:,.{max(0, -power) if power > -6 else 0}f}".replace("-", "−")


def texts_of(chart: Chart) -> list[str]:
    texts = [chart.title]
    for panel in filter(None, (panel for row in chart.rows for panel in row)):
        texts += [panel.title, panel.xlabel, panel.ylabel, *(label.text for label in panel.labels)]
        texts += [*(panel.xticks or {}).values(), *(panel.yticks or {}).values()]
        texts += [panel.key.title, *(text for text, _, _ in panel.key.entries)] if panel.key else []
    return texts
