"""One event table's rows: whose they are, what kind, in which stage, how deep and how long."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.core.sleep_options import AbosaOptions
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import Table
from nptcore.formats.paths import stem
from nptcore.reading.subjects import final_ids
from nptcore.reading.where import first_failures, where_columns
from nptcore.sleep.abosa.layout import Layout
from nptcore.sleep.abosa.words import SUMMARY_LABEL, event_kind, type_meaning
from nptcore.sleep.events import SHHS_NAME, subject_id
from nptcore.sleep.stages import label_key, stage_meanings
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.headers import clean
from nptcore.support.messages import InputError, listing
from nptcore.support.numerals import MISSING

# The last three are 1 or 0, and NaN where the cell is empty.
COLUMNS = ("depth", "duration", "is_event", "is_desaturation", "is_asleep")
_SECONDS = {"seconds": 1.0, "milliseconds": 1e-3, "minutes": 60.0}
_LABEL_COLUMNS = 2  # a row such as "Mean" has its label at the left


def file_subject(file: Path, pattern: str | None, ledger: Ledger) -> str:
    return subject_id(clean(stem(file)), pattern, file, ledger)


def read_events(
    layout: Layout, source: Source, settings: AbosaOptions, combined: bool, ledger: Ledger
) -> tuple[Integers, list[str], list[Floats], Integers | None]:
    """Each row's index into the ids, the ids, the COLUMNS, and each row's failure under `where`."""
    header = layout.header
    leftmost = range(min(_LABEL_COLUMNS, len(header.names)))
    labels = {f"column {at + 1}": at for at in leftmost if at not in layout.columns.values()}
    table, subject = header.read_at(layout.columns | labels, source, ledger), source.id_column

    is_event = ~_summary_rows(table)
    codes, ids = _subjects(table, is_event, settings.subject_pattern, combined)
    ids = final_ids(ids, source, subject, ledger)
    conditions = where_columns(source, subject)
    failures = first_failures(header.read(conditions, source, ledger) if conditions else table, codes, ids, subject)
    is_chosen = is_event if failures is None else is_event & (failures == 0)
    is_desaturation, is_asleep = np.ones(len(table)), np.ones(len(table))
    if "event_type" in table.columns:
        remedy = "abosa.desaturation_types or abosa.other_types"
        is_desaturation = _meanings(table, "event_type", is_chosen, lambda label: type_meaning(label, settings), remedy)
    wanted = is_chosen & (is_desaturation == 1)
    if "stage" in table.columns:
        stages, remedy = stage_meanings(settings), "abosa.sleep_stages or abosa.other_stages, with all the others"
        is_asleep = _meanings(table, "stage", wanted, lambda label: stages.get(label_key(label)), remedy)
    depth, duration = table.numbers(["depth", "duration"], np.flatnonzero(wanted))
    columns: list[Floats] = [
        depth,
        duration * _SECONDS[layout.duration_unit],
        is_event.astype(float),
        is_desaturation,
        is_asleep,
    ]
    return codes, ids, columns, failures


def _summary_rows(table: Table) -> Flags:
    summary = np.zeros(len(table), dtype=bool)
    for name in table.columns:
        if not table.has_words(name):
            continue
        codes, labels = table.labels(name)
        # An id may well start with "max" or "SD".
        whole_cell = name == "subject"
        marked = [bool(SUMMARY_LABEL.fullmatch(x)) and (not whole_cell or x.rstrip(":").isalpha()) for x in labels]
        summary |= np.array(marked, dtype=bool)[codes]
        sections = [
            code for code, label in enumerate(labels) if label[:1].isalpha() and event_kind(label) == "recovery"
        ]
        if sections and name not in ("event_type", "stage"):
            raise InputError(
                f"{table.where(int(np.argmax(codes == sections[0])), name)}: {labels[sections[0]]!r} suggests that "
                "recoveries are listed here. Move them to their own sheet, or label every row and name that column "
                "as abosa.columns.event_type."
            )
    return summary


def _meanings(table: Table, name: str, wanted: Flags, meaning: Callable[[str], bool | None], remedy: str) -> Floats:
    codes, labels = table.labels(name)
    labels = substituted(labels, substitutes(table.rules, name), table.ledger)
    values = np.array([meaning(label) for label in labels], dtype=np.float64)
    unknown = np.isnan(values) & np.array([label.casefold() not in MISSING for label in labels], dtype=bool)
    if (wrong := unknown[codes] & wanted).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.where(row, name)}: {labels[codes[row]]!r} is an unknown {name.replace('_', ' ')}. The column "
            f"holds {listing(labels, 12)}. Correct it, or list it in the cohort's config under {remedy}."
        )
    result: Floats = values[codes]
    return result


def _subjects(table: Table, is_event: Flags, pattern: str | None, combined: bool) -> tuple[Integers, list[str]]:
    file = table.sheet.path
    if "subject" in table.columns:
        codes, labels = table.labels("subject")
        used = {code: labels[code] for code in np.unique(codes[is_event]).tolist() if labels[code]}
        if combined or len(used) > 1 or (used and not re.search(pattern or SHHS_NAME, file.name)):
            owners: dict[str, str] = {}
            ids = [""] * len(labels)
            for code, label in used.items():
                ids[code] = subject_id(label, pattern, table.sheet.place, table.ledger)
                if owners.setdefault(ids[code], label) != label:
                    raise InputError(
                        f"{table.sheet.place}: {owners[ids[code]]!r} and {label!r} are both subject {ids[code]!r}. "
                        "Keep one recording per subject, or change abosa.subject_pattern."
                    )
            return codes, ids
    return np.zeros(len(table), dtype=np.int32), [file_subject(file, pattern, table.ledger)]
