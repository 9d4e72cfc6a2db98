"""One self-contained web page, which works offline. Jinja escapes all text."""

import base64
import html
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, get_args

import jinja2
import pandas as pd

from nptcore.plots.canvas import DPI
from nptcore.report.section import Answer, FigureSpec, Part, Section, TableSpec
from nptcore.report.tables import download, shown_table
from nptcore.support.messages import Concern

PARTS = get_args(Part)
_HEAVY_BYTES = 800_000
_OF_ONE_TEST = ("caution", "coverage", "few subjects", "not tested")  # kinds of warnings
_MEDIA = {"png": "image/png", "pdf": "application/pdf", "jpg": "image/jpeg"}


def render_page(
    title: str,
    sections: Sequence[Section],
    tables: Mapping[str, pd.DataFrame],
    pictures: Mapping[str, bytes],
    warnings: Sequence[Concern] = (),
    **top: Any,
) -> str:
    """`pictures` are by their files' names. `top` holds what else the template reads, such as `methods`."""
    is_a_report = bool(top.get("explorer") or top.get("traces"))
    answers = [answer for section in sections for answer in section.answers]
    material = _Material(tables, pictures, answers)
    parts: dict[str, list[dict[str, Any]]] = {part: [] for part in PARTS}
    for section in sections:
        shown = material.of_section(section)
        if any(shown.values()):
            parts[section.part if is_a_report else "more"].append({"heading": section.heading, **shown})
    own = {answer.name: [concern for concern in warnings if _touches(concern, answer)] for answer in answers}
    general = [concern for concern in warnings if not any(concern in cautions for cautions in own.values())]
    files = [spec for section in sections for spec in section.figures if spec.title]
    return _template().render(
        title=title,
        warnings=general,
        answers=[(answer, material.of_answer(answer, sections), own[answer.name]) for answer in answers],
        parts=parts,
        downloads=[
            download(spec, tables[spec.stem])
            for section in sections
            for spec in section.tables
            if is_a_report and len(tables.get(spec.stem, ()))
        ],
        other_figures=[own for own in map(material.figure, files) if is_a_report and own["files"]],
        **top,
    )


def summary_of(page: Path) -> list[str]:
    """The lines that stand for a saved page in the terminal."""
    with page.open(encoding="utf-8") as content:
        found = re.search(r'<meta name="description" content="([^"]*)"', content.read(200_000))
    return html.unescape(found[1]).splitlines() if found else []


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True).get_template(
        "page.html"
    )


def _touches(concern: Concern, answer: Answer) -> bool:
    return concern.column == answer.name or (
        concern.column in answer.columns and not concern.kind.startswith(_OF_ONE_TEST)
    )


@dataclass(frozen=True)
class _Material:
    """Hands each table and figure to the answer that it belongs to, or else to its section."""

    tables: Mapping[str, pd.DataFrame]
    pictures: Mapping[str, bytes]
    answers: Sequence[Answer]

    def of_answer(self, answer: Answer, sections: Sequence[Section]) -> dict[str, Any]:
        if not answer.p_value:  # it was not tested
            return {}
        figures = [own for section in sections for own in self._drawn(section)]
        tables = []
        for spec, table in (own for section in sections for own in self._filled(section)):
            if spec.term_column in table:
                tables.append(
                    shown_table(spec, table[table[spec.term_column] == answer.name].drop(columns=spec.term_column))
                )
            elif spec.stem in answer.stems:
                tables.append(shown_table(spec, table))
        return {
            "figures": [self.figure(own) for own in figures if own.stem in answer.stems],
            "folded": [self.figure(own) for own in figures if own.term == answer.name and own.stem not in answer.stems],
            "tables": list(filter(None, tables)),
        }

    def of_section(self, section: Section) -> dict[str, Any]:
        names = [answer.name for answer in self.answers]
        others = [own.term for own in section.figures if own.term not in names]
        taken = {stem for answer in self.answers for stem in answer.stems}
        tables = [
            shown_table(spec, table[table[spec.term_column].isin(others)] if spec.term_column in table else table)
            for spec, table in self._filled(section)
            if spec.stem not in taken
        ]
        figures = [self.figure(own) for own in self._drawn(section) if own.stem not in taken and own.term not in names]
        return {"findings": section.findings, "tables": list(filter(None, tables)), "figures": figures}

    def _filled(self, section: Section) -> list[tuple[TableSpec, pd.DataFrame]]:
        return [(own, self.tables[own.stem]) for own in section.tables if own.is_shown and own.stem in self.tables]

    def _drawn(self, section: Section) -> list[FigureSpec]:
        return [own for own in section.figures if own.is_shown and f"{own.stem}.png" in self.pictures]

    def figure(self, spec: FigureSpec) -> dict[str, Any]:
        """The first of its files is the picture itself."""
        files = {
            kind: self.pictures[name] for kind in ("png", "pdf") if (name := f"{spec.stem}.{kind}") in self.pictures
        }
        width, height = (int.from_bytes(files.get("png", b"")[at : at + 4]) for at in (16, 20))
        if len(files.get("png", b"")) > _HEAVY_BYTES:
            files = {"jpg": _as_jpeg(files.pop("png")), **files}
        addresses = {
            kind: f"data:{_MEDIA[kind]};base64,{base64.b64encode(content).decode()}"
            for kind, content in files.items()
            if kind != "pdf" or len(content) < 2 * _HEAVY_BYTES
        }
        return vars(spec) | {"files": addresses, "inches": width / DPI, "width": width, "height": height}


@lru_cache(maxsize=16)
def _as_jpeg(png: bytes) -> bytes:
    """A heavy picture, such as a large heat map, would weigh the page down. Its file stays exact."""
    from PIL import Image

    jpeg = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").save(jpeg, "JPEG", quality=80, subsampling=0, dpi=(DPI, DPI))
    return jpeg.getvalue()
