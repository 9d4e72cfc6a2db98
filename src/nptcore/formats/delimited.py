"""CSV, TSV and gzip as a sheet: the encoding and the delimiter are worked out from the content."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from nptcore.errors import InputError
from nptcore.formats.guards import DEEP_HEAD_ROWS, HEAD_ROWS, readable, require_within
from nptcore.formats.sheet import Format, Sheet
from nptcore.spec import CellRules
from nptcore.support.advice import setting
from nptcore.support.arrays import Integers
from nptcore.support.remarks import tally

MOST_TEXT_BYTES = 4 * 10**9  # after unpacking
_HEAD_BYTES = 1 << 22
_CHUNK_ROWS = 5000
_GZIP_BEST_RATIO = 1040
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
        with readable(path), self._bytes() as file:
            start = file.read(_HEAD_BYTES)
            if packed and path.stat().st_size * _GZIP_BEST_RATIO > MOST_TEXT_BYTES:
                while file.read(1 << 24):
                    require_within(path, file.tell(), MOST_TEXT_BYTES, "bytes of text")
        self.encoding = _encoding(start) or self._legacy_encoding()
        self.text, self.lines = start.decode(self.encoding, errors="replace"), list[str]()
        if (
            "\0" in self.text
            or len(io.StringIO(self.text[: _HEAD_BYTES // 4], newline="").readline()) == _HEAD_BYTES // 4
        ):
            raise InputError(f"{path} is not a table, or is damaged. Save it as CSV, TSV, xlsx or Parquet.")
        self._take_head(HEAD_ROWS)

    def _take_head(self, rows: int) -> None:
        self.lines = list(islice(io.StringIO(self.text, newline=""), rows))
        with readable(self.path, csv.Error):
            self.delimiter = _delimiter(self.lines)
            self.head = list(_split(self.lines, self.delimiter))

    def deepen(self) -> bool:
        has_more = len(self.lines) == HEAD_ROWS
        if has_more:
            self._take_head(DEEP_HEAD_ROWS)
        return has_more

    def _bytes(self) -> IO[bytes]:
        return gzip.open(self.path, "rb") if self.packed else self.path.open("rb")  # type: ignore[return-value]

    def body(self, header_row: int, columns: Sequence[int]) -> tuple[list[Any], Integers]:
        with readable(self.path), self._decodable():
            try:
                return self._read(header_row, columns)
            except UnicodeDecodeError:
                if self.encoding != "utf-8":
                    raise
            self.encoding = self._legacy_encoding()
            return self._read(header_row, columns)

    @contextmanager
    def _decodable(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError as error:
            raise InputError(f"{self.path} is damaged, or is not {self.encoding} ({error}). Check encoding.") from None

    def _read(self, header_row: int, columns: Sequence[int]) -> tuple[list[Any], Integers]:
        shift = int(self.has_row_names(header_row))
        width = len(self.head[header_row]) + shift
        chunks: list[list[Any]] = [[] for _ in columns]
        numbers: list[Integers] = [np.empty(0, dtype=np.int64)]
        with io.TextIOWrapper(self._bytes(), encoding=self.encoding, newline="") as file:
            reader, first = _split(file, self.delimiter or ",", strict=True), header_row + 2
            rows: list[list[str]] = []
            try:
                for _ in islice(reader, header_row + 1):
                    pass
                while rows.extend(islice(reader, _CHUNK_ROWS)) or rows:  # type: ignore[func-returns-value]
                    kept = [k for k, row in enumerate(rows) if (row and row[0].strip()) or "".join(row).strip()]
                    filled = rows if len(kept) == len(rows) else [rows[k] for k in kept]
                    if set(map(len, filled)) - {width}:
                        for k in kept:
                            self._fit(rows[k], first + k, self.head[header_row], shift)
                    for chunk, column in zip(chunks, columns, strict=True):
                        chunk.append(pa.array([row[column + shift] for row in filled], pa.string()))
                    numbers.append(np.array(kept, dtype=np.int64) + first)
                    first, rows = first + len(rows), []
            except csv.Error as error:
                raise InputError(
                    f"{self.path}, row {first + len(rows)}: a quotation mark is not closed, or text follows it "
                    f"({error}). Correct the row, or save the file again as CSV."
                ) from None
        return [pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.concatenate(numbers)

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
        tally("Read as Windows-1252, for want of an encoding setting: {}.", 1, "file")
        return "cp1252"

    def _fit(self, row: list[str], number: int, header: list[str], shift: int) -> None:
        """Empty cells at the end may come and go; any other difference means that cells have shifted."""
        width = len(header) + shift
        if "".join(row[width:]).strip() or "".join(header[len(row) - shift :]).strip():
            raise InputError(
                f"{self.path}, row {number} has {len(row)} cells, but the header has {width}. Look for a cut-off "
                f"line, a note, or an unquoted {self.delimiter!r} inside a value; correct or remove the row."
            )
        row.extend([""] * (width - len(row)))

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


def _split(lines: Any, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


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

    def agreement(delimiter: str) -> int:
        widths = Counter(len(row) for row in _split(lines, delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    one_column = all(re.fullmatch(r"\s*([-+]?\d+,\d+|[^,;|\t]*)\s*", line) for line in lines)
    best, filled = "\t" if one_column else max("\t;,|", key=agreement), [line for line in lines if line.strip()]
    # Spaces separate cells as R's write.table writes them, or where nothing else splits the rows.
    is_quoted = bool(filled) and re.fullmatch(r'"[^"]*"( "[^"]*")+\s*', filled[0])
    return (
        " " if is_quoted or (2 * agreement(best) < len(filled) and agreement(" ") >= max(len(filled) - 1, 2)) else best
    )


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return [TextSheet(path, is_packed, rules.encoding)]


def _is_text(path: Path, start: bytes) -> bool:
    text = start.decode(_encoding(start) or "latin-1", errors="replace")
    return not re.search(r"[\0-\x08\x0e-\x19]|^\s*(%PDF|<[?!]|<html|\[?\s*\{\s*\")", text)


FORMAT = Format("CSV, TSV", (".csv", ".tsv", ".txt", ".tab", ".gz", ".bz2", ".xz"), _is_text, _open, is_fallback=True)
