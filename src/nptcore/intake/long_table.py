"""A cohort from a long table, or from many files: one for each subject, or the parts of one table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nptcore.errors import Concern, InputError, listing, yaml_text
from nptcore.formats.cells.header import Header, find_header
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import Table
from nptcore.formats.paths import is_part, is_table, stem, table_files, visible
from nptcore.intake.reader import Reader
from nptcore.intake.rows import Collector, Intake
from nptcore.intake.where import first_failures, where_columns, where_steps
from nptcore.spec import Source, Spec
from nptcore.support.arrays import Integers
from nptcore.support.headers import clean, header_key, is_pattern, matches
from nptcore.support.ids import matched_id
from nptcore.support.progress import progress_bar
from nptcore.support.remarks import doubt, note, tally

MOST_VARIABLES = 200
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
_LIKE_IDS = re.compile(r"(patient|subject|subj|participant|person|animal|user|ppt|pt|usubj)\W?_?(id|no|nr|number)?")
_LARGEST_SCANNED = 2 * 10**7  # bytes of a file in which a column that nobody named is searched for totals


@dataclass(frozen=True)
class Rows:
    """One file's rows: whose they are, and the first condition of `where` that each fails, counted from 1."""

    table: Table
    codes: Integers
    ids: list[str]
    failures: Integers | None


def read_source(source: Source) -> Intake:
    variables = named_variables(source)
    if variables != source.variables:
        note(f"The variables are {listing(variables, 40)}.")
    collector = Collector(variables)
    for rows in file_rows(source, variables, variables):
        _check_for_totals(rows, source)
        wanted = None if rows.failures is None else np.flatnonzero(rows.failures == 0)
        collector.add(rows.table.sheet.path, rows.codes, rows.ids, rows.table.numbers(variables, wanted), rows.failures)
    del rows  # its cells are as large as the cohort
    path = Path(source.paths[0]).expanduser()
    if path.is_dir() and (
        others := [entry.name for entry in visible(path) if not is_table(entry) and "=" not in entry.name]
    ):
        note(f"Left out, as they are not tables: {listing(others, 5)}.")
    intake = collector.intake(source.paths[0], where_steps(source))
    intake.keep_complete_rows(variables)
    return intake


def named_variables(source: Source) -> list[str]:
    """With patterns spelled out, by the first file's header."""
    names, subject = source.variables or [], [source.subject] if source.subject else []
    if any(map(is_pattern, names)):
        plain = [name for name in names if not is_pattern(name)]
        header = find_header(subject_files(source)[0], plain, source, optional=subject)
        taken, expanded = {"", *map(header_key, [*subject, *source.where])}, []
        for name in names:
            found = [other for other in header.names if matches(name, other) and header_key(other) not in taken]
            if not (found := [name] if header.has(name) else found):
                raise InputError(f"No column of {header.place} matches {name!r}. It has {listing(header.names)}.")
            expanded += found
        names = list({header_key(name): name for name in expanded}.values())
    if len(names) > MOST_VARIABLES:
        raise InputError(f"{len(names):,} variables are over the limit of {MOST_VARIABLES}. Name fewer.")
    return list(names)


def subject_files(source: Source) -> list[Path]:
    """Those whose names fit `subject_pattern` come first."""
    pattern = source.subject_pattern or ""
    return sorted(table_files(source.paths[0]), key=lambda file: not re.search(pattern, clean(stem(file))))


def is_one_table(source: Source) -> bool:
    return Path(source.paths[0]).expanduser().is_file()


def file_rows(source: Source, variables: Sequence[str], names: Sequence[str]) -> Iterator[Rows]:
    """The columns `names` of each file that has the `variables`. Without the subject column, its name is the id."""
    files, subject, is_single = subject_files(source), source.subject, is_one_table(source)
    ids_column, left_out, by_name = [subject] if subject else [], [], False
    conditions = where_columns(source, source.id_column)
    with progress_bar("reading", len(files), "files") as advance:
        for file in files:
            advance(1)
            try:
                header = find_header(
                    file, [*ids_column, *variables] if is_single else variables, source, optional=ids_column
                )
            except InputError as error:
                if is_single or len(files) == 1:
                    raise
                if not re.search(source.subject_pattern or "", clean(stem(file))) and by_name:
                    left_out.append(file.name)
                    continue
                raise InputError(f"{error} To leave files out, make path a glob, such as folder/case*.csv.") from None
            by_name = not (subject and header.has(subject))
            columns = {name: header.position(name) for name in [*([] if by_name else ids_column), *names, *conditions]}
            table = header.read_at(columns | _label_column(header, columns), source)
            codes, ids = table.labels(subject) if subject and not by_name else (np.zeros(len(table), np.int32), [])
            if not is_single and not ids:
                ids = [clean(stem(file))]
                tally("Ids come from the names of {}.", 1, "file")
                _doubt_file_names(header, ids[0])
            ids = substituted(
                matched_ids(ids, source.subject_pattern, file), substitutes(source, subject or "id", True)
            )
            yield Rows(table, codes, ids, first_failures(table, codes, ids, source.id_column))
    if left_out:
        note(f"Left out, as they fit neither subject_pattern nor the columns: {listing(left_out, 5)}.")


def matched_ids(labels: list[str], pattern: str | None, file: Path) -> list[str]:
    if not pattern:
        return labels
    owners: dict[str, str] = {}
    for label in labels:
        found = matched_id(label, pattern, file) if label else ""
        if owners.setdefault(found, label) != label:
            raise InputError(
                f"{file}: {owners[found]!r} and {label!r} are both subject {found!r}. Change subject_pattern."
            )
    return list(owners)


def _label_column(header: Header, columns: Mapping[str, int]) -> dict[str, int]:
    """The leftmost column that nobody named, where a row of totals would have its label."""
    spare = [at for at in range(min(2, len(header.names))) if at not in columns.values()]
    is_sheet = header.sheet.is_typed_by_hand
    return {"": spare[0]} if spare and is_sheet and header.sheet.path.stat().st_size < _LARGEST_SCANNED else {}


def _check_for_totals(rows: Rows, source: Source) -> None:
    table = rows.table
    for name in [name for name in (source.subject or "", "", *source.where) if name in table.cells]:
        codes, labels = (rows.codes, rows.ids) if name == source.subject else table.labels(name)
        marked = [code for code, label in enumerate(labels) if label.casefold().rstrip(":") in _TOTALS]
        if not marked:
            continue
        is_total = np.isin(codes, marked) & (True if rows.failures is None else rows.failures == 0)
        is_total &= np.array([bool(name) for name in rows.ids])[rows.codes]  # others are dropped and counted
        if not is_total.any() or is_total.all():
            continue
        row = int(np.flatnonzero(is_total)[-1])
        label = labels[codes[row]]
        remedy = f"set where: {{{yaml_text(table.headers[name])}: {{not: [{yaml_text(label)}]}}}}"
        message = (
            f"{table.where(row, name)}: {label!r} looks like a summary of the rows above. Remove the row, or {remedy}."
        )
        if row == len(codes) - 1 and (codes == codes[row]).sum() == 1:
            raise InputError(message)
        if is_total.mean() < 0.4:
            doubt(Concern(message, "summary row", table.headers[name]))


def _doubt_file_names(header: Header, name: str) -> None:
    body = [row for row in header.sheet.head[header.row + 1 :] if len(row) >= len(header.names)]
    for at, column in enumerate(header.names):
        values, key = [row[at - len(header.names)].strip() for row in body], header_key(column)
        has_repeats = re.search(r"(\b|_)id$", key) and (not values or 1 < len(set(values)) <= len(values) / 2)
        if (_LIKE_IDS.fullmatch(key) and len(set(values)) != 1) or has_repeats:
            message = f"Ids come from file names such as {name!r}, but the column {column!r} looks like the ids."
            doubt(Concern(f"{message} If it is, set subject: {yaml_text(column)}.", "ids from file names"))
    if is_part(header.sheet.path):
        message = f"Ids come from file names such as {name!r}, which look like the parts of one table."
        doubt(Concern(f"{message} Set subject to one of {listing(header.names)}.", "ids from file names"))


def _source(spec: Spec) -> Source:
    if not isinstance(spec.path, str):
        raise InputError("a table has one path, not a list. Name one file, a folder or a glob.")
    if spec.subject is None and Path(spec.path).expanduser().is_file():
        raise InputError(f"the key 'subject' is missing. Add it: it names the column of ids in {spec.path}.")
    if spec.variables is None:
        raise InputError(f"the key 'variables' is missing. Add it: it names columns of {spec.path}.")
    if spec.subject in spec.variables:
        raise InputError(f"{spec.subject!r} is both the subject and a variable. Remove it from variables.")
    return spec.source()


READER = Reader(_source, lambda source: table_files(source.paths[0]), read_source)
