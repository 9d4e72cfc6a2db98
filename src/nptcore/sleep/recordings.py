"""The SpO2 signal of one file: EDF, EDF+, BDF, or a table of time and SpO2."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.core.sleep_options import OximetryOptions
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.table import Table
from nptcore.formats.guards import readable, require_within
from nptcore.formats.registry import open_sheets
from nptcore.formats.sheet import Sheet
from nptcore.reading.time.columns import named_time_columns
from nptcore.sleep import hugcdn
from nptcore.sleep.edf import is_edf, open_edf, start_of
from nptcore.sleep.timed_rows import Start, bare_table, first_bare_row, require_one, seconds_of_rows, time_candidates
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key
from nptcore.support.messages import Concern, InputError, add_counted_note, add_warning, listing
from nptcore.support.numerals import MISSING

_SATURATION = re.compile(r"s[ap]\W?[o0]\W?[2₂]|(?<![a-z])(o|o2|ox)?sat(?![a-z])|saturation|oxygen.?level|blood.?oxygen")
_OTHER_SIGNAL = re.compile(
    r"stat|qual|pleth|wave|flag|alarm|remind|event|desat|valid|(?<![a-z])(hr|pr|bpm|sq)(?![a-z])"
)
_DROPOUTS = (*MISSING, "-", "--", "---", "n/a", "null")
_SHORTEST_STEP = 1e-3  # seconds
_LONGEST_STEP = 20.0
_MOST_SAMPLES = 10**8
_RATE_SLACK = 0.05


@dataclass(frozen=True)
class Recording:
    values: Floats
    rate: float
    start: Start = field(default_factory=Start)


def read_recording(file: Path, settings: OximetryOptions, source: Source, ledger: Ledger) -> Recording:
    if is_edf(file):
        return _from_edf(file, settings)
    if file.suffix.lower() != ".mat":
        return _from_table(file, settings, source, ledger)
    with readable(file, Exception):
        add_counted_note("SpO2 is the variable 'SAT' in {}.", 1, "file")
        return Recording(hugcdn.read_signal(file), hugcdn.RATE)


def _saturations(labels: list[str], settings: OximetryOptions) -> list[int]:
    keys = list(map(header_key, labels))
    if settings.channel:
        return [
            at
            for at, key in enumerate(keys)
            if header_key(settings.channel) in (key, header_key(_numbered(labels, at)))
        ]
    return [at for at, key in enumerate(keys) if _SATURATION.search(key) and not _OTHER_SIGNAL.search(key)]


def _numbered(labels: list[str], position: int) -> str:
    """Channels that share a label are told apart as SpO2#1 and SpO2#2."""
    keys = list(map(header_key, labels))
    count = keys[: position + 1].count(keys[position])
    return f"{labels[position]}#{count}" if keys.count(keys[position]) > 1 else labels[position]


def _chosen_channel(file: Path, labels: list[str], settings: OximetryOptions) -> int:
    found = _saturations(labels, settings)
    if not found:
        wanted = repr(settings.channel) if settings.channel else "for SpO2"
        raise InputError(
            f"{file} has no channel {wanted}. It has {listing(labels)}. Name one with {option('oximetry.channel')}."
        )
    if len(found) > 1:
        raise InputError(
            f"{file} has {len(found)} channels that may be SpO2: {listing(_numbered(labels, at) for at in found)}. "
            f"Choose one, as with {setting('oximetry.channel', _numbered(labels, found[0]))}."
        )
    add_counted_note(f"SpO2 is the channel {labels[found[0]]!r} in {{}}.", 1, "file")
    return found[0]


def _from_edf(file: Path, settings: OximetryOptions) -> Recording:
    edf = open_edf(file)
    with readable(file, Exception), file.open("rb") as content, warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # such as for a signal that cannot be calibrated
        signal = edf.signals[_chosen_channel(file, list(edf.labels), settings)]
        if edf.reserved.startswith(("EDF+D", "BDF+D")) and not edf.is_continuous:
            raise InputError(f"{file} has gaps in time (EDF+D). Export it as a continuous recording.")
        promised = int(content.read(244)[236:])
        if promised > edf.num_data_records:
            message = (
                f"{file} is truncated: it holds {edf.num_data_records:,} of its {promised:,} records, and only those "
                "were read."
            )
            add_warning(Concern(f"{message} Copy it again.", "truncated recording", file.name))
        return Recording(signal.data, signal.sampling_frequency, Start(start_of(edf)))


def _from_table(file: Path, settings: OximetryOptions, source: Source, ledger: Ledger) -> Recording:
    table, times = _signal_table(file, settings, source)
    table = replace(table, ledger=ledger)
    (values,) = table.numbers(["spo2"], unknown=_DROPOUTS)
    if len(values) < 2:
        raise InputError(f"{table.sheet.place} has {len(values)} rows of signal. Remove it.")
    if not settings.rate:
        return _evenly(table, times[-1], *seconds_of_rows(table, times), values)
    seconds, start = np.empty(0), Start()
    if times:
        with suppress(InputError):  # the rate is there for times that are of no use
            seconds, start = seconds_of_rows(table, times)
    step = _usual_step(seconds)
    if abs(step * settings.rate - 1) <= _RATE_SLACK:
        return _evenly(table, times[-1], seconds, start, values)
    # Times that are coarser than the samples agree with the rate over the whole file.
    length = len(values) / settings.rate
    if _SHORTEST_STEP <= step <= _LONGEST_STEP and abs(seconds.max() + step - length) > _RATE_SLACK * length:
        raise InputError(
            f"{table.sheet.place}: by column {table.headers[times[-1]]!r}, rows are {step:g} s apart, but "
            f"{option('oximetry.rate')} says {1 / settings.rate:g} s. Leave out the rate; or, if that column holds no "
            "times, rename it."
        )
    return Recording(values, settings.rate, start)


def _signal_table(file: Path, settings: OximetryOptions, source: Source) -> tuple[Table, list[str]]:
    """With a column "spo2"; and the names of its columns of times."""
    sheets = open_sheets(file, source)
    if len(sheets) == 1 and (first_row := first_bare_row(sheets[0])) is not None:
        _check_that_it_is_spo2(file, sheets[0], first_row, settings)
        return bare_table(sheets[0], first_row, {"time": 0, "spo2": 1}, source), ["time"]
    headers = [Header(sheet, row) for sheet in sheets for row in range(len(sheet.head))]
    if not headers:
        raise InputError(f"{file} holds no table. Remove it.")
    # A title such as "SpO2 report" has no time beside it, and is narrower than the header.
    header = max(
        [header for header in headers if _saturations(header.names, settings)] or headers,
        key=lambda header: (len(header.names) > 1 and bool(time_candidates(header)), sum(map(bool, header.names))),
    )
    channel = _chosen_channel(file, header.names, settings)
    named = [settings.time] if settings.time else source.time
    candidates = [named_time_columns(header, named)] if named else time_candidates(header, [header.names[channel]])
    if not candidates and not settings.rate:
        raise InputError(
            f"{file} has no column of times among {listing(header.names)}. Name it with "
            f"{option('oximetry.time')}, or give the samples a second, as with {setting('oximetry.rate', 1)}."
        )
    names = require_one(header, candidates[:1] if settings.rate else candidates) if candidates else []
    times = {"time": names[-1]} if 0 < len(names) <= 2 else {name: name for name in names}
    columns = {"spo2": channel} | {own: header.position(name) for own, name in times.items()}
    return header.read_at(columns, source), list(times)


def _check_that_it_is_spo2(file: Path, sheet: Sheet, first_row: int, settings: OximetryOptions) -> None:
    """A PSG exports its other signals in the same form."""
    texts = [header_key(text) for text in (file.stem, *map(" ".join, sheet.head[:first_row]))]
    label = re.escape(header_key(settings.channel)) if settings.channel else _SATURATION
    add_counted_note("SpO2 is the second column, which has no header, in {}.", 1, "file")
    if not any(re.search(label, text) for text in texts):
        message = f"{file} has no header, and neither its name nor its first lines say that it holds SpO2."
        add_warning(Concern(f"{message} If it does, add a header such as time;SpO2.", "unnamed signal", file.name))


def _usual_step(seconds: Floats) -> float:
    steps = np.abs(np.diff(seconds))
    return round(float(np.median(steps[steps > 0])), 6) if steps.any() else 0.0


def _evenly(table: Table, time: str, seconds: Floats, start: Start, values: Floats) -> Recording:
    """Each value holds until the next. Where rows are missing, there is no signal."""
    if (np.diff(seconds) <= 0).all() and seconds.any():  # the latest row comes first
        seconds = seconds[::-1]
        values = values[::-1]
    if (is_back := np.diff(seconds) < 0).any():
        raise InputError(f"{table.where(int(is_back.argmax()) + 1, time)} goes back in time. Keep one night a file.")
    step = _usual_step(seconds)
    if not _SHORTEST_STEP <= step <= _LONGEST_STEP:
        raise InputError(
            f"{table.sheet.place}: by column {table.headers[time]!r}, rows are {step:g} s apart, which cannot be "
            f"right. Put the unit in its header, as in 'time (ms)'; or give the true number of samples a second with "
            f"{option('oximetry.rate')}."
        )
    count = round(seconds[-1] / step) + 1
    require_within(table.sheet.path, count, _MOST_SAMPLES, "samples, gaps included")
    grid = step * np.arange(count)
    latest = np.searchsorted(seconds, grid + step / 2) - 1
    return Recording(np.where(grid - seconds[latest] < 1.5 * step, values[latest], np.nan), 1 / step, start)
