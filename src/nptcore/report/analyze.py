"""From a study to its report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from nptcore.cohort import Cohort
from nptcore.errors import InputError, warn
from nptcore.methods.features import Variant
from nptcore.readers.settings import cohort_settings
from nptcore.readers.study import Study, study_of, with_frame, with_unread_covariates

if TYPE_CHECKING:
    from nptcore.report.document import Report


def analyze(
    data: Study | Cohort,
    covariates: pd.DataFrame | None = None,
    *,
    color_by: Sequence[str] | None = None,
    adjust_for: Sequence[str] | None = None,
    person: str | None = None,
    method: Variant | None = None,
    scale: str | None = None,
    labels: Mapping[str, str] | None = None,
    spot_check: int | None = None,
    seed: int = 0,
    permutations: int = 999,
    engine: str = "native",
) -> Report:
    """Answer every question about a cohort. An argument left as None takes the study's key, or else its default.

    `covariates` is a frame indexed by id. A cohort that is already standardized stays so, unless `scale` is given.
    """
    from nptcore.report.assemble import answered, inquiry_into  # Matplotlib loads only now

    if not isinstance(data, Study | Cohort):
        raise InputError(f"analyze takes a Study or a Cohort, not {type(data).__name__}. Use read_study.")
    study = data if isinstance(data, Study) else study_of(data.unstandardized())
    given: dict[str, object] = {"color_by": color_by, "scale": scale, "labels": labels, "spot_check": spot_check}
    given |= {"adjust_for": adjust_for, "person": person}
    settings = cohort_settings(study.settings | {key: value for key, value in given.items() if value is not None})
    study = replace(study, settings=settings)
    study = with_unread_covariates(study) if covariates is None else with_frame(study, covariates)
    standardized = data if isinstance(data, Cohort) and data.standardization and scale is None else None
    inquiry = inquiry_into(study, method, seed, permutations, engine, standardized)
    report = answered(inquiry)
    already_raised = data.warnings if isinstance(data, Study) else data.concerns()
    warn(concern for concern in report.warnings if concern not in already_raised)
    return report
