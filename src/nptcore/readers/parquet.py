"""A Parquet file as a sheet, with the columns that live outside it: a partition's keys, and a pandas range index."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from nptcore.readers.guards import readable, require_within
from nptcore.support.capacity import require_memory
from nptcore.support.names import partition_keys

MOST_PARQUET_ROWS = 5 * 10**8


class ParquetSheet:
    name: str | None = None
    is_blank = False
    delimiter: str | None = None

    def __init__(self, path: Path) -> None:
        self.path = path
        with readable(path, pa.ArrowException), parquet.ParquetFile(path) as file:
            self.rows, self.schema = file.metadata.num_rows, file.schema_arrow
        require_within(path, self.rows, MOST_PARQUET_ROWS, "rows")
        indexes = (self.schema.pandas_metadata or {}).get("index_columns", [])
        self.ranges = {str(index["name"]): index for index in indexes if isinstance(index, dict) and index["name"]}
        self.keys = partition_keys(path)
        self.head = [[*self.schema.names, *(name for name in self.ranges | self.keys if name not in self.schema.names)]]

    def has_row_names(self, header_row: int) -> bool:
        return False

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Any], range]:
        require_memory(20.0 * self.rows * len(columns), f"Reading {self.path}", "Use fewer variables or subjects.")
        with readable(self.path, pa.ArrowException):
            return [self._column(self.head[0][column]) for column in columns], range(1, self.rows + 1)

    def _column(self, name: str) -> Any:
        if name not in self.schema.names:
            if name in self.keys:
                words = pa.array([self.keys[name]])
                return pa.chunked_array([pa.DictionaryArray.from_arrays(np.zeros(self.rows, np.int8), words)])
            return pa.chunked_array([np.arange(*(self.ranges[name][key] for key in ("start", "stop", "step")))])
        # Ids repeat for every observation; as a dictionary they take a few bytes a row.
        kind = self.schema.field(name).type
        is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
        with parquet.ParquetFile(self.path, read_dictionary=[name] if is_text else None) as file:
            return file.read([name], use_threads=False)[name]
