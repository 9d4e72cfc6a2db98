"""One batch of a cohort's tables, from its cells through its filters and its steps on time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.numbers import NotNumbersError
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.reading import layout_checks
from nptcore.reading.covariates.cells import RowCovariates
from nptcore.reading.file_rows import Batch, FileReader, FileRows, header_of
from nptcore.reading.layout_advice import layout_hint
from nptcore.reading.layout_checks import COUNT, TIME, combined_key
from nptcore.reading.layouts import LongLayout, expand_counts, layout_for
from nptcore.reading.rows import CLOCK, INSTANT, Intake, RowCollector
from nptcore.reading.subjects import is_one_table, named_groups, subject_files
from nptcore.reading.time.origins import is_origin_among_rows, origin_instants
from nptcore.reading.time.row_times import RowTimes, derived_columns
from nptcore.reading.where import apply_where, where_steps
from nptcore.support.advice import option
from nptcore.support.arrays import Floats
from nptcore.support.headers import is_pattern
from nptcore.support.ids import natural_key
from nptcore.support.messages import InputError, add_warning, collect_messages, listing, note
from nptcore.support.numerals import MISSING


class NoFilesError(Exception):
    """Holds the names of a batch's files, if all of them were left out."""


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


def read_batch(source: Source, first: Header, batch: Batch) -> Intake:
    layout = layout_for(source, first)
    early = with_cell_conditions_only(source, first)
    diagnostic = diagnostics_of(source, first, layout)
    taken = [*(source.subject or ()), *layout.variables, *filter(None, [source.origin, source.values_from])]
    recorded = RowTimes(source, first, taken, is_looked_for=not (source.stack or source.counts))
    covariates = RowCovariates(list(filter(first.has, source.row_covariates)), source.grouped_covariates)
    origin = [str(source.origin)] if is_origin_among_rows(source) else []
    origins = RowCovariates(origin, origin)
    intake = _collected(early, first, batch, layout, diagnostic, recorded, [covariates, origins])
    if not len(intake.codes) and len(subject_files(source)) == 1:
        raise InputError(f"{first.place} is empty: it has a header, but no rows. Export it again.")
    intake.tally.covariates += covariates.frames
    if len(intake.codes) > 5 * 10**6:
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
    if TIME in diagnostic and TIME in intake.columns:
        repeated = layout_checks.tally_repeated_rows(intake)
        if source.drop_repeats:
            intake.keep_rows("not a repeat of another row", ~repeated)
    intake.columns.pop(TIME, None)
    recorded.apply(intake, _origins(source, intake, recorded, origins.frame() if origin else None))
    apply_where(intake, source.changed(where=of_time))
    recorded.describe(intake)
    if source.counts:
        expand_counts(intake, source.counts)
    elif COUNT in intake.columns:
        intake.tally.is_a_histogram.append(layout_checks.is_a_histogram(intake))
    return intake


def read_row_covariates(source: Source, ledger: Ledger) -> pd.DataFrame:
    """Only those, for when they are asked about after the observations were read."""
    covariates = RowCovariates(source.row_covariates, source.grouped_covariates)
    with collect_messages(quietly=True) as messages:  # what there is to say of the rows has been said
        first = first_header(source)
        early = with_cell_conditions_only(source, first)
        reader = FileReader(early, first, layout_for(source, first).required, lambda _: covariates.names)
        for rows in reader.rows(Batch(reader.files), Ledger(used_values=ledger.used_values)):
            covariates.add(rows)
    add_warning(*(concern for concern in messages.concerns.values() if concern.column in covariates.names))
    return covariates.frame()


def _origins(source: Source, intake: Intake, recorded: RowTimes, among_rows: pd.DataFrame | None) -> Floats | None:
    if source.origin in (None, "first") or recorded.kind is None:
        return None
    return origin_instants(
        source, intake.ids, intake.id_parts, recorded.kind, pd.DataFrame() if among_rows is None else among_rows
    )


def diagnostics_of(source: Source, header: Header, layout: LongLayout) -> dict[str, str]:
    found = layout_checks.diagnostic_columns(header, [*(source.subject or ()), *layout.columns(header), *source.where])
    if type(layout) is not LongLayout:
        return {role: name for role, name in found.items() if role == "label"}
    given = {TIME: source.drop_repeats, COUNT: source.counts}
    return found | {role: header.names[header.position(name)] for role, name in given.items() if name}


def _collected(
    source: Source,
    first: Header,
    batch: Batch,
    layout: LongLayout,
    diagnostic: dict[str, str],
    recorded: RowTimes,
    covariates: Sequence[RowCovariates],
) -> Intake:
    grouping = [source.by] if source.by and source.by not in derived_columns(recorded.source, first) else []
    if source.by in layout.variables:
        raise InputError(f"{source.by!r} is both {option('by')} and a variable. Remove it from variables.")
    levels, ledger = _Levels(), Ledger(first_seen=dict(source.first_seen))
    further = [*grouping, *(name for own in covariates for name in own.names)]

    def columns(header: Header) -> list[str]:
        return [*layout.columns(header), *filter(header.has, [*diagnostic.values(), *recorded.names]), *further]

    collector = None
    parts = []
    faults: list[NotNumbersError] = []
    required = [*layout.required, *filter(None, [source.counts, source.drop_repeats]), *grouping]
    if recorded.is_needed:
        required += recorded.names
    reader = FileReader(source, first, required, columns, [*diagnostic.values(), *recorded.names])
    if batch.files[0] == reader.files[0] and batch.subjects is None:
        reader.check_for_stray_files()
    for rows in reader.rows(batch, ledger):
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
    if faults:
        names = dict.fromkeys(name for fault in faults for name in fault.texts)
        raise NotNumbersError(
            faults[0].start, {name: [t for f in faults for t in f.texts.get(name, ())] for name in names}
        )
    if collector is None:
        raise NoFilesError(*reader.left_out)
    intake = collector.intake(source.paths[0], where_steps(source))
    intake.tally.left_out_files += reader.left_out
    intake.ordered_levels = set(grouping if levels.is_a_factor else ())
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
