"""One row of covariates per subject, indexed by id."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.cohort import as_id
from nptcore.errors import InputError
from nptcore.readers.numbers import MISSING, looks_numeric
from nptcore.readers.tables import Table, find_header, header_key

_MOST_OPTIONAL = 50  # a study's full data set has a thousand columns that nobody asked about

log = logging.getLogger(__name__)


def read_covariates(
    settings: Mapping[str, Any], required: Sequence[str], numeric: Sequence[str] = (), others: bool = False
) -> pd.DataFrame:
    """Numeric columns as floats and the rest as text. With `others`, a narrow file's other columns come too."""
    subject, categorical = settings["subject"], settings.get("categorical", [])
    asked = {header_key(name): name for name in [*categorical, *settings.get("columns", []), *numeric, *required]}
    wanted = list(asked.values())
    header = find_header(Path(settings["path"]).expanduser(), [subject, *wanted], settings.get("sheet"))
    keys = list(map(header_key, header.names))
    optional = [
        name
        for name, key in zip(header.names, keys, strict=True)
        if others and key and keys.count(key) == 1 and key not in {header_key(subject), *asked}
    ]
    if len(optional) > _MOST_OPTIONAL or "columns" in settings:
        log.debug("%s: %d other columns were not read; covariates.columns adds them.", header.place, len(optional))
        optional = []
    table = header.read([subject, *wanted, *optional], settings.get("decimal"))
    ids = _unique_ids(table, subject)

    texts = {name: [None if t.casefold() in MISSING else t for t in table.texts(name)] for name in wanted + optional}
    as_text = set(map(header_key, categorical))
    numbers = [
        name for name in wanted if name in numeric or (header_key(name) not in as_text and _numeric(texts[name]))
    ]
    try:
        columns: dict[str, Any] = texts | dict(zip(numbers, table.numbers(numbers), strict=True))
    except InputError as error:
        hint = "" if numeric else " If the column holds categories, list it under covariates.categorical."
        raise InputError(f"{error}{hint}") from None
    for name in filter(lambda name: _numeric(texts[name]), optional):
        try:
            columns[name] = table.numbers([name, *numbers])[0]
        except InputError as error:
            log.info("%s The column is kept as text.", error)
    frame = pd.DataFrame(columns, index=pd.Index(ids, name="id", dtype=str))
    if unnamed := ids.count(""):
        log.info("%s: %d rows have no id and were left out.", header.place, unnamed)
    return frame[frame.index != ""]


def typed_covariates(frame: pd.DataFrame) -> pd.DataFrame:
    """As a file's columns come: numbers as floats, and groups as text."""
    columns = {
        str(name): column.astype(float) if column.dtype.kind in "iuf" else column.astype(object).map(as_id, "ignore")
        for name, column in frame.items()
    }
    return pd.DataFrame(columns, index=frame.index).rename_axis("id")


def _numeric(texts: Sequence[str | None]) -> bool:
    """Mostly numbers means a numeric column, in which any other text is a mistake."""
    present = [text for text in texts[:1000] if text is not None]
    verdicts = {text: looks_numeric(text) for text in set(present)}
    return 2 * sum(map(verdicts.__getitem__, present)) >= len(present)


def _unique_ids(table: Table, subject: str) -> list[str]:
    ids, first_rows = table.texts(subject), dict[str, int]()
    for row, name in enumerate(ids):
        if name and first_rows.setdefault(name, row) != row:
            raise InputError(
                f"{table.where(row, subject)}: the id {name!r} is a duplicate of row {table.rows[first_rows[name]]}. "
                "Keep one row per subject, such as one visit."
            )
    return ids
