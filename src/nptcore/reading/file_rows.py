"""The files of a cohort, one at a time: their columns, whose each row is, and which rows `where` keeps."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.formats.cells.header import Header, NoColumnError, find_header
from nptcore.formats.cells.table import Table
from nptcore.formats.guards import readable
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
from nptcore.support.messages import InputError, add_counted_note, listing, note
from nptcore.support.progress import progress_bar

_TEXT_NAME = re.compile(r"(?i)\.(csv|tsv|txt|tab)(\.(gz|bz2|xz))?$")
_LIKE_A_DATE = re.compile(r"\d[-/.:]\d|\d{8}")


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


def file_rows(
    source: Source,
    required: Sequence[str],
    columns: Callable[[Header], Sequence[str]],
    first: Header,
    ledger: Ledger,
    optional: Sequence[str] = (),
) -> Iterator[FileRows]:
    """The `columns` of each file that has the `required` ones. Without the subject column, its name is the id."""
    files = subject_files(source)
    is_single = is_one_table(source, files)
    by_name = not any(map(first.has, source.subject or ()))
    left_out: list[Path] = []

    def header_or_none(file: Path) -> Header | None:
        try:
            return header_of(file, source, required, is_single)
        except InputError as error:
            if not by_name or fits_pattern(file, source):
                raise InputError(f"{error} To leave files out, make path a glob, such as folder/case*.csv.") from None
        left_out.append(file)
        return None

    for file in _unlike_text_files(files):  # so that a stray file stops the run before the long read
        header_or_none(file)
    has_subject_columns = by_name and (
        is_single or _are_columns_subjects(source, files, columns, first, header_or_none)
    )
    with progress_bar("reading", len(files), "files") as advance:
        for index, file in enumerate(files):
            advance(1)
            header = first if index == 0 else header_or_none(file)
            if header:
                yield _rows(
                    header,
                    file,
                    source,
                    columns(header),
                    has_subject_columns,
                    is_single,
                    ledger,
                    set(optional) - set(required),
                )
    if left_out:
        names = [file.name for file in dict.fromkeys(left_out)]
        note(f"Left out, as they fit neither subject_pattern nor the columns: {listing(names, 5)}.")


def _unlike_text_files(files: Sequence[Path]) -> list[Path]:
    """Those whose first line is not the first file's. Other formats take as long to open as to read."""

    def first_line(file: Path) -> bytes:
        with readable(file), file.open("rb") as content:
            return content.readline(1 << 16)

    texts = [file for file in files[1:] if _TEXT_NAME.search(file.name)]
    usual = first_line(files[0]) if texts else b""
    return [file for file in texts if first_line(file) != usual]


def _are_columns_subjects(
    source: Source,
    files: Sequence[Path],
    columns: Callable[[Header], Sequence[str]],
    first: Header,
    header_or_none: Callable[[Path], Header | None],
) -> bool:
    """Files that stack the same columns, or dates, are each a subject. Where the names differ, those are the ids."""
    second = header_or_none(files[1]) if source.stack and len(files) > 1 else None
    if second is None:
        return False
    names = [set(columns(header)) - {*(source.variables or ())} for header in (first, second)]
    names = [
        {name for name in own if any(matches(x, name) for xs in source.stack.values() for x in xs)} for own in names
    ]
    return names[0].isdisjoint(names[1]) and not any(map(_LIKE_A_DATE.search, names[0]))


def _rows(
    header: Header,
    file: Path,
    source: Source,
    names: Sequence[str],
    has_subject_columns: bool,
    is_single: bool,
    ledger: Ledger,
    optional: set[str],
) -> FileRows:
    subject = source.subject if source.subject and any(map(header.has, source.subject)) else []
    wanted = [*subject, *names, *where_columns(source, source.id_column)]
    spelling = {header.position(name): name for name in reversed(wanted)}  # a column may be named in two letter cases
    table = header.read(list(spelling.values()), source, ledger, optional - {*subject, *source.where}).also_as(
        {name: spelling[header.position(name)] for name in wanted}
    )
    codes: Integers = np.zeros(len(table), np.int64)
    labels: list[str] = []
    parts = None
    if len(subject) > 1:
        codes, labels, parts = joined_ids(table, subject)
    elif subject:
        codes, labels = table.counted_labels(subject[0])
    if has_subject_columns:
        return FileRows(header, table, codes, ["*"], first_failures(table, codes, ["*"], source.id_column), None)
    if not is_single and not labels:
        labels = [file_label(file, source)]
        add_counted_note("Ids come from the names of {}.", 1, "file")
        warn_of_ids_in_a_column(header, labels[0])
    if parts is None:
        labels = matched_ids(labels, source, file, ledger)
    ids = final_ids(labels, source, source.id_column, ledger)
    return FileRows(header, table, codes, ids, first_failures(table, codes, ids, source.id_column), parts)
