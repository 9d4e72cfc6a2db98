"""AnnData, in a file or in memory. Its columns are those of `obs`, the variables of `X`, and `X_pca_1`, … of `obsm`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.core.options import CellRules
from nptcore.formats.column import Column, from_pandas
from nptcore.formats.guards import optional_library
from nptcore.formats.sheet import ColumnSheet, Format, Sheet
from nptcore.support.advice import option
from nptcore.support.capacity import require_memory
from nptcore.support.messages import InputError, listing


def annotated_sheet(path: Path, data: Any, layer: str | None) -> ColumnSheet:
    """A `layer` stands in for X."""
    layers = {name: values for name, values in data.layers.items() if name is not None}
    if layer not in (None, "X", *layers):
        raise InputError(f"{path} has no layer {layer!r}. Set {option('sheet')} to one of {listing(['X', *layers])}.")
    chosen = layers.get(layer, data.X)
    if chosen is None and len(layers) > 1:
        raise InputError(f"{path} has no X. Choose a layer with {option('sheet')}: {listing(layers)}.")
    if chosen is None:
        chosen = next(iter(layers.values()), None)
    measured = [] if chosen is None else list(map(str, data.var_names))
    places: list[tuple[str, Any, int]] = [(name, chosen, at) for at, name in enumerate(measured)]
    for key, matrix in data.obsm.items():
        places += [(f"{key}_{at + 1}", matrix, at) for at in range(matrix.shape[1] if matrix.ndim == 2 else 0)]
    notes = [f"obs.{name}" if name in measured else str(name) for name in data.obs]

    def column(position: int) -> Column:
        if position >= len(places):
            return from_pandas(data.obs.iloc[:, position - len(places)])
        _, matrix, at = places[position]
        values = matrix.iloc[:, at] if hasattr(matrix, "iloc") else matrix[:, at : at + 1]
        return from_pandas(np.asarray(values.toarray() if hasattr(values, "toarray") else values, dtype=float).ravel())

    sheet = ColumnSheet(path, [*(name for name, _, _ in places), *notes], data.n_obs, column)
    sheet.measured = measured
    return sheet


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    anndata, sizes = optional_library("anndata", path), []
    with optional_library("h5py", path).File(path) as file:
        file.visititems(lambda name, item: sizes.append(getattr(item, "nbytes", 0)))
    require_memory(1.5 * sum(sizes), f"Reading {path}", "Save a copy with only the variables that you need.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of old layouts, which it still reads
        return [annotated_sheet(path, anndata.read_h5ad(path), rules.sheet if rules.prefix == "" else None)]


def _recognizes(path: Path, start: bytes) -> bool:
    return start.startswith(b"\x89HDF") and path.suffix.lower() not in (".h5", ".hdf5", ".nc", ".loom")


FORMAT = Format("AnnData", (".h5ad",), _recognizes, _open)
