"""The error for text where a number should be."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from nptcore.support.advice import option, setting
from nptcore.support.errors import InputError

_LIMIT = re.compile(r"([<>]=?|[≤≥])\s*\d*[.,]?\d+")


class NotNumbersError(InputError):
    """It lists every text that is no number, by column, so that one setting settles them all."""

    def __init__(self, start: str, texts: Mapping[str, Sequence[str]]) -> None:
        self.start, self.texts = start, {name: list(dict.fromkeys(own))[:30] for name, own in texts.items() if own}
        limits = {
            name: {text: _at_the_limit(text) for text in own if _LIMIT.fullmatch(text)}
            for name, own in self.texts.items()
        }
        others = {name: [text for text in own if text not in limits[name]] for name, own in self.texts.items()}
        limits = {name: own for name, own in limits.items() if own}
        others = {name: own for name, own in others.items() if own}
        advice = []
        if limits:
            advice.append(
                "Values beyond a limit of detection are extreme, so dropping them would bias the rest. For half the "
                f"lower limit, and the upper limit itself, set {setting('replace', limits)}. Only if they are truly "
                f"unknown, list them under {option('missing')}."
            )
        if others:
            advice.append(
                f"To drop such rows, set {setting('missing', others)}. Or give each a number with {option('replace')}."
            )
        super().__init__(start + " ".join(advice))

    def __reduce__(self) -> tuple[Any, ...]:
        return NotNumbersError, (self.start, self.texts)


def _at_the_limit(text: str) -> float:
    limit = float(re.sub(r"[^\d.]", "", text.replace(",", ".")))
    return limit / 2 if text[0] in "<≤" else limit
