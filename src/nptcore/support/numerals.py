"""Numbers and lengths of time as text, and the words that mean a missing value."""

import re

MISSING = ("", ".", "na", "nan")
_FORM = r"^[-+]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?$"
NUMBER_FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}
_EITHER_FORM = re.compile("|".join(NUMBER_FORMS.values()), re.ASCII)
_UNITS = {"d": 86_400, "h": 3600, "min": 60, "s": 1}
_DURATION = re.compile(r"(\d+(?:\.\d+)?)\s*(?:(d)(?:ays?)?|(h)(?:ours?|rs?)?|(min)(?:utes?|s)?|(s)(?:ec(?:ond)?s?)?)")


def looks_numeric(text: str) -> bool:
    return bool(_EITHER_FORM.match(text))


def seconds_in(text: str) -> float:
    found = _DURATION.fullmatch(text.strip().lower())
    if not found:
        raise ValueError("Write a number and its unit, such as 30s, 5min, 10h or 2d")
    return float(found[1]) * _UNITS[next(filter(None, found.groups()[1:]))]


def duration_text(seconds: float) -> str:
    """Rounded to the largest unit that fits it nearly whole."""
    for unit, size in _UNITS.items():
        if seconds >= 0.97 * size and abs(seconds / size - round(seconds / size)) < 0.03 * seconds / size:
            return f"{round(seconds / size)}{unit}"
    return f"{seconds:.2g}s"
