"""Does the distribution add to the averages?"""

from dataclasses import asdict

import pandas as pd

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.term_results import AddedValueResult, term_results
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import INTERVAL, P_VALUES, SUBJECT_COLUMNS, Content, Finding, Section, TableSpec
from nptcore.report.text.words import in_words
from nptcore.support.headers import name_and_unit

_COLUMNS = ["covariate", "beyond", "p_value", "p_adjusted", "measure", "baseline", "with_distribution", "low", "high"]
_COLUMNS += ["subjects", "subjects_missing", "subjects_too_small", "note"]


def content(analysis: Analysis) -> Content:
    beyond = analysis.settings.beyond
    results = [(result.test, result.added) for result in term_results(analysis) if result.added]
    rows = [
        {"covariate": test.name, "beyond": ", ".join(beyond) or "the averages", "p_adjusted": added.p_adjusted}
        | (asdict(added.value) if added.value else {"note": f"Not tested: {added.note}"})
        for test, added in results
    ]
    tables = {"added-value": pd.DataFrame(rows, columns=_COLUMNS)}
    if not results:
        return Content(tables=tables)
    baseline = in_words([name_and_unit(analysis.label(name))[0] for name in beyond])
    baseline = baseline or ("the averages" if analysis.cohort.dimension > 1 else "the average")
    sentences = [_sentence(analysis, test, added, baseline) for test, added in results]
    if sample := results[0][1].sample:
        sentences.append(f"This used {sample}.")
    methods = (
        f"Whether the distribution added to {baseline} was tested by the largest robust t among the remaining "
        "aspects, given that baseline and its ranks, and sized by ten-fold cross-validated ridge regression, with all "
        "tuning inside the folds."
    )
    return Content([Finding(f"Does the distribution add to {baseline}?", sentences)], tables, methods=methods)


def _sentence(analysis: Analysis, test: TermTest, added: AddedValueResult, baseline: str) -> str:
    name = name_and_unit(analysis.label(test.name))[0]
    row = added.value
    if row is None:
        return f"For {name}, this was not tested. {added.note}"
    scores = (
        f"{row.measure} is {row.baseline:.2f} from {baseline}, and {row.with_distribution:.2f} with the distribution"
    )
    scores = f"Cross-validated, {scores}.".replace(" -0.", " −0.")
    p_value = f"p = {row.p_value:.2g}"
    chance = 0.5 if row.measure == "AUC" else 0.0
    gain = row.with_distribution - max(row.baseline, chance)  # with nothing to learn, folds score below chance
    if row.baseline < chance - 0.05:
        scores += f" Chance gives {chance:g}."
    is_linked = bool(analysis.settings.beyond) or test.is_found
    if row.p_value <= LEVEL and not is_linked:
        return f"For {name}, perhaps ({p_value}), but it has no clear link to begin with. {scores}"
    if added.p_adjusted <= LEVEL and gain > 0:
        return f"For {name}, yes ({p_value}). {scores}"
    if added.p_adjusted <= LEVEL:
        return f"For {name}, it differs in more than {baseline} ({p_value}), but predicts no better. {scores}"
    if row.p_value <= LEVEL:
        return f"For {name}, perhaps ({p_value}; {added.p_adjusted:.2g} adjusted for all questions). {scores}"
    if gain > (row.high - row.low) / 2:
        return f"For {name}, perhaps: it predicts better, but the test does not confirm that ({p_value}). {scores}"
    return f"For {name}, it adds nothing here that the data can show ({p_value}). {scores}"


SECTION = Section(
    "What the distribution adds",
    tables=[
        TableSpec(
            "added-value",
            "What the distribution adds",
            "The test, and how well each covariate is predicted in held-out subjects. Any adjusters take part "
            "in both predictions. The interval for the gain is approximate.",
            SUBJECT_COLUMNS | P_VALUES | INTERVAL,
        )
    ],
    content=content,
    part="answers",
    needs=("color_by", "model"),
)
