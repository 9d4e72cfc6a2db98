"""Parquet, with the columns that live outside a file: a partition's keys, and a pandas range index."""

from pathlib import Path
from uuid import UUID

import numpy as np
import pyarrow as pa

from nptcore.core.options import CellRules
from nptcore.formats.column import Column, from_pandas, named_ranges, typed
from nptcore.formats.sheet import ColumnSheet, Format, Sheet
from nptcore.support.headers import partition_keys


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    from pyarrow import parquet

    with path.open("rb") as content:
        content.seek(-4, 2)
        if content.read() != b"PAR1":
            raise EOFError("it lacks the end of a Parquet file")
    with parquet.ParquetFile(path) as file:
        rows, schema = file.metadata.num_rows, file.schema_arrow
        uuids = {field.name for field in file.schema if field.logical_type.type == "UUID"}
    from_a_frame = schema.pandas_metadata or {}
    ranges = named_ranges(schema)
    # Arrow restores only categories of text.
    factors = {
        about["field_name"] for about in from_a_frame.get("columns", []) if about["pandas_type"] == "categorical"
    }
    keys = partition_keys(path)
    names = [*schema.names, *(name for name in [*ranges, *keys] if name not in schema.names)]

    def stored(name: str) -> Column:
        # Ids repeat for every observation; as a dictionary they take a few bytes a row.
        is_text = schema.field(name).type in (pa.string(), pa.large_string())
        with parquet.ParquetFile(path, read_dictionary=[name] if is_text else None, pre_buffer=False) as file:
            cells = file.read([name], use_threads=False)[name]
        if is_text:
            return Column("text", cells)
        if name in uuids:
            ids = (UUID(bytes=cell) if isinstance(cell, bytes) else cell for cell in cells.to_pylist())
            return typed(pa.array([cell and str(cell) for cell in ids], pa.string()))
        if name in factors and pa.types.is_primitive(cells.type):
            return from_pandas(cells.to_pandas().astype("category"))
        return typed(cells)

    def column(position: int) -> Column:
        name = names[position]
        if name in schema.names:
            return stored(name)
        if name in keys:
            return Column(
                "text", pa.chunked_array([pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [keys[name]])])
            )
        return from_pandas(np.arange(*ranges[name]))

    return [ColumnSheet(path, names, rows, column)]


FORMAT = Format("Parquet", (".parquet", ".pq"), lambda path, start: start.startswith(b"PAR1"), _open)
