"""One row of covariates per subject, indexed by id: from a file of their own."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.core.ledger import Ledger
from nptcore.core.options import SubjectTable
from nptcore.formats.cells.header import ROW_NAMES, Header, find_header
from nptcore.reading.covariates.cells import per_subject
from nptcore.reading.subjects import final_ids, joined_ids
from nptcore.reading.where import first_failures, where_columns
from nptcore.support.advice import option, setting
from nptcore.support.headers import header_key
from nptcore.support.messages import Concern, InputError, add_counted_note, add_warning, collect_messages, listing

_MOST_OPTIONAL = 50  # a study's full data set has a thousand columns that nobody asked about

log = logging.getLogger(__name__)


def covariates_header(
    source: SubjectTable, names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Header, list[str]]:
    """The header, and the columns of ids. R's row names stand in for an id column that nobody named."""
    subject = source.key_columns or source.usual_subject
    header = find_header(Path(source.path).expanduser(), names, source, optional=[*subject, *optional])
    if source.subject is None and not any(map(header.has, subject)):
        subject = list(filter(header.has, source.named_groups)) or subject
    if source.subject is None:  # of several columns that name a recording, it may have only the person's
        subject = list(filter(header.has, subject)) or ([ROW_NAMES] if header.has(ROW_NAMES) else subject)
    if lacking := [name for name in subject if not header.has(name)]:
        raise InputError(
            f"{header.place} has no column {lacking[0]!r}. Set {option('covariates.subject')} to one of "
            f"{listing(header.names)}."
        )
    return header, subject


def read_covariates(
    source: SubjectTable,
    required: Sequence[str],
    ledger: Ledger,
    numeric: Sequence[str] = (),
    others: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Numbers as floats, and the rest as text. With `others`, those come if present, as does a narrow file's rest.

    The frame's attribute "keys" names the columns that its ids came from.
    """
    named = [*source.categorical, *(source.columns or ()), *numeric, *required]
    if_present = others or ()
    header, subject = covariates_header(source, [name for name in named if name not in if_present], if_present)
    asked = {header_key(name): name for name in [*named, *if_present] if header.has(name) and name not in subject}
    keys = list(map(header_key, header.names))
    taken = {"", ROW_NAMES, *map(header_key, subject), *asked}
    optional = [name for name, key in zip(header.names, keys, strict=True) if keys.count(key) == 1 and key not in taken]
    if others is None or len(optional) > _MOST_OPTIONAL or source.columns is not None:
        log.debug("%s: %d other columns were not read; covariates.columns adds them.", header.place, len(optional))
        optional = []
    if subject == [ROW_NAMES] and source.subject is None:
        message = (
            f"{header.sheet.path.name} has no column {listing(source.usual_subject)}, so its row names serve as ids."
        )
        advice = f"If they are the ids, and not just row numbers, set {setting('covariates.subject', ROW_NAMES)}."
        add_warning(Concern(f"{message} {advice}", "row names as ids"))
    id_column = "_".join(subject)
    columns = {header_key(name): name for name in [*where_columns(source, id_column), *optional, *asked.values()]}
    columns |= {header_key(name): name for name in subject}
    table = header.read(list(columns.values()), source, ledger, set(optional) - set(source.where))
    if not len(table):
        raise InputError(f"{header.place} is empty: it has a header, but no rows. Export it again.")
    table = table.also_as(
        {name: columns[header_key(name)] for name in [*columns.values(), *where_columns(source, id_column)]}
    )
    codes, ids = table.labels(subject[0]) if len(subject) == 1 else joined_ids(table, subject)[:2]
    ids = final_ids(ids, source, id_column, ledger)
    failures = first_failures(table, codes, ids, id_column)
    if failures is not None:
        add_counted_note("covariates.where left out {}.", int(np.count_nonzero(failures)), "row")
        table = table.select(np.flatnonzero(failures == 0))
        codes = codes[failures == 0]
    if "" in ids:
        add_counted_note("In the covariates, {} had no id.", int(np.sum(codes == ids.index(""))), "row")
    frame = per_subject(table, codes, ids, list(asked.values()), source.categorical, optional, numeric)
    frame.attrs["keys"] = source.subject or subject
    return frame


def lacking_from(source: SubjectTable | None, names: Sequence[str]) -> list[str]:
    """Those that are not in the covariates' file, and so are looked for among the observations."""
    if source is None or not names:
        return list(names)
    with collect_messages(quietly=True):
        header = covariates_header(source, [], names)[0]
    return [name for name in names if not header.has(name)]
