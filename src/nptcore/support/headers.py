"""Names of columns: how they are compared, and those that stand in a path."""

import re
import unicodedata
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote


def clean(text: str) -> str:
    """Without stray spaces, and with accents in one Unicode form, as file systems differ in that."""
    return unicodedata.normalize("NFC", text.strip().strip("\ufeff\u200b"))


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    return " ".join(clean(text).casefold().split())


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
