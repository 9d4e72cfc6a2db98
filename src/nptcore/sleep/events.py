"""The paper's filters on desaturation events (Shao et al. 2026, section 4). Bounds are inclusive."""

import numpy as np

from nptcore.intake.rows import Intake
from nptcore.sleep.settings import EventFilters

LABELS = {"depth": "Depth (%)", "duration": "Duration (s)", "odi": "ODI (events/h)"}
USUAL_VARIABLES = ["depth", "duration"]
_EVENT_SLACK = 1 - 2e-6  # a depth is a difference of two readings, which may have been stored in single precision
_ODI_SLACK = 1 - 1e-9


def keep_deep_and_long(intake: Intake, filters: EventFilters) -> None:
    depth, duration = intake.columns["depth"], intake.columns["duration"]
    intake.keep_rows(f"depth ≥ {filters.min_depth:g}", depth >= filters.min_depth * _EVENT_SLACK)
    intake.keep_rows(f"duration ≥ {filters.min_duration:g} s", duration >= filters.min_duration * _EVENT_SLACK)


def keep_high_odi(intake: Intake, filters: EventFilters, if_unknown: str) -> None:
    """`if_unknown` names the step that leaves out subjects with no ODI."""
    if filters.min_odi:
        intake.keep_subjects(if_unknown, ~np.isnan(intake.facts["odi"]))
        intake.keep_subjects(f"ODI ≥ {filters.min_odi:g}", intake.facts["odi"] >= filters.min_odi * _ODI_SLACK)
