"""Signs that a table is not laid out as its settings say."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.table import Table
from nptcore.formats.paths import is_part
from nptcore.reading.layout_advice import (
    LIKE_NAMES,
    LIKE_TIMES,
    LIKE_VALUES,
    name_value_settings,
    pooling_hint,
    stack_hint,
)
from nptcore.reading.rows import INSTANT, Intake
from nptcore.reading.tally import ROUND_WAITS, Tally
from nptcore.support.advice import option, setting, settings
from nptcore.support.arrays import Flags, Integers
from nptcore.support.headers import header_key
from nptcore.support.messages import Concern, InputError, add_warning, counted, listing

TIME, COUNT = "\0time", "\0count"  # columns of an intake that are no variables
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
_LIKE_IDS = re.compile(r"(patient|subject|subj|participant|person|animal|user|ppt|pt|usubj)\W?_?(id|no|nr|number)?")
_LIKE_COUNTS = re.compile(r"n|counts?|freq(uency)?|times|readings|n[_ .]?(obs|readings|rows)|num(ber)?([_ .]of.*)?")


def diagnostic_columns(header: Header, named: Collection[str]) -> dict[str, str]:
    """Columns that nobody named, but that may show a mistake: a label for totals, a time, and a count."""
    taken = set(map(header_key, named))
    keys = list(map(header_key, header.names))
    unique = [name for name, key in zip(header.names, keys, strict=True) if key and keys.count(key) == 1]
    spare = [name for name in unique if header_key(name) not in taken]
    times = sorted(filter(LIKE_TIMES.search, unique), key=lambda name: not re.search("(?i)time|stamp|dtc", name))
    found = {
        "label": [name for name in header.names[:2] if name in spare and header.sheet.is_typed_by_hand],
        "date": [name for name in times[1:] if re.search("(?i)date|day", name)],
        TIME: times,
        COUNT: [name for name in spare if _LIKE_COUNTS.fullmatch(header_key(name))],
    }
    return {role: names[0] for role, names in found.items() if names}


def check_for_totals(
    table: Table, counting: Callable[[], Flags], name: str, codes: Integers, labels: Sequence[str]
) -> None:
    """`counting` marks the rows that would go into the cohort."""
    marked = [code for code, label in enumerate(labels) if label.casefold().rstrip(":") in _TOTALS]
    if not marked:
        return
    is_total = np.isin(codes, marked) & counting()
    if not is_total.any() or is_total.all():
        return
    row = int(np.flatnonzero(is_total)[-1])
    label = labels[codes[row]]
    remedy = setting("where", {table.headers[name]: {"not": [label]}})
    message = (
        f"{table.where(row, name)}: {label!r} looks like a summary of the rows above. Remove the row, or set {remedy}."
    )
    if row == len(codes) - 1 and (codes == codes[row]).sum() == 1:
        raise InputError(message)
    if is_total.mean() < 0.4:
        add_warning(Concern(message, "summary row", table.headers[name]))


def warn_of_ids_in_a_column(header: Header, name: str) -> None:
    for at, column in enumerate(header.names):
        key = header_key(column)
        ends_in_id = bool(re.search(r"(\b|_)id$", key))
        if not (ends_in_id or _LIKE_IDS.fullmatch(key)):
            continue
        body = [row for row in header.sheet.head[header.row + 1 :] if len(row) >= len(header.names)]
        values = [row[at - len(header.names)].strip() for row in body]
        has_repeats = ends_in_id and (not values or 1 < len(set(values)) <= len(values) / 2)
        if (_LIKE_IDS.fullmatch(key) and len(set(values)) != 1) or has_repeats:
            message = f"Ids come from file names such as {name!r}, but the column {column!r} looks like the ids."
            add_warning(Concern(f"{message} If it is, set {setting('subject', column)}.", "ids from file names"))
    if is_part(header.sheet.path):
        message = f"Ids come from file names such as {name!r}, which look like the parts of one table."
        add_warning(
            Concern(f"{message} Set {option('subject')} to one of {listing(header.names)}.", "ids from file names")
        )


def warn_of_mixed_values(header: Header, source: Source, variables: Sequence[str]) -> None:
    """One column of values, beside a column that says what each of them is."""
    values = [name for name in variables if LIKE_VALUES.fullmatch(header_key(name))]
    fixed = {
        header_key(name) for name, wanted in source.where.items() if not isinstance(wanted, dict) or "in" in wanted
    }
    spare = [name for name in header.names if header_key(name) not in {*fixed, *map(header_key, source.subject or ())}]
    if len(variables) > 1 or not (values or any(LIKE_NAMES.fullmatch(header_key(name)) for name in spare)):
        return
    if any(LIKE_NAMES.fullmatch(name) for name in fixed):  # `where` has already chosen one
        return
    found = name_value_settings(header, source, values_from=variables[0])
    if found and header_key(found["names_from"]) not in fixed:
        message = (
            f"Column {variables[0]!r} seems to hold different things, which are pooled: column "
            f"{found['names_from']!r} says {listing(found['variables'], 4)}. To make each a variable, set "
            f"{settings(found)}. To use one, set {setting('where', {found['names_from']: found['variables'][0]})}."
        )
        add_warning(Concern(message, "different things in one column", variables[0]))


def combined_key(first: Integers, second: Integers) -> Integers:
    """One key from two. It is 0 only if both are."""
    return np.asarray(pd.util.hash_array((first * 1_000_003 + second).view(np.uint64)).view(np.int64))


def row_keys(intake: Intake, names: Sequence[str]) -> Integers:
    """A number for each kept row, equal where the subject and these columns are."""
    keys = combined_key(intake.codes[intake.kept].astype(np.int64), np.ones(1, dtype=np.int64))
    for name in names:
        keys = combined_key(keys, intake.columns[name][intake.kept].view(np.int64))
    return keys


def repeated_rows(intake: Intake, names: Sequence[str]) -> Flags:
    times = intake.columns[TIME].view(np.int64)
    codes = intake.codes
    repeated = np.zeros(len(codes), dtype=bool)
    is_in_order = ((codes[1:] > codes[:-1]) | ((codes[1:] == codes[:-1]) & (times[1:] > times[:-1]))).all()
    if not is_in_order:
        repeated[intake.kept] = pd.Series(row_keys(intake, [TIME, *names])).duplicated()
        repeated &= (times != 0) & (
            intake.columns[TIME] is not intake.columns.get(INSTANT) or ~np.isnan(intake.columns[TIME])
        )
    return repeated


def warn_of_unlike_markers(ledger: Ledger) -> None:
    for name, files in ledger.markers.items():
        if len(files) > 1:
            shown = "; ".join(f"{marker} in {listing(own, 6)}" for marker, own in files.items())
            advice = f"Name the marker under {option('variables')}, or leave out the files of the other panel."
            add_warning(
                Concern(f"The channel {name!r} holds unlike markers: {shown}. {advice}", "unlike markers", name)
            )


def tally_repeated_rows(intake: Intake) -> Flags:
    """Returns the rows that repeat another in their time and every variable."""
    repeated = repeated_rows(intake, [])
    tally, same_time = intake.tally, int(np.count_nonzero(repeated))
    tally.keyed_rows += int(np.count_nonzero(intake.kept))
    if same_time:
        repeated = repeated_rows(intake, intake.variables)
        tally.rows_with_an_earlier_time += same_time
        tally.repeated_rows += int(np.count_nonzero(repeated))
        tally.repeating_subjects += [intake.ids[code] for code in np.unique(intake.codes[repeated])]
    return repeated


def check_repeated_rows(tally: Tally, time: str, are_dropped: bool) -> None:
    """A date that stands beside a day's rows does not tell them apart. Equal values within it are then no repeats."""
    rows, repeated = tally.keyed_rows, tally.repeated_rows
    times = rows - tally.rows_with_an_earlier_time
    tells_rows_apart = rows <= 3 * times or (rows - repeated < 1.2 * times and rows <= 10 * times)
    if are_dropped and not tells_rows_apart:
        raise InputError(
            f"{option('drop_repeats')} names {time!r}, which does not tell rows apart: it would leave out "
            f"{repeated:,} of {rows:,} rows whose values are merely equal. Name a column that holds each row's own "
            "time, or leave the setting out."
        )
    if tells_rows_apart and not are_dropped and repeated >= max(1, 0.9 * tally.rows_with_an_earlier_time):
        message = (
            f"{counted(repeated, 'row')} of {listing(tally.repeating_subjects, 4)} repeat another exactly, {time!r} "
            "included, as when uploads overlap. They count twice. To leave them out, set "
            f"{setting('drop_repeats', time)}."
        )
        add_warning(Concern(message, "repeated rows", time))


def warn_of_sparse_variables(tally: Tally, subjects: int, is_carried: bool) -> None:
    if not +tally.values or tally.complete_rows >= max(tally.values.values()) / 2 or not min(tally.values.values()):
        return
    rarest = min(tally.values, key=tally.values.__getitem__)
    message = (
        f"Only {tally.complete_rows:,} rows have every variable, where one variable has "
        f"{max(tally.values.values()):,}; {rarest!r} has a value in only {tally.values[rarest]:,} rows. So most rows "
        "were left out."
    )
    advice = f"Leave {rarest!r} out of {option('variables')} to keep them."
    waits = np.cumsum([tally.waits[rarest, place] for place in range(len(ROUND_WAITS) + 1)])
    usual = int(np.searchsorted(waits, 0.9 * waits[-1]))  # within which nine in ten values are followed by another
    if not is_carried and waits[-1] >= subjects and usual < len(ROUND_WAITS):
        advice = f"To let a value stand until the next, set {setting('carry_forward', ROUND_WAITS[usual])}."
    add_warning(Concern(f"{message} {advice}", "sparse column", rarest))


def is_a_histogram(intake: Intake) -> bool:
    """Subjects share their values, but none has a value twice, and a column of whole numbers stands beside them."""
    counts = intake.columns[COUNT][intake.kept]
    if not ((counts >= 0) & (counts % 1 == 0)).all() or counts.max(initial=0) < 2:
        return False
    values = pd.DataFrame({key: intake.columns[key][intake.kept] for key in intake.variables})
    return values.duplicated().mean() > 0.3 and not pd.Series(row_keys(intake, intake.variables)).duplicated().any()


def warn_of_a_histogram(name: str) -> None:
    message = (
        "The table looks like a histogram, but each row counts once, so subjects may seem to have the same "
        f"observations. If {name!r} says how often a value occurred,"
    )
    add_warning(Concern(f"{message} set {setting('counts', name)}.", "same observations", "counts"))


def check_for_one_row_each(cohort: Cohort, place: str, source: Source, header: Header) -> None:
    if len(cohort) < 2 or cohort.sizes.max() > 1:
        return
    is_wide = len(cohort.variables) >= 3
    related = [name for name in header.names if any(name.startswith(variable) for variable in cohort.variables)]
    message = f"In {place}, each subject has one row, which is no distribution."
    stack = stack_hint(cohort.variables if is_wide else related, source)
    pool = pooling_hint(cohort.ids)
    if stack:
        raise InputError(f"{message} {pool or stack}")
    if pool:
        add_warning(Concern(f"{message} {pool}", "one row each"))
    elif is_wide:
        advice = setting("stack", {"value": list(cohort.variables[:50])})
        message += f" If the columns are observations of one variable, set {advice} in their place."
        add_warning(Concern(message, "one row each"))
