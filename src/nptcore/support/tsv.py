"""Tab-separated output in which users' text stays text, also in a spreadsheet."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nptcore.support.arrays import Floats
from nptcore.support.messages import Concern
from nptcore.support.storage import StrPath, whole_file

if TYPE_CHECKING:
    import pandas as pd

# A leading apostrophe before a formula sign gets one more, so that two ids never become one.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")
_ROWS_AT_ONCE = 50_000
_NEEDS_QUOTES = re.compile(r'["\t\r\n]')


def text_cell(text: str) -> str:
    if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.12g}"
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    return "" if value is None else text_cell(str(value))


def table_lines(table: pd.DataFrame) -> Iterator[str]:
    yield "\t".join(map(_cell, table.columns)) + "\n"
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows, is_float = table.iloc[start : start + _ROWS_AT_ONCE], (table.dtypes == np.float64).to_numpy()
        floats = iter(rows.iloc[:, is_float].to_numpy().T.tolist())  # together, as there may be thousands of columns
        columns = [_numbers(next(floats)) if own else _cells(rows.iloc[:, at]) for at, own in enumerate(is_float)]
        yield from ("\t".join(row) + "\n" for row in zip(*columns, strict=True))


def _numbers(values: list[float]) -> list[str]:
    return [f"{value:.12g}" if value == value else "" for value in values]


def _cells(column: pd.Series) -> list[str]:
    if column.dtype == np.int64:
        return list(map(str, column.tolist()))
    values = column.astype(object).where(column.notna(), None).tolist()
    if set(map(type, values)) <= {str, bool, type(None)}:  # these mostly repeat, and none equals one of another type
        return list(map({value: _cell(value) for value in set(values)}.__getitem__, values))
    return list(map(_cell, values))


def distance_lines(ids: Sequence[str], squared: Floats) -> Iterator[str]:
    """The labelled square table of distances, not squared, with every digit."""
    import pyarrow as pa
    from pyarrow import csv

    labels = [text_cell(name) for name in ids]
    options = csv.WriteOptions(include_header=False)
    yield "\t".join(["", *labels]) + "\n"
    for label, row in zip(labels, squared, strict=True):
        # `pa.array` would import pandas, which takes a workflow's small job longer than its table does.
        values = pa.Array.from_buffers(pa.float64(), len(row), [None, pa.py_buffer(np.sqrt(row, dtype=np.float64))])
        lines = io.BytesIO()  # Arrow writes the shortest digits that give each number back
        csv.write_csv(pa.RecordBatch.from_arrays([values], ["distance"]), lines, options)
        yield "\t".join([label, lines.getvalue().decode().rstrip().replace("\n", "\t")]) + "\n"


def write_lines(path: StrPath, lines: Iterator[str]) -> None:
    with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)


def marked(rows: Any, synthetic: bool = False) -> pd.DataFrame:
    """`rows` is anything that makes a DataFrame. Generated data, and a method that is not the paper's, are marked."""
    import pandas as pd

    table = pd.DataFrame(rows)
    if "method" in table and "id" not in table and (is_extension := table["method"].str.startswith("npt-")).any():
        table = table.assign(origin=np.where(is_extension, "nptcore extension", "paper"))
    return table.assign(data="synthetic") if synthetic else table


def write_table(path: StrPath, rows: Any, synthetic: bool = False) -> None:
    write_lines(path, table_lines(marked(rows, synthetic)))


def read_table(path: StrPath) -> pd.DataFrame:
    """A table of ours. Names stay text, as written."""
    import pandas as pd

    texts = dict.fromkeys(("id", "name", "covariate", "term", "part", "group", "other_group", "column", "dataset"), str)
    return pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""], dtype=texts)


def warnings_table(concerns: Iterable[Concern]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([(own.kind, own.column, str(own)) for own in concerns], columns=["kind", "column", "message"])
