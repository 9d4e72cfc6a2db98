"""Text to numbers, with either decimal mark, and no guess where a value could mean two things."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.support.advice import option, setting
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.messages import InputError
from nptcore.support.numerals import NUMBER_FORMS

_USUAL_MISSING = pa.array(["", ".", "NA", "NaN"])
_TO_ASCII = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
NO_NUMBER = "is not a number."
AMBIGUOUS = "is ambiguous: its separator could be a decimal mark or a thousands separator."
_LIMIT = re.compile(r"([<>]=?|[≤≥])\s*\d*[.,]?\d+")


@dataclass
class BadCellError(Exception):
    column: int
    row: int
    problem: str


def parse_columns(texts: list[Any], decimal: str | None, semicolons: bool, words: list[list[str]]) -> list[Floats]:
    """Arrow's text as floats, NaN where missing. Columns of one table share their decimal mark.

    `words` lists, for each column, the texts in lower case that mean missing.
    """
    if decimal == "." or not (decimal or semicolons):
        try:
            return list(map(_plain, texts))
        except pa.ArrowInvalid:
            pass
    columns = [_Spellings(index, text, own) for index, (text, own) in enumerate(zip(texts, words, strict=True))]
    has_comma = any((column.fits[","] & ~column.fits["."]).any() for column in columns)
    has_point = any((column.fits["."] & ~column.fits[","]).any() for column in columns)
    evident = None
    if has_comma != has_point:
        evident = "," if has_comma else "."
    usual = "." if not (has_comma or semicolons) else None
    return [column.numbers(decimal, evident, usual) for column in columns]


def typed_number(value: object, decimal: str | None, key: str) -> float:
    """A number in a setting, which is read by the rule for cells."""
    if not isinstance(value, str):
        return float(str(value))
    marks = [mark for mark, form in NUMBER_FORMS.items() if re.match(form, value)]
    if len(marks) > 1 and "," in value and not decimal:
        raise InputError(f"In {key}, {value!r} {AMBIGUOUS} Write it with a decimal point, and no other separator.")
    if marks == [","] or (decimal == "," and "," in marks):
        return float(value.replace(".", "").replace(",", "."))
    return float(value.replace(",", ""))


def at_precision_of(values: Floats, number: float) -> float:
    """Stored in single precision, 0.7 is 0.69999999. It must still equal the 0.7 of a setting."""
    with np.errstate(over="ignore"):
        is_single = np.array_equal(values.astype(np.float32), values, equal_nan=True)
        return float(np.float32(number)) if is_single and number % 1 else number


def _plain(text: Any) -> Floats:
    numbers, start = np.empty(len(text)), 0
    for chunk in text.chunks:
        try:
            own = chunk.cast(pa.float64())
        except pa.ArrowInvalid:
            own = pc.if_else(pc.is_in(chunk, _USUAL_MISSING), None, chunk).cast(pa.float64())
        numbers[start : start + len(own)] = own.to_numpy(zero_copy_only=False)
        start += len(own)
    return numbers


class _Spellings:
    """The distinct texts of a column, which are far fewer than its rows."""

    def __init__(self, index: int, text: Any, words: list[str]) -> None:
        encoded = pc.dictionary_encode(text, null_encoding="encode").combine_chunks()
        self.index = index
        self.codes: Integers = np.asarray(encoded.indices)
        tidy = pc.utf8_trim_whitespace(encoded.dictionary)
        if not pc.all(pc.string_is_ascii(tidy)).as_py():
            tidy = pa.array([text and text.translate(_TO_ASCII) for text in tidy.to_pylist()], pa.string())
        tidy = pc.replace_substring_regex(tidy, "[\u00a0\u202f]([0-9]{3})", r"\1")  # no-break spaces between thousands
        self.texts = pc.if_else(pc.is_in(pc.utf8_lower(tidy), pa.array(words)), None, tidy)
        self.fits = {mark: _flags(pc.match_substring_regex(self.texts, form)) for mark, form in NUMBER_FORMS.items()}

    def numbers(self, stated: str | None, evident: str | None, usual: str | None) -> Floats:
        """The decimal mark is the one that is stated, or else the one that some cell leaves no doubt of."""
        present, as_point, as_comma = _flags(pc.is_valid(self.texts)), self.fits["."], self.fits[","]
        self._refuse(present & ~as_point & ~as_comma, NO_NUMBER)
        if stated:
            self._refuse(present & ~self.fits[stated], f"does not fit the decimal mark {stated!r}. Correct either.")
            uses_comma = present & (stated == ",")
        else:
            has_comma, has_point = (_flags(pc.match_substring(self.texts, mark)) for mark in ",.")
            is_open = (has_comma & (evident != ",")) | (has_point & ((evident or usual) != "."))
            self._refuse(as_point & as_comma & is_open, AMBIGUOUS)
            uses_comma = as_comma & (has_comma | ~as_point)
        from_comma = pc.replace_substring(pc.replace_substring(self.texts, ".", ""), ",", ".")
        plain = pc.if_else(pa.array(uses_comma), from_comma, pc.replace_substring(self.texts, ",", ""))
        return np.asarray(np.asarray(plain.cast(pa.float64()))[self.codes])

    def _refuse(self, is_wrong: Flags, problem: str) -> None:
        if is_wrong.any():
            raise BadCellError(self.index, int(is_wrong[self.codes].argmax()), problem)


def _flags(mask: Any) -> Flags:
    return np.asarray(pc.fill_null(mask, False))


class NotNumbersError(InputError):
    """It lists every text that is no number, by column, so that one setting settles them all."""

    def __init__(self, start: str, texts: Mapping[str, Sequence[str]]) -> None:
        self.start, self.texts = start, {name: list(dict.fromkeys(own))[:30] for name, own in texts.items() if own}
        limits = {
            name: {text: _at_the_limit(text) for text in own if _LIMIT.fullmatch(text)}
            for name, own in self.texts.items()
        }
        others = {name: [text for text in own if text not in limits[name]] for name, own in self.texts.items()}
        limits = {name: own for name, own in limits.items() if own}
        others = {name: own for name, own in others.items() if own}
        advice = []
        if limits:
            advice.append(
                "Values beyond a limit of detection are extreme, so dropping them would bias the rest. For half the "
                f"lower limit, and the upper limit itself, set {setting('replace', limits)}. Only if they are truly "
                f"unknown, list them under {option('missing')}."
            )
        if others:
            advice.append(
                f"To drop such rows, set {setting('missing', others)}. Or give each a number with {option('replace')}."
            )
        super().__init__(start + " ".join(advice))

    def __reduce__(self) -> tuple[Any, ...]:
        return NotNumbersError, (self.start, self.texts)


def _at_the_limit(text: str) -> float:
    limit = float(re.sub(r"[^\d.]", "", text.replace(",", ".")))
    return limit / 2 if text[0] in "<≤" else limit
