"""One row of covariates per subject, indexed by id: from a file of their own, or from the long table."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.covariates import UNKNOWN, is_factor, is_mostly_numbers, warn_of_na_as_a_group
from nptcore.core.options import Source, SubjectTable
from nptcore.formats.cells.header import ROW_NAMES, Header, find_header
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import Table
from nptcore.reading.file_rows import file_rows
from nptcore.reading.layouts import layout_for
from nptcore.reading.subjects import final_ids, joined_ids
from nptcore.reading.tables import first_header, with_cell_conditions_only
from nptcore.reading.where import first_failures, where_columns
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Integers
from nptcore.support.errors import Concern, InputError, listing
from nptcore.support.headers import header_key
from nptcore.support.ids import as_id
from nptcore.support.messages import add_counted_note, add_warning, collect_messages, mark_used, note

_MOST_OPTIONAL = 50  # a study's full data set has a thousand columns that nobody asked about

log = logging.getLogger(__name__)


def covariates_header(
    source: SubjectTable, names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Header, list[str]]:
    """The header, and the columns of ids. R's row names stand in for an id column that nobody named."""
    subject = source.key_columns or source.usual_subject
    header = find_header(Path(source.path).expanduser(), names, source, optional=[*subject, *optional])
    if source.subject is None and not any(map(header.has, subject)):
        subject = list(filter(header.has, source.named_groups)) or subject
    if source.subject is None:  # of several columns that name a recording, it may have only the person's
        subject = list(filter(header.has, subject)) or ([ROW_NAMES] if header.has(ROW_NAMES) else subject)
    if lacking := [name for name in subject if not header.has(name)]:
        raise InputError(
            f"{header.place} has no column {lacking[0]!r}. Set {option('covariates.subject')} to one of "
            f"{listing(header.names)}."
        )
    return header, subject


def read_covariates(
    source: SubjectTable, required: Sequence[str], numeric: Sequence[str] = (), others: Sequence[str] | None = None
) -> pd.DataFrame:
    """Numbers as floats, and the rest as text. With `others`, those come if present, as does a narrow file's rest.

    The frame's attribute "keys" names the columns that its ids came from.
    """
    named = [*source.categorical, *(source.columns or ()), *numeric, *required]
    if_present = others or ()
    header, subject = covariates_header(source, [name for name in named if name not in if_present], if_present)
    asked = {header_key(name): name for name in [*named, *if_present] if header.has(name) and name not in subject}
    keys = list(map(header_key, header.names))
    taken = {"", ROW_NAMES, *map(header_key, subject), *asked}
    optional = [name for name, key in zip(header.names, keys, strict=True) if keys.count(key) == 1 and key not in taken]
    if others is None or len(optional) > _MOST_OPTIONAL or source.columns is not None:
        log.debug("%s: %d other columns were not read; covariates.columns adds them.", header.place, len(optional))
        optional = []
    if subject == [ROW_NAMES] and source.subject is None:
        message = (
            f"{header.sheet.path.name} has no column {listing(source.usual_subject)}, so its row names serve as ids."
        )
        advice = f"If they are the ids, and not just row numbers, set {setting('covariates.subject', ROW_NAMES)}."
        add_warning(Concern(f"{message} {advice}", "row names as ids"))
    id_column = "_".join(subject)
    columns = {header_key(name): name for name in [*where_columns(source, id_column), *optional, *asked.values()]}
    columns |= {header_key(name): name for name in subject}
    table = header.read(list(columns.values()), source)
    table = table.also_as(
        {name: columns[header_key(name)] for name in [*columns.values(), *where_columns(source, id_column)]}
    )
    codes, ids = table.labels(subject[0]) if len(subject) == 1 else joined_ids(table, subject)[:2]
    ids = final_ids(ids, source, id_column)
    failures = first_failures(table, codes, ids, id_column)
    if failures is not None:
        add_counted_note("covariates.where left out {}.", int(np.count_nonzero(failures)), "row")
        table = table.select(np.flatnonzero(failures == 0))
        codes = codes[failures == 0]
    if "" in ids:
        add_counted_note("In the covariates, {} had no id.", int(np.sum(codes == ids.index(""))), "row")
    frame = _per_subject(table, codes, ids, list(asked.values()), optional, numeric, source.categorical)
    frame.attrs["keys"] = source.subject or subject
    return frame


def covariates_in_table(source: Source, names: Sequence[str], categorical: Sequence[str]) -> pd.DataFrame:
    """Columns of the observations' own files that are constant within each subject."""
    with collect_messages(quietly=True) as messages:  # what there is to say of the files has been said
        first = first_header(source)
        files = list(
            file_rows(
                with_cell_conditions_only(source, first),
                layout_for(source, first).required,
                lambda header: names,
                first,
            )
        )
    add_warning(*(concern for concern in messages.concerns.values() if concern.kind == "code for missing"))
    frames = []
    for rows in files:
        table = rows.table.only(names)
        codes = rows.codes
        if rows.passing is not None:
            table = table.select(rows.passing)
            codes = codes[rows.passing]
        changes = _rows_with_changes(table, codes)
        frames.append(_per_subject(table.select(changes), codes[changes], rows.ids, names, [], [], categorical))
    frame = pd.concat(frames)
    for name in names:
        if all(is_factor(own[name]) for own in frames):
            levels = dict.fromkeys(level for own in frames for level in own[name].cat.categories)
            frame[name] = pd.Categorical(frame[name], list(levels), ordered=True)
    if frame.index.has_duplicates:
        differs = frame.groupby(level=0).nunique() > 1
        if differs.any(axis=None):
            subject, name = differs.stack().idxmax()
            raise InputError(f"{name!r} differs between the files of subject {subject!r}. A covariate has one value.")
        frame = frame.groupby(level=0, sort=False).first()
    return frame


def _rows_with_changes(table: Table, codes: Integers) -> Integers:
    """A row that repeats the one above adds nothing."""
    differs = np.ones(len(codes), dtype=bool)
    differs[1:] = codes[1:] != codes[:-1]
    for name in table.columns:
        own = table.labels(name)[0]
        differs[1:] |= own[1:] != own[:-1]
    return np.flatnonzero(differs)


def _per_subject(
    table: Table,
    codes: Integers,
    ids: list[str],
    wanted: Sequence[str],
    optional: Sequence[str],
    numeric: Sequence[str],
    categorical: Sequence[str],
) -> pd.DataFrame:
    coded = set(map(header_key, categorical))
    columns: dict[str, Any] = {}
    numbers = []
    for name in [*wanted, *optional]:
        kind = table.columns[name].kind
        is_stated = kind in ("number", "duration") and header_key(name) not in coded
        columns[name] = None if is_stated else _groups(table, name)
        is_guessed = kind == "text" and header_key(name) not in coded and is_mostly_numbers(columns[name])
        if is_stated or is_guessed or name in numeric:
            numbers.append(name)
    asked = [name for name in numbers if name in wanted]
    try:
        columns |= zip(asked, table.numbers(asked, unknown=UNKNOWN), strict=True)
    except InputError as error:
        hint = "" if numeric else f" If the column holds groups, list it under {option('covariates.categorical')}."
        raise InputError(f"{error}{hint}") from None
    for name in [name for name in numbers if name not in wanted]:
        try:
            columns[name] = table.numbers([name, *asked], unknown=UNKNOWN, counted=1)[0]
        except InputError as error:
            log.info("%s The column is kept as text.", error)
            columns[name] = _groups(table, name)
    frame = pd.DataFrame(columns, index=pd.Index(ids, name="id", dtype=object)[codes])
    if frame.index.has_duplicates:
        frame = _collapsed(frame, table, optional)
    return frame[frame.index != ""]


def _collapsed(frame: pd.DataFrame, table: Table, optional: Sequence[str]) -> pd.DataFrame:
    """Rows of one subject that agree are one row. An empty cell agrees with anything."""
    groups = frame.groupby(level=0, sort=False)
    differs = (frame != groups.transform("first")) & frame.notna()
    differs = differs & (frame.index != "")[:, None]
    varying = list(frame.columns[differs.any()])
    refused = varying if len(varying) == frame.shape[1] else []  # then the ids themselves are in doubt
    for name in [name for name in varying if name not in optional] or refused:
        row = int(differs[name].argmax())
        first = int(((frame.index == frame.index[row]) & frame[name].notna()).argmax())
        raise InputError(
            f"{table.where(row, name)}: the id {frame.index[row]!r} is a duplicate of row "
            f"{table.row_numbers()[first]}, with another value. A covariate has one value for each subject. "
            f"{_one_row_advice(frame, table, first, varying)}"
        )
    if varying:
        note(f"Not used as covariates, as they vary within subjects: {listing(varying, 5)}.")
    return groups.first().drop(columns=varying)


def _one_row_advice(frame: pd.DataFrame, table: Table, row: int, varying: Sequence[str]) -> str:
    """By the column that tells a subject's rows apart, such as the visit."""
    key = table.rules.prefix + "where"
    visits = [name for name in varying if not pd.MultiIndex.from_arrays([frame.index, frame[name]]).has_duplicates]
    visits = sorted(visits, key=lambda name: frame[name].nunique())
    if not (table.rules.prefix and visits and frame[visits[0]].nunique() <= len(frame) / 2):
        return f"Keep one row of each with {option(key)}."
    return f"To keep one row of each, set {setting(key, {visits[0]: as_id(frame[visits[0]].iloc[row])})}."


def _groups(table: Table, name: str) -> Any:
    """None where missing. What `replace` gives is taken as it is, so it can keep a group called NA."""
    column = table.columns[name]
    changes = substitutes(table.rules, name)
    codes, labels = column.labels()
    if column.kind == "groups":
        if column.stored_numbers is not None:  # a rule may name a labelled group by its code
            coded = dict(zip(map(as_id, column.stored_numbers.tolist()), np.array(labels)[codes].tolist(), strict=True))
            for code in coded.keys() & changes.keys() - set(labels):
                mark_used(code)
                changes[coded[code]] = changes[code]
        levels = list(filter(None, dict.fromkeys(substituted(column.levels, changes))))
        texts = [text or None for text in substituted(labels, changes)]
        return pd.Categorical(np.array(texts, dtype=object)[codes], levels, ordered=True)
    texts = [
        (new or None) if old in changes or old.casefold() not in UNKNOWN else None
        for old, new in zip(labels, substituted(labels, changes), strict=True)
    ]
    if "NA" not in changes:
        warn_of_na_as_a_group(name, labels, f"set {setting('replace', {name: {'NA': 'NA'}})}")
    return np.array(texts, dtype=object)[codes]
