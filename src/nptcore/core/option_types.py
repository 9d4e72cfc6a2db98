"""The kinds of value that options take, each with its check."""

import codecs
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from nptcore.core.method_table import VARIANTS
from nptcore.support.advice import option
from nptcore.support.formula import model_terms
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError
from nptcore.support.numerals import seconds_in
from nptcore.support.settings import Several, Text

Scale = Literal["mad", "mad-normal", "sd", "none"]
VariantName = Literal[VARIANTS]  # type: ignore[valid-type]
Cell = str | bool | int | float
Cells = Cell | list[Cell]
Condition = Cells | Annotated[dict[Literal["in", "not", "min", "max", "above", "below"], Cells], Field(min_length=1)]
TransformChoice = Text | Annotated[dict[Literal["asinh"], Any], Field(min_length=1)]
Names = Annotated[Several[Text], Field(min_length=1)]


def require_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"It is not a regular expression ({error}). Correct it") from None
    return pattern


def _require_formula(model: str) -> str:
    if not model_terms(model):
        raise ValueError("It has no term. Name a covariate")
    return model


def _require_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
    except LookupError:
        raise ValueError("That encoding is unknown. Try cp1251, gbk or shift_jis") from None
    return name


def _require_duration(text: str) -> str:
    if not seconds_in(text):
        raise ValueError("Give a time above 0")
    return text


def _require_zone(name: str) -> str:
    try:
        ZoneInfo("" if name in ("Factory", "localtime", "posixrules") else name)  # those are no places
    except (KeyError, ValueError, OSError):
        raise ValueError("That time zone is unknown. Name one such as Europe/Berlin, America/New_York or UTC") from None
    return name


def _require_time_format(form: str) -> str:
    if form in ("unix_s", "unix_ms", "seconds", "minutes", "hours"):
        return form
    used = re.findall("%(.?)", form.replace("%%", ""))
    has_date = all(set(used) & set(part) for part in ("Yy", "mbBj", "dj"))
    is_whole = has_date or (set(used) & set("HIM") and not set(used) & set("YymbBdj"))
    if (
        set(used) - set("YymbBdjaAHIpMSfzZ")
        or len(set(used)) < len(used)
        or not is_whole
        or ("I" in used) != ("p" in used)
    ):
        raise ValueError(
            "Write a whole date or a clock time, such as %d/%m/%Y %H:%M; or unix_s, unix_ms, seconds, minutes or hours"
        )
    return form


TimeFormat = Annotated[Text, AfterValidator(_require_time_format)]
Encoding = Annotated[Text, AfterValidator(_require_encoding)]
Zone = Annotated[Text, AfterValidator(_require_zone)]
Pattern = Annotated[Text, AfterValidator(require_pattern)]
Formula = Annotated[Text, AfterValidator(_require_formula)]
Duration = Annotated[Text, AfterValidator(_require_duration)]
_CLOCK = r"\s*(([01]?\d|2[0-3]):[0-5]\d|24:00)\s*"
Period = Annotated[Text, Field(pattern=f"^{_CLOCK}[-–]{_CLOCK}$")]


def check_outcome_is_no_adjuster(columns: Sequence[str], adjusters: Sequence[str]) -> None:
    if both := [name for name in columns if header_key(name) in map(header_key, adjusters)]:
        raise InputError(
            f"{both[0]!r} belongs to the outcome, so it cannot also predict it. Leave it out of {option('adjust_for')} "
            f"and {option('beyond')}."
        )
    if len(set(map(header_key, columns))) < len(columns):
        raise InputError(f"{columns[0]!r} is both the outcome and its follow-up. Name a column for each.")
