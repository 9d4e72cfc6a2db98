"""Find a file's format. Its content decides, not its name."""

import gzip
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from nptcore.core.options import CellRules
from nptcore.formats.guards import readable, require_path
from nptcore.formats.h5ad import annotated_sheet
from nptcore.formats.packing import copy_within, opener_for, place_for
from nptcore.formats.sheet import Format, Sheet, frame_sheet
from nptcore.support.advice import option
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError, listing


@cache
def all_formats() -> list[Format]:
    modules = [import_module(f"nptcore.formats.{found.name}") for found in iter_modules([str(Path(__file__).parent)])]
    return sorted((own.FORMAT for own in modules if hasattr(own, "FORMAT")), key=lambda found: found.is_fallback)


def format_names() -> str:
    return ", ".join(found.name for found in all_formats())


def _opened(path: Path, rules: CellRules) -> Sequence[Sheet]:
    require_path(path)
    with readable(path, Exception):  # each library has its own errors for a damaged file
        with path.open("rb") as file:
            start = file.read(1024)
        if not start:
            raise InputError(f"{path} is empty. Save or copy it again, or remove it.")
        opener = opener_for(start)
        if opener is None:
            return _format_of(path, start).open(path, rules)
        with opener(path) as content:
            start, plain = content.read(1024), place_for(path)
            chosen = _format_of(plain, start, path)
            if chosen.is_fallback and opener is gzip.open:  # that is read as a stream
                return chosen.open(path, rules)
            if not plain.exists():
                content.seek(0)
                copy_within(content, plain, path)
        sheets = chosen.open(plain, rules)
    for sheet in sheets:
        sheet.shown_as = path
    return sheets


def _format_of(path: Path, start: bytes, packed: Path | None = None) -> Format:
    for found in all_formats():
        if found.recognizes(path, start):
            return found
    shown = packed or path
    if named := [found.name for found in all_formats() if shown.suffix.lower() in found.suffixes]:
        raise InputError(
            f"{shown} is not a table of the kind that its name says ({named[0]}), or is damaged. Save it again."
        )
    raise InputError(f"{shown} is not a table, or has an unknown format. The known ones are: {format_names()}.")


def open_sheets(path: Path, rules: CellRules) -> Sequence[Sheet]:
    """The file's sheets, or only the one that the rules name."""
    data = getattr(rules, "data", None)
    if data is not None:
        return [annotated_sheet(path, data, rules.sheet) if hasattr(data, "obsm") else frame_sheet(path, data)]
    sheets = _opened(path, rules)
    if rules.sheet is None:
        return sheets
    named = [sheet for sheet in sheets if sheet.name is None or header_key(sheet.name) == header_key(rules.sheet)]
    if not named:
        names = listing(sheet.name for sheet in sheets)
        raise InputError(
            f"{path} has no sheet {rules.sheet!r}. Set {option(rules.prefix + 'sheet')} to one of {names}."
        )
    return named
