"""When a subject slept: a file's stages, given their meaning and set on the recording's clock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from nptcore.core.sleep_options import REM, UNSCORED, WAKE, OximetryOptions
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.times import warn_of_no_time_zone
from nptcore.sleep.scorings import Scoring, Stretch
from nptcore.sleep.stages import is_code, label_key, stage_meanings, stage_of
from nptcore.sleep.timed_rows import Start
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern, InputError, add_counted_note, add_warning, listing

_WORDS = r"(?i)[-_. ]+(nsrr|profusion|hypnogram|hypno|hyp|stages?|staging|annot(ations?)?|psg|spo2|sao2|edf)$"
_LENGTH_SLACK = 120.0  # seconds by which a hypnogram may end before or after its recording
_LEAST_OVERLAP = 0.8  # of two that are aligned by the clock


class UnknownStageError(InputError):
    """A fault of the settings, which leaving one recording out would only hide."""


@dataclass(frozen=True)
class Hypnogram:
    starts: Floats  # seconds from the recording's start, in order
    ends: Floats
    stages: Integers
    codes: dict[str, int]  # the bare numbers among its labels, and the stage that each was taken for
    is_by_the_clock: bool

    def sampled(self, count: int, step: float) -> Integers:
        """The stage at each sample. A stage that lies within another interrupts it, and does not end it."""
        found = np.full(count, UNSCORED, dtype=np.int8)
        firsts, lasts = (np.ceil(edges / step - 1e-6).clip(0, count).astype(int) for edges in (self.starts, self.ends))
        for first, last, stage in zip(firsts.tolist(), lasts.tolist(), self.stages.tolist(), strict=True):
            found[first:last] = stage
        return found


def hypnogram_of(
    scoring: Scoring, file: Path, recording: Start, seconds: float, settings: OximetryOptions
) -> Hypnogram:
    """`seconds` is the recording's length."""
    stretches = sorted(scoring.stretches, key=lambda stretch: (stretch.start, -stretch.length))
    if not stretches:
        raise InputError(f"{file} holds no sleep stages. Name the hypnograms with {option('oximetry.hypnograms')}.")
    _require_known(stretches, file, settings)
    starts, lengths = np.array([stretch[:2] for stretch in stretches]).T
    if not (np.isfinite(starts).all() and (lengths >= 0).all()):
        raise InputError(f"{file} has a stage without a valid start or length. Export it again.")
    stages = {label: stage_of(label, settings) for label in {stretch.label for stretch in stretches}}
    codes = {label_key(label): stage for label, stage in stages.items() if is_code(label)}
    if codes:
        _check_codes([label_key(stretch.label) for stretch in stretches], codes, file, settings)
    starts = starts + _delay(scoring.start, recording)
    if _are_ends(scoring, starts, seconds, file):
        lengths = np.diff(starts, prepend=min(0, starts[0]))
        starts = starts - lengths
    is_by_the_clock = not np.isnan(scoring.start.clock + recording.clock)
    in_order = np.array([stages[stretch.label] for stretch in stretches])
    return Hypnogram(starts, starts + lengths, in_order, codes, is_by_the_clock)


def _are_ends(scoring: Scoring, times: Floats, seconds: float, file: Path) -> bool:
    """The first of the starts lies at the recording's start, and the last of the ends at its end."""
    if scoring.times_mark != "either":
        return scoring.times_mark == "ends"
    is_at_the_end = abs(times[-1] - seconds) <= _LENGTH_SLACK
    if times[0] <= (1 if is_at_the_end else _LENGTH_SLACK):
        return False
    if is_at_the_end:
        add_counted_note("In {}, each time was taken to end its stage, as the last ends the recording.", 1, "hypnogram")
        return True
    raise InputError(
        f"In {file}, each time could start its stage or end it: the first is not the recording's start, and the last "
        "is not its end. Call the column Start or End."
    )


def _check_codes(keys: Sequence[str], codes: dict[str, int], file: Path, settings: OximetryOptions) -> None:
    """Programs number the stages differently, and a wrong guess shows as an impossible night."""
    advice = f"State the codes with {option('oximetry.sleep_stages')} and {option('oximetry.rem_stages')}."
    may_be_wake = (WAKE, UNSCORED) if settings.sleep_stages or settings.other_stages else (WAKE,)
    if not any(stage in may_be_wake for stage in codes.values()):
        message = f"By its codes, {file.name} has no wake at all, so they may mean something else."
        add_warning(Concern(f"{message} {advice}", "no wake", file.name))
    before_rem = [earlier for earlier, key in pairwise(keys) if key == "5" and earlier != "5"]
    if codes.get("5") == REM and not settings.rem_stages and before_rem.count("4") >= max(3, 0.8 * len(before_rem)):
        message = f"In {file.name}, code 5 nearly always follows code 4, so it may mean the deepest sleep, and not REM."
        add_warning(Concern(f"{message} {advice}", "REM after deep sleep", file.name))


def _require_known(stretches: Sequence[Stretch], file: Path, settings: OximetryOptions) -> None:
    meanings = stage_meanings(settings)
    if unknown := [stretch for stretch in stretches if label_key(stretch.label) not in meanings]:
        present = {label_key(stretch.label) for stretch in stretches}
        awake = [key for key, is_sleep in meanings.items() if not is_sleep and (key.isdigit() or key in present)]
        others = [*sorted(awake), *sorted(present - set(meanings))[:10]]
        raise UnknownStageError(
            f"{file}, {unknown[0].place}: {unknown[0].label[:60]!r} is an unknown sleep stage. If it is not sleep, set "
            f"{setting('oximetry.other_stages', others)}. If it is, list all stages of sleep under "
            f"{option('oximetry.sleep_stages')}."
        )


def _delay(hypnogram: Start, recording: Start) -> float:
    """Seconds by which the hypnogram starts later. Only clock times are compared, as dates are often blanked."""
    if not np.isnan(hypnogram.count):
        return hypnogram.count - float(np.nan_to_num(recording.count))
    if np.isnan(hypnogram.clock):
        return 0.0
    if np.isnan(recording.clock):
        add_counted_note(
            "For want of a clock time in the recording, {} had to be taken to start with it.", 1, "hypnogram"
        )
        return 0.0
    if hypnogram.lacks_zone != recording.lacks_zone:
        warn_of_no_time_zone()
    delay = (hypnogram.clock - recording.clock + DAY / 2) % DAY - DAY / 2
    add_counted_note("The clock was used to align {} that started at another time.", abs(delay) >= 1, "hypnogram")
    return delay


def check_length(hypnogram: Hypnogram, file: Path, recording: Path, seconds: float) -> None:
    first, last = hypnogram.starts[0], hypnogram.ends.max()
    overlap = min(last, seconds) - max(first, 0)
    is_a_sliver = min(overlap, (hypnogram.ends - hypnogram.starts).sum()) < seconds / 2
    if abs(last - seconds) <= _LENGTH_SLACK and not is_a_sliver:
        return
    if hypnogram.is_by_the_clock and not is_a_sliver and overlap >= _LEAST_OVERLAP * max(last - first, seconds):
        return
    span = f"minutes {first / 60:,.0f} to {last / 60:,.0f}" if first else f"{last / 60:,.0f} minutes"
    if is_a_sliver and overlap >= seconds / 2:
        span = f"only {(hypnogram.ends - hypnogram.starts).sum() / 60:,.0f} minutes"
    cause = "their clocks" if hypnogram.is_by_the_clock else option("oximetry.epoch_seconds")
    message = (
        f"The hypnogram {file.name} covers {span}, but its recording {recording.name} lasts {seconds / 60:,.0f}. Only "
        f"their overlap counts. Check that they belong together, and {cause}."
    )
    add_warning(Concern(message, "hypnogram length", recording.name))


def matched(recordings: Sequence[Path], hypnograms: Sequence[Path], pattern: str | None) -> dict[Path, Path]:
    """Each hypnogram goes to the recording with its name; or else with the longest start of it, or its pattern's id."""
    is_by_folder = "/" in (pattern or "")  # then names may be alike in every folder

    def id_of(file: Path) -> str | None:
        found = re.search(pattern, file.as_posix() if is_by_folder else file.stem) if pattern else None
        return found[found.re.groups and 1] if found else None

    by_name = {_bare_name(file): file for file in recordings}
    if is_by_folder and any(map(id_of, hypnograms)):
        by_name = {}
    by_id, pairs = {id_of(file): file for file in recordings if id_of(file)}, dict[Path, Path]()
    for file in hypnograms:
        name = _bare_name(file)
        starts = [name[: gap.start()] for gap in re.finditer(r"[-_. ](?!\d)", name)]
        owner = next((by_name[key] for key in [name, *reversed(starts)] if key in by_name), by_id.get(id_of(file)))
        if owner and pairs.setdefault(owner, file) != file:
            raise InputError(
                f"{owner} has two hypnograms: {listing([pairs[owner], file])}. Narrow {option('oximetry.hypnograms')}."
            )
    return pairs


def _bare_name(file: Path) -> str:
    name = file.stem.casefold()
    while (shorter := re.sub(_WORDS, "", name)) != name:
        name = shorter
    return name
