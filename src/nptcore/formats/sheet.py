"""What a format provides: a way to recognize its files, and their typed columns as sheets."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from nptcore.core.ledger import Ledger
from nptcore.core.options import CellRules
from nptcore.formats.column import Column, from_pandas, typed
from nptcore.formats.guards import readable, require_within
from nptcore.support.arrays import Integers
from nptcore.support.capacity import require_memory

MOST_ROWS = 5 * 10**8


@dataclass(frozen=True)
class Body:
    """The chosen columns below a header, without blank rows."""

    columns: list[Column]
    row_numbers: Callable[[], Integers | range]  # as a spreadsheet counts them. Only a message needs them


class Sheet:
    path: Path
    head: list[list[str]]  # the first rows, among which is the header
    shown_as: Path | None = None  # the packed file, if `path` is an unpacked copy
    name: str | None = None  # if a file can hold several
    delimiter: str | None = None
    is_blank = False
    is_typed_by_hand = False  # so it may hold rows of totals
    other_names: Sequence[str] = ()  # a second name for each column
    markers: Sequence[str] = ()  # what each channel measures; several may share one
    optional: Collection[int] = ()  # columns that nobody named; a fault in one stops nothing
    measured: Sequence[str] | None = None  # the columns that a pattern means, if not all

    @property
    def place(self) -> str:
        file = self.shown_as or self.path
        return f"{file}, sheet {self.name!r}" if self.name else str(file)

    def deepen(self) -> bool:
        """Take more rows into the head. False if there are none."""
        return False

    def has_row_names(self, header_row: int) -> bool:
        """Whether each row starts with a name that has no cell in the header. That is column −1."""
        return False

    def compare_with_earlier_files(self, ledger: Ledger) -> None:
        """For a format whose files state settings that a whole cohort should share."""

    def body(self, header_row: int, first_row: int, columns: Sequence[int]) -> Body:
        raise NotImplementedError


class ColumnSheet(Sheet):
    """For a format that stores named, typed columns. `column` loads one, by its position."""

    def __init__(
        self, path: Path, names: Sequence[str], rows: int, column: Callable[[int], Column], name: str | None = None
    ) -> None:
        require_within(path, rows, MOST_ROWS, "rows")
        self.path, self.head, self.rows, self.column, self.name = path, [list(names)], rows, column, name

    def body(self, header_row: int, first_row: int, columns: Sequence[int]) -> Body:
        require_memory(20.0 * self.rows * len(columns), f"Reading {self.path}", "Use fewer variables or subjects.")
        with readable(self.path, Exception):  # each library has its own errors
            return Body(list(map(self._loaded, columns)), lambda: range(1, self.rows + 1))

    def _loaded(self, position: int) -> Column:
        try:
            return self.column(position)
        except Exception:
            if position not in self.optional:
                raise
        return typed(pa.nulls(self.rows))


def frame_sheet(path: Path, frame: pd.DataFrame) -> ColumnSheet:
    """A named index counts as a column."""
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    if levels:
        frame = frame.reset_index(levels)
    return ColumnSheet(path, list(map(str, frame.columns)), len(frame), lambda at: from_pandas(frame.iloc[:, at]))


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]  # by which a folder's tables are told from its other files
    recognizes: Callable[[Path, bytes], bool]  # given the file and its first bytes
    open: Callable[[Path, CellRules], Sequence[Sheet]]
    is_fallback: bool = False  # tried only after the others
