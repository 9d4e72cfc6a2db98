"""Text into columns. Arrow splits it; Python's slower reader takes what Arrow cannot, and locates faults."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from nptcore.support.arrays import Flags, Integers
from nptcore.support.messages import InputError

_BATCH_ROWS = 5000
_LONGEST_QUOTED = 1 << 24  # bytes


@dataclass(frozen=True)
class Grid:
    """How a file's rows are laid out."""

    path: Path
    delimiter: str
    header: Sequence[str]  # with a cell for the row names, if there are any
    first_row: int  # of the data, counted from 0
    usual_width: int  # rows may have more or fewer empty cells at their end than the header
    needed_width: int  # a row may end early, but not before this


def split_rows(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_QUOTED))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def split_quickly(blocks: Iterable[bytes], grid: Grid, columns: Sequence[int]) -> list[Any] | None:
    """`blocks` are the data's UTF-8. None wherever Arrow might not give what `split_carefully` does."""
    if max(columns, default=grid.usual_width) >= grid.usual_width:
        return None
    spare = range(len(grid.header), grid.usual_width)
    chunks: list[list[Any]] = [[] for _ in columns]
    for block in _whole_rows(blocks):
        if not _is_plain(block, grid.delimiter):
            return None
        try:
            table = _parsed(block, grid, [*columns, *spare])
        except pa.ArrowInvalid:
            return None
        if not all(_is_blank(cells).all() for cells in table.columns[len(columns) :]):
            return None
        if _is_blank(table.column(0)).any():
            blanks = map(_is_blank, _parsed(block, grid, range(grid.usual_width)).columns)
            table = table.filter(~np.logical_and.reduce(list(blanks)))
        for own, cells in zip(chunks, table.columns, strict=False):
            own += cells.chunks
    return [pa.chunked_array(own, pa.string()) for own in chunks]


def _whole_rows(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Cut after a line's end, unless that may lie between quotation marks."""
    waiting = b""
    for block in blocks:
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r") + 1
        rows = b"".join([waiting, memoryview(block)[:end]])
        is_within_quotes = b'"' in rows and rows.count(b'"') % 2 and len(rows) < _LONGEST_QUOTED
        if is_within_quotes or not end:
            waiting += block
        else:
            yield rows
            waiting = block[end:]
    if waiting:
        yield waiting + b"\n"


def _is_plain(block: bytes, delimiter: str) -> bool:
    """Whether both readers agree on it. Arrow forgives stray quotation marks, and takes no notice of spaces."""
    if not block.isascii() and block.decode().startswith("\ufeff"):  # decoding also checks it
        return False
    if delimiter == " " and re.search(rb"  |^ |[\r\n] | [\r\n]", block):
        return False
    if b'"' not in block:
        return True
    ends = rf"\x{ord(delimiter):02x}\r\n"
    cell = rf'("([^"]|"")*"| *([^" {ends}][^{ends}]*)?)'
    return bool(pc.match_substring_regex(pa.array([block], pa.binary()), f"^({cell}[{ends}])*$")[0].as_py())


def _parsed(block: bytes, grid: Grid, columns: Iterable[int]) -> Any:
    names = [str(position) for position in columns]
    return arrow_csv.read_csv(
        pa.py_buffer(block),
        arrow_csv.ReadOptions(
            use_threads=False, block_size=len(block) + 1, column_names=list(map(str, range(grid.usual_width)))
        ),
        arrow_csv.ParseOptions(
            delimiter=grid.delimiter,
            quote_char='"' if b'"' in block else False,
            newlines_in_values=b'"' in block,
            invalid_row_handler=lambda row: "error" if row.text.replace(grid.delimiter, "").strip() else "skip",
        ),
        arrow_csv.ConvertOptions(
            check_utf8=False, include_columns=names, column_types=dict.fromkeys(names, pa.string())
        ),
    )


def _is_blank(cells: Any) -> Flags:
    is_empty: Flags = np.asarray(pc.binary_length(cells)) == 0
    is_space: Flags = np.asarray(pc.ascii_is_space(cells))
    return is_empty | is_space


def split_carefully(lines: Iterable[str], grid: Grid, columns: Sequence[int]) -> tuple[list[Any], Integers]:
    """The columns, and the number of each of their rows."""
    chunks: list[list[Any]] = [[] for _ in columns]
    numbers = [np.empty(0, dtype=np.int64)]
    filled = _filled_rows(lines, grid)
    while batch := list(islice(filled, _BATCH_ROWS)):
        numbers.append(np.array([number for number, _ in batch]))
        for own, column in zip(chunks, columns, strict=True):
            own.append(pa.array([row[column] for _, row in batch], pa.string()))
    return [pa.chunked_array(own, pa.string()) for own in chunks], np.concatenate(numbers)


def _filled_rows(lines: Iterable[str], grid: Grid) -> Iterator[tuple[int, list[str]]]:
    number, width, last_line, has_short_rows = 0, len(grid.header), "", False

    def remembered() -> Iterator[str]:
        nonlocal last_line
        for last_line in lines:  # noqa: UP028
            yield last_line

    try:
        for number, row in enumerate(split_rows(remembered(), grid.delimiter, strict=True), start=1):
            if number > grid.first_row and "".join(row).strip(" \t\n\r\f\v"):
                may_be_cut_off = not (has_short_rows or last_line.endswith(("\n", "\r")))
                yield number, row if len(row) == width else _fitted(row, number, grid, may_be_cut_off)
                has_short_rows |= len(row) < width
    except csv.Error as error:
        raise InputError(
            f"{grid.path}, row {number + 1}: a quotation mark is not closed, or text follows it ({error}). Correct "
            "the row, or save the file again as CSV."
        ) from None


def _fitted(row: list[str], number: int, grid: Grid, may_be_cut_off: bool) -> list[str]:
    """A row may end after the last column that is used. Cells beyond the header mean that the row has shifted."""
    width = len(grid.header)
    is_short = len(row) < grid.needed_width + may_be_cut_off and "".join(grid.header[len(row) :]).strip()
    if "".join(row[width:]).strip() or is_short:
        raise InputError(
            f"{grid.path}, row {number} has {len(row)} cells, but the header has {width}. Look for a cut-off line, a "
            f"note, or an unquoted {grid.delimiter!r} inside a value; correct or remove the row."
        )
    return row + [""] * (width - len(row))
