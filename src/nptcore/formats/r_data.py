"""R's .rds and .rda files, through rdata. Each data frame is a sheet. Only the columns in use are converted."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.core.options import CellRules
from nptcore.formats.column import SECONDS_IN, Column, from_pandas, from_seconds, labelled, typed
from nptcore.formats.guards import optional_library
from nptcore.formats.sheet import ColumnSheet, Format, Sheet
from nptcore.support.arrays import Floats
from nptcore.support.capacity import require_memory
from nptcore.support.messages import InputError

_WORKSPACE, _OBJECT = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"), (b"X\n\0\0\0", b"A\n2\n1", b"A\n3\n2")
_UNITS = {"secs": "s", "mins": "min", "hours": "h", "days": "days", "weeks": "weeks"}


class _Object:
    """One of R's objects, as rdata parsed it."""

    def __init__(self, parsed: Any, convert: Callable[[Any], Any]) -> None:
        self.parsed = parsed.referenced_object or parsed
        self.convert = convert

    def pairs(self, pair: Any) -> Iterator[tuple[str, "_Object"]]:
        while pair is not None and pair.info.type.name == "LIST":
            yield str(self.convert(pair.tag.referenced_object or pair.tag)), _Object(pair.value[0], self.convert)
            pair = pair.value[1]

    def attribute(self, name: str) -> "_Object | None":
        return dict(self.pairs(self.parsed.attributes)).get(name)

    def listed(self, attribute: str) -> list[Any]:
        found = self.attribute(attribute)
        return found.cells().to_pylist() if found else []

    def members(self) -> list[tuple[str, "_Object"]]:
        parts = [_Object(part, self.convert) for part in self.parsed.value]
        return list(zip(self.listed("names"), parts, strict=False))

    def cells(self) -> Any:
        """Its bare values, as an Arrow array."""
        if self.parsed.info.type.name == "STR":
            texts = map(self.convert, self.parsed.value)
            return pa.array(
                [text.decode("latin-1") if isinstance(text, bytes) else text for text in texts], pa.string()
            )
        if self.parsed.info.type.name not in ("LGL", "INT", "REAL"):
            raise NotImplementedError("a column that holds a list, a table or complex numbers")
        values = self.parsed.value
        return pa.array(np.ma.getdata(values), mask=np.ma.getmaskarray(values) | pd.isna(np.ma.getdata(values)))

    def numbers(self) -> Floats:
        return np.asarray(self.cells().cast(pa.float64()))


def _column(name: str, vector: _Object) -> Column:
    classes = vector.listed("class")
    if "factor" in classes:  # a level may itself be NA
        levels, codes = vector.listed("levels"), np.nan_to_num(vector.numbers()).astype(int)
        return from_pandas(pd.Categorical(np.array([None, *levels])[codes], [x for x in levels if x is not None]))
    if "integer64" in classes:
        whole = np.ma.getdata(vector.parsed.value).astype(np.float64).view(np.int64)
        return typed(pa.array(whole, mask=whole == np.iinfo(np.int64).min))
    if "POSIXct" in classes:
        zone = next(iter(vector.listed("tzone")), "")
        return replace(from_seconds(vector.numbers().round(3), pa.timestamp("us", zone or "UTC")), lacks_zone=not zone)
    if "POSIXlt" in classes:
        parts = {key: part.numbers() for key, part in vector.members()[:6]}
        days = pd.to_datetime({"year": parts["year"] + 1900, "month": parts["mon"] + 1, "day": parts["mday"]})
        return from_pandas(days + pd.to_timedelta(3600 * parts["hour"] + 60 * parts["min"] + parts["sec"], "s"))
    if "Date" in classes:
        return typed(from_seconds(86_400 * np.floor(vector.numbers()), pa.timestamp("us")).cells.cast(pa.date32()))
    if "difftime" in classes:
        unit = _UNITS[vector.listed("units")[0]]
        return from_seconds(vector.numbers() * SECONDS_IN[unit], pa.duration("us"), unit)
    values = pd.Series(vector.cells().to_numpy(zero_copy_only=False))
    is_declared = values.isin(vector.listed("na_values"))
    if declared_range := vector.listed("na_range"):
        is_declared |= values.between(*declared_range)
    column = from_pandas(values.mask(is_declared))
    if labels := vector.attribute("labels"):
        return labelled(column, dict(zip(labels.cells().to_pylist(), labels.listed("names"), strict=False)))
    return column


def _part_of_a_matrix(matrix: _Object, rows: int, position: int) -> Column:
    return typed(matrix.cells()[position * rows : (position + 1) * rows])


def _sheet(path: Path, name: str | None, frame: _Object) -> Sheet:
    row_names = frame.listed("row.names")
    if len(row_names) == 2 and row_names[0] is None:  # R's short form of 1, 2, …
        row_names = list(range(1, abs(row_names[1]) + 1))
    columns: list[tuple[str, Callable[[], Column]]] = [("row.names", lambda: typed(pa.array(row_names)))]
    for header, vector in frame.members():
        width = vector.listed("dim")[1:]
        if width and width[0] > 1:  # named as R prints them
            dimensions = vector.attribute("dimnames")
            own = _Object(dimensions.parsed.value[1], vector.convert) if dimensions else None
            parts = own.cells().to_pylist() if own and own.parsed.value else range(1, width[0] + 1)
            for position, part in enumerate(parts):
                columns.append((f"{header}.{part}", partial(_part_of_a_matrix, vector, len(row_names), position)))
        else:
            columns.append((header, partial(_column, header, vector)))
    return ColumnSheet(path, [header for header, _ in columns], len(row_names), lambda at: columns[at][1](), name)


@lru_cache(maxsize=2)  # parsing is slow, and covariates may come from the same file
def _objects(path: Path, changed: int, encoding: str | None) -> list[tuple[str | None, _Object]]:
    rdata = optional_library("rdata", path)
    require_memory(40.0 * path.stat().st_size, f"Reading {path}", "Save it from R as Parquet or CSV.")
    with path.open("rb") as file:
        is_workspace = file.read(5) in _WORKSPACE
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of objects that are no data frames
        parsed = rdata.parser.parse_file(path, extension=".rda" if is_workspace else ".rds")

    def convert(text: Any) -> Any:
        text = text.value if text.info.type.name == "SYM" else text
        return rdata.conversion.convert_char(text, default_encoding=encoding or parsed.extra.encoding or "utf-8")

    whole = _Object(parsed.object, convert)
    if is_workspace:
        return list(whole.pairs(whole.parsed))
    is_list = whole.parsed.info.type.name == "VEC" and "data.frame" not in whole.listed("class")
    return list(whole.members()) if is_list else [(None, whole)]


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    objects = _objects(path, path.stat().st_ctime_ns, rules.encoding)
    if sheets := [_sheet(path, name, found) for name, found in objects if "data.frame" in found.listed("class")]:
        return sheets
    raise InputError(f"{path} holds no data frame. In R, save one with saveRDS(as.data.frame(x), …).")


FORMAT = Format("R", (".rds", ".rda", ".rdata"), lambda path, start: start.startswith(_WORKSPACE + _OBJECT), _open)
