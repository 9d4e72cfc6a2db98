"""Does the distribution add to the averages?"""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.aspect_values import AspectValues
from nptcore.analysis.association.added_value import feature_responses, measure_added_value
from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.term_fit import TermFit
from nptcore.report.question import Analysis, Answer, Finding, Question
from nptcore.report.text.words import in_words, name_and_unit
from nptcore.stats.p_values import holm
from nptcore.support.errors import InputError

_MOST_SUBJECTS = 5000
_COLUMNS = ["covariate", "beyond", "p_value", "p_adjusted", "measure", "baseline", "with_distribution", "low", "high"]
_COLUMNS += ["subjects", "subjects_missing", "subjects_too_small", "note"]


def answer(analysis: Analysis) -> Answer:
    beyond = analysis.settings.beyond
    cohort, scope = analysis.sample(_MOST_SUBJECTS)
    is_tested = cohort is analysis.tester.cohort
    aspect_values = analysis.tester.aspect_values if is_tested else AspectValues(cohort, analysis.seed)
    features = feature_responses(cohort, analysis.seed)
    rows: list[dict[str, Any]] = []
    for terms, asked in analysis.settings.models():
        for (name,) in [term for term in asked if len(term) == 1 and term[0] not in beyond]:
            # An interaction with the covariate would give it away.
            others = [term for term in terms if name not in term]
            row = {"covariate": name, "beyond": ", ".join(beyond) or "the averages"}
            try:
                design = analysis.design(cohort, list(dict.fromkeys([(name,), *((own,) for own in beyond), *others])))
                fit = TermFit.of(design, [name], features)
                row |= asdict(
                    measure_added_value(fit, name, beyond, aspect_values, analysis.permutations, analysis.seed)
                )
            except InputError as error:
                row["note"] = f"Not tested: {error}"
            rows.append(row)
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table["p_adjusted"] = holm(table["p_value"].to_numpy(dtype=float))
    if not rows:
        return Answer(tables={"added-value": table})
    baseline = in_words([name_and_unit(analysis.label(name))[0] for name in beyond])
    baseline = baseline or ("the averages" if cohort.dimension > 1 else "the average")
    sentences = [_sentence(analysis, row, baseline) for row in table.itertuples()]
    if len(cohort) < len(analysis.cohort):
        sentences.append(f"This used {scope}.")
    methods = (
        f"Whether the distribution added to {baseline} was tested by the largest robust t among the remaining "
        "aspects, given that baseline and its ranks, and sized by ten-fold cross-validated ridge regression, with all "
        "tuning inside the folds."
    )
    finding = Finding(f"Does the distribution add to {baseline}?", sentences)
    return Answer([finding], {"added-value": table}, methods=methods)


def _sentence(analysis: Analysis, row: Any, baseline: str) -> str:
    name = name_and_unit(analysis.label(row.covariate))[0]
    if np.isnan(row.p_value):
        return f"For {name}, this was not tested. {row.note.removeprefix('Not tested: ')}"
    scores = (
        f"{row.measure} is {row.baseline:.2f} from {baseline}, and {row.with_distribution:.2f} with the distribution"
    )
    scores = f"Cross-validated, {scores}.".replace(" -0.", " −0.")
    p_value = f"p = {row.p_value:.2g}"
    chance = 0.5 if row.measure == "AUC" else 0.0
    gain = row.with_distribution - max(row.baseline, chance)  # with nothing to learn, folds score below chance
    if row.baseline < chance - 0.05:
        scores += f" Chance gives {chance:g}."
    is_linked = bool(analysis.settings.beyond) or any(
        test.is_found and test.term == (row.covariate,) for test in analysis.tests
    )
    if row.p_value <= LEVEL and not is_linked:
        return f"For {name}, perhaps ({p_value}), but it has no clear link to begin with. {scores}"
    if row.p_adjusted <= LEVEL and gain > 0:
        return f"For {name}, yes ({p_value}). {scores}"
    if row.p_adjusted <= LEVEL:
        return f"For {name}, it differs in more than {baseline} ({p_value}), but predicts no better. {scores}"
    if row.p_value <= LEVEL:
        return f"For {name}, perhaps ({p_value}; {row.p_adjusted:.2g} adjusted for all questions). {scores}"
    if gain > (row.high - row.low) / 2:
        return f"For {name}, perhaps: it predicts better, but the test does not confirm that ({p_value}). {scores}"
    return f"For {name}, it adds nothing here that the data can show ({p_value}). {scores}"


QUESTION = Question(
    62,
    "What the distribution adds",
    answer,
    tables={
        "added-value": "What the distribution adds: the test, and how well each covariate is predicted in held-out "
        "subjects. Any adjusters take part in both predictions. The interval for the gain is approximate."
    },
    needs=("color_by", "model"),
    part="answers",
)
