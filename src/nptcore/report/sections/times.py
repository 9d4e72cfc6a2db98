"""Who was recorded when, and how do the values move over the day?"""

from functools import partial

from nptcore.analysis.association.term_results import term_results
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.time_of_day import daily_course
from nptcore.core.study import COVERAGE, EPISODES, ROW_MINUTES
from nptcore.plots.canvas import notice
from nptcore.plots.text import left_out
from nptcore.plots.times import coverage_figure, day_figure
from nptcore.report.section import Content, FigureSpec, Section
from nptcore.report.text.cautions import coverage_warning


def content(analysis: Analysis) -> Content:
    tables = analysis.study.tables
    if COVERAGE not in tables:
        return Content()
    note = left_out(tables[COVERAGE]["id"].nunique(), len(analysis.study.subjects), "subjects")
    found = Content(
        figures={"coverage": partial(coverage_figure, analysis.title, tables[COVERAGE], tables.get(EPISODES), note)}
    )
    found.figures["day"] = partial(notice, f"{analysis.title}: the times have no time of day")
    if ROW_MINUTES in tables:
        found.figures["day"] = partial(day_figure, analysis.title, daily_course(analysis), analysis.cohort.dimension)
    for result in term_results(analysis):
        if result.coverage and result.coverage.check.result == "fails":
            found.warnings.append(coverage_warning(result.test.name, result.coverage))
    return found


SECTION = Section(
    "The recordings in time",
    figures=[
        FigureSpec("day", "The median and the quartiles of all rows in each hour of the day."),
        FigureSpec(
            "coverage", "Each line is a subject. White is time with no rows. Any episodes stand above the line."
        ),
    ],
    content=content,
    part="data",
    certain_with="uses_time",
)
