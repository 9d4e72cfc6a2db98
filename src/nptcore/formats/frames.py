"""A pandas DataFrame as a sheet: one in memory, or one that a library has read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from nptcore.formats.sheet import Cells, ColumnSheet


def frame_sheet(
    path: Path,
    frame: pd.DataFrame,
    name: str | None = None,
    value_labels: Mapping[str, Mapping[Any, str]] | None = None,
) -> ColumnSheet:
    """A named index counts as a column."""
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    frame = frame.reset_index(levels) if levels else frame
    sheet = ColumnSheet(path, list(map(str, frame.columns)), len(frame), lambda at: as_cells(frame.iloc[:, at]), name)
    categories = [str(column) for column, kind in frame.dtypes.items() if kind == "category"]
    sheet.value_labels = {**{column: {} for column in categories}, **(value_labels or {})}
    return sheet


def as_cells(values: Any) -> Cells:
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError):  # numbers and text in one column, as in a workbook
        return ["" if pd.isna(value) else value for value in values.tolist()]
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
