"""Feather, which is Arrow's own file format."""

from pathlib import Path

import pyarrow as pa

from nptcore.core.options import CellRules
from nptcore.formats.column import Column, typed
from nptcore.formats.sheet import ColumnSheet, Format, Sheet


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    from pyarrow import feather

    def column(position: int) -> Column:
        return typed(feather.read_table(path, [position], use_threads=False).column(0))

    with pa.ipc.open_file(pa.memory_map(str(path))) as file:
        return [ColumnSheet(path, file.schema.names, len(column(0)), column)]


FORMAT = Format("Feather", (".feather", ".arrow"), lambda path, start: start.startswith(b"ARROW1"), _open)
