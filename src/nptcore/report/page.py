"""One self-contained web page, which works offline. Jinja escapes all text."""

import base64
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import jinja2
import pandas as pd

from nptcore.report.section import Part, Section
from nptcore.report.tables import download, shown_table

PARTS = get_args(Part)
_TEMPLATES = Path(__file__).with_name("templates")
_HEAVY_BYTES = 400_000


def _address(png: bytes) -> str:
    """A heavy picture, such as a large heat map, enters the page as a JPEG. Its file stays exact."""
    if len(png) < _HEAVY_BYTES:
        return f"data:image/png;base64,{base64.b64encode(png).decode()}"
    from PIL import Image

    jpeg = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").save(jpeg, "JPEG", quality=80, subsampling=0)
    return f"data:image/jpeg;base64,{base64.b64encode(jpeg.getvalue()).decode()}"


def render_page(
    title: str,
    sections: Sequence[Section],
    tables: Mapping[str, pd.DataFrame],
    pictures: Mapping[str, bytes],
    **top: Any,
) -> str:
    """`top` may hold `warnings`, `findings`, `links`, `explorer`, `traces` and `methods`."""
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    images = {stem: _address(png) for stem, png in pictures.items()}
    parts: dict[str, list[dict[str, Any]]] = {part: [] for part in PARTS}
    is_a_report = bool(top.get("explorer") or top.get("traces"))
    for section in sections:
        filled = [own for own in section.tables if own.is_shown and len(tables.get(own.stem, ()))]
        drawn = [own for own in section.figures if own.is_shown and own.stem in images]
        shown = {
            "findings": section.findings,
            "tables": [shown_table(own, tables[own.stem]) for own in filled],
            "figures": [{"caption": own.caption, "address": images[own.stem]} for own in drawn],
        }
        if any(shown.values()):
            parts[section.part if is_a_report else "more"].append({"heading": section.heading, **shown})
    present = [own for section in sections for own in section.tables if own.stem in tables]
    downloads = [download(own, tables[own.stem]) for own in present] if is_a_report else []
    return templates.get_template("page.html").render(
        title=title, parts=parts, downloads=downloads, images=images, **top
    )
