"""The files of HuGCDN2014-OXI (Juliá-Serdá, Navarro-Esteva and Ravelo-García; doi:10.17632/cdxs63gdzc.1)."""

from pathlib import Path

import numpy as np

from nptcore.support.arrays import Floats
from nptcore.support.messages import InputError

RATE = 50.0
_MINUTE, _WINDOW = 3000, 15_000  # samples


def signal_folder(folder: Path) -> Path:
    """Within a download, the folder of the signals; or else the folder itself."""
    return next((found for pattern in ("SAT", "*/SAT") for found in folder.glob(pattern) if found.is_dir()), folder)


def labels_file(file: Path) -> Path | None:
    labels = file.parent.parent / "LABELS" / file.name
    return labels if file.suffix == ".mat" and labels.is_file() else None


def read_signal(file: Path) -> Floats:
    """Cell k holds the five minutes around minute k, so the cells overlap. Those at either end are empty."""
    from scipy.io import loadmat

    cells = loadmat(file, variable_names=["SAT"]).get("SAT", np.empty(0))
    if cells.dtype != object or {cell.size for cell in cells.ravel()} - {0, _WINDOW}:
        raise InputError(f"{file} is not laid out as HuGCDN's SAT files are. Save the signal as EDF or CSV.")
    values = np.full((cells.size + 4) * _MINUTE, np.nan)
    filled = [(minute, cell) for minute, cell in enumerate(cells.ravel()) if cell.size]
    for minute, cell in filled:
        values[minute * _MINUTE :][:_WINDOW] = cell.ravel()
    return values[2 * _MINUTE : filled[-1][0] * _MINUTE + _WINDOW] if filled else values


def facts(file: Path) -> dict[str, float]:
    """The share of epochs that the data set's experts labelled as apnoea, if the labels are there."""
    from scipy.io import loadmat

    labels = labels_file(file)
    return {"apnoea_share": float(np.mean(loadmat(labels)["salida_man"] > 0))} if labels else {}
