"""Open CSV, TSV, gzip, workbooks and Parquet as sheets of cells. The content decides the format, not the name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from nptcore.errors import InputError
from nptcore.readers.delimited import TextSheet
from nptcore.readers.files import require_path
from nptcore.readers.guards import readable
from nptcore.readers.workbooks import open_workbook
from nptcore.support.arrays import Integers

Cells = Any  # an Arrow array, or a list of a workbook's values


class Sheet(Protocol):
    path: Path
    name: str | None
    delimiter: str | None
    head: list[list[str]]
    is_blank: bool

    def has_row_names(self, header_row: int) -> bool:
        """Whether each row starts with a name that has no cell in the header. That is column −1."""

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Cells], Integers | range]:
        """These columns below the header, without blank rows, and the number a spreadsheet gives each row."""


def open_sheets(path: Path, settings: Mapping[str, Any]) -> Sequence[Sheet]:
    require_path(path)
    with readable(path), path.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise InputError(f"{path} is empty. Save or copy it again, or remove it.")
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return open_workbook(path, magic.startswith(b"PK"), "sheet" in settings)
    if magic == b"PAR1":
        from nptcore.readers.parquet import ParquetSheet

        return [ParquetSheet(path)]
    return [TextSheet(path, magic.startswith(b"\x1f\x8b"), settings.get("encoding"))]
