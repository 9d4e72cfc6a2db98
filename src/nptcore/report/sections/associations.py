"""Which covariates matter?"""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.associations import aspect_table
from nptcore.analysis.association.term_results import TermResult, term_results
from nptcore.analysis.association.tester import TermTest
from nptcore.analysis.prepared import Analysis
from nptcore.plots.association import association_figure, comparison_words
from nptcore.plots.canvas import notice
from nptcore.plots.shares import explained_figure
from nptcore.report.section import (
    EXPLAINED,
    INTERVAL,
    INTERVAL_95,
    P_VALUES,
    SUBJECT_COLUMNS,
    Content,
    FigureSpec,
    Finding,
    Section,
    TableSpec,
)
from nptcore.report.text import association
from nptcore.report.text.cautions import cautions, repeated_recordings_warning
from nptcore.report.text.words import in_words
from nptcore.support.messages import Concern

_COLUMNS = [
    *("covariate", "kind", "subjects", "subjects_missing", "degrees_of_freedom", "r_squared", "pseudo_f", "p_value"),
    *("permutations", "note", "adjusted_for", "groups", "tested", "p_adjusted", "p_permutation", "r_squared_chance"),
    *("subjects_too_small", "effective_subjects", "piece_size", "p_any", "p_any_adjusted"),
]
_ANSWER = FigureSpec("answer", "The answer for one term.", is_shown=False, terms=attrgetter("asked_terms"))
_SIZE_COLUMNS = ["covariate", "comparison", "variable", "difference", "low_95", "high_95", "shift_share"]
_SPREAD_COLUMNS = ["covariate", "group", "subjects", "spread", "pseudo_f", "p_value", "note"]


def content(analysis: Analysis) -> Content:
    results = term_results(analysis)
    tests = [result.test for result in results]
    found = Content(warnings=repeated_recordings_warning(analysis), methods=_methods(analysis, tests))
    for result in results:
        test = result.test
        label, stem = analysis.term_label(test.term), _ANSWER.stem_for(test.term, analysis.settings)
        if test.fit is None:
            found.warnings.append(Concern(f"{test.name!r} was not tested. {test.note}", "not tested", test.name))
            found.findings.append(Finding(f"{label}: not tested", [test.note]))
            found.figures[stem] = partial(notice, f"{test.name} was not tested. {test.note}")
            continue
        found.warnings += [*test.fit.concerns(test.name), *cautions(result)]
        found.figures[stem], caption = association_figure(analysis, test)
        sentences = association.sentences(analysis, test)
        found.findings.append(Finding(f"{label}: {association.verdict(test)}", sentences, "", stem, caption))
    table = pd.DataFrame([_row(analysis, result) for result in results], columns=_COLUMNS)
    pairs = [result.pairs for result in results if result.pairs is not None]
    found.tables = {
        "aspects": aspect_table(tests, analysis.cohort.variables),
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
        return {"covariate": test.name, "note": f"Not tested: {test.note}"}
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


def _methods(analysis: Analysis, tests: list[TermTest]) -> str:
    sentences = [
        f"Covariates were tested in {analysis.tested[1]} by PERMANOVA's pseudo-F (McArdle and Anderson 2001), "
        f"referred to a restricted wild bootstrap (Davidson and Flachaire 2008) with {analysis.permutations:,} draws."
    ]
    sentences.append(
        "Under the same draws, each variable's mean, log L-scale, L-skewness and L-kurtosis (Hosking 1990) and each "
        "latent correlation were tested by their largest robust t (Bell and McCaffrey 2002; Westfall and Young 1993). "
        "The two tests were joined by their smaller p. Sizes are least-squares differences, with 95% intervals that "
        "hold for all aspects together."
    )
    if analysis.settings.model:
        sentences.append(f"The model was {analysis.settings.model}, with each term tested given the others.")
    if analysis.settings.adjust_for:
        sentences.append(f"All tests were adjusted for {in_words(analysis.settings.adjust_for)}.")
    sentences += [
        f"Since {test.name} went with the number of observations, its test used each subject's mean over "
        f"pieces of {test.fit.piece_size:,} observations."
        for test in tests
        if test.fit and test.fit.piece_size
    ]
    if analysis.settings.person:
        sentences.append("A term was tested within people if it varied within them, and otherwise between people.")
    else:
        sentences.append("Subjects were assumed independent.")
    if len(tests) > 1:
        sentences.append("P-values were adjusted across terms by Holm's method.")
    return " ".join(sentences)


SECTION = Section(
    "The covariates",
    tables=[
        TableSpec(
            "aspects",
            "All aspects",
            "Each term's effect on each. An average's is in the data's units, and a spread's is the logarithm "
            "of a ratio. Within a term, the intervals and p-values allow for looking at them all.",
            INTERVAL | P_VALUES,
        ),
        TableSpec(
            "sizes",
            "Differences in each variable's average",
            "In the data's units, from the model of each test. The intervals hold one at a time, so they suit "
            "only a variable that was chosen beforehand.",
            INTERVAL_95,
            only_in_file=["shift_share"],
        ),
        TableSpec(
            "groups",
            "Tests of the covariates",
            "Each one's share of the squared distances, beyond those adjusted for. The verdict rests on the p "
            "for any difference. The permutation p assumes equal spread and numbers of rows.",
            SUBJECT_COLUMNS
            | P_VALUES
            | {
                "p_any": "p, for any difference",
                "p_any_adjusted": "Adjusted p, for any difference",
                "p_permutation": "Permutation p",
                "permutations": "Random draws",
            },
            EXPLAINED,
        ),
        TableSpec(
            "dispersion",
            "Spread within groups",
            "Each group's mean distance from its own centre, with a test of whether those differ.",
            P_VALUES,
        ),
        TableSpec(
            "pairwise",
            "Every two groups",
            "For a covariate with 3 to 20 groups, on their subjects alone, with Holm's correction.",
            P_VALUES,
            EXPLAINED,
        ),
    ],
    figures=[FigureSpec("groups", "What each covariate explains, with its p-value."), _ANSWER],
    content=content,
    part="answers",
    needs=("color_by", "model"),
)
