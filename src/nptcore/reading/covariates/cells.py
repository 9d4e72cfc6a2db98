"""From a table's cells to a typed row for each subject, be it the covariates' own table or the observations'."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.covariates import UNKNOWN, is_factor, is_mostly_numbers, warn_of_na_as_a_group
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import Table
from nptcore.reading.file_rows import FileRows
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Integers
from nptcore.support.headers import header_key
from nptcore.support.ids import as_id
from nptcore.support.messages import InputError, add_warning, collect_messages, listing, note

log = logging.getLogger(__name__)


class RowCovariates:
    """Collects columns of the observations' files that are constant within each subject."""

    def __init__(self, names: Sequence[str], categorical: Sequence[str], frames: Sequence[pd.DataFrame] = ()) -> None:
        self.names = names
        self.categorical = categorical
        self.frames = list(frames)

    def add(self, rows: FileRows) -> None:
        if not self.names:
            return
        table, codes = rows.table.off_the_record().only(self.names), rows.codes
        if rows.passing is not None:
            table, codes = table.select(rows.passing), codes[rows.passing]
        changes = _rows_with_changes(table, codes)
        with collect_messages(quietly=True) as messages:  # a note would count only the rows with changes
            frame = per_subject(table.select(changes), codes[changes], rows.ids, self.names, self.categorical)
        add_warning(*messages.concerns.values())
        self.frames.append(frame)

    def frame(self) -> pd.DataFrame:
        if not self.frames:
            return pd.DataFrame()
        frame = pd.concat(self.frames)
        for name in self.names:
            if all(is_factor(own[name]) for own in self.frames):
                levels = dict.fromkeys(level for own in self.frames for level in own[name].cat.categories)
                frame[name] = pd.Categorical(frame[name], list(levels), ordered=True)
        if not frame.index.has_duplicates:
            return frame
        differs = frame.groupby(level=0).nunique() > 1
        if differs.any(axis=None):
            subject, name = differs.stack().idxmax()
            raise InputError(f"{name!r} differs between the files of subject {subject!r}. A covariate has one value.")
        return frame.groupby(level=0, sort=False).first()


def _rows_with_changes(table: Table, codes: Integers) -> Integers:
    """A row that repeats the one above adds nothing."""
    differs = np.ones(len(codes), dtype=bool)
    differs[1:] = codes[1:] != codes[:-1]
    for name in table.columns:
        own = table.labels(name)[0]
        differs[1:] |= own[1:] != own[:-1]
    return np.flatnonzero(differs)


def per_subject(
    table: Table,
    codes: Integers,
    ids: list[str],
    wanted: Sequence[str],
    categorical: Sequence[str],
    optional: Sequence[str] = (),
    numeric: Sequence[str] = (),
) -> pd.DataFrame:
    """A fault in an `optional` column stops the run only once that column is asked about."""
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
    hint = "" if numeric else f" If the column holds groups, list it under {option('covariates.categorical')}."
    try:
        columns |= zip(asked, table.numbers(asked, unknown=UNKNOWN), strict=True)
    except InputError as error:
        raise InputError(f"{error}{hint}") from None
    for name in [name for name in numbers if name not in wanted]:
        try:
            columns[name] = table.numbers([name, *asked], unknown=UNKNOWN, counted=1)[0]
        except InputError as error:
            log.info("%s The column is kept as text.", error)
            table.ledger.covariate_faults[header_key(name)] = f"{error}{hint}"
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
                table.ledger.used_values.add(code)
                changes[coded[code]] = changes[code]
        levels = list(filter(None, dict.fromkeys(substituted(column.levels, changes, table.ledger))))
        texts = [text or None for text in substituted(labels, changes, table.ledger)]
        return pd.Categorical(np.array(texts, dtype=object)[codes], levels, ordered=True)
    texts = [
        (new or None) if old in changes or old.casefold() not in UNKNOWN else None
        for old, new in zip(labels, substituted(labels, changes, table.ledger), strict=True)
    ]
    if "NA" not in changes:
        warn_of_na_as_a_group(name, labels, f"set {setting('replace', {name: {'NA': 'NA'}})}")
    return np.array(texts, dtype=object)[codes]
