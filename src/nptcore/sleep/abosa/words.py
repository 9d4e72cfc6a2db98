"""What headers and labels in an event table mean.

A header is accepted only if each of its words is on a fixed list, such as "depth" or a unit.
So "Recovery depth", "Depth ratio" and
"avg_des_depth" are never taken for a desaturation's depth, and nor is any wording that nobody foresaw.
"""

import re
from functools import lru_cache

from nptcore.core.sleep_options import AbosaOptions
from nptcore.sleep.stages import compact, label_key, label_keys

_DESATURATION = "desaturations?|desats?|des"
_RECOVERY = "recovery|recoveries|recov|reco|rec|resaturations?|resats?"
_NEUTRAL = f"{_DESATURATION}|events?|spo2|spo₂|sao2|o2|oxygen|of|the|in"
_UNITS = {"seconds": "seconds?|secs?|s", "milliseconds": "milliseconds?|msec|ms", "minutes": "minutes?|mins?"}


def _phrase(core: str, extra: str) -> re.Pattern[str]:
    return re.compile(f"({_NEUTRAL})*({core})({_NEUTRAL}|{extra})*")


_ROLES = {
    "depth": _phrase("depth|drop|amplitude", "%|percentage|percent|pct|pp|points?|units?|drop"),
    "duration": _phrase("duration|dur|length", "|".join(_UNITS.values())),
    "stage": _phrase("(sleep)?(stage|staging|state)|hypnogram|hypno", "code|name|label|at|start|onset|stage|aasm"),
    "event_type": _phrase(f"type|kind|class|category|eventname|eventlabel|is({_RECOVERY}|{_DESATURATION})", "code"),
    "subject": re.compile("(edf|file|recording|record|subject|participant|patient|nsrr|ppt)(name|id)?"),
}
_PER_RECORDING = {"dessev", "odi", "tst", "ndesat", "nreco"}
_SUMMARY = r"(grand )?(total|sum|mean|average|avg|median|summary|overall|sd|std|stdev|min|max|minimum|maximum|count)s?"
SUMMARY_LABEL = re.compile(rf"\W*{_SUMMARY}\b.*", re.IGNORECASE | re.DOTALL)


@lru_cache(maxsize=256)
def candidates(role: str, names: tuple[str, ...]) -> tuple[int, ...]:
    """The positions of the headers that could play this role."""
    keys = [compact(name) for name in names]
    found = [position for position, key in enumerate(keys) if _ROLES[role].fullmatch(key)]
    if role == "duration" and _PER_RECORDING.intersection(keys):  # beside these, DesDur describes the whole night
        found = [position for position in found if keys[position] != "desdur"]
    return tuple(found)


def duration_unit(header: str) -> str:
    ending = re.split("duration|dur|length", compact(header))[-1]
    named = (unit for unit, form in _UNITS.items() if re.fullmatch(f"({_NEUTRAL})*({form})", ending))
    return next(named, "seconds")


@lru_cache(maxsize=4096)
def event_kind(label: str) -> str | None:
    """ "desaturation", "recovery", or None for any other text."""
    for kind, form in (("desaturation", _DESATURATION), ("recovery", _RECOVERY)):
        if re.fullmatch(f"(spo2|o2|oxygen)?({form})(events?)?", compact(label)):
            return kind
    return None


def holds_no_desaturations(name: str) -> bool:
    """Whether a sheet's name or title says that it lists recoveries or summaries."""
    words = re.sub(r"([a-z])([A-Z])|[\W\d_]", r"\1 \2", name).casefold()
    if re.search(r"\b(summary|summaries|averages?|means?|totals?|statistics|parameter ?values)\b", words):
        return True
    return bool(re.search(r"\b(reco\b|recov|resat)", words)) and not re.search(rf"\b({_DESATURATION})\b", words)


def type_meaning(label: str, settings: AbosaOptions) -> bool | None:
    """Whether an event type is a desaturation; None if it is unknown."""
    for labels, meaning in ((settings.desaturation_types, True), (settings.other_types, False)):
        if label_key(label) in label_keys(labels):
            return meaning
    kind = event_kind(label) or {"d": "desaturation", "r": "recovery"}.get(compact(label))
    if kind == "desaturation":
        return None if settings.desaturation_types else True
    return False if kind else None
