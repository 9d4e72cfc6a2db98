"""Tab-separated output in which users' text stays text, also in a spreadsheet."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from nptcore.matrix import DistanceMatrix
from nptcore.storage import StrPath, whole_file

if TYPE_CHECKING:
    import pandas as pd

# A leading apostrophe before a formula sign gets one more, so that two ids never become one.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'["\t\r\n]')


def text_cell(text: str) -> str:
    if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.12g}"
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    return "" if value is None else text_cell(str(value))


def table_lines(table: pd.DataFrame) -> Iterator[str]:
    yield "\t".join(map(_cell, table.columns)) + "\n"
    for row in table.astype(object).where(table.notna(), None).itertuples(index=False, name=None):
        yield "\t".join(map(_cell, row)) + "\n"


def distance_lines(matrix: DistanceMatrix) -> Iterator[str]:
    """The labelled square table of distances, not squared, with every digit."""
    labels = [text_cell(name) for name in matrix.ids]
    yield "\t".join(["", *labels]) + "\n"
    for label, row in zip(labels, matrix.squared, strict=True):
        yield "\t".join([label, *map(repr, np.sqrt(row).tolist())]) + "\n"


def write_lines(path: StrPath, lines: Iterator[str]) -> None:
    with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)
