"""Which covariates matter?"""

from dataclasses import asdict

from nptcore.analysis.groups import permanova
from nptcore.errors import InputError
from nptcore.methods.compute import distance_matrix
from nptcore.report.question import Answer, Inquiry, Question, in_words

_MOST_SUBJECTS = 6000


def answer(inquiry: Inquiry) -> Answer:
    cohort, scope = inquiry.sample(_MOST_SUBJECTS)
    matrix, rows, effects = distance_matrix(cohort, inquiry.method), [], []
    for name in inquiry.settings["color_by"]:
        try:
            test = permanova(matrix, inquiry.study.covariates[name], inquiry.permutations, inquiry.seed)
        except InputError as error:
            rows.append({"covariate": name, "p_value": None, "note": f"Not tested: {error}"})
            continue
        rows.append({"covariate": name, **asdict(test), "note": scope})
        effects.append(f"{inquiry.label(name)} explains {test.r_squared:.1%} (p = {test.p_value:.2g})")
    return Answer(
        [f"Of the squared distances, {in_words(effects)}."] if effects else [],
        {"groups": rows},
        methods=f"Covariates were tested by PERMANOVA (Anderson 2001; McArdle and Anderson 2001) with "
        f"{inquiry.permutations:,} permutations, in {scope}.",
    )


QUESTION = Question(
    60,
    "Which covariates matter?",
    answer,
    tables={
        "groups": "PERMANOVA for groups, and its regression form for numbers. R squared is the share of the squared "
        "distances that a covariate explains. Each is tested alone, and p-values are not adjusted for testing several."
    },
    needs="color_by",
)
