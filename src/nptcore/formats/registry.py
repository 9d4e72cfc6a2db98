"""Find a file's format. Its content decides, not its name."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from nptcore.errors import InputError, listing
from nptcore.formats.guards import readable, require_path
from nptcore.formats.sheet import Format, Sheet
from nptcore.spec import CellRules
from nptcore.support.headers import header_key
from nptcore.support.sources import discover


@cache
def all_formats() -> list[Format]:
    return sorted(discover("formats", "FORMAT"), key=lambda found: found.is_fallback)


def format_names() -> str:
    return ", ".join(found.name for found in all_formats())


def open_sheets(path: Path, rules: CellRules) -> Sequence[Sheet]:
    """The file's sheets, or only the one that the rules name."""
    require_path(path)
    with readable(path), path.open("rb") as file:
        start = file.read(1024)
        if not start:
            raise InputError(f"{path} is empty. Save or copy it again, or remove it.")
        chosen = next(found for found in all_formats() if found.recognizes(path, start))
    with readable(path, Exception):  # each library has its own errors for a damaged file
        sheets = chosen.open(path, rules)
    if rules.sheet is None:
        return sheets
    named = [sheet for sheet in sheets if sheet.name is None or header_key(sheet.name) == header_key(rules.sheet)]
    if not named:
        names = listing(sheet.name for sheet in sheets)
        raise InputError(f"{path} has no sheet {rules.sheet!r}. Set sheet to one of {names}.")
    return named
