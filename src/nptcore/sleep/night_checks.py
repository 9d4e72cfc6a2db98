"""What there is to say about a cohort of nights, once each has been read."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nptcore.core.sleep_options import NON_REM, REM, SLEEP, OximetryOptions
from nptcore.sleep.nights import Night
from nptcore.sleep.stages import STAGE_NAMES
from nptcore.support.advice import option, setting
from nptcore.support.messages import Concern, InputError, add_counted_note, add_warning, counted, listing, note

_MOST_NAMED = 5
_UNLIKE_STEPS = 1.4  # the ratio of two sampling steps


def staged_alike(files: Sequence[Path], nights: list[Night], settings: OximetryOptions) -> list[Night]:
    """ODI per hour of sleep and per recorded hour must not be mixed."""
    staged = sum(night.is_staged for night in nights)
    if settings.hypnograms or not staged:
        return nights
    note("The sleep stages are the recordings' own annotations.")
    fault = f"has no sleep stages, unlike {counted(staged, 'other recording')}."
    return [
        night if night.is_staged or night.fault else replace(Night(), fault=f"{file} {fault}")
        for file, night in zip(files, nights, strict=True)
    ]


def check_nights(files: Sequence[Path], nights: Sequence[Night], settings: OximetryOptions) -> None:
    _check_faults(nights, settings)
    concerns = [concern for night in nights for concern in night.messages.concerns.values()]
    for kind in dict.fromkeys(concern.kind for concern in concerns):
        first, *rest = [concern for concern in concerns if concern.kind == kind]
        others = [concern.column for concern in rest if concern.column]
        add_warning(Concern(f"{first} Likewise {listing(others, 20)}.", kind) if others else first)
    for (sentence, noun), count in sum((night.messages.counted_notes for night in nights), Counter()).items():
        add_counted_note(sentence, count, noun)
    _tell_the_coding({code: stage for night in nights for code, stage in night.codes.items()}, settings)
    _check_steps(files, nights)


def _check_faults(nights: Sequence[Night], settings: OximetryOptions) -> None:
    faults = [night.fault for night in nights if night.fault]
    if not faults:
        return
    named = faults[:_MOST_NAMED]
    if len(faults) > _MOST_NAMED:
        named.append(f"And {len(faults) - _MOST_NAMED:,} more.")
    if len(faults) == len(nights):
        raise InputError("\n".join(named))
    recordings = counted(len(faults), "recording")
    if not settings.skip_unreadable:
        advice = f"To go on without {recordings}, set {setting('oximetry.skip_unreadable', True)}."
        raise InputError("\n".join([*named, advice]))
    add_warning(Concern(f"Left out {recordings}. {' '.join(named)}", "unreadable recordings"))


def _tell_the_coding(codes: dict[str, int], settings: OximetryOptions) -> None:
    if not codes:
        return
    in_order = sorted(codes, key=int)
    stages = dict.fromkeys(codes[code] for code in in_order)
    parts = [f"{', '.join(c for c in in_order if codes[c] == stage)} as {STAGE_NAMES[stage]}" for stage in stages]
    note(f"The stages' codes were read: {'; '.join(parts)}.")
    if SLEEP in stages:
        note(f"To tell REM from non-REM, name its code with {option('oximetry.rem_stages')}.")
    elif codes.get("4") == NON_REM and REM not in stages and not settings.rem_stages:
        message = "No night has code 5, for REM, and code 4 was taken for deep sleep. If it means REM, set"
        add_warning(Concern(f"{message} {setting('oximetry.rem_stages', [4])}.", "no REM"))


def _check_steps(files: Sequence[Path], nights: Sequence[Night]) -> None:
    """Faster signals are averaged to one sample a second, so those are alike."""
    steps = {
        file.name: max(1.0, night.facts["step_seconds"])
        for file, night in zip(files, nights, strict=True)
        if not night.fault
    }
    finest = min(steps.values())
    if coarser := [name for name, step in steps.items() if step > _UNLIKE_STEPS * finest]:
        message = (
            f"The recordings' samples are from {finest:g} s to {max(steps.values()):g} s apart; the coarser ones are "
            f"{listing(coarser, 5)}. The step changes how many events are found, and how long they seem. Compare "
            "nights with the same step_seconds in nights.tsv, or add it to the covariates and adjust for it."
        )
        add_warning(Concern(message, "mixed sampling steps"))
