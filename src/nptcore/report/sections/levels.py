"""In which part of the recording, or in which kind of row, does the link lie?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nptcore.analysis.association.associations import aspect_table
from nptcore.analysis.association.levels import FEWEST_ROWS, LevelTest
from nptcore.analysis.association.term_results import term_results
from nptcore.analysis.prepared import Analysis
from nptcore.plots.labels import comparison_words
from nptcore.report.section import P_VALUES, Content, Section, TableSpec

_COLUMNS = ["level", "term", "p_any", "p_adjusted", "subjects", "subjects_too_few", "share", "share_difference"]
_COLUMNS += ["share_comparison", "p_share_adjusted", "note"]


def content(analysis: Analysis) -> Content:
    results = [result for result in term_results(analysis) if result.levels]
    column = analysis.label(str(analysis.settings.by))
    found = [own for of_a_level in zip(*(result.levels for result in results), strict=True) for own in of_a_level]
    cohort = analysis.cohort
    aspects = [aspect_table([own.test], cohort.variables).assign(level=own.level) for own in found if own.test.fit]
    aspect_rows = pd.concat(aspects, ignore_index=True) if aspects else pd.DataFrame(columns=["level"])
    tables = {
        "by": pd.DataFrame(_rows(analysis, found), columns=_COLUMNS),
        "by-aspects": aspect_rows[["level", *aspect_rows.columns.drop("level")]],
    }
    sizes = sorted({len(own.test.fit.rows) for own in found if own.test.fit}) or [0]
    methods = (
        f"Each term was also tested within each level of {column}, in the "
        f"{' to '.join(f'{size:,}' for size in dict.fromkeys([sizes[0], sizes[-1]]))} subjects with at least "
        f"{FEWEST_ROWS} rows there, and against the levels' shares of the rows, with Holm's adjustment across all of "
        "those tests."
    )
    return Content(tables=tables, methods=methods if found else "")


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


SECTION = Section(
    "Within each level",
    tables=[
        TableSpec(
            "by",
            "Tests within each level",
            "The adjusted p-values allow for all levels, shares and terms together.",
            P_VALUES | {"p_any": "p, for any difference", "p_share_adjusted": "Adjusted p, for the share"},
            {"share": "Share", "share_difference": "Difference in share"},
            term_column="term",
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
