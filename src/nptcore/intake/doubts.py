"""Signs that a table is not laid out as its settings say."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from nptcore.errors import Concern, InputError, counted, listing
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.table import Table
from nptcore.formats.paths import is_part
from nptcore.intake.hints import LIKE_NAMES, LIKE_TIMES, LIKE_VALUES, name_value_settings, stack_hint
from nptcore.intake.rows import Intake
from nptcore.spec import Source
from nptcore.support.advice import option, setting, settings
from nptcore.support.arrays import Flags, Integers
from nptcore.support.headers import header_key
from nptcore.support.remarks import doubt

TIME, COUNT = "\0time", "\0count"  # columns of an intake that are no variables
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
_LIKE_IDS = re.compile(r"(patient|subject|subj|participant|person|animal|user|ppt|pt|usubj)\W?_?(id|no|nr|number)?")
_LIKE_COUNTS = re.compile(r"n|counts?|freq(uency)?|times|readings|n[_ .]?(obs|readings|rows)|num(ber)?([_ .]of.*)?")
_LARGEST_SCANNED = 10**8  # bytes of a file in which columns that nobody named are searched for such signs


def telling_columns(header: Header, named: Collection[str]) -> dict[str, str]:
    """Columns that nobody named, but that may show a mistake: a label for totals, a time, and a count."""
    taken, keys = set(map(header_key, named)), list(map(header_key, header.names))
    if header.sheet.path.is_file() and header.sheet.path.stat().st_size > _LARGEST_SCANNED:
        return {}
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


def check_for_totals(table: Table, name: str, codes: Integers, labels: Sequence[str], counts: Flags) -> None:
    """`counts` marks the rows that would go into the cohort."""
    marked = [code for code, label in enumerate(labels) if label.casefold().rstrip(":") in _TOTALS]
    if not marked:
        return
    is_total = np.isin(codes, marked) & counts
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
        doubt(Concern(message, "summary row", table.headers[name]))


def doubt_file_names(header: Header, name: str) -> None:
    body = [row for row in header.sheet.head[header.row + 1 :] if len(row) >= len(header.names)]
    for at, column in enumerate(header.names):
        values, key = [row[at - len(header.names)].strip() for row in body], header_key(column)
        has_repeats = re.search(r"(\b|_)id$", key) and (not values or 1 < len(set(values)) <= len(values) / 2)
        if (_LIKE_IDS.fullmatch(key) and len(set(values)) != 1) or has_repeats:
            message = f"Ids come from file names such as {name!r}, but the column {column!r} looks like the ids."
            doubt(Concern(f"{message} If it is, set {setting('subject', column)}.", "ids from file names"))
    if is_part(header.sheet.path):
        message = f"Ids come from file names such as {name!r}, which look like the parts of one table."
        doubt(Concern(f"{message} Set {option('subject')} to one of {listing(header.names)}.", "ids from file names"))


def doubt_mixed_values(header: Header, source: Source, variables: Sequence[str]) -> None:
    """One column of values, beside a column that says what each of them is."""
    values = [name for name in variables if LIKE_VALUES.fullmatch(header_key(name))]
    fixed = {
        header_key(name) for name, wanted in source.where.items() if not isinstance(wanted, dict) or "in" in wanted
    }
    spare = [name for name in header.names if header_key(name) not in {*fixed, *map(header_key, source.subject or ())}]
    if len(variables) > 1 or not (values or any(LIKE_NAMES.fullmatch(header_key(name)) for name in spare)):
        return
    if found := name_value_settings(header, source, values_from=variables[0]):
        message = (
            f"Column {variables[0]!r} seems to hold different things, which are pooled: column "
            f"{found['names_from']!r} says {listing(found['variables'], 4)}. To make each a variable, set "
            f"{settings(found)}. To use one, set {setting('where', {found['names_from']: found['variables'][0]})}."
        )
        doubt(Concern(message, "different things in one column", variables[0]))


def row_keys(intake: Intake, names: Sequence[str]) -> Integers:
    """A number for each kept row, equal where the subject and these columns are."""
    keys = intake.codes[intake.kept].astype(np.uint64)
    for name in names:
        keys = pd.util.hash_array(keys) ^ pd.util.hash_array(
            intake.columns[name][intake.kept].view(np.uint64) + np.uint64(1)
        )
    return keys.view(np.int64)


def repeated_rows(intake: Intake, names: Sequence[str]) -> Flags:
    repeated = np.zeros(len(intake.kept), dtype=bool)
    repeated[intake.kept] = pd.Series(row_keys(intake, [TIME, *names])).duplicated()
    return np.asarray(repeated & (intake.columns[TIME] != 0))


def doubt_repeats(intake: Intake, time: str) -> None:
    """Only if the time tells the other rows apart. Where it does not, repeats are ordinary."""
    same_time = int(repeated_rows(intake, []).sum())
    repeated = repeated_rows(intake, intake.variables) if same_time else intake.kept[:0]
    if repeated.any() and repeated.sum() >= 0.9 * same_time:
        subjects = [intake.ids[code] for code in np.unique(intake.codes[repeated])]
        message = (
            f"{counted(repeated.sum(), 'row')} of {listing(subjects, 4)} repeat another exactly, {time!r} included, "
            f"as when uploads overlap. They count twice. To leave them out, set {setting('drop_repeats', time)}."
        )
        doubt(Concern(message, "repeated rows", time))


def doubt_histogram(intake: Intake, name: str) -> None:
    """Subjects share their values, but none has a value twice, and a column of whole numbers stands beside them."""
    counts = intake.columns[COUNT][intake.kept]
    if not ((counts >= 0) & (counts % 1 == 0)).all() or counts.max(initial=0) < 2:
        return
    values = pd.DataFrame({key: intake.columns[key][intake.kept] for key in intake.variables})
    if values.duplicated().mean() > 0.3 and not pd.Series(row_keys(intake, intake.variables)).duplicated().any():
        message = (
            "The table looks like a histogram, but each row counts once, so subjects may seem to have the same "
            f"observations. If {name!r} says how often a value occurred,"
        )
        doubt(Concern(f"{message} set {setting('counts', name)}.", "same observations", "counts"))


def check_for_one_row_each(intake: Intake, source: Source) -> None:
    sizes = intake.counts()
    if len(intake.variables) < 3 or (sizes > 0).sum() < 2 or sizes.max() > 1:
        return
    message = f"In {intake.source}, each subject has one row, which is no distribution."
    if hint := stack_hint(intake.variables, source):
        raise InputError(f"{message} {hint}")
    advice = setting("stack", {"value": intake.variables[:50]})
    doubt(
        Concern(
            f"{message} If the columns are observations of one variable, set {advice} in their place.", "one row each"
        )
    )
