"""Choose the sheet, header row and columns of an event table, and refuse to guess between two."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nptcore.core.options import Source
from nptcore.core.sleep_options import AbosaOptions
from nptcore.formats.cells.header import Header, likeliest_header
from nptcore.formats.registry import open_sheets
from nptcore.formats.sheet import Sheet
from nptcore.sleep.abosa.words import candidates, duration_unit, event_kind, holds_no_desaturations
from nptcore.sleep.stages import compact
from nptcore.support.advice import setting
from nptcore.support.messages import InputError, listing

_MEASURES = ("depth", "duration")


@dataclass(frozen=True)
class Layout:
    header: Header
    columns: dict[str, int]  # by role; stage, event_type and subject may be absent
    duration_unit: str

    def __str__(self) -> str:
        names, sheet = self.header.names, self.header.sheet.name
        parts = [f"{role} = {names[position]!r}" for role, position in self.columns.items()]
        return ", ".join([*([f"sheet {sheet!r}"] if sheet else []), *parts, f"durations in {self.duration_unit}"])


def find_layout(path: Path, source: Source, settings: AbosaOptions, combined: bool) -> Layout | None:
    """None for a workbook with no cell at all. A `combined` table must have a subject column."""
    given, sheets = settings.columns.given(), open_sheets(path, source)
    if all(sheet.is_blank for sheet in sheets):
        return None
    header = _event_header(path, sheets, given, sheet_is_chosen=source.sheet is not None)
    columns = {role: _column(header, role, given) for role in (*_MEASURES, "stage", "event_type")}
    columns["subject"] = _subject_column(header, source.id_column if source.subject else None, combined)
    if columns["stage"] is None and not (settings.wake_excluded or settings.no_stages):
        raise InputError(
            f"{_complaint(header, 'no sleep stage column', 'stage')}\nor, if the events during wake were already "
            f"left out when ABOSA ran, set {setting('abosa.wake_excluded', True)}. If there was no hypnogram, set "
            f"{setting('abosa.no_stages', True)}."
        )
    found = {role: position for role, position in columns.items() if position is not None}
    return Layout(header, found, settings.duration_unit or duration_unit(header.names[found["duration"]]))


def _event_header(path: Path, sheets: Sequence[Sheet], given: Mapping[str, Any], sheet_is_chosen: bool) -> Header:
    found, nearest = [], []
    for sheet in sheets:
        if not sheet_is_chosen and holds_no_desaturations(sheet.name or ""):
            continue
        for row in range(len(sheet.head)):
            header = Header(sheet, row)
            present = [_is_present(header, role, given) for role in _MEASURES]
            if any(present):
                nearest.append(header)
            if all(present):
                found += [header] if sheet_is_chosen or not _titled_as_recoveries(header) else []
                break
    if len(found) > 1:
        raise InputError(
            f"{path}: the sheets {listing(header.sheet.name for header in found)} all look like events. Name the one "
            f"with desaturations in the cohort's config:\n  sheet: {_quoted(found[0].sheet.name)}"
        )
    if found:
        return found[0]
    if nearest and not all(_is_present(nearest[0], role, given) for role in _MEASURES):
        return nearest[0]  # the column that it lacks gives the clearest message
    seen = [f"\n  {h.sheet.name or path.name}: {_names(h)}" for sheet in sheets if (h := likeliest_header(sheet))]
    raise InputError(
        f"{path} has no table of desaturations with a depth and a duration. The headers found are:{''.join(seen)}\n"
        'Name the right ones in the cohort\'s config:\n  sheet: "…"\n  abosa:\n    columns: {depth: "…", duration: "…"}'
    )


def _is_present(header: Header, role: str, given: Mapping[str, Any]) -> bool:
    choice = given.get(role)
    if isinstance(choice, int):
        return choice <= len(header.names) and any(letter.isalpha() for letter in header.names[choice - 1])
    return header.has(choice) if choice else bool(candidates(role, tuple(header.names)))


def _titled_as_recoveries(header: Header) -> bool:
    titles = {event_kind(cell) for row in header.sheet.head[: header.row] for cell in row}
    return "recovery" in titles and "desaturation" not in titles


def _column(header: Header, role: str, given: Mapping[str, Any]) -> int | None:
    choice = given.get(role)
    if choice is False:
        return None
    if isinstance(choice, int):
        if choice > len(header.names):
            raise InputError(_complaint(header, f"no column number {choice}", role))
        return choice - 1
    if choice:
        return header.position(choice)
    found = set(candidates(role, tuple(header.names)))
    if role == "event_type":  # whatever its header, a column that says "Recovery" must not be overlooked
        rows = header.sheet.head[header.row + 1 :]
        labelled = {at for row in rows for at, cell in enumerate(row) if cell[:1].isalpha() and event_kind(cell)}
        found = {at for at in labelled if at < len(header.names)} or found
    if len(found) > 1:
        both = ", ".join(f"{header.names[position]!r} (number {position + 1})" for position in sorted(found))
        raise InputError(_complaint(header, f"{len(found)} candidates for {role}: {both}", role, min(found)))
    if not found and role in _MEASURES:
        raise InputError(_complaint(header, f"no column for the desaturation's {role}", role))
    return found.pop() if found else None


def _subject_column(header: Header, given: str | None, combined: bool) -> int | None:
    if given and (combined or header.has(given)):
        return header.position(given)
    found = candidates("subject", tuple(header.names))
    if combined and not found:
        found = tuple(position for position, name in enumerate(header.names) if compact(name) == "id")
    if len(found) > 1 or (combined and not found):
        raise InputError(
            f"{header.place} has {len(found) or 'no'} candidates for the subject column. Its headers are "
            f"{_names(header)}. Set path to a folder with one file per subject, or name the column in the cohort's "
            f"config:\n  subject: {_quoted(header.names[found[0]] if found else '…')}"
        )
    return found[0] if found else None


def _complaint(header: Header, problem: str, role: str, example: int | None = None) -> str:
    choice = "…" if example is None else header.names[example]
    shown = str(example + 1) if example is not None and header.names.count(choice) > 1 else _quoted(choice)
    return (
        f"{header.place} has {problem}. Its headers are {_names(header)}. Give the right one's name or number in the "
        f"cohort's config:\n  abosa:\n    columns: {{{role}: {shown}}}"
    )


def _names(header: Header) -> str:
    return listing(filter(None, header.names), 80)


def _quoted(text: str | None) -> str:
    return json.dumps(text, ensure_ascii=False)
