"""In which part of the recording, or in which kind of row, does the link lie?"""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.associations import aspect_table
from nptcore.analysis.association.levels import FEWEST_ROWS, LevelTest
from nptcore.analysis.association.term_results import term_results
from nptcore.analysis.prepared import Analysis
from nptcore.plots.association import comparison_words
from nptcore.report.section import P_VALUES, Content, Finding, Section, TableSpec
from nptcore.report.text import association
from nptcore.report.text.words import in_words, percent
from nptcore.support.formula import Term
from nptcore.support.messages import counted

_MOST_DESCRIBED = 2  # levels
_COLUMNS = ["level", "term", "p_any", "p_adjusted", "subjects", "subjects_too_few", "share", "share_difference"]
_COLUMNS += ["share_comparison", "p_share_adjusted", "note"]


def content(analysis: Analysis) -> Content:
    results = [result for result in term_results(analysis) if result.levels]
    column = analysis.label(str(analysis.settings.by))
    findings = [
        Finding(f"{analysis.term_label(own.test.term)}, within each {column}", _sentences(analysis, own.levels, column))
        for own in results
    ]
    found = [own for of_a_level in zip(*(result.levels for result in results), strict=True) for own in of_a_level]
    cohort = analysis.cohort
    aspects = [aspect_table([own.test], cohort.variables).assign(level=own.level) for own in found if own.test.fit]
    aspect_rows = pd.concat(aspects, ignore_index=True) if aspects else pd.DataFrame(columns=["level"])
    tables = {
        "by": pd.DataFrame(_rows(analysis, found), columns=_COLUMNS),
        "by-aspects": aspect_rows[["level", *aspect_rows.columns.drop("level")]],
    }
    methods = (
        f"Each term was also tested within each level of {column}, in subjects with at least {FEWEST_ROWS} rows there, "
        "and against the levels' shares of the rows, with Holm's adjustment across all of those tests."
    )
    return Content(findings, tables, methods=methods)


def _rows(analysis: Analysis, found: list[LevelTest]) -> Iterator[list[Any]]:
    for own in found:
        test, share = own.test, own.share
        yield [
            own.level,
            test.name,
            test.p_any,
            test.p_any_adjusted,
            len(test.fit.rows) if test.fit else 0,
            own.subjects_too_few,
            share.start,
            share.change,
            comparison_words(analysis, share.steps),
            share.p_adjusted,
            test.note and f"Not tested: {test.note}",
        ]


def _sentences(analysis: Analysis, found: Sequence[LevelTest], column: str) -> list[str]:
    linked = sorted((own for own in found if own.test.is_found), key=lambda own: own.test.p_any)
    sentences = []
    for own in linked[:_MOST_DESCRIBED]:
        (difference,) = association.differences(analysis, own.test, 1)
        sentences.append(f"In “{own.level}” (adjusted p = {own.test.p_any_adjusted:.2g}): {difference}")
    rest = {
        "There is a link too in": linked[_MOST_DESCRIBED:],
        "There is no clear link in": [own for own in found if own.test.fit and not own.test.is_found],
        "It could not be tested in": [own for own in found if not own.test.fit],
    }
    parts = [f"{start} {_names(levels)}." for start, levels in rest.items() if levels]
    if linked and rest["There is no clear link in"]:
        parts.append("That alone does not show that the levels differ.")
    if too_few := max(own.subjects_too_few for own in found):
        parts.append(
            f"Up to {counted(too_few, 'subject')} had under {FEWEST_ROWS} rows in a level, and were left out there."
        )
    return [*sentences, *filter(None, [" ".join(parts)]), _of_shares(analysis, found, column)]


def _names(levels: list[LevelTest]) -> str:
    if len(levels) > 5:
        return counted(len(levels), "level")
    return in_words([f"“{own.level}”" for own in levels])


def _of_shares(analysis: Analysis, found: Sequence[LevelTest], column: str) -> str:
    differing = [own for own in found if own.share.p_adjusted <= LEVEL]
    if not differing:
        return f"No {column}'s share of the rows clearly differs."
    largest = max(differing, key=lambda own: round(abs(own.share.change), 9))
    share = largest.share
    term: Term = largest.test.term
    start = f"The share of rows in “{largest.level}”"
    p_value = f"adjusted p = {share.p_adjusted:.2g}"
    if len(term) > 1:
        return f"{start} differs too ({p_value})."
    compared = association.step_words(analysis, share.steps[0])
    direction = "higher" if share.change > 0 else "lower"
    if share.steps[0].start is None:
        return f"{start} was {100 * abs(share.change):.2g} percentage points {direction} {compared} ({p_value})."
    both = f"{percent(share.start + share.change)} against {percent(share.start)}"
    return f"{start} was {direction} {compared}: {both} ({p_value})."


SECTION = Section(
    "Within each level",
    tables=[
        TableSpec(
            "by",
            "Tests within each level",
            "The adjusted p-values allow for all levels, shares and terms together.",
            P_VALUES | {"p_any": "p, for any difference", "p_share_adjusted": "Adjusted p, for the share"},
            {"share": "Share", "share_difference": "Difference in share"},
        ),
        TableSpec(
            "by-aspects",
            "Aspects within each level",
            "Their p-values and intervals allow for one level's aspects only.",
            is_shown=False,
        ),
    ],
    content=content,
    part="answers",
    needs=("asks_by_level",),
)
