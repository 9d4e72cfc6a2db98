"""The first half of reading: the observations. The workflow runs it apart, so a new covariate recomputes no matrix."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nptcore.checks.spellings import suspect_labels
from nptcore.checks.values import repeated_variables, suspect_observations
from nptcore.core.cohort import Cohort
from nptcore.core.options import Source
from nptcore.core.study import ReaderResult, Study, derived_covariates
from nptcore.core.transforms import transformed
from nptcore.reading.reader import Reader
from nptcore.reading.rows import attrition_summary
from nptcore.support.messages import Concern, InputError, add_warning, collect_messages, listing, note
from nptcore.support.storage import fingerprint

_MOST_HASHED = 2e7  # bytes; hashing more would slow every run
log = logging.getLogger(__name__)


def read_observations(reader: Reader, source: Source) -> ReaderResult:
    """A Study, unless nothing is left of a format whose results are of use without a cohort."""
    files = reader.files(source)
    state = fingerprint(files, _MOST_HASHED)
    with collect_messages() as messages:
        rows = reader.read(source)
        attrition = rows.attrition()
        if rows.cohort is None and not reader.has_results_without_cohort:
            advice = rows.advice_if_too_few or "Check the file, the columns and the filters."
            raise InputError(f"The cohort from {rows.source} is empty: {attrition_summary(attrition)} {advice}")
        if rows.cohort and source.by:
            rows.check_levels(source.by)
        read = ReaderResult(
            None,
            rows.subjects[[]],
            attrition,
            rows.subjects,
            files=files,
            fingerprint=state,
            usual_labels={**reader.labels, **rows.labels},
            tables=rows.tables,
            data=source.data,
            diary=source.diary,
            methods=rows.methods,
            ledger=rows.ledger,
            why_too_few=rows.advice_if_too_few if len(rows.cohort or ()) < 2 else "",
        )
        if rows.cohort:
            if read.why_too_few:
                note(f"One subject is left, and a distance needs two. {read.why_too_few}")
            log.info("%s: %s", rows.source, attrition_summary(attrition))
            add_warning(*suspect_labels(rows.subjects.index.tolist(), source.id_column, "subject"))
            is_histogram = ("same observations", "counts") in messages.concerns
            cohort = _checked_and_transformed(rows.cohort, source, is_histogram, rows.tally.concerns)
            read = replace(Study(**vars(read)), cohort=cohort, covariates=derived_covariates(read.subjects, cohort))
    return read.with_messages(messages)


def _checked_and_transformed(raw: Cohort, source: Source, is_histogram: bool, before_bins: list[Concern]) -> Cohort:
    """Warnings speak of the file's own values, but none is given for a long tail that the transform has tamed."""
    concerns = suspect_observations(raw.ids, raw.variables, raw.columns, raw.offsets, source.id_column)
    if source.resample:  # a mean is no code
        concerns = [*before_bins, *(own for own in concerns if own.kind != "code for missing")]
    if source.format == "oximetry":  # nptcore measured these itself
        concerns = [own for own in concerns if own.kind not in ("far subject", "code for missing")]
    concerns += repeated_variables(raw.variables, raw.columns)
    cohort = transformed(raw, source)
    if cohort is not raw:
        after = suspect_observations(cohort.ids, cohort.variables, cohort.columns, cohort.offsets)
        remaining, of_tails = {(c.kind, c.column) for c in after}, ("far value", "one extreme value")
        concerns = [c for c in concerns if c.kind not in of_tails or (c.kind, c.column) in remaining]
    add_warning(*(concern for concern in concerns if not (is_histogram and concern.kind == "same observations")))
    return cohort


def check_files_unchanged(study: Study) -> None:
    """Before the files are read again. Otherwise one study could give two answers."""
    if not study.fingerprint:
        return
    if not all(map(Path.exists, study.files)) or fingerprint(study.files, _MOST_HASHED) != study.fingerprint:
        names = listing((file.name for file in study.files), 3)
        raise InputError(
            f"This needs a column that read_study did not keep, but the files ({names}) have changed or moved since. "
            "Call read_study again."
        )


def with_further_files(study: Study, files: Sequence[Path]) -> Study:
    known = list(dict.fromkeys([*study.files, *files]))
    return replace(study, files=known, fingerprint=study.fingerprint and fingerprint(known, _MOST_HASHED))
