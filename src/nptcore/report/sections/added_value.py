"""Does the distribution add to the averages?"""

import pandas as pd

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.term_results import AddedValueResult, term_results
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import INTERVAL, P_VALUES, SUBJECT_COLUMNS, Content, Finding, Section, TableSpec
from nptcore.report.text.steps import chance_of, gain_words, scores_sentence, step_names, step_verdict
from nptcore.report.text.words import in_words, p_words
from nptcore.support.headers import name_and_unit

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
    if not results:
        return Content(tables=tables)
    baseline = in_words(list(step_names(analysis, ()).values())[:-1])
    sentences = [_sentence(analysis, test, added) for test, added in results]
    if sample := results[0][1].sample:
        sentences.append(f"This used {sample}.")
    methods = (
        f"Whether the distribution added to {baseline} was tested by the largest robust t among the remaining "
        "aspects, given natural splines in that baseline, and sized by cross-validated ridge regression, with all "
        "tuning inside the folds."
    )
    return Content([Finding(f"Does the distribution add to {baseline}?", sentences)], tables, methods=methods)


def _sentence(analysis: Analysis, test: TermTest, added: AddedValueResult) -> str:
    name, value = name_and_unit(analysis.label(test.name))[0], added.value
    if value is None:
        return f"For {name}, this was not tested. {added.note}"
    scores = scores_sentence(value.steps, value.measure, step_names(analysis, added.adjusters))
    details = f"{p_words(value.p_value)}; {gain_words(value.steps, 'distribution')}"
    if value.p_value <= LEVEL and not (test.is_found or analysis.settings.beyond):
        return f"For {name}, perhaps ({details}), but it has no clear link to begin with. {scores}"
    if value.p_value <= LEVEL < added.p_adjusted:
        return f"For {name}, perhaps ({details}; p = {added.p_adjusted:.2g} adjusted for all questions). {scores}"
    verdicts = {
        "better": "yes",
        "associated": "it is associated with more than that, but does not clearly predict better",
        "no better": "it is associated with more than that, but predicts no better",
        "unconfirmed": "perhaps: it seems to predict better, but the test does not confirm that",
        "nothing": "it adds nothing here that the data can show",
    }
    verdict = step_verdict(value.steps.loc["distribution"], chance_of(value.measure), added.p_adjusted)
    return f"For {name}, {verdicts[verdict]} ({details}). {scores}"


SECTION = Section(
    "What the distribution adds",
    tables=[
        TableSpec(
            "added-value",
            "What the distribution adds",
            "The test, and how well each covariate is predicted in held-out subjects. Any adjusters take part "
            "in both predictions. Low and high bound the gain.",
            SUBJECT_COLUMNS | P_VALUES | INTERVAL,
        )
    ],
    content=content,
    part="answers",
    needs=("color_by", "model"),
)
