"""The sentences on an outcome."""

from collections.abc import Sequence

import numpy as np

from nptcore.analysis.aspect_values import all_aspects
from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.sensitivity import SensitivityCheck
from nptcore.analysis.outcome.fit import OutcomeResult
from nptcore.analysis.outcome.model import OutcomeModel
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import Answer, Finding
from nptcore.report.text.association import SURE, aspect_name, link_words
from nptcore.report.text.checks import check_findings, doubts_for_a_paper, whether_it_holds
from nptcore.report.text.steps import (
    VERDICT_WORDS,
    adds_words,
    chance_of,
    scores_sentence,
    step_names,
    step_sentence,
    step_verdict,
)
from nptcore.report.text.words import in_words, p_words, rounded
from nptcore.support.headers import name_and_unit
from nptcore.support.messages import counted

RATIO_NAMES = {"AUC": "odds ratio", "R²": "slope", "C": "hazard ratio"}
_MOST_NAMED = 3


def who_sentence(analysis: Analysis, model: OutcomeModel) -> str:
    name, follow_up = analysis.label(model.predictor.outcome.name), model.predictor.outcome.follow_up
    text = f"{name} was predicted in {model.subjects:,} subjects."
    if model.event:
        during = f", timed by {analysis.label(follow_up)}" if follow_up else ""
        text = f"Of {model.subjects:,} subjects, {model.events:,} had the event ({name} = {model.event}{during})."
    settings, covariates = analysis.settings, analysis.study.covariates
    needed = [*settings.outcome_columns, *settings.adjust_for, *settings.beyond, *filter(None, [settings.person])]
    lacking = [analysis.label(own) for own in dict.fromkeys(needed) if covariates[own].isna().any()]
    reasons = {
        f"without a value of {' or '.join(lacking)}": model.subjects_missing,
        "with too few rows": model.subjects_too_small,
    }
    lost = [f"{counted(count, 'subject')} {reason}" for reason, count in reasons.items() if count]
    return f"{text} Left out: {in_words(lost)}." if lost else text


def outcome_answer(
    analysis: Analysis, model: OutcomeModel, checks: Sequence[SensitivityCheck], stems: Sequence[str]
) -> Answer:
    settings, steps, column = analysis.settings, model.steps, model.predictor.outcome.name
    names = step_names(analysis, [name for name in settings.adjust_for if name not in settings.beyond])
    given = f", given {names['covariates']}" if "covariates" in names else ""
    name, is_linked = name_and_unit(analysis.label(column))[0], model.p_any <= LEVEL
    link = "are associated" if is_linked else "show no steady association"
    association = f"The distributions {link} with {name}{given} ({p_words(model.p_any)})."
    scores, ratios = scores_sentence(steps, model.measure, names), ratio_clauses(analysis, model)
    of_steps = [step_sentence(steps, step, model.measure, own, at == 0) for at, (step, own) in enumerate(names.items())]
    of_ratios = [
        f"{clause} ({details}){'' if at else given}." for at, (clause, details) in enumerate(ratios[:_MOST_NAMED])
    ]
    of_ratios += [f"{counted(len(ratios) - _MOST_NAMED, 'more aspect')} stood out too."] if ratios[_MOST_NAMED:] else []
    verdicts = {
        step: step_verdict(steps.loc[step], chance_of(model.measure), steps["p_value"][step])
        for step in ("averages", "distribution")
    }
    better = in_words([names[step] for step, verdict in verdicts.items() if verdict == "better"])
    heading = "the recording does not clearly improve the prediction"
    if better:
        heading = f"the prediction gains from {better}"
    elif "beyond" in names:  # which may come from the recording, and predict well
        heading = f"nothing in the recording clearly adds to {names['beyond']}"
    who = who_sentence(analysis, model)
    return Answer(
        f"outcome {column}",
        f"Outcome: {analysis.label(column)}",
        link_words(model.p_any),
        "good" if model.p_any <= SURE else "fair" if is_linked else "",
        ratios[0][0] if ratios else "No single aspect stands out",
        p_words(model.p_any),
        adds_words(VERDICT_WORDS[verdicts["distribution"]][0], steps, model.measure),
        whether_it_holds(analysis, checks, is_linked),
        Finding(f"{analysis.label(column)}: {heading}", [who, association, scores]),
        [Finding("What each step adds", of_steps), *([Finding("Which aspects", of_ratios)] if ratios else [])],
        check_findings(analysis, checks),
        " ".join([who, association, *of_ratios[:1], scores, of_steps[-1], *doubts_for_a_paper(analysis, checks)]),
        [*settings.outcome_columns, *settings.adjust_for, *settings.beyond],
        stems,
    )


def ratio_clauses(analysis: Analysis, model: OutcomeModel) -> list[tuple[str, str]]:
    """For each aspect that stands out, the largest first: what its ratio is, and its interval and p."""
    aspects = all_aspects(analysis.cohort.dimension)
    found = model.ratios[(model.ratios["p_adjusted"] <= LEVEL) & np.isfinite(model.ratios["high"])]
    sizes = found["ratio"] if model.measure == "R²" else np.log(found["ratio"])
    clauses = []
    for row in found.loc[sizes.abs().sort_values(ascending=False).index].itertuples():
        precision = (row.high - row.low) / 2
        ratio, low, high = (
            rounded(own, precision) if model.measure == "R²" else f"{own:.2f}" for own in (row.ratio, row.low, row.high)
        )
        average = "" if row.aspect == "average" else ", at the same average"
        effect = f"the {RATIO_NAMES[model.measure]} was {ratio}"
        if model.measure == "R²":
            name, unit = analysis.name_and_unit(model.predictor.outcome.name)
            effect = f"{name} changed by {ratio}{unit}"
        clause = f"For each SD more in the {aspect_name(analysis, aspects[row.Index])}{average}, {effect}"
        clauses.append((clause, f"95% interval {low} to {high}; adjusted {p_words(row.p_adjusted)}"))
    return clauses


def outcome_methods(analysis: Analysis, result: OutcomeResult) -> str:
    model, steps = result.model, result.steps
    kind = {"AUC": "logistic regression", "R²": "linear regression", "C": "Cox regression (Efron's ties)"}[
        model.measure
    ]
    is_wide = model.measure == "AUC" and model.predictor.coefficients.shape[1] > result.outcome.events
    adjusters = [name for name in analysis.settings.adjust_for if name not in analysis.settings.beyond]
    score = {"AUC": "the AUC", "R²": "R²", "C": "Harrell's C"}[model.measure]
    repeats = f", repeated {steps.repeats} times" if steps.repeats > 1 else ""
    people = ", keeping each person in one fold" if analysis.settings.person else ""
    sentences = [
        f"In {model.subjects:,} subjects{f' with {model.events:,} events' if model.event else ''}, "
        f"{model.predictor.outcome.name} was predicted by ridge-penalized "
        f"{'linear discriminant analysis' if is_wide else kind}, adding in turn "
        f"{'; '.join(step_names(analysis, adjusters).values())}. Numbers and averages entered as natural cubic "
        "splines.",
        f"Each step was scored by {score} within {steps.folds} folds{repeats}{people}, with all tuning inside the "
        "folds, and tested given the earlier steps by its largest robust t under a wild bootstrap with "
        f"{analysis.permutations:,} draws{', on martingale residuals' if model.measure == 'C' else ''}.",
        f"Each {RATIO_NAMES[model.measure]} is for one SD between subjects, from an unpenalized "
        f"{kind.partition(' (')[0]} of its own{f' with {in_words(adjusters)}' if adjusters else ''}; aspects other "
        "than an average were also given their variables' "
        f"averages{', and errors were robust to repeated recordings' if people else ''}.",
    ]
    if size := model.predictor.recordings.piece_size:
        sentences.append(
            f"Since the outcome went with the number of observations, each subject entered by its means over pieces of "
            f"{size:,} observations."
        )
    return " ".join(sentences)
