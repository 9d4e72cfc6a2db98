"""One term's answer in at most four sentences. They name only aspects that are significant family-wise."""

import math
from collections.abc import Sequence

import numpy as np

from nptcore.analysis.aspect_values import Aspect
from nptcore.analysis.association.aspect_test import LEVEL, AspectTest
from nptcore.analysis.association.contrasts import Step
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.plots.association import comparison_words
from nptcore.report.text.words import in_words, rounded
from nptcore.support.headers import name_and_unit
from nptcore.support.messages import counted

_SURE = 0.01
_MOST_NAMED = 3


def _group(value: str | None) -> str:
    return str(value) if str(value).replace(".", "").isalnum() else f"“{value}”"


def step_words(analysis: Analysis, step: Step) -> str:
    name, unit = name_and_unit(analysis.label(step.covariate))
    if step.start is None:
        return f"for each rise of {step.amount:,.10g}{unit} in {name}"
    return f"for {name} = {_group(step.end)} than for {name} = {_group(step.start)}"


def verdict(test: TermTest) -> str:
    noun = "interaction" if len(test.term) > 1 else "link"
    if test.is_found and test.p_any_adjusted <= _SURE:
        return f"a clear {noun}"
    if test.is_found:
        return "some evidence of an interaction" if noun == "interaction" else "some evidence of a link"
    return f"an uncertain {noun}" if test.p_any <= LEVEL else f"no clear {noun}"


def sentences(analysis: Analysis, test: TermTest) -> list[str]:
    assert test.fit and test.aspects
    if test.p_any > LEVEL:
        within = "Within people, nothing" if test.fit.is_within_people else "Nothing"
        first = f"{within} differs by more than chance could give{_given(analysis, test)} ({_details(analysis, test)})."
        if any(step.start is None for step in test.aspects.contrasts.steps[0]):
            first += " This test looks for a steady rise or fall."
        return [first, *_what_is_not_ruled_out(analysis, test.aspects)]
    if not test.is_found:
        return [
            f"On its own this would count as a link ({_details(analysis, test)}).",
            f"Allowing for the {len(analysis.settings.asked_terms)} questions asked, it could be chance.",
            _share_explained(analysis, test),
        ]
    return [*differences(analysis, test, _MOST_NAMED), _share_explained(analysis, test, _details(analysis, test))]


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
        ending = _given(analysis, test) if place == 0 else ""
        if found.follow_the_average[aspect]:
            ending += ", as the average would suggest"
        texts.append(f"{_difference(analysis, found, contrast, aspect, is_new)}{ending}.")
    if len(named) < len(significant) and most > 1:
        texts.append(f"{len(significant) - len(named):,} more aspects differ too.")
    return texts


def aspect_name(analysis: Analysis, aspect: Aspect) -> str:
    names = in_words([analysis.name_and_unit(analysis.cohort.variables[variable])[0] for variable in aspect.variables])
    nouns = {"dependence": "correlation between", "tails": "weight of the tails of"}
    return f"{nouns.get(aspect.kind, f'{aspect.kind} of')} {names}"


def _difference(analysis: Analysis, found: AspectTest, contrast: int, position: int, is_new: bool) -> str:
    """Without its full stop. Unless the contrast `is_new`, the sentence before has said what is compared."""
    aspect = found.aspects[position]
    steps = found.contrasts.steps[contrast]
    estimate, low, high = (float(end[contrast, position]) for end in found.intervals())
    rises = estimate > 0
    amount, interval = _size(analysis, aspect, estimate, low, high)
    subject = f"the {aspect_name(analysis, aspect)}"
    direction = "higher" if rises else "lower"
    if len(steps) > 1:
        return f"The change in {subject} {_interaction(analysis, found, steps, f'{amount} {direction}')} ({interval})"
    compared = f" {step_words(analysis, steps[0])}" if is_new else ""
    names = in_words([analysis.name_and_unit(analysis.cohort.variables[variable])[0] for variable in aspect.variables])
    start = float(found.contrasts.starts(found.values)[contrast, position])
    end = start + estimate
    if aspect.kind == "spread":
        text = f"{names} was {amount} {'more' if rises else 'less'} variable{compared} ({interval})"
    elif aspect.kind == "skew" and start * end > 0 and abs(end) < abs(start):
        text = f"{names} leaned less toward a long {'lower' if rises else 'upper'} tail{compared}"
    elif aspect.kind == "skew":
        text = f"{names} leaned further toward a long {'upper' if rises else 'lower'} tail{compared}"
    elif aspect.kind == "tails":
        text = f"{names} had {'heavier' if rises else 'lighter'} tails{compared}"
    elif aspect.kind == "dependence" and steps[0].start is not None and start * end > 0:
        closely = "more" if abs(end) > abs(start) else "less"
        ends = (f"{min(1, max(-1, value)):.2f}".replace("-", "−") for value in (end, start))
        text = f"{names} went together {closely} closely{compared}: {' against '.join(ends)}"
    else:
        text = f"{subject} was {amount} {direction}{compared} ({interval})"
    if found.contrasts.fit.is_within_people and is_new:
        return f"Within a person, {text}"
    return f"T{text[1:]}" if text.startswith(subject) else text  # a user's label keeps its case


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


def _what_is_not_ruled_out(analysis: Analysis, found: AspectTest) -> list[str]:
    """The intervals hold together with the test, so each includes zero."""
    _, lows, highs = (ends[: found.contrasts.listed] for ends in found.intervals())
    kinds = np.array([aspect.kind for aspect in found.aspects])
    is_known = np.asarray(np.isfinite(lows).any(axis=0))
    if not is_known.any():
        return ["The data are too few, or vary too little, to rule out a difference of any size."]
    steps = found.contrasts.steps[: found.contrasts.listed]
    compared = comparison_words(analysis, steps[0])
    if len(steps) > 1:
        compared = f"any group minus {steps[0][0].start}" if len(steps[0]) == 1 else "any of its comparisons"
    texts = []
    if variables := [variable for variable in analysis.most_varying_variables if is_known[variable]]:
        name, unit = analysis.name_and_unit(analysis.cohort.variables[variables[0]])
        low, high = np.nanmin(lows[:, variables[0]]), np.nanmax(highs[:, variables[0]])
        ends = " and ".join(rounded(end, (high - low) / 2) for end in (low, high))
        texts.append(f"The average of {name} differs by somewhere between {ends}{unit} ({compared}; 95% interval).")
    parts = []
    if (spreads := is_known & (kinds == "spread")).any():
        low, high = np.expm1([np.nanmin(lows[:, spreads]), np.nanmax(highs[:, spreads])])
        parts.append(f"a spread that is up to {max(-low, 0.01):.0%} smaller or {max(high, 0.01):.0%} larger")
    if (pairs := is_known & (kinds == "dependence")).any():
        low, high = np.nanmin(lows[:, pairs]), np.nanmax(highs[:, pairs])
        lower, higher = np.clip([-low, high], 0.01, 2)  # "up to 0.00" would claim too much
        parts.append(f"a correlation that is up to {lower:.2f} lower or {higher:.2f} higher")
    return [*texts, f"The data also still allow {', and '.join(parts)}."] if parts else texts


def _given(analysis: Analysis, test: TermTest) -> str:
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
    details = [f"p = {test.p_any:.2g}"]
    if len(analysis.settings.asked_terms) > 1 and test.p_any <= LEVEL:
        details.append(f"{row['p_any_adjusted']:.2g} adjusted for {len(analysis.settings.asked_terms)} questions")
    if analysis.settings.person:
        details.append(f"tested {row['tested']}")
    reasons = {"without a value": row["subjects_missing"], "with too few rows": row["subjects_too_small"]}
    details += [f"{counted(count, 'subject')} {reason} left out" for reason, count in reasons.items() if count]
    return "; ".join(details)


def _share_explained(analysis: Analysis, test: TermTest, details: str = "") -> str:
    assert test.fit and test.distance
    name = name_and_unit(analysis.term_label(test.term))[0]
    text = (
        f"{name} explains {test.distance.r_squared:.1%} of the variation between whole distributions, where chance "
        f"gives about {test.distance.r_squared_chance:.1%}"
    )
    is_within = test.fit.is_within_people and len(test.term) == 1
    if is_within and test.fit.design.share_between_people(test.name) > 0.1:
        text += ", counting untested differences between people"
    return f"{text} (for any difference, {details})." if details else f"{text}."
