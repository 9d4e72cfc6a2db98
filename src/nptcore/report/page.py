"""One self-contained web page, which works offline. Jinja escapes all text."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from nptcore.drawing.chart import Chart
from nptcore.drawing.svg import as_svg
from nptcore.report.question import Finding
from nptcore.report.tables import download, shown_table

PARTS = ("who", "answers", "map", "trust", "more")
_TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Section:
    """As a `Question`, with its findings."""

    heading: str
    tables: Mapping[str, str] = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    part: str = "more"
    only_files: Sequence[str] = ()


def render_page(
    title: str,
    sections: Sequence[Section],
    tables: Mapping[str, pd.DataFrame],
    pictures: Mapping[str, bytes | Chart],
    **top: Any,
) -> str:
    """`top` may hold `warnings`, `findings`, `links`, `explorer` and `methods`. A section shows what it has."""
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.filters["svg"] = as_svg
    parts: dict[str, list[dict[str, Any]]] = {part: [] for part in PARTS}
    for section in sections:
        shown = {
            "findings": section.findings,
            "tables": [
                shown_table(text, tables[stem])
                for stem, text in section.tables.items()
                if stem in tables and stem not in section.only_files and len(tables[stem])
            ],
            "figures": [
                {"caption": text, **_picture(pictures[stem])}
                for stem, text in section.figures.items()
                if stem in pictures and stem not in section.only_files
            ],
        }
        if any(shown.values()):
            parts[section.part if top.get("explorer") else "more"].append({"heading": section.heading, **shown})
    captions = {stem: text for section in sections for stem, text in section.tables.items() if stem in tables}
    downloads = [download(stem, text, tables[stem]) for stem, text in captions.items()] if top.get("explorer") else []
    return templates.get_template("page.html").render(title=title, parts=parts, downloads=downloads, **top)


def _picture(picture: bytes | Chart) -> dict[str, Any]:
    return {"chart": picture} if isinstance(picture, Chart) else {"png": base64.b64encode(picture).decode()}


def stored_images(folder: Path, sections: Sequence[Section]) -> dict[str, bytes]:
    files = {stem: folder / "figures" / f"{stem}.png" for section in sections for stem in section.figures}
    return {stem: file.read_bytes() for stem, file in files.items() if file.exists()}
