"""One term's result as its row at the top of the page, and as its section."""

from nptcore.analysis.association.aspect_test import LEVEL
from nptcore.analysis.association.term_results import TermResult, term_results
from nptcore.analysis.prepared import Analysis
from nptcore.report.section import Answer, Finding
from nptcore.report.text import association
from nptcore.report.text.checks import check_findings, doubts_for_a_paper, whether_it_holds
from nptcore.report.text.levels import levels_finding
from nptcore.report.text.steps import (
    VERDICT_WORDS,
    adds_words,
    chance_of,
    gain_words,
    scores_sentence,
    step_names,
    step_verdict,
)
from nptcore.report.text.words import capitalized, in_words, p_words
from nptcore.support.headers import name_and_unit
from nptcore.support.messages import counted


def term_answer(analysis: Analysis, result: TermResult, figure: str) -> Answer:
    test = result.test
    label = analysis.term_label(test.term)
    if test.fit is None:
        finding = Finding(f"{label}: not tested", [test.note])
        return Answer(test.name, label, "not tested", "", test.note, finding=finding, columns=test.term)
    verdict, leading = association.verdict(test), association.leading_difference(analysis, test)
    adds, added = _added_value(analysis, result)
    is_one_of_several = sum(own.test.fit is not None for own in term_results(analysis)) > 1
    return Answer(
        test.name,
        label,
        verdict,
        "good" if verdict.startswith("a clear") else "fair" if test.p_any <= LEVEL else "",
        _what_differs_most(analysis, result),
        f"adjusted {p_words(test.p_any_adjusted)}" if is_one_of_several else p_words(test.p_any),
        adds,
        whether_it_holds(analysis, result.checks, test.p_any <= LEVEL),
        Finding(f"{label}: {leading[0] if leading else verdict}", association.sentences(analysis, test)),
        [*([levels_finding(analysis, result.levels)] if result.levels else []), *added],
        check_findings(analysis, result.checks),
        _for_a_paper(analysis, result, is_one_of_several),
        list(test.fit.design.covariates),
        [figure],
    )


def _what_differs_most(analysis: Analysis, result: TermResult) -> str:
    if leading := association.leading_difference(analysis, result.test):
        size = leading[1].partition(";")[0]
        return capitalized(leading[0]) + (f" ({size})" if size.startswith("L-") else "")
    if result.test.is_found:
        return "The distributions as a whole; no single aspect stands out"
    for own in sorted((own for own in result.levels if own.test.is_found), key=lambda own: own.test.p_any):
        leading = association.leading_difference(analysis, own.test)
        return f"Nothing in all rows; in “{own.level}”, {leading[0] if leading else 'the distributions as a whole'}"
    return "Nothing clearly"


def _added_value(analysis: Analysis, result: TermResult) -> tuple[str, list[Finding]]:
    """In a few words, and in full."""
    test, added = result.test, result.added
    if added is None:
        return "Not offered for an interaction" if len(test.term) > 1 else "Not asked: it is part of the baseline", []
    question = f"Does the distribution add to {in_words(list(step_names(analysis, ()).values())[:-1])}?"
    value = added.value
    if value is None:
        return "Not tested", [Finding(question, [f"This was not tested. {added.note}"])]
    details = f"{p_words(value.p_value)}; {gain_words(value.steps, 'distribution')}"
    verdict = step_verdict(value.steps.loc["distribution"], chance_of(value.measure), added.p_adjusted)
    short, long = VERDICT_WORDS[verdict]
    first = f"{long} ({details})."
    gains = value.with_distribution > max(value.baseline, chance_of(value.measure))
    perhaps = "Perhaps" if gains else VERDICT_WORDS["nothing"][0]
    if value.p_value <= LEVEL and not (test.is_found or analysis.settings.beyond):
        short, first = perhaps, f"Perhaps ({details}), but there is no clear link to begin with."
    elif value.p_value <= LEVEL < added.p_adjusted:
        short, first = perhaps, f"Perhaps ({details}; {p_words(added.p_adjusted)} adjusted for all questions)."
    sentences = [first, scores_sentence(value.steps, value.measure, step_names(analysis, added.adjusters))]
    sentences += [f"This used {added.sample}."] if added.sample else []
    return adds_words(short, value.steps, value.measure), [Finding(question, [" ".join(sentences)])]


def _for_a_paper(analysis: Analysis, result: TermResult, is_one_of_several: bool) -> str:
    test = result.test
    assert test.fit and test.aspects
    who = counted(len(test.fit.rows), "subject")
    if (people := test.fit.comparison.people) is not None:
        who = f"{len(test.fit.rows):,} recordings of {people.max() + 1:,} people"
    if 0 < len(result.group_sizes) <= 4:
        who += f" ({', '.join(f'{group}: {size:,}' for group, size in result.group_sizes.items())})"
    name = name_and_unit(analysis.term_label(test.term))[0]
    name = f"the interaction {name}" if len(test.term) > 1 else name
    p_value = f"wild bootstrap {p_words(test.p_any)}"
    p_value += f"; Holm-adjusted {p_words(test.p_any_adjusted)}" if is_one_of_several else ""
    link = (
        "the distribution was associated with"
        if test.is_found
        else "we found no clear association between the distribution and"
    )
    sentences = [f"Among {who}, {link} {name}{association.given_words(analysis, test)} ({p_value})."]
    if leading := association.leading_difference(analysis, test, is_short=False):
        sentences.append(
            f"{capitalized(leading[0])} ({leading[1].replace('95% interval', 'simultaneous 95% interval')})."
        )
    elif not test.is_found:
        sentences += association.what_is_not_ruled_out(analysis, test.aspects)[:1]
    return " ".join([*sentences, *doubts_for_a_paper(analysis, result.checks)])
