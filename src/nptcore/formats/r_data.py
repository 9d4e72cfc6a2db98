"""R's .rds and .rda files, through rdata. Each data frame is a sheet."""

import warnings
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nptcore.errors import InputError
from nptcore.formats.frames import frame_sheet
from nptcore.formats.guards import optional_library
from nptcore.formats.sheet import Format, Sheet
from nptcore.spec import CellRules
from nptcore.support.capacity import require_memory

_WORKSPACE, _OBJECT = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n"), (b"X\n\0\0\0", b"A\n2\n1", b"A\n3\n2")


def _numbers(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _times(values: Any, attributes: Mapping[str, Any]) -> Any:
    """On the clock of the column's own time zone."""
    zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
    return (
        pd.to_datetime(_numbers(values), unit="s", utc=True).round("ms").tz_convert(zone).tz_localize(None).to_numpy()
    )


def _labelled(values: Any, attributes: Mapping[str, Any]) -> Any:
    """The haven package's value labels make groups, if every value has one."""
    labels: Any = attributes.get("labels")
    if not hasattr(labels, "coords"):
        return values
    names = dict(zip(labels.to_numpy().tolist(), map(str, labels.coords[labels.dims[0]].to_numpy()), strict=True))
    column = pd.Series(values)
    return pd.Categorical(column.map(names)) if column.dropna().isin(list(names)).all() else values


@lru_cache(maxsize=2)  # parsing is slow, and covariates may come from the same file
def _frames(path: Path, changed: int, encoding: str | None) -> dict[str | None, pd.DataFrame]:
    rdata = optional_library("rdata", path)
    require_memory(40.0 * path.stat().st_size, f"Reading {path}", "Save it from R as Parquet or CSV.")
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP) | {"POSIXct": _times, "haven_labelled": _labelled}
    classes["Date"] = lambda values, attributes: pd.to_datetime(_numbers(values), unit="D").to_numpy()
    with path.open("rb") as file:
        is_workspace = file.read(5) in _WORKSPACE
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as a tibble's, which add nothing to a data frame
        parsed = rdata.parser.parse_file(path, extension=".rda" if is_workspace else ".rds")
        content = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    objects = content if isinstance(content, dict) else {None: content}
    return {name and str(name): value for name, value in objects.items() if isinstance(value, pd.DataFrame)}


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    frames = _frames(path, path.stat().st_ctime_ns, rules.encoding)
    if not frames:
        raise InputError(f"{path} holds no data frame. In R, save one with saveRDS(as.data.frame(x), …).")
    return [frame_sheet(path, frame.rename_axis("row.names"), name) for name, frame in frames.items()]


FORMAT = Format("R", (".rds", ".rda", ".rdata"), lambda path, start: start.startswith(_WORKSPACE + _OBJECT), _open)
