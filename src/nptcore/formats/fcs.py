"""Flow and mass cytometry files, through FlowIO. A column is named by its marker, and also answers to its channel."""

import re
from pathlib import Path

from nptcore.formats.frames import as_cells
from nptcore.formats.guards import optional_library
from nptcore.formats.sheet import ColumnSheet, Format, Sheet
from nptcore.spec import CellRules
from nptcore.support.capacity import require_memory
from nptcore.support.remarks import tally


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    require_memory(6.0 * path.stat().st_size, f"Reading {path}", "Export fewer events.")
    with path.open("rb") as file:
        data = optional_library("flowio", path).FlowData(file)
    events, markers = data.as_array(), [marker.strip() for marker in data.pns_labels]
    names = [m if m and markers.count(m) == 1 else channel for m, channel in zip(markers, data.pnn_labels, strict=True)]
    if {"spill", "spillover"} & set(data.text):
        tally("The spillover matrix was not applied to {}: values are as stored.", 1, "file")
    sheet = ColumnSheet(path, names, len(events), lambda at: as_cells(events[:, at]))
    sheet.other_names = data.pnn_labels
    return [sheet]


FORMAT = Format("FCS", (".fcs",), lambda path, start: bool(re.match(rb"FCS\d\.\d {4}", start)), _open)
