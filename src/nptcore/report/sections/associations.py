"""Which covariates matter?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.associations import aspect_table
from nptcore.analysis.association.term_results import TermResult, term_results
from nptcore.analysis.prepared import Analysis
from nptcore.plots.answer import PANEL_WIDTHS
from nptcore.plots.answer_data import answer_drawing
from nptcore.plots.canvas import Drawing, notice
from nptcore.plots.labels import comparison_words
from nptcore.plots.shares import explained_figure
from nptcore.report.section import EXPLAINED, P_VALUES, SUBJECT_COLUMNS, Content, FigureSpec, Section, TableSpec
from nptcore.report.text.answer import term_answer
from nptcore.report.text.cautions import cautions, repeated_recordings_warning
from nptcore.report.text.methods import tests_methods
from nptcore.support.messages import Concern

_COLUMNS = [
    *("covariate", "kind", "subjects", "subjects_missing", "degrees_of_freedom", "r_squared", "pseudo_f", "p_value"),
    *("permutations", "note", "adjusted_for", "groups", "tested", "p_adjusted", "p_permutation", "r_squared_chance"),
    *("subjects_too_small", "effective_subjects", "piece_size", "p_any", "p_any_adjusted"),
]
_ANSWER = FigureSpec("answer", "The answer for one term.", terms=attrgetter("asked_terms"), cuts=PANEL_WIDTHS)
_SIZE_COLUMNS = ["covariate", "comparison", "variable", "difference", "low_95", "high_95", "shift_share"]
_SPREAD_COLUMNS = ["covariate", "group", "subjects", "spread", "pseudo_f", "p_value", "note"]


def content(analysis: Analysis) -> Content:
    results = term_results(analysis)
    tests = [result.test for result in results]
    found = Content(warnings=repeated_recordings_warning(analysis), methods=tests_methods(analysis, results))
    for result in results:
        test = result.test
        stems = _ANSWER.stems_for(test.term, analysis.settings)
        drawing: Drawing = partial(notice, f"{test.name} was not tested. {test.note}")
        if test.fit:
            found.warnings += [*test.fit.concerns(test.name), *cautions(result)]
            drawing, found.captions[stems[0]] = answer_drawing(analysis, test)
        else:
            found.warnings.append(Concern(f"{test.name!r} was not tested. {test.note}", "not tested", test.name))
        found.figures |= dict.fromkeys(stems, drawing)
        found.answers.append(term_answer(analysis, result, stems[0]))
    table = pd.DataFrame([_row(analysis, result) for result in results], columns=_COLUMNS)
    pairs = [result.pairs for result in results if result.pairs is not None]
    found.tables = {
        "aspects": aspect_table([test.powerless or test for test in tests], analysis.cohort.variables),
        "sizes": pd.DataFrame(_sizes(analysis, results), columns=_SIZE_COLUMNS),
        "groups": table,
        "dispersion": pd.DataFrame(_spreads(results), columns=_SPREAD_COLUMNS),
        "pairwise": pd.concat(pairs, ignore_index=True) if pairs else pd.DataFrame(columns=["covariate"]),
    }
    labels = [analysis.term_label(test.term) for test in tests]
    found.figures["groups"] = partial(explained_figure, f"{analysis.title}: {analysis.tested[1]}", labels, table)
    return found


def _row(analysis: Analysis, result: TermResult) -> dict[str, Any]:
    test = result.test
    if test.fit is None:
        estimates = _row(analysis, replace(result, test=test.powerless)) if test.powerless else {}
        without_p = {name: value for name, value in estimates.items() if not name.startswith("p_")}
        return without_p | {"covariate": test.name, "note": f"Not tested: {test.note}"}
    kind = "groups" if result.group_sizes else "regression"
    return test.row() | {
        "covariate": test.name,
        "kind": "interaction" if len(test.term) > 1 else kind,
        "permutations": analysis.permutations,
        "note": analysis.tested[1],
        "adjusted_for": ", ".join(other for other in test.fit.design.terms if other != test.name),
        "groups": ", ".join(f"{group} ({size:,})" for group, size in result.group_sizes.items()),
        "p_permutation": result.p_permutation,
    }


def _sizes(analysis: Analysis, results: list[TermResult]) -> Iterator[list[Any]]:
    for result in results:
        for own in result.averages:
            comparison = comparison_words(analysis, own.steps)
            yield [result.test.name, comparison, own.variable, own.difference, own.low, own.high, own.shift_share]


def _spreads(results: list[TermResult]) -> Iterator[list[Any]]:
    for result in results:
        if found := result.dispersion:
            reason = result.why_no_dispersion_test
            test = [np.nan, f"Not tested: {reason}."] if reason else [found.p_value, None]
            for group, size in found.groups.items():
                yield [result.test.name, group, size, found.spreads[group], found.pseudo_f, *test]


SECTION = Section(
    "The covariates",
    tables=[
        TableSpec(
            "aspects",
            "All aspects",
            "The effect on each. An average's is in the data's units, and a spread's is the logarithm "
            "of a ratio. The intervals and p-values allow for looking at them all.",
            P_VALUES | {"low": "Simultaneous 95% interval, from", "high": "Simultaneous 95% interval, to"},
            term_column="term",
        ),
        TableSpec(
            "sizes",
            "Differences in each variable's average",
            "In the data's units, from the model of each test. These intervals are narrower than the "
            "simultaneous ones above: each holds alone, and suits only a variable that was chosen beforehand.",
            {"low_95": "95% interval for this alone, from", "high_95": "95% interval for this alone, to"},
            term_column="covariate",
            only_in_file=["shift_share"],
        ),
        TableSpec(
            "groups",
            "The tests",
            "Its share of the squared distances, beyond those adjusted for. The verdict rests on the p "
            "for any difference. The permutation p assumes equal spread and numbers of rows.",
            SUBJECT_COLUMNS
            | P_VALUES
            | {
                "p_value": "p, for the whole distance",
                "p_adjusted": "Adjusted p, for the whole distance",
                "p_any": "p, for any difference",
                "p_any_adjusted": "Adjusted p, for any difference",
                "p_permutation": "Permutation p",
                "permutations": "Random draws",
            },
            EXPLAINED,
            only_in_file=["r_squared_chance", "note"],
            term_column="covariate",
        ),
        TableSpec(
            "dispersion",
            "Spread within groups",
            "Each group's mean distance from its own centre, with a test of whether those differ.",
            P_VALUES,
            term_column="covariate",
        ),
        TableSpec(
            "pairwise",
            "Every two groups",
            "For a covariate with 3 to 20 groups, on their subjects alone, with Holm's correction.",
            P_VALUES,
            EXPLAINED,
            only_in_file=["r_squared_chance"],
            term_column="covariate",
        ),
    ],
    figures=[FigureSpec("groups", "", is_shown=False, title="What each covariate explains"), _ANSWER],
    content=content,
    part="answers",
    needs=("color_by", "model"),
)
