"""The files of a cohort, one at a time: their columns, whose each row is, and which rows `where` keeps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.errors import InputError, listing
from nptcore.formats.cells.header import Header, NoColumnError, find_header
from nptcore.formats.cells.table import Table
from nptcore.intake.doubts import doubt_file_names
from nptcore.intake.hints import layout_hint
from nptcore.intake.subjects import (
    file_label,
    final_ids,
    fits_pattern,
    is_one_table,
    joined_ids,
    matched_ids,
    subject_files,
)
from nptcore.intake.where import first_failures, where_columns
from nptcore.spec import Source
from nptcore.support.arrays import Integers
from nptcore.support.progress import progress_bar
from nptcore.support.remarks import note, tally


@dataclass(frozen=True)
class Rows:
    """One file's rows: whose they are, and the first condition of `where` that each fails, counted from 1."""

    header: Header
    table: Table
    codes: Integers
    ids: list[str]
    failures: Integers | None
    id_parts: pd.DataFrame | None  # if several columns name a recording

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
    source: Source, required: Sequence[str], columns: Callable[[Header], Sequence[str]], first: Header | None = None
) -> Iterator[Rows]:
    """The `columns` of each file that has the `required` ones. Without the subject column, its name is the id."""
    files, left_out, by_name = subject_files(source), [], False
    is_single = is_one_table(source, files)
    with progress_bar("reading", len(files), "files") as advance:
        for index, file in enumerate(files):
            advance(1)
            try:
                header = first if first and not index else header_of(file, source, required, is_single)
            except InputError as error:
                if len(files) == 1:
                    raise
                if by_name and not fits_pattern(file, source):
                    left_out.append(file.name)
                    continue
                raise InputError(f"{error} To leave files out, make path a glob, such as folder/case*.csv.") from None
            by_name = not any(map(header.has, source.subject or ()))
            yield _rows(header, file, source, columns(header), by_name, is_single)
    if left_out:
        note(f"Left out, as they fit neither subject_pattern nor the columns: {listing(left_out, 5)}.")


def _rows(header: Header, file: Path, source: Source, names: Sequence[str], by_name: bool, is_single: bool) -> Rows:
    subject = [] if by_name else source.subject or []
    wanted = [*subject, *names, *where_columns(source, source.id_column)]
    spelling = {header.position(name): name for name in reversed(wanted)}  # a column may be named in two letter cases
    table = header.read(list(spelling.values()), source).also_as(
        {name: spelling[header.position(name)] for name in wanted}
    )
    codes: Integers = np.zeros(len(table), np.int64)
    labels, parts = list[str](), None
    if len(subject) > 1:
        codes, labels, parts = joined_ids(table, subject)
    elif subject:
        codes, labels = table.labels(subject[0])
    if is_single and by_name:  # each column is a subject
        return Rows(header, table, codes, ["*"], first_failures(table, codes, ["*"], source.id_column), None)
    if not is_single and not labels:
        labels = [file_label(file, source)]
        tally("Ids come from the names of {}.", 1, "file")
        doubt_file_names(header, labels[0])
    ids = final_ids(labels if parts is not None else matched_ids(labels, source, file), source, source.id_column)
    return Rows(header, table, codes, ids, first_failures(table, codes, ids, source.id_column), parts)
