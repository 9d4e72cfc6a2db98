"""Does a subject's distribution differ between the levels of `by`?"""

from dataclasses import replace
from functools import partial

import pandas as pd

from nptcore.analysis.association.associations import aspect_table
from nptcore.analysis.association.between_levels import levels_as_recordings
from nptcore.analysis.association.levels import FEWEST_ROWS
from nptcore.analysis.association.term_results import term_results
from nptcore.analysis.prepared import Analysis
from nptcore.core.study import ROW_LEVELS
from nptcore.plots.answer import PANEL_WIDTHS
from nptcore.plots.answer_data import answer_drawing
from nptcore.plots.canvas import notice
from nptcore.report.section import P_VALUES, Answer, Content, FigureSpec, Finding, Section, TableSpec
from nptcore.report.text.answer import term_answer
from nptcore.report.text.levels import level_name
from nptcore.report.text.methods import tests_methods
from nptcore.report.text.words import in_words
from nptcore.support.messages import InputError

_STEM = "between-levels"


def content(analysis: Analysis) -> Content:
    column = str(analysis.settings.by)
    try:
        parts = levels_as_recordings(analysis)
        with parts.summaries.shared():
            (result,) = term_results(parts)
            if not result.test.fit:
                raise InputError(result.test.note)
            answer, (drawing, caption) = term_answer(parts, result, _STEM), answer_drawing(parts, result.test)
    except InputError as error:
        label, reason = analysis.label(column), str(error)
        answer = Answer(column, label, "not tested", "", reason, finding=Finding(f"{label}: not tested", [reason]))
        return Content(
            tables={_STEM: pd.DataFrame({"note": [reason]})}, figures={_STEM: partial(notice, reason)}, answers=[answer]
        )
    rows = analysis.study.tables[ROW_LEVELS]["level"].value_counts(sort=False)
    counts = in_words([f"{count:,} in {level_name(analysis, level)}" for level, count in rows.items()])
    sentences = [*answer.finding.sentences, f"Of the {analysis.cohort.sizes.sum():,} rows, there were {counts}."]
    answer = replace(answer, finding=replace(answer.finding, sentences=sentences))
    methods = (
        f"To compare the levels of {column}, each subject's rows in a level counted as a recording if they were at "
        f"least {FEWEST_ROWS}. These {len(parts.cohort):,} recordings were compared within people, as follows. "
        f"{tests_methods(parts, [result])}"
    )
    return Content(
        tables={_STEM: aspect_table([result.test], analysis.cohort.variables)},
        figures={_STEM: drawing},
        methods=methods,
        answers=[answer],
        captions={_STEM: caption.replace("each dot is a subject", f"each dot is a subject in one level of {column}")},
    )


SECTION = Section(
    "Between the levels",
    tables=[
        TableSpec(
            _STEM,
            "All aspects, between the levels",
            "An average's effect is in the data's units, and a spread's is the logarithm of a ratio.",
            P_VALUES | {"low": "Simultaneous 95% interval, from", "high": "Simultaneous 95% interval, to"},
            only_in_file=["term"],
        )
    ],
    figures=[FigureSpec(_STEM, "", cuts=PANEL_WIDTHS)],
    content=content,
    part="answers",
    needs=("compares_levels",),
)
