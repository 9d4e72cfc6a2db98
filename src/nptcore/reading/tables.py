"""A cohort from tables: one for everyone, one for each subject, or the parts of one table."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.core.ledger import Ledger
from nptcore.core.options import Options, Source
from nptcore.formats.cells.header import Header, find_header
from nptcore.formats.cells.numbers import NotNumbersError
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import UnsettledOrderError
from nptcore.formats.paths import is_table, table_files, visible
from nptcore.reading import layout_checks
from nptcore.reading.covariates.cells import RowCovariates
from nptcore.reading.file_rows import FileRows, file_rows, header_of
from nptcore.reading.layout_advice import layout_hint
from nptcore.reading.layout_checks import COUNT, TIME, combined_key, warn_of_unlike_markers
from nptcore.reading.layouts import LongLayout, expand_counts, layout_for
from nptcore.reading.reader import Reader
from nptcore.reading.rows import CLOCK, INSTANT, Intake, RowCollector
from nptcore.reading.subjects import input_files, is_one_table, named_groups, subject_files
from nptcore.reading.time.origins import is_origin_among_rows, origin_instants
from nptcore.reading.time.row_times import RowTimes, derived_columns
from nptcore.reading.where import apply_where, where_steps
from nptcore.support.advice import option
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key, is_pattern
from nptcore.support.ids import natural_key
from nptcore.support.messages import InputError, add_warning, collect_messages, current_messages, listing, note
from nptcore.support.numerals import MISSING


def first_header(source: Source) -> Header:
    files = subject_files(source)
    wanted = [*(source.variables or ()), *(pattern for own in source.stack.values() for pattern in own)]
    required = [name for name in wanted if not is_pattern(name) and name not in source.stack]
    if source.names_from:
        wanted = []
        required = [source.names_from, str(source.values_from), *source.rows_by]
    # There, one name may stand for an embedding's many columns.
    is_embedding = hasattr(source.data, "obsm") or files[0].suffix.lower() == ".h5ad"
    is_single = is_one_table(source, files)
    try:
        header = header_of(files[0], source, [] if is_embedding else required, is_single, wanted)
    except InputError as error:
        if len(files) == 1:
            raise
        raise InputError(f"{error} To leave files out, make path a glob, such as folder/case*.csv.") from None
    if is_single and not (source.subject or source.stack):
        hint = layout_hint(files[0], source.changed(subject=["\0"]))
        message = f"Name the column of ids in {header.place} with {option('subject')}. It has {listing(header.names)}."
        raise InputError(f"{message} {hint}".strip())
    return header


def with_cell_conditions_only(source: Source, header: Header) -> Source:
    """Without the conditions on what only a layout makes, as no file has that column."""
    made = [*source.stack, *derived_columns(source, header), *(f"{name}_change" for name in source.change)]
    if source.stack and not source.subject:
        made.append("id")
    if source.names_from:
        made += [name for name in source.where if not header.has(name) and name != source.id_column]
    return source.changed(where={name: wanted for name, wanted in source.where.items() if name not in made})


def read_source(source: Source) -> Intake:
    try:
        return _read(source)
    except UnsettledOrderError as error:
        if (order := _order_in_other_files(source, error.column)) is None:
            raise
    if messages := current_messages():
        messages.counted_notes.clear()
    return _read(source.changed(settled_dates=order))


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


def _read(source: Source) -> Intake:
    first = first_header(source)
    layout = layout_for(source, first)
    early = with_cell_conditions_only(source, first)
    diagnostic = _diagnostic_columns(source, first, layout)
    taken = [*(source.subject or ()), *layout.variables, *filter(None, [source.origin, source.values_from])]
    recorded = RowTimes(source, first, taken, is_looked_for=not (source.stack or source.counts))
    covariates = RowCovariates(list(filter(first.has, source.row_covariates)), source.grouped_covariates)
    origin = [str(source.origin)] if is_origin_among_rows(source) else []
    origins = RowCovariates(origin, origin)
    intake = _collected(early, first, layout, diagnostic, recorded, [covariates, origins])
    if not len(intake.codes) and len(subject_files(source)) == 1:
        raise InputError(f"{first.place} is empty: it has a header, but no rows. Export it again.")
    warn_of_unlike_markers(intake.ledger)
    intake.covariates = covariates.frame()
    pa.default_memory_pool().release_unused()  # the files' text is no longer needed
    intake.made = derived_columns(source, first)
    layout.finish(intake)
    if intake.variables != source.variables:
        note(f"The variables are {listing(intake.variables, 40)}.")
    late = {name: wanted for name, wanted in source.where.items() if name not in early.where}
    of_time = {name: late.pop(name) for name in list(late) if name in intake.made or name.endswith("_change")}
    of_time.pop("episode" if source.episodes else "", None)  # the steps on time apply it
    apply_where(intake, source.changed(where=late))
    if not recorded.is_needed:
        intake.keep_complete_rows([*intake.variables, *([COUNT] if source.counts else [])])
    if source.drop_repeats and TIME in intake.columns:
        layout_checks.drop_repeated_rows(intake, source.drop_repeats)
    elif TIME in diagnostic and TIME in intake.columns:
        layout_checks.warn_of_repeated_rows(intake, diagnostic[TIME])
    intake.columns.pop(TIME, None)
    recorded.apply(intake, _origins(source, intake, recorded, origins.frame()))
    apply_where(intake, source.changed(where=of_time))
    recorded.describe(intake)
    if source.counts:
        expand_counts(intake, source.counts)
    elif COUNT in intake.columns:
        layout_checks.warn_of_a_histogram(intake, diagnostic[COUNT])
    if type(layout) is LongLayout:
        layout_checks.check_for_one_row_each(intake, source, first)
        layout_checks.warn_of_mixed_values(first, source, intake.variables)
    _note_other_files(source)
    return intake


def read_row_covariates(source: Source, ledger: Ledger) -> pd.DataFrame:
    """Only those, for when they are asked about after the observations were read."""
    covariates = RowCovariates(source.row_covariates, source.grouped_covariates)
    with collect_messages(quietly=True) as messages:  # what there is to say of the rows has been said
        first = first_header(source)
        required, early = layout_for(source, first).required, with_cell_conditions_only(source, first)
        for rows in file_rows(
            early, required, lambda _: covariates.names, first, Ledger(used_values=ledger.used_values)
        ):
            covariates.add(rows)
    add_warning(*(concern for concern in messages.concerns.values() if concern.column in covariates.names))
    return covariates.frame()


def _origins(source: Source, intake: Intake, recorded: RowTimes, among_rows: pd.DataFrame) -> Floats | None:
    if source.origin in (None, "first") or recorded.kind is None:
        return None
    return origin_instants(source, intake.ids, intake.id_parts, recorded.kind, among_rows)


def _diagnostic_columns(source: Source, header: Header, layout: LongLayout) -> dict[str, str]:
    found = layout_checks.diagnostic_columns(header, [*(source.subject or ()), *layout.columns(header), *source.where])
    if type(layout) is not LongLayout:
        return {role: name for role, name in found.items() if role == "label"}
    given = {TIME: source.drop_repeats, COUNT: source.counts}
    return found | {role: header.names[header.position(name)] for role, name in given.items() if name}


def _collected(
    source: Source,
    first: Header,
    layout: LongLayout,
    diagnostic: dict[str, str],
    recorded: RowTimes,
    covariates: Sequence[RowCovariates],
) -> Intake:
    grouping = [source.by] if source.by and source.by not in derived_columns(recorded.source, first) else []
    if source.by in layout.variables:
        raise InputError(f"{source.by!r} is both {option('by')} and a variable. Remove it from variables.")
    levels, ledger = _Levels(), Ledger(first_seen=dict(source.settled_dates))
    further = [*grouping, *(name for own in covariates for name in own.names)]

    def columns(header: Header) -> list[str]:
        return [*layout.columns(header), *filter(header.has, [*diagnostic.values(), *recorded.names]), *further]

    collector = None
    parts = []
    faults: list[NotNumbersError] = []
    required = [*layout.required, *filter(None, [source.counts, source.drop_repeats]), *grouping]
    if recorded.is_needed:
        required += recorded.names
    for rows in file_rows(source, required, columns, first, ledger, [*diagnostic.values(), *recorded.names]):
        _check_for_totals(rows, source, diagnostic)
        try:
            codes, ids, values, failures = layout.block(rows)
        except NotNumbersError as error:  # go on, so that one error lists every spelling
            faults.append(error)
            continue
        for own in covariates:
            own.add(rows)
        times = recorded.read(rows, layout.series(rows) if recorded.names else None)
        values |= _diagnostic_values(
            rows, source, diagnostic, times if recorded.has_plain_instants(diagnostic.get(TIME)) else {}
        )
        values |= {name: layout.for_each_observation(rows, own) for name, own in times.items()}
        if collector and not times:
            collector.forget([CLOCK, INSTANT])
        for name in grouping:
            values[name] = layout.for_each_observation(rows, levels.codes(rows, name))
        collector = collector or RowCollector(list(values), ledger, source.pool)
        collector.add(rows.table.sheet.shown_as or rows.table.sheet.path, codes, ids, list(values.values()), failures)
        if rows.id_parts is not None:
            parts.append(rows.id_parts)
    if faults or collector is None:
        names = dict.fromkeys(name for fault in faults for name in fault.texts)
        raise NotNumbersError(
            faults[0].start, {name: [t for f in faults for t in f.texts.get(name, ())] for name in names}
        )
    intake = collector.intake(source.paths[0], where_steps(source))
    for name in grouping:
        intake.levels[name], intake.columns[name] = levels.in_order(intake.columns[name])
    if parts:
        whole = pd.concat(parts)
        intake.id_parts = whole[~whole.index.duplicated()]
    elif ledger.named_groups:
        intake.id_parts = named_groups(ledger, source)
    return intake


class _Levels:
    """The groups of one column of the rows, over all files."""

    def __init__(self) -> None:
        self.seen: dict[str, int] = {}
        self.is_a_factor = False

    def codes(self, rows: FileRows, name: str) -> Floats:
        column, changes = rows.table.columns[name], substitutes(rows.table.rules, name)
        codes, labels = rows.table.counted_labels(name)
        labels = substituted(labels, changes, rows.table.ledger)
        self.is_a_factor = column.kind == "groups"
        for label in substituted(column.levels, changes, rows.table.ledger) if self.is_a_factor else labels:
            if label and (self.is_a_factor or label.casefold() not in MISSING):
                self.seen.setdefault(label, len(self.seen))
        return np.array([self.seen.get(label, np.nan) for label in labels], dtype=float)[codes]

    def in_order(self, codes: Floats) -> tuple[list[str], Floats]:
        """A factor's own order; or else the alphabet's, with numbers by their size."""
        names = list(self.seen)
        if not self.is_a_factor:
            names.sort(key=natural_key)
        places = np.append(np.argsort([self.seen[name] for name in names]), np.nan)
        return names, places[np.nan_to_num(codes, nan=-1).astype(np.int32)]


def _diagnostic_values(
    rows: FileRows, source: Source, diagnostic: dict[str, str], times: dict[str, Floats]
) -> dict[str, Floats]:
    """A key for each row's time, and its count. Where a file lacks one that nobody named, it tells nothing."""
    table = rows.table
    found: dict[str, Floats] = {}
    if times:
        found[TIME] = times[INSTANT]
    elif diagnostic.get(TIME) in table.columns:
        found[TIME] = table.keys(diagnostic[TIME]).view(np.float64)
        column = table.columns[diagnostic[TIME]]
        if diagnostic.get("date") in table.columns and column.iso_times is None:
            found[TIME] = combined_key(table.keys(diagnostic["date"]), found[TIME].view(np.int64)).view(np.float64)
    elif TIME in diagnostic:
        found[TIME] = np.zeros(len(table))
    if COUNT in diagnostic:
        try:
            found[COUNT] = table.numbers([diagnostic[COUNT]], rows.passing, is_listed=False)[0]
        except (InputError, KeyError):
            if source.counts:
                raise
            found[COUNT] = np.full(len(table), np.nan)
    return found


def _check_for_totals(rows: FileRows, source: Source, diagnostic: dict[str, str]) -> None:
    for name in [source.id_column, diagnostic.get("label", ""), *source.columns_chosen_by_value]:
        if name == source.id_column and name in rows.table.columns:
            layout_checks.check_for_totals(rows.table, rows.counting, name, rows.codes, rows.ids)
        elif name in rows.table.columns and rows.table.has_words(name):
            layout_checks.check_for_totals(rows.table, rows.counting, name, *rows.table.labels(name))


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


READER = Reader(_source, _files, read_source)
