"""A column of the typed table. What a file states about its type is kept, and only text is left to be guessed."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from nptcore.support.arrays import Floats, Integers
from nptcore.support.headers import clean
from nptcore.support.ids import as_id

Kind = Literal["number", "groups", "time", "duration", "text"]
SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "days": 86_400, "weeks": 604_800}
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_MEANS_MISSING = re.compile(
    r"(?i)missing|refus|unknown|n.t know|not (appl|avail|asked|answ|known|rec|meas|done|coll)|no (answer|resp|data)"
    r"|declined|skipped|^(n/?a|dk)$"
)


@dataclass(frozen=True, eq=False)
class Column:
    kind: Kind
    cells: Any  # an Arrow ChunkedArray. That of groups is a dictionary, in the groups' order
    stored_numbers: Floats | None = None  # the codes behind labelled groups, or the numeric cells among text
    unit: str = ""  # a duration counts in this unit when it is used as a number
    lacks_zone: bool = False  # its times are instants, and the file does not say whose clock they were read from
    missing_labels: Mapping[str, str] = field(default_factory=dict)  # of numbers that the file labels as unknown

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: Integers) -> "Column":
        stored = None if self.stored_numbers is None else self.stored_numbers[rows]
        cells = self.cells[: int(rows.max(initial=-1)) + 1]  # Arrow would first join all its chunks
        return replace(self, cells=cells.take(rows), stored_numbers=stored)

    @property
    def levels(self) -> list[str]:
        """Of groups, in their order."""
        if not self.cells.num_chunks:
            return []
        return list(dict.fromkeys(filter(None, map(_as_text, self.cells.combine_chunks().dictionary.to_pylist()))))

    def labels(self) -> tuple[Integers, list[str]]:
        """Each row's index into the distinct texts, which are in order of first appearance. An empty cell is ""."""
        if not len(self):
            return np.zeros(0, dtype=np.int32), []
        cells, words = self.cells, None
        if pa.types.is_dictionary(cells.type):
            whole = cells.combine_chunks()
            cells, words = pa.chunked_array([whole.indices]), whole.dictionary.to_pylist()
        encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
        values = encoded.dictionary.to_pylist()
        if words is not None:
            values = [None if index is None else words[index] for index in values]
        elif pa.types.is_float32(cells.type):
            values = [None if value is None else np.float32(value) for value in values]
        distinct: dict[str, int] = {}
        merged = np.array([distinct.setdefault(_as_text(value), len(distinct)) for value in values], dtype=np.int32)
        codes = np.asarray(encoded.indices)
        return (codes if len(distinct) == len(values) else merged[codes]), list(distinct)

    def stated_numbers(self) -> Floats | None:
        """None if its text has to be read."""
        if pa.types.is_decimal(self.cells.type):  # a direct cast may miss the nearest float, so that 7.8 is not 7.8
            return np.asarray(self.cells.cast(pa.string()).cast(pa.float64()))
        if self.kind == "number":
            return np.asarray(self.cells.cast(pa.float64(), safe=False))
        if self.kind == "duration":
            return seconds_of(self.cells) / SECONDS_IN[self.unit]
        return self.stored_numbers if self.kind == "groups" else None

    def text(self) -> Any:
        if pa.types.is_string(self.cells.type):
            return self.cells
        codes, labels = self.labels()
        return pa.chunked_array([pa.array(labels, pa.string()).take(codes)])

    @cached_property
    def iso_times(self) -> Any:
        """Text such as 2024-03-01 22:00 as Arrow's times, which is the quickest way to read it. Otherwise None."""
        if not (pa.types.is_string(self.cells.type) and len(self) and ":" in str(self.cells[0])):
            return None
        try:
            self.cells[:20].cast(pa.timestamp("us"))  # failing on a whole column is slow
            return self.cells.cast(pa.timestamp("us"))
        except pa.ArrowInvalid:
            return None


def typed(cells: Any, unit: str = "") -> Column:
    """From an Arrow array, whose type says what it holds."""
    cells = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
    if _holds_bands(cells.type):
        return _bands_as_text(cells)
    if pa.types.is_decimal(cells.type) and cells.type.bit_width < 128:  # few of Arrow's functions take those
        cells = cells.cast(pa.decimal128(cells.type.precision, cells.type.scale))
    if pa.types.is_dictionary(cells.type):
        return Column("groups", cells.unify_dictionaries())
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type) or pa.types.is_decimal(cells.type):
        return Column("number", cells.cast(pa.float32()) if pa.types.is_float16(cells.type) else cells, unit=unit)
    if pa.types.is_duration(cells.type):
        return Column("duration", cells, unit=unit or "s")
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type) or pa.types.is_time(cells.type):
        return Column("time", cells)
    if pa.types.is_string(cells.type) or pa.types.is_boolean(cells.type):
        return Column("text", cells)
    if pa.types.is_large_string(cells.type) or pa.types.is_null(cells.type):
        return Column("text", cells.cast(pa.string()))
    return Column("text", pa.chunked_array([list(map(_as_text, cells.to_pylist()))], pa.string()))


def from_pandas(values: Any) -> Column:
    """From a Series or a NumPy array."""
    try:
        return typed(pa.array(values, from_pandas=True))
    except (pa.ArrowException, TypeError, OverflowError):  # numbers and text in one column, as in a workbook
        return from_cells(["" if value is None or pd.isna(value) is True else value for value in values.tolist()])


def from_cells(cells: Sequence[Any]) -> Column:
    """From a workbook's values, where each cell has a type of its own. An empty one is ""."""
    types = set(map(type, cells))
    if types <= {float, int}:
        return typed(pa.array(np.array(cells, dtype=np.float64)))
    if types == {str}:
        return typed(pa.array(cells, pa.string()))
    filled = [None if cell == "" else cell for cell in cells]
    types = set(map(type, filled)) - {type(None)}
    if types <= {float, int}:
        return typed(pa.array(np.array(filled, dtype=np.float64), from_pandas=True))
    if types == {date, datetime}:  # midnight is stored as a bare date
        return typed(pa.array([datetime.combine(cell, time()) if type(cell) is date else cell for cell in filled]))
    if types in ({date}, {datetime}, {time}, {timedelta}):
        return typed(pa.array(filled), "h")
    numbers = np.array([cell if type(cell) in (float, int) else np.nan for cell in cells], dtype=np.float64)
    return Column("text", pa.chunked_array([list(map(_as_text, cells))], pa.string()), numbers)


def from_seconds(seconds: Floats, arrow_type: Any, unit: str = "") -> Column:
    """`arrow_type` is a timestamp or a duration, in microseconds."""
    ticks = pa.array(
        np.nan_to_num(1e6 * seconds, posinf=0, neginf=0).round().astype(np.int64), mask=~np.isfinite(seconds)
    )
    return typed(ticks.cast(arrow_type), unit)


def labelled(column: Column, labels: Mapping[Any, str]) -> Column:
    """Value labels make groups, in the order of their codes. A measurement with a label or two stays a number."""
    encoded = pc.dictionary_encode(column.cells).combine_chunks()
    values = encoded.dictionary.to_pylist()
    present = sorted(value for value in values if value == value and value != "")
    unknown = [value for value in present if _MEANS_MISSING.search(labels.get(value, ""))]
    named = [value for value in present if value in labels and value not in unknown]
    if column.kind == "number" and 2 * len(named) < max(len(present) - len(unknown), 1):
        return replace(column, missing_labels={as_id(value): labels[value] for value in unknown})
    texts = {value: clean(labels.get(value, "")) or as_id(value) for value in present}
    uses = Counter(texts.values())
    levels = [text if uses[text] == 1 else f"{text} ({as_id(value)})" for value, text in texts.items()]
    places = {value: place for place, value in enumerate(present)}
    indices = pa.array([places.get(value) for value in values], pa.int32()).take(encoded.indices)
    groups = pa.DictionaryArray.from_arrays(indices, pa.array(levels, pa.string()))
    return Column("groups", pa.chunked_array([groups]), column.stated_numbers())


def seconds_of(cells: Any) -> Floats:
    """Of Arrow's timestamps, times of day or durations."""
    whole = pa.int32() if pa.types.is_time32(cells.type) else pa.int64()
    return np.asarray(np.asarray(cells.cast(whole).cast(pa.float64(), safe=False)) / _TICKS_A_SECOND[cells.type.unit])


def _as_text(value: object) -> str:
    if type(value) is str:
        return clean(value)
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        return clean(value.decode(errors="backslashreplace"))
    if isinstance(value, Decimal):
        return str(int(value)) if value == int(value) else f"{value:f}".rstrip("0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.total_seconds() < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return clean(as_id(value))


def named_ranges(schema: Any) -> dict[str, tuple[int, int, int]]:
    """pandas stores an index that counts in even steps only as its start, its stop and its step."""
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    named = [own for own in indexes if isinstance(own, dict) and own["name"] and own["name"] not in schema.names]
    return {str(own["name"]): (own["start"], own["stop"], own["step"]) for own in named}


def _bands_as_text(cells: Any) -> Column:
    """Intervals, as `pd.cut` makes them. They are groups, in their order."""
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    closed = getattr(kind, "closed", "right")
    whole = cells.combine_chunks()
    whole = whole.dictionary.take(whole.indices) if pa.types.is_dictionary(cells.type) else whole
    left, right = (own.to_pandas() for own in getattr(whole, "storage", whole).flatten())
    bands = pd.Categorical(pd.arrays.IntervalArray.from_arrays(left, right, closed))
    names = [re.sub(r"\.0\b(?!\d)", "", str(band)) for band in bands.categories]
    return typed(pa.array(bands.rename_categories(names)))


def _holds_bands(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    kind = getattr(kind, "storage_type", kind)
    return bool(pa.types.is_struct(kind) and [own.name for own in kind] == ["left", "right"])
