"""CSV, TSV and gzip as a sheet: the encoding and the delimiter are worked out from the content."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeVar

from nptcore.core.options import CellRules
from nptcore.formats.column import typed
from nptcore.formats.guards import DEEP_HEAD_ROWS, HEAD_ROWS, readable, require_within
from nptcore.formats.sheet import Body, Format, Sheet
from nptcore.formats.splitting import Grid, split_carefully, split_quickly, split_rows
from nptcore.support.advice import setting
from nptcore.support.arrays import Integers
from nptcore.support.messages import InputError, add_counted_note

Read = TypeVar("Read")
MOST_TEXT_BYTES = 4 * 10**9  # after unpacking
_GLANCE_BYTES, _HEAD_BYTES, _BLOCK_BYTES = 1 << 14, 1 << 22, 1 << 21
_GZIP_BEST_RATIO = 1040
_COMMA_IN_A_TIME = re.compile(r"(?<=:\d\d:\d\d),(?=\d+ *[;\t])")
# No Western European text has these.
_OTHER_SCRIPT = re.compile(
    rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]"
    rb"|(?<![\w\x80-\xff])([\xc0-\xff]{2,}|([\x81-\x9f\xe0-\xef][\x40-\xfc]){2,})(?![\w\x80-\xff])"  # a whole word
)


class TextSheet(Sheet):
    is_typed_by_hand = True

    def __init__(self, path: Path, packed: bool, legacy: str | None = None) -> None:
        """`legacy` is the encoding of a file that is not Unicode."""
        self.path, self.packed, self.legacy = path, packed, legacy
        require_within(path, path.stat().st_size, MOST_TEXT_BYTES, "bytes of text")
        if packed and path.stat().st_size * _GZIP_BEST_RATIO > MOST_TEXT_BYTES:
            with readable(path), self._bytes() as file:
                while file.read(1 << 24):
                    require_within(path, file.tell(), MOST_TEXT_BYTES, "bytes of text")
        self.encoding, self.lines = "", list[str]()
        self._take_head(HEAD_ROWS)

    def _take_head(self, rows: int) -> None:
        for size in (_GLANCE_BYTES, _HEAD_BYTES):
            with readable(self.path), self._bytes() as file:
                start = file.read(size)
            if self.encoding in ("", "utf-8"):
                self.encoding = _encoding(start) or self._legacy_encoding()
            text = start.decode(self.encoding, errors="replace")
            self.lines = list(islice(io.StringIO(text, newline=""), rows + 1))
            if len(self.lines) > rows or len(start) < size:
                break
        del self.lines[rows:]
        if "\0" in text or len("".join(self.lines[:1])) >= _HEAD_BYTES // 4:
            raise InputError(f"{self.path} is not a table, or is damaged. Save it as CSV, TSV, xlsx or Parquet.")
        with readable(self.path, csv.Error):
            self.delimiter = _delimiter(self.lines)
            self.head = list(split_rows(self.lines, self.delimiter))

    def deepen(self) -> bool:
        has_more = len(self.lines) == HEAD_ROWS
        if has_more:
            self._take_head(DEEP_HEAD_ROWS)
        return has_more

    def _bytes(self) -> IO[bytes]:
        return gzip.open(self.path, "rb") if self.packed else self.path.open("rb")  # type: ignore[return-value]

    def body(self, header_row: int, first_row: int, columns: Sequence[int]) -> Body:
        row_names = ["row names"] if self.has_row_names(header_row) else []
        header = [*row_names, *self.head[header_row]]
        widths = Counter(len(row) for row in self.head[first_row:] if "".join(row).strip())
        needed = 1 + len(row_names) + max((column for column in columns if column not in self.optional), default=0)
        usual = max(widths, key=widths.__getitem__, default=0)
        grid = Grid(self.path, str(self.delimiter), header, first_row, usual, needed)
        positions = [column + len(row_names) for column in columns]
        cells = self._decoding(lambda: split_quickly(self._blocks(first_row), grid, positions))
        if cells is None:
            cells, numbers = self._carefully(grid, positions)
            return Body(list(map(typed, cells)), lambda: numbers)
        return Body(list(map(typed, cells)), cache(lambda: self._carefully(grid, [])[1]))

    def _blocks(self, first_row: int) -> Iterator[bytes]:
        """The data's text as UTF-8."""
        above = split_rows(self.lines, str(self.delimiter))
        deque(islice(above, first_row), maxlen=0)
        skipped = len("".join(self.lines[: above.line_num]).encode())
        with self._bytes() as file:
            blocks: Iterable[bytes] = iter(lambda: file.read(_BLOCK_BYTES), b"")
            if self.encoding != "utf-8":
                blocks = (text.encode() for text in codecs.iterdecode(blocks, self.encoding))
            for block in blocks:
                yield block[skipped:]
                skipped = max(0, skipped - len(block))

    def _carefully(self, grid: Grid, positions: Sequence[int]) -> tuple[list[Any], Integers]:
        def read() -> tuple[list[Any], Integers]:
            with io.TextIOWrapper(self._bytes(), encoding=self.encoding, newline="") as file:
                return split_carefully(file, grid, positions)

        return self._decoding(read)

    def _decoding(self, read: Callable[[], Read]) -> Read:
        """Only the whole file shows whether it is UTF-8."""
        try:
            with readable(self.path):
                return read()
        except UnicodeError as error:
            if self.encoding != "utf-8" or (legacy := self._legacy_encoding()) == "utf-8":
                message = f"{self.path} is damaged, or is not {self.encoding} ({error})."
                raise InputError(f"{message} Check encoding.") from None
        self.encoding = legacy
        self._take_head(len(self.lines))
        return self._decoding(read)

    def _legacy_encoding(self) -> str:
        """Windows-1252 accepts almost any bytes, so other encodings would silently garble or split ids."""
        if self.legacy:
            return self.legacy
        with self._bytes() as file:
            for number, line in enumerate(file, start=1):
                is_utf8 = not line.isascii() and line.decode(errors="ignore").encode() == line
                if is_utf8 or _OTHER_SCRIPT.search(line):
                    raise InputError(
                        f"{self.path} mixes encodings, or is neither UTF-8 nor Windows-1252 (see line {number}). "
                        f"Save it as CSV UTF-8, or name its encoding, as with {setting('encoding', 'cp1251')}; or "
                        "gbk, or shift_jis."
                    )
        add_counted_note("Read as Windows-1252, for want of an encoding setting: {}.", 1, "file")
        return "cp1252"

    def has_row_names(self, header_row: int) -> bool:
        """R's write.table starts each row with a unique name that has no cell in the header."""
        rows = [row for row in self.head[header_row + 1 :] if "".join(row).strip()]
        return (
            {len(row) for row in rows} == {len(self.head[header_row]) + 1}
            and len({row[0] for row in rows}) == len(rows)
            and any(row[-1].strip() for row in rows)
            # Between commas, an unquoted decimal comma would look the same.
            and (self.delimiter != "," or all(line[0] in '"\r\n' for line in self.lines[header_row + 1 :]))
        )


def _encoding(start: bytes) -> str | None:
    marks = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
    for name, mark in {**marks, "utf-8-sig": (codecs.BOM_UTF8,)}.items():
        if start.startswith(mark):
            return name
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > min(len(start), 200) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _delimiter(lines: list[str]) -> str:
    """The one that splits the most lines into the same number of cells; a comma loses ties, as it may be decimal."""

    lines = [_COMMA_IN_A_TIME.sub(".", line) for line in lines]

    def agreement(delimiter: str) -> int:
        if delimiter not in text:
            return 0
        widths = Counter(len(row) for row in split_rows(lines, delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    text, filled = "".join(lines), [line for line in lines if line.strip()]
    scores = {delimiter: agreement(delimiter) for delimiter in "\t;,|"}
    is_one_column = all(re.fullmatch(r"\s*([-+]?\d+,\d+|[^,;|\t]*)\s*", line) for line in lines)
    best = "\t" if is_one_column else max(scores, key=scores.__getitem__)
    # Spaces separate cells as R's write.table writes them, or where nothing else splits the rows.
    is_quoted = bool(filled) and re.fullmatch(r'"[^"]*"( "[^"]*")+\s*', filled[0])
    if is_quoted or (2 * scores[best] < len(filled) and agreement(" ") >= max(len(filled) - 1, 2)):
        return " "
    return best


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return [TextSheet(path, is_packed, rules.encoding)]


def _is_text(path: Path, start: bytes) -> bool:
    text = start.decode(_encoding(start) or "latin-1", errors="replace")
    return not re.search(r"[\0-\x08\x0e-\x19]|^\s*(%PDF|<[?!]|<html|\[?\s*\{\s*\")", text)


FORMAT = Format("CSV, TSV", (".csv", ".tsv", ".txt", ".tab", ".gz", ".bz2", ".xz"), _is_text, _open, is_fallback=True)
