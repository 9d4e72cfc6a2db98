"""Does an answer hold? Each check that was made, passed or not, and their sum in a few words."""

from collections.abc import Sequence

from nptcore.analysis.association.sensitivity import SensitivityCheck
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import Finding, Grade
from nptcore.report.text.words import in_words, p_words
from nptcore.support.headers import name_and_unit
from nptcore.support.messages import counted

_GRADES: dict[str, Grade] = {"holds": "good", "weaker": "fair", "fails": "poor"}
# What a check that tests something else says: if it passes, and if it fails.
_RIVALS = {
    "curved term": ("No U shape was found", "The distributions follow a curve, such as a U"),
    "left out": (
        "Those left out for a missing value do not clearly differ",
        "Those left out for a missing value differ",
    ),
    "persistence": ("No large difference in how fast the values change", "The values differ in how fast they change"),
    "coverage": ("No large difference in the hours that were recorded", "Different hours of the day were recorded"),
}


def check_findings(analysis: Analysis, checks: Sequence[SensitivityCheck]) -> list[Finding]:
    return [
        Finding(
            _what_was_done(analysis, check),
            [_outcome(check)] if check.is_a_repeat or check.result != "holds" else [],
            _GRADES[check.result],
        )
        for check in checks
    ]


def whether_it_holds(analysis: Analysis, checks: Sequence[SensitivityCheck], is_a_link: bool) -> str:
    if not checks:
        return "No check applies"
    for result, word in (("fails", "No" if is_a_link else "In doubt"), ("weaker", "Mostly")):
        if worse := [check for check in checks if check.result == result]:
            first = _what_was_done(analysis, worse[0])
            first = first[0].lower() + first[1:]
            if worse[0].kind == "reversed":
                first = f"it turns round {first}"
            elif worse[0].kind not in _RIVALS:
                first = f"{_outcome(worse[0])} {first}"
            return f"{word}: {first}" + (f", and {counted(len(worse) - 1, 'more check')}" if worse[1:] else "")
    count = {1: "the one check", 2: "both checks"}.get(len(checks), f"all {len(checks)} checks")
    return f"Yes, in {count}" if is_a_link else f"Still no link, in {count}"


def doubts_for_a_paper(analysis: Analysis, checks: Sequence[SensitivityCheck]) -> list[str]:
    """A sentence that is pasted must not leave a failed check behind."""
    failed = [check for check in checks if check.result == "fails"]
    return [
        f"{_what_was_done(analysis, check)}{'' if check.kind in _RIVALS else ', the answer changed'} "
        f"({_outcome(check)})."
        for check in failed
    ]


def _what_was_done(analysis: Analysis, check: SensitivityCheck) -> str:
    if check.kind in _RIVALS:
        return _RIVALS[check.kind][check.result != "holds"]
    if check.kind in ("flagged", "extreme"):
        noun = "flagged subject" if check.kind == "flagged" else "most extreme subject"
        return f"Without the {counted(len(check.names), noun).removeprefix('1 ')}"
    names = in_words([name_and_unit(analysis.label(name))[0] for name in check.names])
    texts = {
        "distance": "With a distance that extreme values cannot sway",
        "clusters": f"With each {names} as one unit",
        "curve": f"With a curve in {names}",
    }
    return texts.get(check.kind, f"Without adjusting for {names}")


def _outcome(check: SensitivityCheck) -> str:
    if check.kind == "reversed":
        return f"the opposite direction; {p_words(check.p_value)}"
    return p_words(check.p_value) if check.p_value > 0 else "no test is possible"


def checks_methods(analysis: Analysis, checks: Sequence[SensitivityCheck]) -> str:
    """The numbers of subjects stand in each answer, as they differ between tests."""
    plain = {"flagged": "Without the flagged subjects", "extreme": "Without those furthest from the others"}
    ways = dict.fromkeys(plain.get(own.kind) or _what_was_done(analysis, own) for own in checks if own.is_a_repeat)
    text = in_words([way[0].lower() + way[1:] for way in ways])
    return text and f"As sensitivity checks, tests were repeated {text}."
