"""One term's answer in at most four sentences. They name only aspects that are significant family-wise."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from nptcore.analysis.aspect_values import Aspect
from nptcore.analysis.association.aspect_test import LEVEL, AspectTest
from nptcore.analysis.association.contrasts import Step
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.plots.labels import comparison_words, rise_words
from nptcore.reading.time.episodes import DURING, OUTSIDE
from nptcore.report.text.words import capitalized, in_words, p_words, rounded, signed
from nptcore.support.headers import name_and_unit
from nptcore.support.messages import counted

SURE = 0.01
_MOST_NAMED = 3


def _group(value: str | None) -> str:
    return str(value) if str(value).replace(".", "").isalnum() else f"“{value}”"


def step_words(analysis: Analysis, step: Step) -> str:
    if step.start is None:
        return rise_words(analysis, step)
    name = name_and_unit(analysis.label(step.covariate))[0]
    return f"for {name} = {_group(step.end)} than for {name} = {_group(step.start)}"


def short_step_words(analysis: Analysis, step: Step) -> str:
    """Groups whose names speak for themselves need no covariate's name."""
    if step.start is None:
        return step_words(analysis, step)
    if (step.covariate, step.start, step.end) == ("episode", OUTSIDE, DURING):
        return "during the episodes than outside them"
    if all(re.fullmatch(r"(?i)(?!(yes|no|y|n|true|false)$)[^\W\d].*", str(end)) for end in (step.start, step.end)):
        return f"in {_group(step.end)} than in {_group(step.start)}"
    return f"for {name_and_unit(analysis.label(step.covariate))[0]} = {_group(step.end)} than for {_group(step.start)}"


def leading_difference(analysis: Analysis, test: TermTest, is_short: bool = True) -> tuple[str, str] | None:
    """The aspect that stands out most, in words, and its interval."""
    found = test.aspects
    assert found
    if not (test.is_found and found.is_significant.any()):
        return None
    contrast, aspect = found.ranked()[0]
    words = short_step_words if is_short else step_words
    return _difference(analysis, found, contrast, aspect, partial(words, analysis))


def verdict(test: TermTest) -> str:
    noun = "interaction" if len(test.term) > 1 else "link"
    return (
        f"an uncertain {noun}" if test.p_any <= LEVEL and not test.is_found else link_words(test.p_any_adjusted, noun)
    )


def link_words(p_value: float, noun: str = "link") -> str:
    if p_value <= SURE:
        return f"a clear {noun}"
    return f"some evidence of {'a' if noun == 'link' else 'an'} {noun}" if p_value <= LEVEL else f"no clear {noun}"


def sentences(analysis: Analysis, test: TermTest) -> list[str]:
    assert test.fit and test.aspects
    if test.p_any > LEVEL:
        within = "Within people, nothing" if test.fit.is_within_people else "Nothing"
        first = (
            f"{within} differs by more than chance "
            f"could give{given_words(analysis, test)} ({_details(analysis, test)})."
        )
        if any(step.start is None for step in test.aspects.contrasts.steps[0]):
            first += " This test looks for a steady rise or fall."
        return [first, *what_is_not_ruled_out(analysis, test.aspects)]
    if not test.is_found:
        return [
            f"On its own this would count as a link ({_details(analysis, test)}).",
            f"Allowing for the {len(analysis.settings.asked_terms)} questions asked, it could be chance.",
            _share_explained(analysis, test),
        ]
    whole = f"The test for any difference gives {_details(analysis, test)}."
    return [*differences(analysis, test, _MOST_NAMED), f"{whole} {_share_explained(analysis, test)}"]


def differences(analysis: Analysis, test: TermTest, most: int) -> list[str]:
    """For a term that was found: the aspects that stand out, or that none does."""
    found = test.aspects
    assert found
    significant = [pair for pair in found.ranked() if found.is_significant[pair]]
    if not significant:
        return ["The difference is diffuse: the distributions differ as a whole, but no single aspect stands out."]
    named = significant if len(significant) <= most else significant[: max(1, most - 1)]
    texts = []
    for place, (contrast, aspect) in enumerate(named):
        is_new = place == 0 or contrast != named[place - 1][0]
        ending = given_words(analysis, test) if place == 0 else ""
        if found.follow_the_average[aspect]:
            ending += ", as the average would suggest"
        words = partial(step_words, analysis) if is_new else None
        text, interval = _difference(analysis, found, contrast, aspect, words)
        texts.append(f"{capitalized(text)} ({interval}){ending}.")
    if len(named) < len(significant) and most > 1:
        texts.append(f"{len(significant) - len(named):,} more aspects differ too.")
    return texts


def aspect_name(analysis: Analysis, aspect: Aspect) -> str:
    names = in_words([analysis.name_and_unit(analysis.cohort.variables[variable])[0] for variable in aspect.variables])
    nouns = {"dependence": "correlation between", "tails": "weight of the tails of"}
    return f"{nouns.get(aspect.kind, f'{aspect.kind} of')} {names}"


def _difference(
    analysis: Analysis, found: AspectTest, contrast: int, position: int, words: Callable[[Step], str] | None
) -> tuple[str, str]:
    """A clause, and its interval. Without `words` for what is compared, the sentence before has said that."""
    aspect = found.aspects[position]
    steps = found.contrasts.steps[contrast]
    estimate, low, high = (float(end[contrast, position]) for end in found.intervals())
    rises = estimate > 0
    amount, interval = _size(analysis, aspect, estimate, low, high)
    subject = f"the {aspect_name(analysis, aspect)}"
    direction = "higher" if rises else "lower"
    if len(steps) > 1:
        return f"the change in {subject} {_interaction(analysis, found, steps, f'{amount} {direction}')}", interval
    compared = f" {words(steps[0])}" if words else ""
    names = in_words([analysis.name_and_unit(analysis.cohort.variables[variable])[0] for variable in aspect.variables])
    start = float(found.contrasts.starts(found.values)[contrast, position])
    end = start + estimate
    if aspect.kind == "spread":
        text = f"{names} was {amount} {'more' if rises else 'less'} variable{compared}"
    elif aspect.kind == "skew":
        is_less = start * end > 0 and abs(end) < abs(start)
        tail = "upper" if rises != is_less else "lower"
        text = f"{names} leaned {'less' if is_less else 'further'} toward a long {tail} tail{compared}"
        interval = f"L-skewness {amount} {direction}; {interval}"
    elif aspect.kind == "tails":
        text = f"{names} had {'heavier' if rises else 'lighter'} tails{compared}"
        interval = f"L-kurtosis {amount} {direction}; {interval}"
    elif aspect.kind == "dependence" and steps[0].start is not None and start * end > 0:
        closely = "more" if abs(end) > abs(start) else "less"
        ends = (signed(min(1, max(-1, value)), 2) for value in (end, start))
        text = f"{names} went together {closely} closely{compared}: {' against '.join(ends)}"
        interval = f"{amount} {direction}; {interval}"
    else:
        text = f"{subject} was {amount} {direction}{compared}"
    return f"within a person, {text}" if found.contrasts.fit.is_within_people and words else text, interval


def _size(analysis: Analysis, aspect: Aspect, estimate: float, low: float, high: float) -> tuple[str, str]:
    """The amount without its sign, and its interval in the same direction."""
    sign = math.copysign(1, estimate)
    if aspect.kind == "spread":
        estimate, low, high = (100 * math.expm1(value) for value in (estimate, low, high))
    ends = sorted([sign * low, sign * high])
    precision = (high - low) / 2
    if aspect.kind == "spread":
        precision = max(precision, 10) if abs(estimate) >= 3 else precision
        return (
            f"{rounded(abs(estimate), precision)}%",
            f"95% interval {' to '.join(f'{rounded(end, precision)}%' for end in ends)}",
        )
    unit = analysis.name_and_unit(analysis.cohort.variables[aspect.variables[0]])[1] if aspect.kind == "average" else ""
    return rounded(
        abs(estimate), precision
    ) + unit, f"95% interval {' to '.join(rounded(end, precision) for end in ends)}"


def _interaction(analysis: Analysis, found: AspectTest, steps: Sequence[Step], size: str) -> str:
    design = found.contrasts.fit.design
    *outer, inner = sorted(steps, key=lambda step: design.varies_within_people(step.covariate))
    change = step_words(analysis, inner)
    if inner.start is not None:
        name = name_and_unit(analysis.label(inner.covariate))[0]
        change = f"from {name} = {_group(inner.start)} to {_group(inner.end)}"
    return f"{change} was {size} {', and that in turn '.join(step_words(analysis, step) for step in outer)}"


def what_is_not_ruled_out(analysis: Analysis, found: AspectTest) -> list[str]:
    """The intervals hold together with the term's own test."""
    _, lows, highs = (ends[: found.contrasts.listed] for ends in found.intervals())
    kinds = np.array([aspect.kind for aspect in found.aspects])
    is_known = np.asarray(np.isfinite(lows).any(axis=0))
    if not is_known.any():
        return ["The data are too few, or vary too little, to rule out a difference of any size."]
    steps = found.contrasts.steps[: found.contrasts.listed]
    compared = f"({comparison_words(analysis, steps[0])}; "
    if len(steps) > 1:
        compared = f"(any group minus {steps[0][0].start}; " if len(steps[0]) == 1 else "(any of its comparisons; "
    elif len(steps[0]) == 1 and steps[0][0].start is None:
        compared = f"{rise_words(analysis, steps[0][0])} ("
    texts = []
    if variables := [variable for variable in analysis.most_varying_variables if is_known[variable]]:
        name, unit = analysis.name_and_unit(analysis.cohort.variables[variables[0]])
        low, high = np.nanmin(lows[:, variables[0]]), np.nanmax(highs[:, variables[0]])
        ends = " and ".join(rounded(end, (high - low) / 2) for end in (low, high))
        texts.append(f"The average of {name} differs by somewhere between {ends}{unit} {compared}95% interval).")
    parts = []
    if (spreads := is_known & (kinds == "spread")).any():
        low, high = np.expm1([np.nanmin(lows[:, spreads]), np.nanmax(highs[:, spreads])])
        parts.append(f"a spread that is up to {max(-low, 0.01):.0%} smaller or {max(high, 0.01):.0%} larger")
    if (pairs := is_known & (kinds == "dependence")).any():
        low, high = np.nanmin(lows[:, pairs]), np.nanmax(highs[:, pairs])
        lower, higher = np.clip([-low, high], 0.01, 2)  # "up to 0.00" would claim too much
        parts.append(f"a correlation that is up to {lower:.2f} lower or {higher:.2f} higher")
    return [*texts, f"The data also still allow {', and '.join(parts)}."] if parts else texts


def given_words(analysis: Analysis, test: TermTest) -> str:
    assert test.fit
    term = set(test.term)
    terms = test.fit.design.terms.values()
    crossed = dict.fromkeys(name for own in terms if term < set(own) for name in own if name not in term)
    others = [own for own in terms if not (set(own) <= term or term <= set(own) or set(own) <= set(crossed))]
    words = ""
    if others:
        words += f", given {in_words([name_and_unit(analysis.term_label(own))[0] for own in others])}"
    if crossed:
        words += f", averaged over {in_words(list(map(analysis.label, crossed)))}"
    return words


def _details(analysis: Analysis, test: TermTest) -> str:
    row = test.row()
    details = [p_words(test.p_any)]
    if len(analysis.settings.asked_terms) > 1 and test.p_any <= LEVEL:
        details.append(f"{row['p_any_adjusted']:.2g} adjusted for {len(analysis.settings.asked_terms)} questions")
    if analysis.settings.person:
        details.append(f"tested {row['tested']}")
    reasons = {"without a value": row["subjects_missing"], "with too few rows": row["subjects_too_small"]}
    details += [f"{counted(count, 'subject')} {reason} left out" for reason, count in reasons.items() if count]
    return "; ".join(details)


def _share_explained(analysis: Analysis, test: TermTest) -> str:
    """With the p of that very share."""
    assert test.fit and test.distance
    name = name_and_unit(analysis.term_label(test.term))[0]
    text = f"By the whole distance alone, {name} explains {signed(100 * test.distance.r_squared, 1)}% of the variation"
    is_within = test.fit.is_within_people and len(test.term) == 1
    if is_within and test.fit.design.share_between_people(test.name) > 0.1:
        text += ", counting untested differences between people"
    return f"{text} ({p_words(test.distance.p_value)})."
