"""Rows of plain text files as one sheet: a stretch of one large file, or many small files with the same header.

It serves only where nothing is wrong. At the first doubt it gives up, and the files are read one by one and whole.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np

from nptcore.formats.column import typed
from nptcore.formats.delimited import TextSheet
from nptcore.formats.sheet import Body, Sheet
from nptcore.formats.splitting import Grid, split_quickly
from nptcore.support.messages import InputError

_BLOCK_BYTES = 1 << 21


class NeedsWholeFilesError(InputError):
    """Only the whole file can say in which row a fault lies, and what a doubtful cell means."""


def is_plain_text(sheet: Sheet) -> bool:
    return (
        isinstance(sheet, TextSheet)
        and not sheet.packed
        and sheet.encoding == "utf-8"
        and sheet.delimiter in (",", "\t")
        and not sheet.has_row_names(0)
        and not sheet.shown_as
    )


class TextBlocks(Sheet):
    def __init__(self, like: Sheet, files: Sequence[Path], stretch: tuple[int, int] | None = None) -> None:
        """`like` is the first file, whose first line is its header. `stretch` is in bytes."""
        assert isinstance(like, TextSheet)
        self.path, self.head, self.delimiter = files[0], like.head, like.delimiter
        self.files, self.stretch, self.first_line = files, stretch, like.lines[0].encode()
        self.rows_in_each: list[int] = []

    def body(self, header_row: int, first_row: int, columns: Sequence[int]) -> Body:
        header = self.head[0]
        grid = Grid(self.path, str(self.delimiter), header, 1, len(header), len(header))
        try:
            cells = split_quickly(
                self._of_the_stretch(*self.stretch) if self.stretch else self._of_the_files(), grid, columns
            )
        except (OSError, UnicodeError):
            cells = None
        if cells is None or first_row != 1 or (not self.stretch and len(cells[0]) != sum(self.rows_in_each)):
            _give_up()
        return Body(list(map(typed, cells)), _give_up)

    def _of_the_stretch(self, start: int, end: int) -> Iterator[bytes]:
        with self.path.open("rb") as content:
            content.seek(start)
            for at in range(start, end, _BLOCK_BYTES):
                yield content.read(min(_BLOCK_BYTES, end - at))

    def _of_the_files(self) -> Iterator[bytes]:
        waiting, size = [], 0
        for file in self.files:
            content = file.read_bytes()
            if not content.startswith(self.first_line):
                _give_up()
            rows = content[len(self.first_line) :]
            waiting.append(rows if rows.endswith(b"\n") or not rows else rows + b"\n")
            self.rows_in_each.append(int(np.count_nonzero(np.frombuffer(waiting[-1], np.uint8) == ord("\n"))))
            if (size := size + len(rows)) >= _BLOCK_BYTES:
                yield b"".join(waiting)
                waiting, size = [], 0
        if size:
            yield b"".join(waiting)


def _give_up() -> NoReturn:
    raise NeedsWholeFilesError("The files must be read whole.")
