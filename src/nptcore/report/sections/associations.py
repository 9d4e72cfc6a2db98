"""Which covariates matter?"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nptcore.analysis.association.associations import aspect_table
from nptcore.analysis.association.contrasts import shift_shares
from nptcore.analysis.association.permanova import Sample, dispersion_test, pairwise_table, why_dispersion_is_unreliable
from nptcore.analysis.association.tester import TermTest, pairwise_rows, uncut_geometry
from nptcore.analysis.maps.axes import levels_of
from nptcore.analysis.pieces import Responses
from nptcore.analysis.term_fit import TermFit
from nptcore.plots.association import association_figure
from nptcore.plots.canvas import (
    add_dots,
    notice,
    panels,
)
from nptcore.plots.colours import BLACK, SKY
from nptcore.plots.text import distinct
from nptcore.report.question import MOST_IN_A_MATRIX, Analysis, Answer, Finding, Question
from nptcore.report.text import association
from nptcore.report.text.cautions import cautions, repeated_recordings_warning
from nptcore.report.text.words import in_words
from nptcore.stats.comparison import Comparison, NothingToTestError
from nptcore.stats.permutation import permutation_test
from nptcore.support.errors import Concern, InputError
from nptcore.support.formula import term_name
from nptcore.support.storage import slugs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PAIRED_GROUPS = 20
_FEWEST_WITH_A_SPREAD = 5
_COLUMNS = [
    *("covariate", "kind", "subjects", "subjects_missing", "degrees_of_freedom", "r_squared", "pseudo_f", "p_value"),
    *("permutations", "note", "adjusted_for", "groups", "tested", "p_adjusted", "p_permutation", "r_squared_chance"),
    *("subjects_too_small", "effective_subjects", "piece_size", "p_any", "p_any_adjusted"),
]
_SIZE_COLUMNS = ["covariate", "comparison", "variable", "difference", "low_95", "high_95", "shift_share"]
_SPREAD_COLUMNS = ["covariate", "group", "subjects", "spread", "pseudo_f", "p_value", "note"]


def answer(analysis: Analysis) -> Answer:
    result = Answer(warnings=repeated_recordings_warning(analysis))
    rows = []
    pairs = []
    spreads: list[list[Any]] = []
    effects: list[list[Any]] = []
    stems = {name: f"answer-{slug}" for slug, name in slugs(map(term_name, analysis.settings.all_terms)).items()}
    for test in analysis.tests:
        name = term_name(test.term)
        if test.fit is None:
            rows.append({"covariate": name, "note": f"Not tested: {test.note}"})
            result.warnings.append(Concern(f"{name!r} was not tested. {test.note}", "not tested", name))
            result.findings.append(Finding(f"{analysis.term_label(test.term)}: not tested", [test.note]))
            result.figures[stems[name]] = partial(notice, f"{name} was not tested. {test.note}")
            continue
        sizes = _group_sizes(test, test.fit)
        rows.append(_row(analysis, test, test.fit, sizes))
        result.warnings += test.fit.concerns(name)
        result.warnings += cautions(analysis, test)
        result.figures[stems[name]], caption = association_figure(analysis, test)
        headline = f"{analysis.term_label(test.term)}: {association.verdict(test)}"
        result.findings.append(Finding(headline, association.sentences(analysis, test), "", stems[name], caption))
        effects += _sizes(analysis, test)
        spreads += _spreads(analysis, test.fit, name, sizes)
        if 3 <= len(sizes) <= _MOST_PAIRED_GROUPS:
            pairs.append(_pairs(analysis, test.fit, name, len(sizes)))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    result.tables = {
        "aspects": aspect_table(analysis.tests, analysis.cohort.variables),
        "sizes": pd.DataFrame(effects, columns=_SIZE_COLUMNS),
        "groups": table,
        "dispersion": pd.DataFrame(spreads, columns=_SPREAD_COLUMNS),
        "pairwise": pd.concat(pairs, ignore_index=True) if pairs else pd.DataFrame(columns=["covariate"]),
    }
    labels = [analysis.term_label(test.term) for test in analysis.tests]
    result.figures["groups"] = partial(_figure, f"{analysis.title}: {analysis.tested[1]}", labels, table)
    result.methods = _methods(analysis)
    return result


def _group_sizes(test: TermTest, fit: TermFit) -> dict[str, int]:
    """Empty for a number or an interaction."""
    values = fit.design.covariates[test.term[0]].iloc[fit.rows]
    if len(test.term) > 1 or values.dtype.kind == "f":
        return {}
    return {group: size for group, size in values.value_counts().sort_index().items() if size}


def _row(analysis: Analysis, test: TermTest, fit: TermFit, sizes: dict[str, int]) -> dict[str, Any]:
    name = term_name(test.term)
    design = fit.design
    columns, others = design.split([name])
    geometry = uncut_geometry(design, fit.responses)
    p_permutation = np.nan
    with suppress(NothingToTestError):
        comparison = Comparison.of(columns, others, design.people)
        p_permutation = permutation_test(geometry, columns, comparison, analysis.permutations, analysis.seed)[1]
    kind = "groups" if sizes else "regression"
    return test.row | {
        "covariate": name,
        "kind": "interaction" if len(test.term) > 1 else kind,
        "permutations": analysis.permutations,
        "note": analysis.tested[1],
        "adjusted_for": ", ".join(other for other in design.terms if other != name),
        "groups": ", ".join(f"{group} ({size:,})" for group, size in sizes.items()),
        "p_permutation": p_permutation,
    }


def _sizes(analysis: Analysis, test: TermTest) -> Iterator[list[Any]]:
    assert test.fit and test.aspects
    fit, contrasts = test.fit, test.aspects.contrasts
    cohort = analysis.tester.cohort
    averages = (np.add.reduceat(cohort.columns, cohort.offsets[:-1], axis=1) / cohort.sizes).T[fit.subjects]
    found = contrasts.of(averages * (cohort.standardization.spreads if cohort.standardization else 1.0))
    curves = analysis.curves.of(fit.subjects, fit.piece_size).arrays["curves"]
    shares = [shift_shares(contrasts, own, levels_of(analysis.method)[1]) for own in curves.swapaxes(0, 1)]
    for row, steps in enumerate(contrasts.steps[: contrasts.listed]):
        start = [term_name(test.term), association.comparison_words(analysis, steps)]
        for variable, name in enumerate(cohort.variables):
            size, margin = found.estimates[row, variable], found.margins[row, variable]
            yield [*start, name, size, size - margin, size + margin, shares[variable][row]]


def _spreads(analysis: Analysis, fit: TermFit, name: str, sizes: dict[str, int]) -> Iterator[list[Any]]:
    large = [g for g, size in sizes.items() if size >= _FEWEST_WITH_A_SPREAD]
    design = fit.design
    cohort = fit.responses.cohort
    if len(large) < 2:
        return
    people = None if design.people is None else pd.Series(design.people, design.covariates.index)
    sample = Sample(uncut_geometry(design, fit.responses), design.covariates[name], design.covariates[[]], people)
    try:
        found = dispersion_test(sample, analysis.permutations, analysis.seed, large)
    except InputError:
        return
    reason = why_dispersion_is_unreliable(
        sample.complete(large), dict(zip(cohort.ids, cohort.sizes.tolist(), strict=True))
    )
    outcome = [found.pseudo_f, np.nan, f"Not tested: {reason}."] if reason else [found.pseudo_f, found.p_value, None]
    yield from ([name, group, size, found.spreads[group], *outcome] for group, size in found.groups.items())


def _pairs(analysis: Analysis, fit: TermFit, name: str, groups: int) -> pd.DataFrame:
    draws = max(analysis.permutations, 20 * groups * (groups - 1) - 1)  # so that Holm's p can reach 0.025
    is_sampled = len(fit.rows) > MOST_IN_A_MATRIX
    try:
        if is_sampled:
            cohort = analysis.sample(MOST_IN_A_MATRIX)[0]
            design = analysis.design(cohort, list(fit.design.terms.values()))
            fit = TermFit.of(design, [name], Responses(cohort, fit.responses.measure, analysis.seed))
        table = pairwise_table(pairwise_rows(fit, name, draws, analysis.seed))
    except InputError as error:
        table = pd.DataFrame({"note": [f"Not tested: {error}"]})
    table.insert(0, "covariate", name)
    return table.assign(of_random_subjects=MOST_IN_A_MATRIX) if is_sampled else table


def _methods(analysis: Analysis) -> str:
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
        f"Since {term_name(test.term)} went with the number of observations, its test used each subject's mean over "
        f"pieces of {test.fit.piece_size:,} observations."
        for test in analysis.tests
        if test.fit and test.fit.piece_size
    ]
    if analysis.settings.person:
        sentences.append("A term was tested within people if it varied within them, and otherwise between people.")
    else:
        sentences.append("Subjects were assumed independent.")
    if len(analysis.tests) > 1:
        sentences.append("P-values were adjusted across terms by Holm's method.")
    return " ".join(sentences)


def _figure(title: str, labels: list[str], table: pd.DataFrame) -> "Figure":
    figure, axes = panels(title, (5.6, 0.9 + 0.28 * len(table)))
    axis = axes[0, 0]
    rows = -np.arange(len(table))
    shares = 100 * table[["r_squared", "r_squared_chance"]].astype(float)
    axis.barh(rows, shares["r_squared"].fillna(0), 0.6, color=SKY)
    add_dots(axis, shares["r_squared_chance"], rows, BLACK, 4)
    results = [f"p = {p:.2g}" if p > 0 else "not tested" for p in table["p_any"]]
    axis.set_yticks(rows, [f"{name} ({result})" for name, result in zip(distinct(labels, 28), results, strict=True)])
    axis.set_xlim(left=0)
    axis.set_xlabel("Variation explained (%).\nA dot marks what chance alone gives.")
    return figure


QUESTION = Question(
    60,
    "The covariates",
    answer,
    tables={
        "aspects": "All aspects: each term's effect on each. An average's is in the data's units, and a spread's is "
        "the logarithm of a ratio. Within a term, the intervals and p-values allow for looking at them all.",
        "sizes": "Differences in each variable's average: in the data's units, from the model of each test. The "
        "intervals hold one at a time, so they suit only a variable that was chosen beforehand.",
        "groups": "Tests of the covariates: each one's share of the squared distances, beyond those adjusted for. "
        "The verdict rests on the p for any difference. The permutation p assumes equal spread and numbers of rows.",
        "dispersion": "Spread within groups: each group's mean distance from its own centre, with a test of whether "
        "those differ.",
        "pairwise": "Every two groups: for a covariate with 3 to 20 groups, on their subjects alone, with Holm's "
        "correction.",
    },
    figures={"groups": "What each covariate explains, with its p-value.", "answer-*": "The answer for one term."},
    only_files=("answer-*",),
    needs=("color_by", "model"),
    part="answers",
)
