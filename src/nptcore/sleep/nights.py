"""One night: its events, its figures and its trace."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.core.sleep_options import NON_REM, REM, SLEEP, UNSCORED, OximetryOptions
from nptcore.sleep import hugcdn
from nptcore.sleep.detector import COLUMNS, RECOVERY_COLUMNS, Signal, cleaned, find_events
from nptcore.sleep.edf import is_edf
from nptcore.sleep.events import EVENT_SLACK
from nptcore.sleep.hypnograms import Hypnogram, UnknownStageError, check_length, hypnogram_of
from nptcore.sleep.recordings import Recording, read_recording
from nptcore.sleep.scorings import read_scoring
from nptcore.sleep.traces import Trace
from nptcore.support.advice import option
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.messages import Concern, InputError, Messages, add_warning, collect_messages

Files = tuple[Path, Path | None]  # a recording and its hypnogram
_EVENT_COLUMNS = [*COLUMNS, *RECOVERY_COLUMNS, "stage"]
_MOST_ARTEFACT = 0.5
Events = Mapping[str, Floats]  # the detector's columns, and each event's `stage`


@dataclass(frozen=True)
class Night:
    events: dict[str, Floats] = field(default_factory=lambda: dict.fromkeys(_EVENT_COLUMNS, np.empty(0)))
    facts: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    thinned: bytes = b""
    is_staged: bool = False
    codes: dict[str, int] = field(default_factory=dict)  # of its hypnogram
    messages: Messages = field(default_factory=Messages)
    used_values: Collection[str] = ()  # as in a ledger
    fault: str = ""


def read_night(source: Source, bins: int, files: Files) -> Night:
    """It may run in another process, so it returns all that it has to say."""
    file, stages = files
    settings = source.oximetry or OximetryOptions()
    if settings.hypnograms and stages is None:
        return Night(fault=f"{file} has no hypnogram of its name under {option('oximetry.hypnograms')}.")
    ledger = Ledger()
    try:
        with collect_messages(quietly=True) as messages:
            recording = read_recording(file, settings, source, ledger)
            hypnogram = _hypnogram(files, recording, source)
            trace, events = _measured(recording, hypnogram, settings)
            facts = night_indices(trace.signal, trace.stages, events, settings)
            facts |= {"step_seconds": 1 / recording.rate, **hugcdn.facts(file)}
            if hypnogram:
                check_length(hypnogram, stages or file, file, trace.signal.seconds)
            _check_artefacts(file, facts["artefact_share"])
    except UnknownStageError:
        raise
    except InputError as error:
        return Night(fault=str(error))
    codes = hypnogram.codes if hypnogram else {}
    return Night(
        events, facts, trace.signal.seconds, trace.thinned(bins), bool(hypnogram), codes, messages, ledger.used_values
    )


def read_trace(source: Source, files: Files) -> Trace:
    """Again, as a cohort's signals would not fit in memory."""
    settings = source.oximetry or OximetryOptions()
    with collect_messages(quietly=True):
        recording = read_recording(files[0], settings, source, Ledger())
        return _measured(recording, _hypnogram(files, recording, source), settings)[0]


def _hypnogram(files: Files, recording: Recording, source: Source) -> Hypnogram | None:
    """Without a file of stages, those of the recording's own annotations."""
    file, stages = files
    settings = source.oximetry or OximetryOptions()
    if not stages and not is_edf(file):
        return None
    scoring = read_scoring(stages or file, settings, source)
    if not stages and not scoring.stretches:
        return None
    hypnogram = hypnogram_of(scoring, stages or file, recording.start, len(recording.values) / recording.rate, settings)
    return hypnogram if stages or (hypnogram.stages != UNSCORED).any() else None


def _measured(
    recording: Recording, hypnogram: Hypnogram | None, settings: OximetryOptions
) -> tuple[Trace, dict[str, Floats]]:
    is_fraction = 0.5 < np.fmax.reduce(recording.values, initial=0) <= 1.001
    signal = cleaned(100 * recording.values if is_fraction else recording.values, recording.rate)
    count = len(signal.values)
    stages = hypnogram.sampled(count, signal.step) if hypnogram else np.full(count, SLEEP, dtype=np.int8)
    found = find_events(signal)
    at_starts = stages[(found[:, 0] / signal.step).round().astype(np.int64)]
    events = dict(zip(_EVENT_COLUMNS, [*found.T, at_starts.astype(np.float64)], strict=True))
    return Trace(signal, stages, events["start"], events["duration"], is_kept(events, settings)), events


def _check_artefacts(file: Path, share: float) -> None:
    if share > _MOST_ARTEFACT:
        message = f"In {file.name}, {share:.0%} of the signal is artefact, so its events and ODI rest on little."
        if share == 1:
            message = f"{file.name} has no valid signal: no stretch of it lies between 50 and 100%."
        add_warning(Concern(f"{message} Check the channel, or leave the night out.", "artefact", file.name))


def is_kept(events: Events, settings: OximetryOptions, least_depth: float | None = None) -> Flags:
    """Whether each event is deep enough, long enough, and starts during sleep."""
    is_deep = events["depth"] >= (least_depth or settings.min_depth) * EVENT_SLACK
    return is_deep & (events["duration"] >= settings.min_duration * EVENT_SLACK) & (events["stage"] >= SLEEP)


def night_indices(signal: Signal, stages: Integers, events: Events, settings: OximetryOptions) -> dict[str, float]:
    """What papers report for a night. All refer to valid sleep, or to valid time without a hypnogram."""
    is_valid = ~np.isnan(signal.values)

    def rates(samples: Flags, own_events: Flags) -> dict[str, float]:
        hours = samples.sum() * signal.step / 3600
        counts = {f"odi{depth}": (is_kept(events, settings, depth) & own_events).sum() for depth in (3, 4)}
        odis = {name: _ratio(count, hours) for name, count in counts.items()}
        return {"hours": hours, **odis, "t90": _ratio(100 * (signal.values[samples] < 90).sum(), samples.sum())}

    counted = is_valid & (stages >= SLEEP)
    kept = is_kept(events, settings)
    figures = rates(counted, events["stage"] >= SLEEP)
    figures["mean_spo2"] = _ratio(signal.values[counted].sum(), counted.sum())
    figures["min_spo2"] = signal.values[counted].min() if counted.any() else np.nan
    figures["mean_depth"] = _ratio(events["depth"][kept].sum(), kept.sum())
    figures["mean_duration"] = _ratio(events["duration"][kept].sum(), kept.sum())
    figures["area_per_hour"] = _ratio((events["area"] + events["recovery_area"])[kept].sum() / 60, figures["hours"])
    tells_rem_apart = (stages > SLEEP).any()
    for suffix, stage in (("rem", REM), ("nrem", NON_REM)):
        own = rates(is_valid & (stages == stage), events["stage"] == stage)
        figures |= {f"{name}_{suffix}": value if tells_rem_apart else np.nan for name, value in own.items()}
    figures["artefact_share"] = 1 - is_valid.sum() / max(len(is_valid), 1)
    return figures


def _ratio(amount: float, whole: float) -> float:
    return float(amount / whole) if whole else np.nan
