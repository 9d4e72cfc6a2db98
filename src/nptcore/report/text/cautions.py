"""The second looks at a term, as warnings."""

import re

from nptcore.analysis.association.sensitivity import Caution, second_looks
from nptcore.analysis.association.tester import TermTest
from nptcore.report.question import Inquiry
from nptcore.report.text.words import in_words
from nptcore.support.advice import setting, settings as all_settings
from nptcore.support.errors import Concern, listing
from nptcore.support.formula import term_name


def cautions(inquiry: Inquiry, test: TermTest) -> list[Concern]:
    cohort = inquiry.tester.cohort
    covariates = inquiry.study.covariates.loc[list(cohort.ids)]
    persistence = inquiry.tested_persistence if inquiry.is_serial else None
    found = second_looks(test, inquiry.tester, covariates, inquiry.person(cohort), persistence)
    return [Concern(_message(test, caution), f"caution: {caution.kind}", term_name(test.term)) for caution in found]


def doubt_independence(inquiry: Inquiry) -> list[Concern]:
    """Ids such as 2001_0 and 2001_1 are usually recordings of one person."""
    settings, ids = inquiry.settings, inquiry.tester.cohort.ids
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


def _message(test: TermTest, caution: Caution) -> str:
    term = repr(term_name(test.term))
    names = in_words(list(map(repr, caution.names)))
    change = f"p is {caution.p_value:.2g} in place of {test.p_any:.2g}"
    if caution.kind == "clusters":
        outcome = change if caution.p_value > 0 else "it cannot be tested"
        return (
            f"{term} is the same for all subjects of one {names}, and those may be alike for other reasons. With each "
            f"{names} as one unit, {outcome}. To test it that way, set {setting('person', caution.names[0])}."
        )
    if caution.kind == "curve":
        return (
            f"The answer for {term} depends on {names} acting in a straight line. With a curve, {change}. Adjust for "
            "groups of values instead, or add a column with the square."
        )
    if caution.kind == "left out":
        return (
            f"The subjects who were left out of the test of {term}, as they lack {names or 'a person'}, differ from "
            f"the rest (p = {caution.p_value:.2g}). That can make or hide a link. Find out why the values are missing."
        )
    if caution.kind == "reversed":
        return f"Without adjusting for {names}, the link with {term} has the opposite direction. Report both answers."
    if caution.kind == "unadjusted":
        return f"The answer for {term} depends on adjusting for {names}. Without that, {change}. Report both answers."
    return (
        f"{term} also goes with how slowly the values change from row to row (p = {caution.p_value:.2g}). A recording "
        "of something slow shows less of its spread, so a difference in spread or shape may be one of timing."
    )
