"""Sleep stages as files state them: NSRR XML, Profusion XML, EDF+ annotations, or a table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow.compute as pc

from nptcore.core.options import CellRules
from nptcore.core.sleep_options import OximetryOptions
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.table import Table
from nptcore.formats.column import typed
from nptcore.formats.guards import readable
from nptcore.formats.registry import open_sheets
from nptcore.formats.sheet import Sheet
from nptcore.sleep.edf import annotations_of, is_edf, open_edf, start_of
from nptcore.sleep.stages import label_key, stage_meanings
from nptcore.sleep.timed_rows import Start, bare_table, first_bare_row, seconds_of_rows, time_candidates
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError, add_counted_note, listing

MOST_BYTES = 2 * 10**7  # of XML or text
_SAYS_STAGE = re.compile(r"(?i)\s*(S[RD]O:)?(sleep.?)?stage(?![ds]\b)")
_STAGE_COLUMN = re.compile(r"stag(e|ing)|hypnogram|stadium")
_ONLY_NOTES = {"movement", "artefact", "artifact"}
_EVENT_COLUMN = re.compile(r"(event|annotation)s?(.?(name|type|text))?|description|label|type|name")


class Stretch(NamedTuple):
    start: float  # seconds
    length: float
    label: str
    place: str  # in the file


@dataclass(frozen=True)
class Scoring:
    stretches: list[Stretch]
    start: Start = field(default_factory=Start)
    times_mark: Literal["starts", "ends", "either"] = "starts"  # of bouts that state no length


def read_scoring(file: Path, settings: OximetryOptions, rules: CellRules) -> Scoring:
    if is_edf(file):
        edf = open_edf(file)
        return Scoring(list(_from_annotations(annotations_of(edf, file), settings)), Start(start_of(edf)))
    with readable(file, Exception):
        if file.stat().st_size > MOST_BYTES:
            raise InputError(
                f"{file} is over the limit of {MOST_BYTES:,} bytes for a hypnogram. Export only the stages."
            )
        content = file.read_bytes()
        if content[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            return Scoring(list(_from_xml(file, content, settings)))
    shared = CellRules(encoding=rules.encoding, date_order=rules.date_order, timezone=rules.timezone)
    return _from_table(open_sheets(file, shared)[0], settings, shared)


def _names_a_stage(text: str, meanings: dict[str, bool]) -> bool:
    """Stages stand among a technician's notes, such as "Movement" or "Arousal?"."""
    if _SAYS_STAGE.match(text):
        return True
    key = label_key(text)
    is_a_question = key == "?" and text.strip() != "?"
    return key in meanings and key not in _ONLY_NOTES and not is_a_question and not text.strip().isdigit()


def _from_annotations(annotations: Sequence[Any], settings: OximetryOptions) -> Iterator[Stretch]:
    """A stage with no duration lasts until the next. A brief word within a stage, such as "Awake", is a note."""
    meanings = stage_meanings(settings)
    stages = []
    scored_until = -np.inf
    for note in annotations:
        is_brief = (note.duration or 0) < settings.epoch_seconds
        is_within = note.onset < scored_until - 1
        if _names_a_stage(note.text, meanings) and (_SAYS_STAGE.match(note.text) or not (is_brief and is_within)):
            stages.append(note)
            scored_until = max(scored_until, note.onset + (note.duration or 0))
    for note, following in zip(stages, [*stages[1:], None], strict=False):
        length = note.duration or (following.onset - note.onset if following else settings.epoch_seconds)
        yield Stretch(note.onset, length, note.text, f"second {note.onset:g}")


def _from_xml(file: Path, content: bytes, settings: OximetryOptions) -> Iterator[Stretch]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(content)
    except DefusedXmlException:
        raise InputError(f"{file} declares XML entities, which are not read. Export it without them.") from None
    epoch = float(root.findtext(".//{*}EpochLength") or 30)
    for index, stage in enumerate(root.iterfind(".//{*}SleepStage")):
        yield Stretch(index * epoch, epoch, stage.text or "", f"epoch {index + 1}")
    meanings = stage_meanings(settings)
    for event in root.iterfind(".//{*}ScoredEvent"):
        kind = (event.findtext("{*}EventType") or "").strip().lower()
        concept = event.findtext("{*}EventConcept") or ""
        if kind.startswith("stages") or (not kind and _names_a_stage(concept, meanings)):
            start = float(event.findtext("{*}Start"))
            yield Stretch(start, float(event.findtext("{*}Duration")), concept, f"second {start:g}")


def _from_table(sheet: Sheet, settings: OximetryOptions, rules: CellRules) -> Scoring:
    if (first_row := first_bare_row(sheet)) is not None:
        return _timed(bare_table(sheet, first_row, {"time": 0, "stage": 1}, rules), settings)
    first_of_its_kind: dict[tuple[str, ...], int] = {}  # most lines repeat a few stages
    for row, cells in enumerate(sheet.head):
        first_of_its_kind.setdefault(tuple(cells), row)
    headers = [Header(sheet, row) for row in first_of_its_kind.values()]
    headers = [header for header in headers if _stage_columns(header, settings)]
    if not headers and (events := _event_column(sheet, settings)):
        return _from_columns(*events, settings, rules, has_other_events=True)
    if not headers:
        return _one_an_epoch(_without_header(sheet, rules), settings)
    header = max(headers, key=lambda header: len(header.names))
    stage, *others = _stage_columns(header, settings)
    if others:
        raise InputError(f"{sheet.place} has several columns of stages, {listing([stage, *others])}. Keep one.")
    return _from_columns(header, stage, settings, rules)


def _event_column(sheet: Sheet, settings: OximetryOptions) -> tuple[Header, str] | None:
    """That of a list of events, with stages among them."""
    for row, cells in enumerate(sheet.head[:30]):
        for position, name in enumerate(cells if len(cells) > 1 else ()):
            below = (own[position] for own in sheet.head[row + 1 :] if len(own) > position)
            if _EVENT_COLUMN.fullmatch(header_key(name)) and any(
                _names_a_stage(own, stage_meanings(settings)) for own in below
            ):
                return Header(sheet, row), Header(sheet, row).names[position]
    return None


def _from_columns(
    header: Header, stage: str, settings: OximetryOptions, rules: CellRules, has_other_events: bool = False
) -> Scoring:
    keys = {header_key(name): name for name in header.names}
    ends = [name for key, name in keys.items() if re.match(r"(end|stop)(?![a-z])|endtime|stoptime", key)]
    lengths = [name for key, name in keys.items() if re.match("duration|length", key)]
    times = [own[-1] for own in time_candidates(header, [stage]) if not re.match("end|stop|dur", header_key(own[-1]))]
    named = {
        "stage": [stage],
        "time": times or ends,
        "length": lengths,
        "epoch": [keys["epoch"]] if "epoch" in keys else [],
    }
    named["end"] = ends if times and not lengths else []
    table = header.read_at({own: header.position(names[0]) for own, names in named.items() if names}, rules)
    if has_other_events:
        is_a_stage = np.array([_names_a_stage(label, stage_meanings(settings)) for label in _labels(table)])
        add_counted_note(
            "In the hypnograms, {} of other events than stages were passed over.", int((~is_a_stage).sum()), "row"
        )
        table = table.select(np.flatnonzero(is_a_stage))
    if not (len(table) and (times or (ends and not lengths))):
        return _one_after_another(table) if lengths and "epoch" not in table.columns else _one_an_epoch(table, settings)
    scoring = _timed(table, settings)
    is_an_epoch_a_row = all(abs(own.length - settings.epoch_seconds) < 1 for own in scoring.stretches)
    if not times:
        return replace(scoring, times_mark="ends")
    if lengths or ends or is_an_epoch_a_row or re.search("start|onset|begin|from", header_key(times[0])):
        return scoring
    return replace(scoring, times_mark="either")


def _one_after_another(table: Table) -> Scoring:
    """A row for each bout, with its length alone."""
    lengths = table.times("length").clock
    return Scoring(_stretches(table, np.cumsum(lengths) - lengths, lengths))


def _stage_columns(header: Header, settings: OximetryOptions) -> list[str]:
    """A row of data may say "stage" too, as in "Sleep stage W"."""
    if header.row or header.sheet.delimiter == " ":
        meanings = stage_meanings(settings)
        if any(label_key(name) in meanings for name in [*header.names[-1:], " ".join(header.names)]):
            return []
    names = [name for name in header.names if _STAGE_COLUMN.search(header_key(name)) and not re.search(r"[\d:?]", name)]
    return [name for name in names if label_key(name) not in stage_meanings(settings)]


def _without_header(sheet: Sheet, rules: CellRules) -> Table:
    """A stage on each line. One such as "Sleep stage W" is split at its spaces, and one such as "Wake|0" at its bar."""
    width = len(sheet.head[0]) if sheet.head else 0
    if not width or (width > 1 and sheet.delimiter not in (" ", "|")):
        raise InputError(f"{sheet.place} has no column of sleep stages. Give it a header, such as start,stage.")
    pieces = bare_table(sheet, 0, {str(at): at for at in range(width)}, rules)
    whole = pc.binary_join_element_wise(*(column.text() for column in pieces.columns.values()), sheet.delimiter or "")
    return replace(pieces, columns={"stage": typed(whole)}, headers={"stage": "stage"})


def _labels(table: Table) -> list[str]:
    codes, labels = table.labels("stage")
    return [labels[code] for code in codes]


def _one_an_epoch(table: Table, settings: OximetryOptions) -> Scoring:
    rows = np.asarray(table.row_numbers())
    if "epoch" in table.columns:
        (numbers,) = table.numbers(["epoch"])
        places = numbers - (0 if 0 in numbers else 1)
    elif (is_after_gap := np.diff(rows) > 1).any():
        place = f"{table.sheet.place}, line {rows[is_after_gap.argmax()] + 1}"
        raise InputError(f"{place} is empty, so the later epochs cannot be placed. Write ? for an unscored epoch.")
    else:
        places = np.arange(len(rows), dtype=np.float64)
    epoch = settings.epoch_seconds
    return Scoring(_stretches(table, epoch * places, np.full(len(rows), epoch)))


def _timed(table: Table, settings: OximetryOptions) -> Scoring:
    """Without lengths, a stage lasts until the next row, and the last for one epoch."""
    seconds, start = seconds_of_rows(table, ["time"])
    order = np.argsort(seconds, kind="stable")
    lengths = np.empty(len(seconds))
    lengths[order] = np.append(np.diff(seconds[order]), settings.epoch_seconds)
    if "length" in table.columns:
        stated = table.times("length").clock
        lengths = np.where(np.isnan(stated), lengths, stated)
    elif "end" in table.columns:
        began, ended = (table.times(name, needs_dates=False).clock for name in ("time", "end"))
        lengths = np.where(np.isnan(ended), lengths, (ended - began) % DAY)
    return Scoring(_stretches(table, seconds, lengths), start)


def _stretches(table: Table, starts: Floats, lengths: Floats) -> list[Stretch]:
    places = (f"line {row}" for row in table.row_numbers())
    return list(map(Stretch, starts.tolist(), lengths.tolist(), _labels(table), places))
