"""The methods, from what was done: each step of reading with its counts, the distance, and the tests."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from nptcore.analysis.association.term_results import TermResult
from nptcore.analysis.prepared import Analysis
from nptcore.analysis.term_fit import TermFit
from nptcore.core.method_table import entry_of
from nptcore.core.options import Options
from nptcore.core.study import Study
from nptcore.core.transforms import transform_of
from nptcore.formats.cells.rules import listed
from nptcore.reading.where import where_steps
from nptcore.report.text.checks import checks_methods
from nptcore.report.text.words import in_words, period_words, subjects_words
from nptcore.support.messages import counted

_SCALES = {
    "mad": "median and median absolute deviation",
    "mad-normal": "median and 1.4826 × its median absolute deviation",
    "sd": "mean and standard deviation",
}
# The steps of `attrition` that change the rows, and those that leave some out. The first pattern that fits is used.
_RESHAPINGS = {
    r"means in bins of (.*)": r"Each variable was averaged in bins of \1",
    r"joined into observations": "The values were set side by side",
    r"each row repeated (.*) times": r"Each row was repeated as often as \1 said",
    r"put in order of time": "",
}
_FILTERS = {
    r"not within (.*) without a change": r"Stretches of \1 or more in which no value changed were taken for non-wear",
    r"on a day with (.*) recorded": r"A day needed \1 of recording",
    r"has a reading of (.*) (\S+) before": r"The change in \1 was taken over \2, which needs a reading so long before",
    r"at least (\d+) observations": r"A subject needed at least \1 observations",
    r"not a repeat of another row": "A row that repeated another counted once",
    r"no missing value": "A row needed a value of every variable",
    r".* names a variable": "Only the rows of these variables were used",
    r"has (.*)": r"The data needed \1",
    r"(.*)": r"We required “\1”",
}
_ROUTINE = re.compile(
    r"no missing value|has (?!a reading)|.* names a variable|not a (summary|recovery)"
)  # said only if it drops
_OF_PAIRS = ("shrinkage", "dependence_weight", "ties", "dependence")  # settings that one variable does not use


def reading_methods(study: Study) -> str:
    settings, first = study.settings, study.attrition.iloc[0]
    sentences = [
        "" if settings.episodes else study.methods,
        f"We read {counted(first['events'], 'row')} of {counted(first['subjects'], 'subject')}.",
    ]
    sentences += _rules_for_cells(settings)
    for step in study.attrition.iloc[1:].itertuples():
        if step.step == "joined into observations" and settings.resample:  # the bins join them
            continue
        if step.step == "no missing value":
            sentences += [note for note in study.notes if "was carried forward" in note]
        sentences.append(_step_sentence(step))
    sentences += _made_columns(study)
    return " ".join(filter(None, sentences))


def _rules_for_cells(settings: Options) -> Iterator[str]:
    if isinstance(settings.missing, dict):
        codes = [f"{' or '.join(map(str, listed(own)))} in {name}" for name, own in settings.missing.items()]
        yield f"We took {in_words(codes)} as missing."
    elif settings.missing is not None:
        yield f"We took {in_words(list(map(str, listed(settings.missing))))} as missing."
    changes = []
    for key, own in (settings.replace or {}).items():
        changes += (
            [f"{old} as {new} in {key}" for old, new in own.items()] if isinstance(own, dict) else [f"{key} as {own}"]
        )
    if changes:
        yield f"We read {in_words(changes)}."
    if settings.names_from:
        yield f"Variables were named by {settings.names_from}, and valued by {settings.values_from}."
    if settings.stack:
        yield f"Columns were stacked as observations of {in_words(list(settings.stack))}."
    if settings.compensate:
        yield "Each file was compensated by its own spillover matrix."
    if settings.timezone:
        yield f"Times of day were those of {settings.timezone}."


def _step_sentence(step: Any) -> str:
    for pattern, template in _RESHAPINGS.items():
        if found := re.fullmatch(pattern, step.step):
            return template and f"{found.expand(template)}, which gave {counted(step.events, 'row')}."
    counts = {"row": step.events_dropped, "subject": step.subjects_dropped}
    lost = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    if not lost and _ROUTINE.match(step.step):
        return ""
    rule = next(
        found.expand(own) for pattern, own in _FILTERS.items() if (found := re.fullmatch(pattern, step.step, re.DOTALL))
    )
    return f"{rule}; that left out {lost or 'nothing'}."


def _made_columns(study: Study) -> Iterator[str]:
    settings = study.settings
    if settings.periods:
        periods = [f"{name} ({period_words(hours)})" for name, hours in settings.periods.items()]
        yield f"The periods were {in_words(periods)}."
    if settings.episodes:
        length = f", each taken to last {settings.episodes.length}" if settings.episodes.length else ""
        yield f"Rows were labelled by each person's own episodes{length}. {study.methods}"
    if settings.origin:
        yield f"Elapsed time counted from {'the first row' if settings.origin == 'first' else settings.origin}."
    for name, conditions in settings.in_range.items():
        steps = where_steps(settings.changed(where=conditions))
        yield f"We defined {name} as the percentage of a subject's rows with {in_words(steps)}."
    transforms = [own.label(name) for name in study.cohort.variables if (own := transform_of(settings, name))]
    if transforms:
        others = f", and likewise {len(transforms) - 3} more" if transforms[3:] else ""
        yield f"Variables were transformed: {', '.join(transforms[:3])}{others}."


def distance_methods(analysis: Analysis) -> str:
    record, method, has_pairs = analysis.standardization, analysis.method, analysis.cohort.dimension > 1
    used = {key: value for key, value in asdict(method).items() if value and (has_pairs or key not in _OF_PAIRS)}
    settings = ", ".join(
        f"{value} cells" if key == "cells" else f"{key.replace('_', ' ')} {value}" for key, value in used.items()
    )
    entry = entry_of(method.name)[0]
    variant = f"{entry.label}, which is nptcore's variant of " if entry.is_extension else ""
    scale = (
        f"Values were standardized by the variable's pooled {_SCALES[record.scale]}."
        if record and record.scale in _SCALES
        else "Values were not standardized."
    )
    reason = (
        " The variant was chosen because subjects' extreme values would have driven NPT." if analysis.set_aside else ""
    )
    return (
        f"{scale} Subjects were compared by {variant}the nonparanormal transport (NPT) distance (Shao, Park, Punjabi, "
        f"Jiang and Gaynanova 2026, arXiv:2603.00322), with {settings}.{reason}"
    )


def tests_methods(analysis: Analysis, results: Sequence[TermResult]) -> str:
    fits = {result.test.name: result.test.fit for result in results if result.test.fit}
    if not fits:
        return ""
    settings, subjects = analysis.settings, subjects_words({name: len(fit.rows) for name, fit in fits.items()})
    sample = f" (from {analysis.tested[1]})" if len(analysis.tested[0]) < len(analysis.cohort) else ""
    aspects = "each variable's mean, log L-scale, L-skewness and L-kurtosis (Hosking 1990) and each latent correlation"
    if analysis.cohort.dimension == 1:
        aspects = "the mean, log L-scale, L-skewness and L-kurtosis (Hosking 1990)"
    sentences = [
        f"We tested {in_words(list(fits)) if ' for ' not in subjects else 'the covariates'} {subjects}{sample} by "
        "PERMANOVA's pseudo-F (McArdle and Anderson 2001), referred to a restricted wild bootstrap (Davidson and "
        f"Flachaire 2008) with {analysis.permutations:,} draws.",
        f"Under the same draws, {aspects} were tested by their largest robust t (Bell and McCaffrey 2002; Westfall and "
        "Young 1993). The two tests were joined by their smaller p. Sizes are least-squares differences, with 95% "
        "intervals that hold for all aspects together.",
    ]
    if settings.model:
        sentences.append(f"The model was {settings.model}, with each term tested given the others.")
    if settings.adjust_for:
        sentences.append(f"These tests were adjusted for {in_words(settings.adjust_for)}.")
    for name, fit in fits.items():
        sentences += _of_one_fit(name, fit, settings.person)
    if not settings.person:
        sentences.append("Subjects were assumed independent.")
    if len(fits) > 1:
        sentences.append("P-values were adjusted across terms by Holm's method.")
    sentences.append(checks_methods(analysis, [check for result in results for check in result.checks]))
    return " ".join(filter(None, sentences))


def _of_one_fit(name: str, fit: TermFit, person: str | None) -> Iterator[str]:
    if missing := fit.design.subjects_missing:
        yield f"For {name}, {counted(missing, 'subject')} lacked a covariate."
    if fit.piece_size:
        small = len(fit.design) - len(fit.rows)
        lost = f", and left out {counted(small, 'subject')} with fewer" if small else ""
        yield (
            f"Since {name} went with the number of observations, its test used each subject's mean over pieces of "
            f"{fit.piece_size:,} observations{lost}."
        )
    if person and fit.comparison.people is not None:
        how = "within" if fit.is_within_people else "between"
        yield f"The test of {name} was made {how} {fit.comparison.people.max() + 1:,} people, as given by {person}."
