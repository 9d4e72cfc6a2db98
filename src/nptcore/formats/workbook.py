"""A workbook as sheets of cells, as Excel shows them: merged cells filled, and errors spelled out."""

import html
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from nptcore.core.options import CellRules
from nptcore.formats.column import from_cells
from nptcore.formats.guards import DEEP_HEAD_ROWS, HEAD_ROWS, readable, require_within
from nptcore.formats.sheet import Body, Format, Sheet
from nptcore.support.advice import setting
from nptcore.support.ids import as_id
from nptcore.support.messages import Concern, InputError, add_warning

MOST_WORKBOOK_BYTES = 10**9  # after unpacking
MOST_WORKBOOK_CELLS = 10**8
_SHEET_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)<")

Marks = dict[tuple[int, int], str | None]  # (row, column): an error's text, or None for a formula with no value


@dataclass
class WorkbookSheet(Sheet):
    path: Path
    rows: list[list[Any]]
    head: list[list[str]]
    is_hidden: bool
    uncalculated: list[tuple[int, int]]
    name: str | None = None
    is_blank: bool = False
    is_typed_by_hand = True

    def deepen(self) -> bool:
        has_more = len(self.head) == HEAD_ROWS < len(self.rows)
        if has_more:
            self.head = _head(self.rows[:DEEP_HEAD_ROWS])
        return has_more

    def body(self, header_row: int, first_row: int, columns: Sequence[int]) -> Body:
        place = f"{self.path}, sheet {self.name!r}"
        for row, column in self.uncalculated:
            if row > header_row and column in columns:
                raise InputError(
                    f"{place}, row {row + 1}, column {self.head[header_row][column]!r} is a formula that was never "
                    "calculated. Open the workbook in a spreadsheet program, and save it again."
                )
        if self.is_hidden:
            message = f"The data in {self.path.name} come from the hidden sheet {self.name!r}."
            add_warning(
                Concern(f"{message} If that is the right one, set {setting('sheet', self.name)}.", "hidden sheet")
            )
        kept = [index for index in range(first_row, len(self.rows)) if _is_filled(self.rows[index])]
        rows = [self.rows[index] for index in kept]
        return Body([from_cells([row[column] for row in rows]) for column in columns], lambda: np.array(kept) + 1)


def _is_filled(row: list[Any]) -> bool:
    for cell in row:  # noqa: SIM110  (a generator would double the time)
        if type(cell) is not str or cell.strip():
            return True
    return False


def _open(path: Path, rules: CellRules) -> list[WorkbookSheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    sheets = []
    with readable(path, CalamineError, ElementTree.ParseError, KeyError):
        with path.open("rb") as file:
            is_zipped = file.read(2) == b"PK"
        marks = _inspect(path) if is_zipped else {}
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            for about in workbook.sheets_metadata:
                sheet, own = workbook.get_sheet_by_name(about.name), marks.get(about.name, {})
                rows = _with_marks(sheet.to_python(skip_empty_area=False), own)
                for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                    for row in rows[top + 1 : bottom + 1] if left < len(rows[0] if rows else ()) else ():
                        row[left] = rows[top][left]
                is_hidden = about.visible != SheetVisibleEnum.Visible and rules.sheet is None
                uncalculated = [place for place, text in own.items() if text is None]
                sheets.append(
                    WorkbookSheet(path, rows, _head(rows[:HEAD_ROWS]), is_hidden, uncalculated, about.name, not rows)
                )
    return sheets


def _head(rows: list[list[Any]]) -> list[list[str]]:
    """Only text can be a header, so rows of numbers need no conversion."""
    return [list(map(as_id, row)) if _has_text(row) else [] for row in rows]


def _has_text(row: list[Any]) -> bool:
    return any(isinstance(cell, str) and cell for cell in row)


def _with_marks(rows: list[list[Any]], marks: Marks) -> list[list[Any]]:
    errors = {
        (row, column): text for (row, column), text in marks.items() if text and column < len(rows[0] if rows else ())
    }
    for (row, column), text in errors.items():
        rows += [[""] * len(rows[0]) for _ in range(row + 1 - len(rows))]
        rows[row][column] = text
    return rows


def _inspect(path: Path) -> dict[str, Marks]:
    """Refuse a huge workbook, and find by sheet what Calamine would pass off as empty or as 0."""
    found = {}
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        require_within(path, sum(member.file_size for member in members), MOST_WORKBOOK_BYTES, "unpacked bytes")
        for member in members:
            if member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml"):
                xml = archive.read(member)
                if extent := _SHEET_EXTENT.search(xml[:2000]):
                    require_within(path, _number(extent[1]) * int(extent[2]), MOST_WORKBOOK_CELLS, "cells in a sheet")
                if any(sign in xml for sign in (b' t="e"', b"f>", b"<f ")):
                    found[Path(member.filename).name] = _marks(
                        xml, b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
                    )
        if not found:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        files = {link.attrib["Id"]: Path(link.attrib["Target"]).name for link in links}
        return {
            sheet.attrib["name"]: found.get(files[link], {})
            for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id")
        }


def _marks(xml: bytes, awaits_calculation: bool) -> Marks:
    """A library that cannot calculate stores no value for a formula, or 0 for every one."""
    marks: Marks = {}
    results = {}
    for attributes, content in _CELL.findall(xml):
        is_error = b't="e"' in attributes
        if (is_error or _FORMULA.search(content)) and (name := re.search(rb'\br="([A-Z]+)(\d+)"', attributes)):
            place, value = (int(name[2]) - 1, _number(name[1]) - 1), _VALUE.search(content)
            if is_error:
                marks[place] = html.unescape(value[1].decode()) if value else "#VALUE!"
            elif b't="str"' not in attributes:
                results[place] = value[1] if value else b""
    all_zero = awaits_calculation and set(results.values()) <= {b"", b"0"}
    return marks | {place: None for place, value in results.items() if all_zero or not value}


def _number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _recognizes(path: Path, start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


FORMAT = Format("Excel", (".xlsx", ".xlsm", ".xls"), _recognizes, _open)
