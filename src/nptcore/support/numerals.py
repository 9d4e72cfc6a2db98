"""Which texts are numbers, with either decimal mark, and which mean that a value is missing."""

import re

MISSING = ("", ".", "na", "nan")
_FORM = r"^[-+]?((\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?$"
NUMBER_FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}
_EITHER_FORM = re.compile("|".join(NUMBER_FORMS.values()), re.ASCII)


def looks_numeric(text: str) -> bool:
    return bool(_EITHER_FORM.match(text))
