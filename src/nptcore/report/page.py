"""One self-contained web page. Jinja escapes all text, and Plotly is embedded, so that it works offline."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

_TEMPLATES = Path(__file__).with_name("templates")
_MOST_ROWS = 200
_FOLDED_ABOVE = 60  # rows


@dataclass(frozen=True)
class Section:
    """`tables` and `figures` map each file's stem to its caption."""

    heading: str
    tables: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)


def render_page(
    title: str,
    sections: Sequence[Section],
    tables: Mapping[str, pd.DataFrame],
    images: Mapping[str, bytes],
    **top: Any,
) -> str:
    """`top` may hold `warnings`, `findings`, `links`, `plot` and `methods`. A section shows what it has."""
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    shown = [
        {
            "heading": section.heading,
            "tables": [_table(stem, text, tables[stem]) for stem, text in section.tables.items() if stem in tables],
            "figures": [
                {"stem": stem, "caption": caption, "png": base64.b64encode(images[stem]).decode()}
                for stem, caption in section.figures.items()
                if stem in images
            ],
        }
        for section in sections
    ]
    if top.get("plot"):
        script = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
        top["plotly"] = script.read_text(encoding="utf-8")
    filled = [section for section in shown if section["tables"] or section["figures"]]
    return templates.get_template("page.html").render(title=title, sections=filled, **top)


def stored_images(folder: Path, sections: Sequence[Section]) -> dict[str, bytes]:
    files = {stem: folder / "figures" / f"{stem}.png" for section in sections for stem in section.figures}
    return {stem: file.read_bytes() for stem, file in files.items() if file.exists()}


def _table(stem: str, caption: str, table: pd.DataFrame) -> dict[str, Any]:
    """A wide table of a few rows is turned on its side."""
    header = [str(name).replace("_", " ") for name in table.columns]
    rows = [list(map(_cell, row)) for row in table.head(_MOST_ROWS).astype(object).itertuples(index=False)]
    if 0 < len(rows) <= 4 and len(header) > len(rows) + 4:
        header, *rows = map(list, zip(header, *rows, strict=True))
    sizes = {"length": len(table), "more": max(len(table) - _MOST_ROWS, 0), "folded": len(table) > _FOLDED_ABOVE}
    return {"stem": stem, "caption": caption, "header": header, "rows": rows, **sizes}


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1e4 else f"{value:,.0f}"
    return f"{value:,}" if isinstance(value, int) else str(value)
