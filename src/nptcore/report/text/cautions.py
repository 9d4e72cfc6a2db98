"""The sensitivity checks of a term, as warnings."""

import re

from nptcore.analysis.association.sensitivity import SensitivityCheck
from nptcore.analysis.association.term_results import TermResult
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.time_of_day import CoverageCheck
from nptcore.report.text.words import in_words
from nptcore.support.advice import setting, settings as all_settings
from nptcore.support.formula import term_name
from nptcore.support.messages import Concern, listing

_WITH_ADVICE = ("clusters", "curve", "curved term", "left out", "unadjusted", "reversed", "persistence")


def cautions(result: TermResult) -> list[Concern]:
    test = result.test
    return [
        Concern(_message(test, check), f"caution: {check.kind}", test.name)
        for check in result.checks
        if check.kind in _WITH_ADVICE
        and (check.result == "fails" or (check.kind, check.result) == ("persistence", "weaker"))
    ]


def coverage_warning(term: str, found: CoverageCheck) -> Concern:
    remedy = all_settings({"periods": {"night": "22:00-06:00", "day": "06:00-22:00"}, "by": "period"})
    message = (
        f"The hours that were covered go with {term!r}: the share of rows from {found.first_hour:02}:00 to "
        f"{found.first_hour + 6:02}:00 differs by {100 * found.difference:.0f} percentage points. A daily rhythm would "
        f"then pass for a link. To compare like hours, set {remedy}."
    )
    return Concern(message, "coverage", term)


def repeated_recordings_warning(analysis: Analysis) -> list[Concern]:
    """Ids such as 2001_0 and 2001_1 are usually recordings of one person."""
    settings, ids = analysis.settings, analysis.tester.cohort.ids
    found = [re.fullmatch(r"(.*\d)[-_.](?:[a-zA-Z]{1,9}[-_ ]?)?\d{1,2}", name) for name in ids]
    people = {match[1] for match in found if match}
    if settings.person or not all(found) or not max(5, len(ids) / 10) <= len(people) <= 0.75 * len(ids):
        return []
    keys = {"subject_pattern": r"((?P<person>.*\d)[-_.][^-_.]+)$", "person": "person"}
    if len(settings.subject or ()) > 1:
        keys = {"person": str(settings.subject and settings.subject[0])}
    message = (
        f"Ids such as {listing(ids[:2])} look like several recordings of {len(people):,} people, but are tested as "
        f"independent. That can make a link from nothing. To allow for it, set {all_settings(keys)}."
    )
    return [Concern(message, "recordings of one person")]


def _message(test: TermTest, check: SensitivityCheck) -> str:
    term = repr(term_name(test.term))
    names = in_words(list(map(repr, check.names)))
    change = f"p is {check.p_value:.2g} in place of {test.p_any:.2g}"
    if check.kind == "clusters":
        outcome = change if check.p_value > 0 else "it cannot be tested"
        return (
            f"{term} is the same for all subjects of one {names}, and those may be alike for other reasons. With each "
            f"{names} as one unit, {outcome}. To test it that way, set {setting('person', check.names[0])}."
        )
    if check.kind == "curve":
        return (
            f"The answer for {term} depends on {names} acting in a straight line. With a curve, {change}. Adjust for "
            "groups of values instead, or add a column with the square."
        )
    if check.kind == "curved term":
        return (
            f"{term} shows no steady rise or fall, but the distributions do follow its square (p = "
            f"{check.p_value:.2g}), as in a U shape. Test groups of its values, such as thirds."
        )
    if check.kind == "left out":
        return (
            f"The subjects who were left out of the test of {term}, as they lack {names or 'a person'}, differ from "
            f"the rest (p = {check.p_value:.2g}). That can make or hide a link. Find out why the values are missing."
        )
    if check.kind == "reversed":
        return f"Without adjusting for {names}, the link with {term} has the opposite direction. Report both answers."
    if check.kind == "unadjusted":
        return f"The answer for {term} depends on adjusting for {names}. Without that, {change}. Report both answers."
    return (
        f"{term} also goes with how slowly the values change from row to row (p = {check.p_value:.2g}). A recording "
        "of something slow shows less of its spread, so a difference in spread or shape may be one of timing."
    )
