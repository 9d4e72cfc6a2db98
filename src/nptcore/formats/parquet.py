"""Parquet, with the columns that live outside a file: a partition's keys, and a pandas range index."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from nptcore.formats.sheet import Cells, ColumnSheet, Format, Sheet
from nptcore.spec import CellRules
from nptcore.support.headers import partition_keys


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        rows, schema = file.metadata.num_rows, file.schema_arrow
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    ranges = {str(index["name"]): index for index in indexes if isinstance(index, dict) and index["name"]}
    keys = partition_keys(path)
    names = [*schema.names, *(name for name in ranges | keys if name not in schema.names)]

    def column(position: int) -> Cells:
        name = names[position]
        if name in schema.names:
            # Ids repeat for every observation; as a dictionary they take a few bytes a row.
            is_text = schema.field(name).type in (pa.string(), pa.large_string())
            with parquet.ParquetFile(path, read_dictionary=[name] if is_text else None) as file:
                return file.read([name], use_threads=False)[name]
        if name in keys:
            return pa.chunked_array([pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [keys[name]])])
        return pa.chunked_array([np.arange(ranges[name]["start"], ranges[name]["stop"], ranges[name]["step"])])

    return [ColumnSheet(path, names, rows, column)]


FORMAT = Format("Parquet", (".parquet", ".pq"), lambda path, start: start.startswith(b"PAR1"), _open)
