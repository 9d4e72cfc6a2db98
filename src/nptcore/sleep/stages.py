"""Which stage labels mean sleep, and which of those mean REM."""

import re
from functools import lru_cache

from nptcore.core.sleep_options import NON_REM, REM, SLEEP, UNSCORED, WAKE, EventFilters, OximetryOptions

_SLEEP = {*"12345", "n1", "n2", "n3", "n4", "s1", "s2", "s3", "s4", "r", "rem", "nrem", "nonrem", "sleep"}
_SLEEP |= {"n", "nrem1", "nrem2", "nrem3", "nrem4", "light", "deep", "sws"}
_NOT_SLEEP = {"0", "6", "9", "10", "w", "wake", "awake", "wakefulness", "m", "mt", "movement", "movementtime"}
_NOT_SLEEP |= {"unscored", "artefact", "artifact", "?"}
_WAKE = {"0", "w", "wake", "awake", "wakefulness"}
_REM = {"5", "r", "rem"}

STAGE_NAMES = ("not sleep", "wake", "sleep", "non-REM", "REM")


@lru_cache(maxsize=4096)
def compact(text: str) -> str:
    return re.sub(r"[^\w%]|_", "", text.casefold())


@lru_cache(maxsize=4096)
def label_key(label: str) -> str:
    """One spelling for 2, "2.0", "Stage 2", and NSRR's "Stage 2 sleep|2" and "SRO:Stage2Sleep"."""
    text = label.partition("|")[0].strip()
    if re.match("S[RD]O:", text):
        text = re.sub("State$|NonRapidEyeMovementSleep-", "", text[4:]).replace("RapidEyeMovement", "REM")
    if is_code(text):
        return str(int(float(text.replace(",", "."))))
    if text.endswith("?"):  # as EDF+ writes an unscored epoch
        return "?"
    if re.fullmatch(r"-?\d*[.,]\d+", text):
        return text
    return re.sub("sleep|stage", "", compact(text)) or compact(text) or text


def label_keys(labels: list[str | int] | None) -> set[str]:
    return {label_key(str(label)) for label in labels or ()}


def stage_meanings(settings: EventFilters) -> dict[str, bool]:
    """Whether each known stage is sleep. The default codes are NSRR's."""
    sleep, other = label_keys(settings.sleep_stages), label_keys(settings.other_stages)
    return dict.fromkeys(other or _NOT_SLEEP - sleep, False) | dict.fromkeys(sleep or _SLEEP - other, True)


def is_code(label: str) -> bool:
    """A bare number, whose meaning differs between programs."""
    is_a_number = re.fullmatch(r"\s*-?\d{1,15}([.,]\d*)?([eE][-+]?\d\d?)?\s*", label)
    return bool(is_a_number) and float(label.replace(",", ".")).is_integer()


def stage_of(label: str, settings: OximetryOptions) -> int:
    """For a known label. Once the user lists stages, the codes may not be NSRR's, so 5 is no longer taken for REM."""
    key = label_key(label)
    if not stage_meanings(settings)[key]:
        return WAKE if key in _WAKE else UNSCORED
    if key in label_keys(settings.rem_stages):
        return REM
    if key == "sleep":
        return SLEEP
    if is_code(label) and settings.rem_stages:
        return NON_REM
    if is_code(label) and (settings.sleep_stages or settings.other_stages):
        return SLEEP
    if key in _REM:
        return REM
    return NON_REM if key in _SLEEP or settings.rem_stages else SLEEP
