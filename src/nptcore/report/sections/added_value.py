"""Does the distribution add to the averages?"""

import pandas as pd

from nptcore.analysis.association.term_results import term_results
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import P_VALUES, SUBJECT_COLUMNS, Content, Section, TableSpec
from nptcore.report.text.steps import step_names
from nptcore.report.text.words import in_words, subjects_words

_COLUMNS = ["covariate", "beyond", "p_value", "p_adjusted", "measure", "baseline", "with_distribution", "low", "high"]
_COLUMNS += ["subjects", "subjects_missing", "subjects_too_small", "note"]


def content(analysis: Analysis) -> Content:
    beyond = analysis.settings.beyond
    results = [(result.test, result.added) for result in term_results(analysis) if result.added]
    rows = [
        {"covariate": test.name, "beyond": ", ".join(beyond) or "the averages", "p_adjusted": added.p_adjusted}
        | (vars(added.value) if added.value else {"note": f"Not tested: {added.note}"})
        for test, added in results
    ]
    tables = {"added-value": pd.DataFrame(rows, columns=_COLUMNS)}
    measured = {test.name: added.value for test, added in results if added.value}
    if not measured:
        return Content(tables=tables)
    baseline = in_words(list(step_names(analysis, ()).values())[:-1])
    methods = (
        f"Whether the distribution added to {baseline} was tested by the largest robust t among the remaining "
        "aspects, given natural splines in that baseline, and sized by cross-validated ridge regression, with all "
        f"tuning inside the folds, {subjects_words({name: own.subjects for name, own in measured.items()})}."
    )
    return Content(tables=tables, methods=methods)


SECTION = Section(
    "What the distribution adds",
    tables=[
        TableSpec(
            "added-value",
            "What the distribution adds",
            "The test, and how well each covariate is predicted in held-out subjects. Any adjusters take part "
            "in both predictions.",
            SUBJECT_COLUMNS
            | P_VALUES
            | {"low": "The gain's 95% interval, from", "high": "The gain's 95% interval, to"},
            term_column="covariate",
        )
    ],
    content=content,
    part="answers",
    needs=("color_by", "model"),
)
