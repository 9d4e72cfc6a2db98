"""The files of a cohort, one at a time: their columns, whose each row is, and which rows `where` keeps."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.formats.cells.header import Header, NoColumnError, find_header
from nptcore.formats.cells.table import Table
from nptcore.formats.guards import readable
from nptcore.formats.text_blocks import TextBlocks
from nptcore.reading.layout_advice import layout_hint
from nptcore.reading.layout_checks import warn_of_ids_in_a_column
from nptcore.reading.subjects import (
    file_label,
    final_ids,
    fits_pattern,
    is_one_table,
    joined_ids,
    matched_ids,
    subject_files,
)
from nptcore.reading.where import first_failures, where_columns
from nptcore.support.arrays import Flags, Integers
from nptcore.support.headers import matches
from nptcore.support.messages import InputError, add_counted_note

_TEXT_NAME = re.compile(r"(?i)\.(csv|tsv|txt|tab)(\.(gz|bz2|xz))?$")
_LIKE_A_DATE = re.compile(r"\d[-/.:]\d|\d{8}")


@dataclass(frozen=True)
class Batch:
    """Whole subjects that are read together."""

    files: Sequence[Path]
    subjects: frozenset[str] | None = None  # only their rows are taken; None for all
    is_joined: bool = False  # the files are read as one block of text
    stretch: tuple[int, int] | None = None  # the bytes to read, of one such file


@dataclass(frozen=True)
class FileRows:
    """One file's rows: whose they are, and the first condition of `where` that each fails, counted from 1."""

    header: Header
    table: Table
    codes: Integers
    ids: list[str]
    failures: Integers | None
    id_parts: pd.DataFrame | None  # if several columns name a recording

    def counting(self) -> Flags:
        """The rows that would go into the cohort. The others are dropped and counted."""
        has_id = np.array([bool(name) for name in self.ids], dtype=bool)[self.codes]
        return np.asarray(has_id if self.failures is None else has_id & (self.failures == 0))

    @property
    def passing(self) -> Integers | None:
        return None if self.failures is None else np.flatnonzero(self.failures == 0)


def header_of(
    file: Path, source: Source, names: Sequence[str], is_single: bool, optional: Sequence[str] = ()
) -> Header:
    """If a column is lacking, the error shows any layout that would explain that."""
    subject = source.subject or []
    try:
        return find_header(file, [*subject, *names] if is_single else names, source, optional=[*subject, *optional])
    except NoColumnError as error:
        raise InputError(f"{error} {layout_hint(file, source)}".strip()) from None


class FileReader:
    """Reads the `columns` of each file that has the `required` ones. Without the subject column, its name is the id."""

    def __init__(
        self,
        source: Source,
        first: Header,
        required: Sequence[str],
        columns: Callable[[Header], Sequence[str]],
        optional: Sequence[str] = (),
    ) -> None:
        self.source, self.first, self.required, self.columns = source, first, required, columns
        self.optional = set(optional) - {*required, *(source.subject or ()), *source.where}
        self.files = subject_files(source)
        self.is_single = is_one_table(source, self.files)
        self.is_by_name = not any(map(first.has, source.subject or ()))
        self.left_out: list[str] = []

    def check_for_stray_files(self) -> None:
        """So that one stops the run before the long read."""
        for file in _unlike_text_files(self.files):
            self._header(file)

    def rows(self, batch: Batch, ledger: Ledger) -> Iterator[FileRows]:
        if batch.is_joined:
            yield self._rows(
                Header(TextBlocks(self.first.sheet, batch.files, batch.stretch), 0), batch.files, batch, ledger
            )
            return
        for file in batch.files:
            if header := self.first if file == self.files[0] else self._header(file):
                yield self._rows(header, [file], batch, ledger)

    def _header(self, file: Path) -> Header | None:
        try:
            return header_of(file, self.source, self.required, self.is_single)
        except InputError as error:
            if not self.is_by_name or fits_pattern(file, self.source):
                raise InputError(f"{error} To leave files out, make path a glob, such as folder/case*.csv.") from None
        self.left_out.append(file.name)
        return None

    @cached_property
    def _are_columns_subjects(self) -> bool:
        """Files that stack the same columns, or dates, are each a subject. Where the names differ, those are the
        ids.
        """
        source = self.source
        if self.is_single or not self.is_by_name:
            return self.is_by_name
        second = self._header(self.files[1]) if source.stack and len(self.files) > 1 else None
        if second is None:
            return False
        patterns = [pattern for own in source.stack.values() for pattern in own]
        names = [set(self.columns(header)) - {*(source.variables or ())} for header in (self.first, second)]
        names = [{name for name in own if any(matches(pattern, name) for pattern in patterns)} for own in names]
        return names[0].isdisjoint(names[1]) and not any(map(_LIKE_A_DATE.search, names[0]))

    def _rows(self, header: Header, files: Sequence[Path], batch: Batch, ledger: Ledger) -> FileRows:
        source = self.source
        subject = source.subject if source.subject and any(map(header.has, source.subject)) else []
        wanted = [*subject, *self.columns(header), *where_columns(source, source.id_column)]
        spelling = {
            header.position(name): name for name in reversed(wanted)
        }  # a column may be named in two letter cases
        table = header.read(list(spelling.values()), source, ledger, self.optional)
        table = table.also_as({name: spelling[header.position(name)] for name in wanted})
        if batch.subjects is not None:
            codes, ids, _ = subjects_of(table.off_the_record(), subject, source, files[0])
            is_own = np.array([name in batch.subjects for name in ids], dtype=bool)
            table = table if is_own.all() else table.select(np.flatnonzero(is_own[codes]))
        codes, ids, parts = np.zeros(len(table), np.int32), ["*"], None
        if subject:
            codes, ids, parts = subjects_of(table, subject, source, files[0])
        if not ((subject and (ids or self.is_single)) or self._are_columns_subjects):
            labels = [file_label(file, source) for file in files]
            add_counted_note("Ids come from the names of {}.", len(files), "file")
            warn_of_ids_in_a_column(header, labels[0])
            labels = [matched_ids([label], source, file, ledger)[0] for label, file in zip(labels, files, strict=True)]
            ids = final_ids(labels, source, source.id_column, ledger)
            if isinstance(header.sheet, TextBlocks):
                codes = np.repeat(np.arange(len(files), dtype=np.int32), header.sheet.rows_in_each)
        return FileRows(header, table, codes, ids, first_failures(table, codes, ids, source.id_column), parts)


def subjects_of(
    table: Table, columns: Sequence[str], source: Source, file: Path
) -> tuple[Integers, list[str], pd.DataFrame | None]:
    """Each row's index into the ids; the ids; and their parts, if several columns name a recording."""
    parts = None
    if len(columns) > 1:
        codes, labels, parts = joined_ids(table, columns)
    else:
        codes, labels = table.counted_labels(columns[0])
        labels = matched_ids(labels, source, file, table.ledger)
    return codes, final_ids(labels, source, source.id_column, table.ledger), parts


def _unlike_text_files(files: Sequence[Path]) -> list[Path]:
    """Those whose first line is not the first file's. Other formats take as long to open as to read."""

    def first_line(file: Path) -> bytes:
        with readable(file), file.open("rb") as content:
            return content.readline(1 << 16)

    texts = [file for file in files[1:] if _TEXT_NAME.search(file.name)]
    usual = first_line(files[0]) if texts else b""
    return [file for file in texts if first_line(file) != usual]
