"""An outcome among the covariates: a number, two groups, or a time to an event. Which value is the event is stated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.core.covariates import is_factor, is_numeric
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Flags, Floats
from nptcore.support.ids import as_id
from nptcore.support.messages import InputError, listing
from nptcore.support.numerals import looks_numeric

_EVENTS = {"true", "yes", "y", "dead", "died", "death", "deceased", "expired", "event", "case", "positive", "ja"}
_NON_EVENTS = {"false", "no", "n", "alive", "living", "survived", "censored", "control", "negative", "none", "nein"}


@dataclass(frozen=True)
class OutcomeColumns:
    name: str
    follow_up: str | None = None
    event: str | None = None  # None if the outcome is a number
    other: str | None = None  # the value that is no event

    @classmethod
    def of(cls, values: pd.Series, follow_up: str | None = None) -> "OutcomeColumns":
        """The event is the larger number, or what its word says, or else the second group."""
        name, known = str(values.name), values.dropna()
        if is_numeric(values) and known.nunique() > 2 and not follow_up:
            return cls(name)
        levels = list(map(as_id, sorted(known.unique()))) if is_numeric(values) else _levels(known)
        if follow_up and len(levels) == 1 and levels[0].casefold() in {"1", *_EVENTS}:
            return cls(name, follow_up, levels[0])  # no one is censored
        if len(levels) < 2:
            problem = f"is {levels[0]!r} for every subject" if levels else "has no values"
            raise InputError(f"The outcome {name!r} {problem}, so there are no events to predict. Check the column.")
        if len(levels) > 2:
            remedy = f"Merge them into two with {option('replace')}"
            if follow_up:
                remedy = (
                    f"It must say whether {follow_up!r} ended in the event; competing risks are not handled. {remedy}"
                )
            raise InputError(f"The outcome {name!r} has {len(levels):,} values: {listing(levels, 6)}. {remedy}.")
        return cls(name, follow_up, levels[1], levels[0])

    @property
    def columns(self) -> list[str]:
        return [self.name, *filter(None, [self.follow_up])]

    @property
    def is_event_guessed(self) -> bool:
        """Whether neither value's word or number says which is the event."""
        words = {str(self.event).casefold(), str(self.other).casefold()}
        return self.event is not None and not (words & {*_EVENTS, *_NON_EVENTS} or looks_numeric(self.event))

    def is_event(self, values: pd.Series) -> Flags:
        texts = values.astype(object).map(as_id)
        known = {self.event, self.other} if self.other else {self.event, *texts[texts != self.event][:1]}
        if unknown := [text for text in texts.unique() if text not in known]:
            raise InputError(
                f"The outcome {self.name!r} has the value {unknown[0]!r}, but the model knows only {self.other!r} and "
                f"{self.event!r}. Spell it alike."
            )
        return np.asarray(texts == self.event)

    def times(self, values: pd.Series) -> Floats:
        if not is_numeric(values):
            raise InputError(
                f"The follow-up {self.follow_up!r} holds text or dates. Give each subject's time as a number."
            )
        if (values < 0).any():
            subject = (values < 0).idxmax()
            raise InputError(
                f"The follow-up {self.follow_up!r} is {values[subject]:g} for subject {subject!r}. It cannot be "
                f"negative: correct it, or set {setting('missing', {self.follow_up: [as_id(values[subject])]})}."
            )
        return np.asarray(values, dtype=float)


def _levels(groups: pd.Series) -> list[str]:
    """In a factor's order, or else the alphabet's. A word for an event comes last."""
    levels = (
        list(groups.cat.remove_unused_categories().cat.categories) if is_factor(groups) else sorted(groups.unique())
    )
    if all(map(looks_numeric, levels)) and not is_factor(groups):
        return sorted(levels, key=lambda level: float(level.replace(",", ".")))
    return sorted(levels, key=lambda level: (level.casefold() in _EVENTS) - (level.casefold() in _NON_EVENTS))
