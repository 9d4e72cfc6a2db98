"""What each step of a prediction gained. "Is associated" is the test's verdict, and "predicts better" the gain's."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.prepared import Analysis
from nptcore.report.text.words import in_words, p_words, signed
from nptcore.support.headers import name_and_unit

Verdict = Literal["better", "associated", "no better", "unconfirmed", "nothing"]
_LEAST_GAIN = 0.002  # a smaller one does not show in the digits
VERDICT_WORDS = {
    "better": ("Yes", "Yes"),
    "associated": (
        "Associated, but no clear gain",
        "It is associated with more than that, but does not clearly predict better",
    ),
    "no better": ("Associated, but no gain", "It is associated with more than that, but predicts no better"),
    "unconfirmed": ("Perhaps", "Perhaps: it seems to predict better, but the test does not confirm that"),
    "nothing": ("Not clearly", "It adds nothing here that the data can show"),
}


def step_verdict(step: pd.Series, chance: float, p_value: float) -> Verdict:
    gains = step["gain"] >= _LEAST_GAIN and step["score"] > chance
    if p_value <= LEVEL:
        return ("better" if step["low"] > 0 else "associated") if gains else "no better"
    return "unconfirmed" if gains and step["low"] > 0 else "nothing"


def chance_of(measure: str) -> float:
    return 0.0 if measure == "R²" else 0.5


def digits_for(steps: pd.DataFrame) -> int:
    """Three, if two would hide an interval or a gain."""
    last = steps.iloc[-1]
    return 3 if last["high"] - last["low"] < 0.04 or 0 < abs(last["gain"]) < 0.01 else 2


def step_names(analysis: Analysis, adjusters: Sequence[str]) -> dict[str, str]:
    """Of the steps that hold anything."""

    def listed(names: Sequence[str]) -> str:
        return in_words([name_and_unit(analysis.label(name))[0] for name in names])

    names = {"covariates": listed(adjusters), "beyond": listed(analysis.settings.beyond)}
    names["averages"] = "the averages" if analysis.cohort.dimension > 1 else "the average"
    return {step: name for step, name in (names | {"distribution": "the rest of the distribution"}).items() if name}


def scores_sentence(steps: pd.DataFrame, measure: str, names: Mapping[str, str]) -> str:
    """Each score beside the step that made it."""
    digits = digits_for(steps)
    parts = [f"{signed(steps['score'][step], digits)} with {name}" for step, name in names.items()]
    first, *later = parts
    text = ", ".join([first.replace(" with ", " from ", 1), *(f"{part} added" for part in later[:-1])])
    return f"In subjects that the model had not seen, {measure} was {text}, and {later[-1]} added."


def gain_words(steps: pd.DataFrame, step: str) -> str:
    gain, low, high = (signed(steps[column][step], digits_for(steps)) for column in ("gain", "low", "high"))
    return f"gain {gain}, 95% interval {low} to {high}"


def step_sentence(steps: pd.DataFrame, step: str, measure: str, name: str, is_first: bool) -> str:
    own = steps.loc[step]
    if np.isnan(own["p_value"]):
        return f"Adding {name} could not be tested ({gain_words(steps, step)})."
    than = "than chance" if is_first else "than before"
    verdicts: dict[Verdict, str] = {
        "better": f"there is an association, and the prediction is better {than}",
        "associated": f"there is an association, but the prediction is not clearly better {than}",
        "no better": f"there is an association, but the prediction is no better {than}",
        "unconfirmed": f"the prediction seems better {than}, but the test does not confirm an association",
        "nothing": f"there is no clear {'' if is_first else 'further '}association, and no clear gain",
    }
    verdict = verdicts[step_verdict(own, chance_of(measure), own["p_value"])]
    return (
        f"With {name}{'' if is_first else ' added'}, {verdict} ({p_words(own['p_value'])}; {gain_words(steps, step)})."
    )


def adds_words(verdict: str, steps: pd.DataFrame, measure: str) -> str:
    """For the top of the page."""
    before, after = (signed(steps["score"][step], digits_for(steps)) for step in ("averages", "distribution"))
    return verdict if verdict == VERDICT_WORDS["nothing"][0] else f"{verdict}: {measure} {before} → {after}"
