"""Names of columns: how they are compared, and those that stand in a path."""

import re
import unicodedata
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

_SIMPLE_UNIT = (
    r"(?:[kdcmuµμnpf]?(?:g|l|m|s|mol|v|hz|pa|w|j|cal|eq|iu|u)|%|‰|°[cf]?|deg(?:rees?)?[cf]?|celsius|percent|bpm|rpm|mmhg"
    r"|cmh2o|m?secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|weeks?|years?|yrs?|lbs?|db|counts?|steps|beats|breaths"
    r"|cells|events|lux|points?|months?|miles?|mi|mph|ft|in|oz|k|ms2|metres?|meters?|a\.?u\.?|10\^?\d+)(?:\^?-?[123]|[²³])?"
)
_UNIT = re.compile(rf"(?:1(?=/)|{_SIMPLE_UNIT})(?:[/*·×]{_SIMPLE_UNIT})*", re.IGNORECASE)


def clean(text: str) -> str:
    """Without stray spaces, and with accents in one Unicode form, as file systems differ in that."""
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b"))


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    return " ".join(clean(text).casefold().split())


@lru_cache(maxsize=4096)
def without_unit(header: str) -> tuple[str, str]:
    """The name and the unit of a header such as "CGM (mg/dl)"."""
    found = re.fullmatch(r"(.*\S)\s*(?:\(([^()]{1,30})\)|\[([^][]{1,30})\])", header)
    return (found[1], found[2] or found[3]) if found and is_unit(found[2] or found[3]) else (header, "")


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch("".join(text.split()))) and text.lower() != "n/a"


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name or name == "#"


def matches(pattern: str, name: str) -> bool:
    """`*` is any text, `?` any one character, and a lone `#` any number. Brackets are plain, as headers hold units in
    them.
    """
    return bool(_expression(pattern).fullmatch(header_key(name)))


@lru_cache(maxsize=256)
def _expression(pattern: str) -> re.Pattern[str]:
    text = re.escape(header_key(pattern)).replace(r"\*", ".*").replace(r"\?", ".")
    return re.compile(r"#|\d+" if pattern == "#" else text)


def partition_keys(file: Path) -> dict[str, str]:
    """From folders such as id=7 above a Parquet file."""
    folders = takewhile(lambda folder: "=" in folder, reversed(file.parts[:-1]))
    pairs = (map(unquote, folder.split("=", 1)) for folder in folders)
    return {key: "" if value == "__HIVE_DEFAULT_PARTITION__" else value for key, value in pairs}


def name_and_unit(label: str) -> tuple[str, str]:
    """Of a label such as "Depth (%)". The unit comes with the space that goes before it."""
    found = re.fullmatch(r"([^()]+) \(([^()]{1,30})\)", label)
    if not (found and is_unit(found[2])):
        return label, ""
    return found[1], " percentage points" if found[2] == "%" else f" {found[2]}"
