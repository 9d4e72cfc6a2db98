"""One row of covariates per subject, indexed by id: from a file of their own, or from the long table."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nptcore.errors import Concern, InputError, listing, yaml_text
from nptcore.readers.intake import first_failures
from nptcore.readers.long_table import file_rows
from nptcore.readers.numbers import MISSING, looks_numeric
from nptcore.readers.remarks import doubt, gathered, note, tally
from nptcore.readers.rules import substituted, substitutes
from nptcore.readers.tables import ROW_NAMES, Header, Table, find_header
from nptcore.support.arrays import Integers
from nptcore.support.names import header_key

_MOST_OPTIONAL = 50  # a study's full data set has a thousand columns that nobody asked about
_UNKNOWN = (*MISSING, "n/a", "#n/a")

log = logging.getLogger(__name__)


def covariates_header(
    settings: Mapping[str, Any], names: Sequence[str], optional: Sequence[str] = ()
) -> tuple[Header, str]:
    """The header, and the column of ids. R's row names stand in for an id column that nobody named."""
    path, subject = Path(settings["path"]).expanduser(), settings.get("subject") or settings["usual_subject"]
    header = find_header(path, names, settings, optional=[subject, *optional])
    if "subject" not in settings and not header.has(subject) and header.has(ROW_NAMES):
        return header, ROW_NAMES
    header.position(subject)
    return header, subject


def read_covariates(
    settings: Mapping[str, Any],
    required: Sequence[str],
    numeric: Sequence[str] = (),
    others: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Numbers as floats, and the rest as text.

    With `others`, those come if they are there, and so do all of a narrow file.
    """
    named = [*settings.get("categorical", []), *settings.get("columns", []), *numeric, *required]
    header, subject = covariates_header(settings, [name for name in named if name not in (others or ())], others or ())
    asked = {header_key(name): name for name in [*named, *(others or ())] if header.has(name)}
    keys = list(map(header_key, header.names))
    optional = [
        name
        for name, key in zip(header.names, keys, strict=True)
        if others is not None and key and keys.count(key) == 1 and key not in {header_key(subject), *asked}
    ]
    if len(optional) > _MOST_OPTIONAL or "columns" in settings:
        log.debug("%s: %d other columns were not read; covariates.columns adds them.", header.place, len(optional))
        optional = []
    if subject == ROW_NAMES and "subject" not in settings:
        message = (
            f"{header.sheet.path.name} has no column {settings['usual_subject']!r}, so its row names serve as ids."
        )
        advice = "If they are the ids, and not just row numbers, set covariates.subject: row.names."
        doubt(Concern(f"{message} {advice}", "row names as ids"))
    conditions = [name for name in settings.get("where", ()) if header_key(name) != header_key(subject)]
    table = header.read([subject, *asked.values(), *optional, *conditions], settings)
    codes, ids = table.labels(subject)
    ids = substituted(ids, substitutes(settings, subject, is_id=True))
    if (failures := first_failures(table, codes, ids, {**settings, "subject": subject})) is not None:
        tally("covariates.where left out {}.", int(np.count_nonzero(failures)), "row")
        table, codes = table.select(np.flatnonzero(failures == 0)), codes[failures == 0]
    if "" in ids:
        tally("In the covariates, {} had no id.", int(np.sum(codes == ids.index(""))), "row")
    return _per_subject(table, codes, ids, list(asked.values()), optional, numeric)


def covariates_in_table(
    source: Mapping[str, Any], variables: Sequence[str], names: Sequence[str], categorical: Sequence[str]
) -> pd.DataFrame:
    """Columns of the observations' own files that are constant within each subject."""
    with gathered(quietly=True):  # what there is to say of the files has been said
        files = list(file_rows({**source, "categorical": categorical}, variables, names))
    frames = []
    for rows in files:
        kept = slice(None) if rows.failures is None else np.flatnonzero(rows.failures == 0)
        table = rows.table if isinstance(kept, slice) else rows.table.select(kept)
        frames.append(_per_subject(table, rows.codes[kept], rows.ids, names, [], []))
    frame = pd.concat(frames)
    if frame.index.has_duplicates:
        if (differs := frame.groupby(level=0).nunique() > 1).any(axis=None):
            subject, name = differs.stack().idxmax()
            raise InputError(f"{name!r} differs between the files of subject {subject!r}. A covariate has one value.")
        frame = frame.groupby(level=0, sort=False).first()
    return frame


def _per_subject(
    table: Table,
    codes: Integers,
    ids: list[str],
    wanted: Sequence[str],
    optional: Sequence[str],
    numeric: Sequence[str],
) -> pd.DataFrame:
    texts = {name: _texts(table, name) for name in [*wanted, *optional]}
    as_text = set(map(header_key, table.settings.get("categorical", [])))
    numbers = [
        name for name in wanted if name in numeric or (header_key(name) not in as_text and _numeric(texts[name]))
    ]
    try:
        columns: dict[str, Any] = texts | dict(zip(numbers, table.numbers(numbers, unknown=_UNKNOWN), strict=True))
    except InputError as error:
        hint = "" if numeric else " If the column holds categories, list it under covariates.categorical."
        raise InputError(f"{error}{hint}") from None
    for name in filter(lambda name: _numeric(texts[name]), optional):
        try:
            columns[name] = table.numbers([name, *numbers], unknown=_UNKNOWN, counted=1)[0]
        except InputError as error:
            log.info("%s The column is kept as text.", error)
    frame = pd.DataFrame(columns, index=pd.Index(ids, name="id", dtype=object)[codes])
    if frame.index.has_duplicates:
        frame = _collapsed(frame, table, optional)
    return frame[frame.index != ""]


def _collapsed(frame: pd.DataFrame, table: Table, optional: Sequence[str]) -> pd.DataFrame:
    """Rows of one subject that agree are one row. An empty cell agrees with anything."""
    groups = frame.groupby(level=0, sort=False)
    differs = (frame != groups.transform("first")) & frame.notna()
    differs = differs & (frame.index != "")[:, None]
    varying = list(frame.columns[differs.any()])
    for name in [name for name in varying if name not in optional] or varying * (len(varying) == frame.shape[1]):
        row = int(differs[name].argmax())
        first = int(((frame.index == frame.index[row]) & frame[name].notna()).argmax())
        raise InputError(
            f"{table.where(row, name)}: the id {frame.index[row]!r} is a duplicate of row {table.rows[first]}, with "
            "another value. A covariate has one value for each subject; where can choose rows, such as one visit."
        )
    if varying:
        note(f"Not used as covariates, as they vary within subjects: {listing(varying, 5)}.")
    return groups.first().drop(columns=varying)


def _texts(table: Table, name: str) -> Any:
    """None where missing. What `replace` gives is taken as it is, so it can keep a group called NA."""
    (codes, labels), changes = table.labels(name), substitutes(table.settings, name)
    texts = [
        (new or None) if old in changes or old.casefold() not in _UNKNOWN else None
        for old, new in zip(labels, substituted(labels, changes), strict=True)
    ]
    groups = [text for text in texts if text]
    if "NA" in labels and "NA" not in changes and groups and all(re.fullmatch("[A-Z]{2,4}", text) for text in groups):
        message = f"In column {name!r}, NA was read as missing, though it looks like {listing(groups, 3)}."
        doubt(
            Concern(
                f"{message} To keep it as a group, set replace: {{{yaml_text(name)}: {{NA: NA}}}}.",
                "NA as a group",
                name,
            )
        )
    return np.array(texts, dtype=object)[codes]


def _numeric(texts: Sequence[str | None]) -> bool:
    """Mostly numbers means a numeric column, in which any other text is a mistake."""
    present = [text for text in texts[:: len(texts) // 1000 + 1] if text is not None]
    verdicts = {text: looks_numeric(text) for text in set(present)}
    return 2 * sum(map(verdicts.__getitem__, present)) >= len(present)
