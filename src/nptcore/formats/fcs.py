"""Flow and mass cytometry files. A column is named by its marker, and also answers to its channel.

FlowIO reads the keywords. The events are unpacked here, as each channel may have a type and a width of its own.
"""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.options import CellRules
from nptcore.formats.column import from_pandas
from nptcore.formats.guards import optional_library
from nptcore.formats.sheet import ColumnSheet, Format, Sheet
from nptcore.support.advice import setting
from nptcore.support.arrays import Floats
from nptcore.support.capacity import require_memory
from nptcore.support.messages import Concern, InputError, add_counted_note, add_warning


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    require_memory(6.0 * path.stat().st_size, f"Reading {path}", "Export fewer events.")
    starts, sheets = [0], []
    while True:
        keywords = _keywords(path, starts[-1])
        sheets.append(_DataSet(path, starts[-1], keywords, rules))
        if int(keywords.text.get("nextdata", 0)) <= 0:
            break
        starts.append(starts[-1] + int(keywords.text["nextdata"]))
    for number, sheet in enumerate(sheets if len(sheets) > 1 else [], start=1):
        sheet.name = str(number)
    return list(sheets)


def _keywords(path: Path, start: int) -> Any:
    flowio = optional_library("flowio", path)
    options = {"only_text": True, "nextdata_offset": start, "ignore_offset_discrepancy": True}
    try:
        return flowio.FlowData(path, **options)
    except (KeyError, flowio.exceptions.FCSParsingError):  # the offsets among its keywords are absent or wrong
        pass
    try:
        return flowio.FlowData(path, use_header_offsets=True, **options)
    except flowio.exceptions.FCSParsingError as error:
        raise EOFError(error) from None


class _DataSet(ColumnSheet):
    def __init__(self, path: Path, start: int, keywords: Any, rules: CellRules) -> None:
        self.start, self.keywords, self.is_compensated = start, keywords, bool(rules.compensate)
        self.other_names = keywords.pnn_labels
        self.markers = markers = [marker.strip() for marker in keywords.pns_labels]
        pairs = zip(markers, keywords.pnn_labels, strict=True)
        names = [marker if marker and markers.count(marker) == 1 else channel for marker, channel in pairs]
        super().__init__(path, names, keywords.event_count, lambda position: from_pandas(self.events[position]))

    @cached_property
    def events(self) -> list[Floats]:
        events = _unpacked(self.path, self.start, self.keywords)
        return _compensated(self.path, self.keywords, events) if self.is_compensated else events

    def compare_with_earlier_files(self, ledger: Ledger) -> None:
        if self.is_compensated:
            return
        try:
            names, matrix = _spillover(self.keywords)
        except ValueError:  # it is not used
            return
        is_neutral = np.array_equal(matrix, np.eye(len(names)))
        add_counted_note("The spillover matrix was not applied to {}: values are as stored.", not is_neutral, "file")
        stated = () if is_neutral else (names, matrix.round(3).tolist())
        if other := ledger.earlier_file_unlike(self.path, "spillover", stated):
            message = (
                f"{other.name} and {self.path.name} have unlike spillover matrices, which can pass for a difference. "
                f"Unless their values are already compensated, set {setting('compensate', True)}."
            )
            add_warning(Concern(message, "unlike spillover"))


def _unpacked(path: Path, start: int, keywords: Any) -> list[Floats]:
    text, numbers = keywords.text, range(1, keywords.channel_count + 1)
    kinds = [text.get(f"p{number}datatype", text["datatype"]).strip().upper() for number in numbers]
    order = [int(byte) for byte in text["byteord"].split(",")]
    if text.get("mode", "L").strip().upper() != "L" or set(kinds) - set("IFD"):
        raise NotImplementedError("histograms, and events stored as text")
    bits = [int(text[f"p{number}b"]) for number in numbers]
    if any(count % 8 for count in bits) or order not in (sorted(order), sorted(order, reverse=True)):
        raise NotImplementedError("values that fill no whole bytes, or whose bytes are in mixed order")
    # The count of events decides, as some instruments state an end that is off by one.
    size, first = keywords.event_count * sum(bits) // 8, keywords.header["data_start"] or int(text["begindata"])
    if int(text.get("begindata", first)) not in (0, first):
        raise InputError(f"{path} states two different places for its events. Export it again.")
    content = np.fromfile(path, np.uint8, size, offset=start + first)
    if len(content) < size:
        raise EOFError(f"it holds {len(content):,} of the {size:,} bytes of its events")
    stored = np.split(content.reshape(-1, sum(bits) // 8), np.cumsum(bits)[:-1] // 8, axis=1)
    least_first = [own if order[0] == 1 else own[:, ::-1] for own in stored]
    return [_scaled(own, kind, keywords, at) for at, (own, kind) in enumerate(zip(least_first, kinds, strict=True))]


def _scaled(stored: Any, kind: str, keywords: Any, position: int) -> Floats:
    """Only whole numbers can be on a logarithmic scale. Their bits beyond the channel's range are not the value's."""
    channel = keywords.channels[position + 1]
    if kind == "I":
        mask = np.uint64((1 << min((int(channel["pnr"]) - 1).bit_length(), 64)) - 1)
        values = (np.pad(stored, ((0, 0), (0, 8 - stored.shape[1]))).copy("C").view("<u8")[:, 0] & mask).astype(float)
        decades, at_zero = channel["pne"]
        if decades > 0:
            values = at_zero * 10 ** (decades * values / channel["pnr"])
    else:
        values = np.ascontiguousarray(stored).view("<f4" if kind == "F" else "<f8")[:, 0].astype(float)
    if position == keywords.time_index:
        return np.asarray(values * float(keywords.text.get("timestep", "").strip() or 1))
    return np.asarray(values / (channel["png"] or 1))


def _spillover(keywords: Any) -> tuple[list[str], Floats]:
    """The matrix has a row for each dye, which says how much of it each channel sees."""
    stated = keywords.text.get("spillover") or keywords.text.get("spill") or "0"
    count, *cells = (cell.strip() for cell in stated.split(","))
    size = int(count)
    return cells[:size], np.array(cells[size:], dtype=float).reshape(size, size)


def _compensated(path: Path, keywords: Any, events: list[Floats]) -> list[Floats]:
    names, matrix = _spillover(keywords)
    channels = keywords.pnn_labels
    if not names or any(name not in channels for name in names) or np.linalg.matrix_rank(matrix) < len(names):
        raise InputError(f"{path} has no spillover matrix that fits its channels. Compensate it in another program.")
    positions = [channels.index(name) for name in names]
    corrected = dict(zip(positions, np.linalg.solve(matrix.T, [events[at] for at in positions]), strict=True))
    add_counted_note("Each file's own spillover matrix was applied to {}.", 1, "file")
    return [corrected.get(position, values) for position, values in enumerate(events)]


FORMAT = Format("FCS", (".fcs", ".lmd"), lambda path, start: bool(re.match(rb"FCS\d\.\d {4}", start)), _open)
