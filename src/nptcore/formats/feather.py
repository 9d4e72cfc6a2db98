"""Feather, which is Arrow's own file format; also its first version, and Arrow's streams."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from nptcore.core.options import CellRules
from nptcore.formats.column import Column, from_pandas, named_ranges, typed
from nptcore.formats.sheet import ColumnSheet, Format, Sheet

_STREAM = b"\xff\xff\xff\xff"


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    from pyarrow import feather

    content = pa.memory_map(str(path))
    start = content.read_at(6, 0)
    whole = None
    if start == b"ARROW1":
        schema = pa.ipc.open_file(content).schema
    else:
        whole = pa.ipc.open_stream(content).read_all() if start.startswith(_STREAM) else feather.read_table(path)
        schema = whole.schema
    ranges = named_ranges(schema)

    def stored(position: int) -> Any:
        return (
            whole.column(position)
            if whole is not None
            else feather.read_table(path, [position], use_threads=False).column(0)
        )

    def column(position: int) -> Column:
        if position < len(schema.names):
            return typed(stored(position))
        return from_pandas(np.arange(*list(ranges.values())[position - len(schema.names)]))

    return [ColumnSheet(path, [*schema.names, *ranges], len(stored(0)), column)]


FORMAT = Format(
    "Feather",
    (".feather", ".arrow", ".arrows"),
    lambda path, start: start.startswith((b"ARROW1", b"FEA1", _STREAM)),
    _open,
)
