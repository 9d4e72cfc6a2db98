"""A chart as SVG for the page. All text is escaped."""

import base64
import io
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from nptcore.drawing import layout
from nptcore.drawing.chart import Area, Chart, Dots, Key, Line
from nptcore.drawing.layout import LEADING, SMALL, TEXT, TICK_ROOM, Placed, text_height

_MOST_DOTS = 3000  # of one mark; the figure's files have all


def as_svg(chart: Chart) -> str:
    """Without the chart's title, as the page has headings of its own."""
    found = layout.laid_out(chart)
    top = text_height(found.title, layout.TITLE)
    panels = "".join(part for placed in found.panels for part in _panel(placed))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {top:.0f} {found.width:.0f} {found.height - top:.0f}" '
        f'style="max-width:{1.6 * found.width:.0f}px" font-family="sans-serif" role="img" '
        f'aria-label="{escape(chart.title)}">{panels}</svg>'
    )


def _text(text: str, x: float, top: float, size: float, anchor: str = "middle", more: str = "") -> str:
    return "".join(
        f'<text x="{x:.1f}" y="{top + size * (0.95 + LEADING * row):.1f}" font-size="{size}" text-anchor="{anchor}"'
        f"{more}>{escape(line)}</text>"
        for row, line in enumerate(text.splitlines())
    )


def _panel(at: Placed) -> Iterator[str]:
    panel, bottom, middle = at.panel, at.top + at.height, at.left + at.width / 2
    box = f'x="{at.left:.1f}" y="{at.top:.1f}" width="{at.width:.1f}" height="{at.height:.1f}"'
    if panel.image is not None:
        yield f'<image {box} preserveAspectRatio="none" style="image-rendering:pixelated" href="{_png(panel.image)}"/>'
    yield f'<svg {box} viewBox="{at.left:.1f} {at.top:.1f} {at.width:.1f} {at.height:.1f}">'  # which clips
    yield from (_dots(mark, at) if isinstance(mark, Dots) else _shape(mark, at) for mark in panel.marks)
    yield "</svg>"
    if panel.framed:
        ticks = [f"M{at.x(x):.1f} {bottom:.1f}v3" for x in at.xticks]
        ticks += [f"M{at.left:.1f} {at.y(y):.1f}h-3" for y in at.yticks]
        frame = f"M{at.left:.1f} {at.top:.1f}V{bottom:.1f}h{at.width:.1f}"
        yield f'<path d="{frame}{"".join(ticks)}" fill="none" stroke="#000" stroke-width=".6"/>'
    yield from (_text(text, at.x(x), bottom + TICK_ROOM - 1, SMALL) for x, text in at.xticks.items())
    yield from (_text(text, at.left - TICK_ROOM, at.y(y) - 0.6 * SMALL, SMALL, "end") for y, text in at.yticks.items())
    yield _text(panel.title, middle, at.top - 3 - text_height(panel.title, TEXT), TEXT)
    yield _text(panel.xlabel, middle, bottom + at.below_numbers, TEXT)
    outside = at.left - at.left_of_numbers - text_height(panel.ylabel, TEXT)
    yield _text(panel.ylabel, -at.top - at.height / 2, outside, TEXT, more=' transform="rotate(-90)"')
    for label, offset in at.visible_labels():
        yield _text(label.text, at.x(label.x) + offset, at.y(label.y) - 4, SMALL, "start", f' fill="{label.colour}"')
    if panel.key:
        yield from _key(panel.key, at)


def _key(key: Key, at: Placed) -> Iterator[str]:
    left, top = at.left + at.width + 7, at.top + text_height(key.title, SMALL)
    yield _text(key.title, left, at.top, SMALL, "start")
    for column in layout.key_columns(key, at.height):
        for row, (text, colour, marker) in enumerate(column):
            y = top + layout.KEY_ROW * (row + 0.6)
            yield f'<path d="{_marker(marker, left + 3, y, 2.5)}" fill="{colour}"/>'
            yield _text(text, left + 9, y - 0.6 * SMALL, SMALL, "start")
        left += layout.column_width(column)


def _shape(mark: Line | Area, at: Placed) -> str:
    steps, command = [], "M"
    for x, y in zip(at.x(mark.x).tolist(), at.y(mark.y).tolist(), strict=True):
        is_known = abs(x + y) < 1e9
        steps.append(f"{command}{x:.1f} {y:.1f}" if is_known else "")
        command = "L" if is_known else "M"
    if isinstance(mark, Area):
        return f'<path d="{"".join(steps)}" fill="{mark.colour}" opacity="{mark.opacity}"/>'
    dashes = ' stroke-dasharray="3 2"' if mark.dashed else ""
    return f'<path d="{"".join(steps)}" fill="none" stroke="{mark.colour}" stroke-width="{mark.width}"{dashes}/>'


def _dots(mark: Dots, at: Placed) -> str:
    step, paths = len(mark.x) // _MOST_DOTS + 1, dict[str, list[str]]()
    colours = [mark.colour] * len(mark.x) if isinstance(mark.colour, str) else mark.colour
    for x, y, colour in zip(at.x(mark.x)[::step].tolist(), at.y(mark.y)[::step].tolist(), colours[::step], strict=True):
        if abs(x + y) < 1e9:
            paths.setdefault(colour, []).append(_marker(mark.marker, x, y, mark.size / 2))
    paint = 'fill="none" stroke-width=".7" stroke' if mark.hollow else "fill"
    return "".join(f'<path d="{"".join(own)}" {paint}="{c}" opacity="{mark.opacity:.2f}"/>' for c, own in paths.items())


def _marker(kind: str, x: float, y: float, r: float) -> str:
    if kind == "s":
        return f"M{x - r:.1f} {y - r:.1f}h{2 * r:g}v{2 * r:g}h{-2 * r:g}z"
    if kind == "^":
        return f"M{x:.1f} {y - r:.1f}l{r:g} {2 * r:g}h{-2 * r:g}z"
    return f"M{x - r:.1f} {y:.1f}a{r:g} {r:g} 0 1 0 0-.01"


def _png(pixels: Any) -> str:
    from PIL import Image

    Image.fromarray(np.ascontiguousarray(pixels)).save(content := io.BytesIO(), "png", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
