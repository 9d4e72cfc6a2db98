"""Clock times as text. The whole text must fit one pattern, so nothing in it is passed over."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.support.arrays import Flags, Floats

CLOCK_FORM = (
    r"(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:[.,](?P<fraction>\d+)|:(?P<thousandths>\d{3}))?)?"
    r"[ \u00a0\u202f]*(?:(?P<half>[AaPp])\.?[ \u00a0\u202f]?[Mm]\b\.?|Uhr\b|h(?:rs)?\b)? *"
    r"\(?(?:(?P<utc>[Zz]\b|UTC|utc|GMT|gmt)|(?P<zone>[A-Z]{2,3}T\b|[A-Z][a-z]+/[\w/]+))? ?"
    r"(?:(?P<sign>[-+])(?P<ahead>[01]?\d)(?::?(?P<more>[0-5]\d))?\b(?: ?[\[(][^\])]*[\])]| [A-Z]{3,4}\b)?)?\)?"
).replace(r"\u00a0\u202f", "\u00a0\u202f")
_ANY_CLOCK = re.compile(rf"(?<!\d){CLOCK_FORM}")


@dataclass(frozen=True)
class Clocks:
    seconds: Floats  # since midnight, or since a start; NaN for a text that is no clock time
    offsets: Floats  # from UTC; NaN where the text states none
    has_half: Flags  # AM or PM
    zones: set[str]  # abbreviations and names, which state no offset


def parse_clocks(texts: Any) -> Clocks:
    """Of an Arrow array of text."""
    found = pc.extract_regex(texts, f"^ *{CLOCK_FORM} *$")
    parts = {field.name: own.fill_null("") for field, own in zip(found.type, found.flatten(), strict=True)}

    def number(name: str, prefix: str = "0") -> Floats:
        return np.asarray(pc.binary_join_element_wise(prefix, parts[name], "").cast(pa.float64()))

    def equals(name: str, text: str) -> Flags:
        return np.asarray(pc.equal(pc.utf8_lower(parts[name]), text))

    hours, is_am, is_pm = number("hours"), equals("half", "a"), equals("half", "p")
    is_wrong = equals("hours", "") | (is_am & (hours > 12)) | (is_pm & (hours > 23))
    hours = np.where(is_am | is_pm, hours % 12 + 12 * is_pm, hours)
    seconds = 3600 * hours + 60 * number("minutes") + number("seconds")
    seconds += number("fraction", "0.") + number("thousandths", "0.")
    offsets = (3600 * number("ahead") + 60 * number("more")) * np.where(equals("sign", "-"), -1, 1)
    offsets[equals("sign", "") & equals("utc", "")] = np.nan
    zones = set(parts["zone"].filter(pa.array(np.isnan(offsets))).unique().to_pylist()) - {""}
    return Clocks(np.where(is_wrong, np.nan, seconds), offsets, is_am | is_pm, zones)


def clock_seconds(text: str) -> float:
    """Of a time of day and nothing else, as in a setting; or else NaN."""
    return float(parse_clocks(pa.array([text.strip()], pa.string())).seconds[0])


def holds_a_clock(text: str) -> bool:
    """For finding the column of times. It says nothing on whether the text can be read."""
    return bool(_ANY_CLOCK.search(text))
