"""A cohort from tables: one for everyone, one for each subject, or the parts of one table. It is read in batches."""

from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from nptcore.core.ledger import Ledger
from nptcore.core.options import Options, Source
from nptcore.core.study import ROW_COVARIATES
from nptcore.formats.cells.header import Header, find_header
from nptcore.formats.cells.table import UnsettledOrderError
from nptcore.formats.paths import is_table, table_files, visible
from nptcore.formats.text_blocks import NeedsWholeFilesError
from nptcore.reading import layout_checks
from nptcore.reading.batches import plan_batches
from nptcore.reading.covariates.cells import RowCovariates
from nptcore.reading.file_rows import Batch
from nptcore.reading.kept_rows import GrowingCohort, KeptRows, merged
from nptcore.reading.layout_checks import COUNT, TIME
from nptcore.reading.layouts import LongLayout, NameValueLayout, layout_for
from nptcore.reading.reader import Reader
from nptcore.reading.rows import require_one_table
from nptcore.reading.subjects import input_files, subject_files
from nptcore.reading.tables import NoFilesError, diagnostics_of, first_header, read_batch
from nptcore.reading.time import checks as time_checks
from nptcore.support.advice import option
from nptcore.support.capacity import release_unused_memory, require_memory
from nptcore.support.headers import header_key
from nptcore.support.messages import (
    Concern,
    InputError,
    Messages,
    collect_messages,
    held_messages,
    listing,
    note,
    pass_on,
)
from nptcore.support.progress import progress_bar
from nptcore.support.threads import in_processes

_MANY_BATCHES = 50


def read_tables(source: Source) -> KeptRows:
    source = source.changed(files=subject_files(source))
    first = first_header(source)
    try:
        rows, messages = _in_any_way(source, first)
    except UnsettledOrderError as error:
        if (settled := _order_in_other_files(source, error.column)) is None:
            raise
        rows, messages = _in_any_way(source.changed(first_seen=settled), first)
    for own in messages:
        pass_on(own)
    _check_across_subjects(rows, source, first)
    rows.ledger.first_seen.clear()
    if len(messages) > _MANY_BATCHES:
        release_unused_memory()
    if len(messages) > 1:
        more = "Other subjects may have such values too."
        rows.tally.concerns = [Concern(f"{own} {more}", own.kind, own.column) for own in rows.tally.concerns]
    return rows


def _in_any_way(source: Source, first: Header) -> tuple[KeptRows, list[Messages]]:
    """One file is read in stretches, unless they fail, or turn out to share subjects."""
    batches = plan_batches(source, first)
    if batches[0].stretch:
        with suppress(NeedsWholeFilesError):
            return _in_batches(source, first, batches)
        batches = [Batch(source.files)]
    return _in_batches(source, first, batches)


def _in_batches(source: Source, first: Header, batches: list[Batch]) -> tuple[KeptRows, list[Messages]]:
    kept: list[KeptRows] = []
    messages, left_out = [], []
    homes: dict[str, Path] = {}
    seen, growing = Ledger(first_seen=dict(source.first_seen)), GrowingCohort()
    source = source.changed(first_seen=seen.first_seen)  # what the first batch settles, the others start from
    unit, total = ("parts", len(batches)) if batches[0].stretch or batches[0].subjects else ("files", len(source.files))
    results = in_processes(partial(_kept_rows, source, first), batches, source.threads)
    with progress_bar("reading", total, unit) as advance, closing(results):
        for batch, (rows, own) in zip(batches, results, strict=True):
            messages.append(own)
            advance(len(batch.files) if unit == "files" else 1)
            if isinstance(rows, list):
                left_out += rows
                continue
            if len(batches) > 1:
                _require_new_subjects(rows, batch, homes)
                _require_alike(rows.ledger, seen)
            kept.append(rows)
            if rows.cohort and len(batches) > 1:
                expected = (growing.rows + rows.cohort.columns.shape[1]) * len(batches) // len(messages)
                if len(kept) >= min(3, len(batches)):
                    _require_room(8.0 * expected * rows.cohort.dimension, source)
                growing.add(rows.cohort, expected)
                rows.cohort = None
    rows = merged(kept, growing.finished() or kept[0].cohort)
    rows.ledger.first_seen |= seen.first_seen
    rows.tally.left_out_files += left_out
    return rows, messages


def _kept_rows(source: Source, first: Header, batch: Batch) -> tuple[KeptRows | list[str], Messages]:
    """Or the names of the files, if all were left out. It may run in another process, so it returns its messages."""
    try:
        with held_messages() as messages:
            rows = KeptRows.of(read_batch(source, first, batch), source)
        # A worker need not send back what it was given.
        rows.ledger.first_seen = {
            topic: own for topic, own in rows.ledger.first_seen.items() if topic not in source.first_seen
        }
        return rows, messages
    except NoFilesError as error:
        return list(error.args), messages
    except InputError:
        if not batch.is_joined:
            raise
        if batch.stretch:
            raise NeedsWholeFilesError("A stretch of the file has a fault.") from None
    return _kept_rows(source, first, replace(batch, is_joined=False))


def _require_new_subjects(rows: KeptRows, batch: Batch, homes: dict[str, Path]) -> None:
    for name, file in zip(rows.subjects.index.tolist(), rows.files, strict=True):
        if name in homes:
            if batch.stretch:
                raise NeedsWholeFilesError("A subject lies in two stretches.")
            require_one_table(name, homes[name], file)
            raise InputError(
                f"Subject {name!r} is in {homes[name]} and in {file}. Name the column of ids, or rename one."
            )
        homes[name] = file


def _require_alike(ledger: Ledger, seen: Ledger) -> None:
    """In what the first batch's files left open, such as a unit."""
    for topic, (value, file) in ledger.first_seen.items():
        if (other := seen.earlier_file_unlike(file, topic, value)) and isinstance(topic, tuple):
            raise InputError(f"{file} and {other} differ in the {topic[0]} of {topic[1]!r}. Write them alike.")


def _require_room(size: float, source: Source) -> None:
    bins = "longer bins" if source.resample else "bins"
    remedy = f"Average the rows in {bins} with {option('resample')}, or use fewer variables."
    require_memory(2 * size, f"Keeping the rows of {source.paths[0]}", remedy)


def _check_across_subjects(rows: KeptRows, source: Source, first: Header) -> None:
    tally, layout = rows.tally, layout_for(source, first)
    diagnostic = diagnostics_of(source, first, layout)
    if tally.left_out_files:
        names = listing(dict.fromkeys(tally.left_out_files), 5)
        note(f"Left out, as they fit neither subject_pattern nor the columns: {names}.")
    if isinstance(layout, NameValueLayout):
        layout.check_names(tally.names_met)
    layout_checks.warn_of_unlike_markers(rows.ledger)
    layout_checks.warn_of_sparse_variables(tally, len(rows.subjects), bool(source.carry_forward))
    if tally.keyed_rows:
        layout_checks.check_repeated_rows(tally, source.drop_repeats or diagnostic[TIME], bool(source.drop_repeats))
    time_checks.check_times(rows, source)
    if tally.is_a_histogram and all(tally.is_a_histogram):
        layout_checks.warn_of_a_histogram(diagnostic[COUNT])
    if type(layout) is LongLayout and rows.cohort:
        layout_checks.check_for_one_row_each(rows.cohort, rows.source, source, first)
        layout_checks.warn_of_mixed_values(first, source, rows.cohort.variables)
    if tally.covariates:
        rows.tables[ROW_COVARIATES] = RowCovariates(list(tally.covariates[0]), (), tally.covariates).frame()
    _note_other_files(source)


def _order_in_other_files(source: Source, column: str) -> dict[object, tuple[object, Path]] | None:
    """Of day and month, by the first file whose dates settle it."""
    files = subject_files(source)
    with collect_messages(quietly=True):
        for file in files if len(files) > 1 else ():
            with suppress(InputError):
                table = find_header(file, [column], source).read([column], source)
                if table.times(column).date_order:
                    return table.ledger.first_seen
    return None


def _note_other_files(source: Source) -> None:
    folder = Path(source.paths[0]).expanduser()
    entries = visible(folder) if source.data is None and folder.is_dir() else []
    is_searched = "/" in (source.subject_pattern or "")
    others = [e.name for e in entries if not is_table(e) and "=" not in e.name and not (is_searched and e.is_dir())]
    if others:
        note(f"Left out, as they are not tables: {listing(others, 5)}.")


def _source(spec: Options) -> Source:
    if not isinstance(spec.path, str):
        raise InputError("a table has one path, not a list. Name one file, a folder or a glob.")
    if bool(spec.names_from) != bool(spec.values_from) or (spec.rows_by and not spec.names_from):
        raise InputError(f"Name/value rows need both {option('names_from')} and {option('values_from')}.")
    if sum(map(bool, (spec.names_from, spec.stack, spec.counts))) > 1:
        raise InputError(f"Use only one of {', '.join(map(option, ('names_from', 'stack', 'counts')))}.")
    if spec.variables is None and not (spec.stack or spec.names_from):
        raise InputError(f"{option('variables')} is missing. Add it: it names the numeric columns of {spec.path}.")
    if both := set(spec.subject or ()) & set(spec.variables or ()):
        raise InputError(f"{listing(both)} is both the subject and a variable. Remove it from variables.")
    stacked = {header_key(pattern) for own in spec.stack.values() for pattern in own}
    variables = [name for name in spec.variables or () if header_key(name) not in stacked]
    table = spec.covariates_file(READER.usual_subject) if spec.origin not in (None, "first") else None
    return spec.source(variables=variables or None, subject_table=table and table.changed(columns=[], categorical=[]))


def _files(source: Source) -> list[Path]:
    others = [own.path for own in (source.subject_table, source.episodes) if own and own.path]
    return [*input_files(source), *(file for path in others for file in table_files(path))]


READER = Reader(_source, _files, read_tables)
