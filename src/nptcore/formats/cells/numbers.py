"""Cells to numbers, with either decimal mark, and no guess where a value could mean two things."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.support.arrays import LARGEST_VALUE, Flags, Floats

MISSING = ("", ".", "na", "nan")
_FORM = r"^[-+]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?$"
_FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}
_EITHER_FORM = re.compile("|".join(_FORMS.values()), re.ASCII)
_MISSING_HINT = "{settle}"  # the table fills in the settings that would settle it


@dataclass
class BadCellError(Exception):
    column: int
    row: int
    problem: str


def parse_columns(columns: list[Any], decimal: str | None, semicolons: bool, words: list[list[str]]) -> list[Floats]:
    """Arrow columns or workbook cells as floats, NaN where missing. Columns of one table share their decimal mark.

    `words` lists, for each column, the texts in lower case that mean missing.
    """
    cells = [_typed(column) for column in columns]
    texts = {
        index: _tidy(column, words[index]) for index, column in enumerate(cells) if not isinstance(column, np.ndarray)
    }
    commas = any(pc.any(pc.match_substring(text, ",")).as_py() for text in texts.values())
    if not commas and (decimal == "." or not (decimal or semicolons)):
        parsed = {index: _plain(index, text) for index, text in texts.items()}
    else:
        parsed = _with_marks(texts, decimal, semicolons)
    numbers = [parsed.get(index, column) for index, column in enumerate(cells)]
    for index, values in enumerate(numbers):
        problem = f"is infinite or beyond {LARGEST_VALUE:g}. {_MISSING_HINT}"
        if np.fmax.reduce(values, initial=0) > LARGEST_VALUE or np.fmin.reduce(values, initial=0) < -LARGEST_VALUE:
            _refuse(index, np.abs(values) > LARGEST_VALUE, problem)
    return numbers


def looks_numeric(text: str) -> bool:
    return bool(_EITHER_FORM.match(text))


def _typed(column: Any) -> Any:
    """Floats where the file stores numbers, else text."""
    if isinstance(column, list):
        if set(map(type, column)) <= {float, int}:
            return np.array(column, dtype=np.float64)
        # A number among text cells is spelled without a decimal mark, so that it fits either convention.
        return pa.array([_markless(cell) if type(cell) is float else str(cell) for cell in column], pa.string())
    if pa.types.is_duration(column.type):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
        return column.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy() / per_second
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type) or pa.types.is_decimal(column.type):
        return column.cast(pa.float64(), safe=False).to_numpy()
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.array(list(map(str, column.to_pylist())), pa.string())


def _markless(number: float) -> str:
    digits, _, exponent = f"{number:.16e}".partition("e")
    return f"{digits.replace('.', '')}e{int(exponent) - 16}" if exponent else digits


def _tidy(text: Any, words: list[str]) -> Any:
    text = pc.utf8_trim_whitespace(text)
    if not pc.all(pc.string_is_ascii(text)).as_py():  # a typographic minus, or no-break spaces between thousands
        text = pc.replace_substring_regex(pc.replace_substring(text, "−", "-"), "[\u00a0\u202f]([0-9]{3})", r"\1")
    return pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(words)), None, text)


def _flags(mask: Any) -> Flags:
    return np.asarray(pc.fill_null(mask, False))


def _refuse(column: int, wrong: Flags, problem: str) -> None:
    if wrong.any():
        raise BadCellError(column, int(wrong.argmax()), problem)


def _plain(index: int, text: Any) -> Floats:
    try:
        return np.asarray(text.cast(pa.float64()))
    except pa.ArrowInvalid:
        wrong = _flags(pc.invert(pc.match_substring_regex(text, _FORMS["."])))
        raise BadCellError(index, int(wrong.argmax()), f"is not a number. {_MISSING_HINT}") from None


def _with_marks(texts: dict[int, Any], decimal: str | None, semicolons: bool) -> dict[int, Floats]:
    fits = {i: {mark: _flags(pc.match_substring_regex(t, f)) for mark, f in _FORMS.items()} for i, t in texts.items()}
    sure_comma = any((fit[","] & ~fit["."]).any() for fit in fits.values())
    sure_point = any((fit["."] & ~fit[","]).any() for fit in fits.values())
    parsed = {}
    for index, text in texts.items():
        point, comma = fits[index]["."], fits[index][","]
        present = _flags(pc.is_valid(text))
        _refuse(index, present & ~point & ~comma, f"is not a finite number. {_MISSING_HINT}")
        if decimal:
            _refuse(
                index, present & ~fits[index][decimal], f"does not fit the decimal mark {decimal!r}. Correct either."
            )
            use_comma = present & (decimal == ",")
        else:
            has_comma, has_point = (_flags(pc.match_substring(text, mark)) for mark in ",.")
            comma_is_clear = sure_comma and not sure_point
            point_is_clear = not sure_comma and (sure_point or not semicolons)
            _refuse(
                index,
                point & comma & ((has_comma & (not comma_is_clear)) | (has_point & (not point_is_clear))),
                "is ambiguous: its separator could be a decimal mark or a thousands separator. State the decimal "
                "mark: {decimal}.",
            )
            use_comma = comma & (has_comma | ~point)
        as_comma = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        parsed[index] = _plain(index, pc.if_else(pa.array(use_comma), as_comma, pc.replace_substring(text, ",", "")))
    return parsed
