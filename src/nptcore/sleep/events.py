"""What the sleep formats share: ids, labels, and the paper's filters (Shao et al. 2026, section 4)."""

import re

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.sleep_options import EventFilters
from nptcore.reading.rows import Intake
from nptcore.support.advice import setting
from nptcore.support.messages import Concern, add_warning, counted, note

LABELS = {"depth": "Depth (%)", "duration": "Duration (s)", "odi": "ODI (events/h)"}
USUAL_VARIABLES = ["depth", "duration"]
SHHS_NAME = r"(?i)shhs\d?[-_ ](\d+)"
EVENT_SLACK = 1 - 2e-6  # a depth is a difference of two readings, which may have been stored in single precision
_JITTER = 0.05  # points
_ODI_SLACK = 1 - 1e-9


def subject_id(name: str, pattern: str | None, place: object, ledger: Ledger) -> str:
    """Without a pattern: the number in an SHHS name, or else the whole name."""
    if pattern or re.search(SHHS_NAME, name):
        return ledger.matched_id(name, pattern or SHHS_NAME, place)
    return re.sub(r"\.edf$", "", name, flags=re.IGNORECASE)


def keep_deep_and_long(intake: Intake, filters: EventFilters) -> None:
    depth, duration = intake.columns["depth"], intake.columns["duration"]
    off_whole = np.abs(depth - depth.round())[intake.kept]
    just_short = intake.kept & (depth < filters.min_depth * EVENT_SLACK) & (depth >= filters.min_depth - _JITTER)
    if just_short.any() and np.mean(off_whole <= _JITTER) > 0.9:  # whole numbers, as an EDF file stores them
        note(f"{counted(just_short.sum(), 'event')} within {_JITTER} of the least depth count as reaching it.")
        depth = np.where(just_short, filters.min_depth, depth)
    elif np.sum(just_short & (depth >= filters.min_depth - 0.011)) > max(
        0.5 * just_short.sum(), 0.003 * len(off_whole)
    ):
        message = (
            f"{counted(just_short.sum(), 'event')} fall just short of a depth of {filters.min_depth:g}, perhaps by "
            "rounding."
        )
        add_warning(
            Concern(
                f"{message} To keep them, set {setting('abosa.min_depth', filters.min_depth - _JITTER)}.",
                "threshold",
                "depth",
            )
        )
    intake.keep_rows(f"depth ≥ {filters.min_depth:g}", depth >= filters.min_depth * EVENT_SLACK)
    intake.keep_rows(f"duration ≥ {filters.min_duration:g} s", duration >= filters.min_duration * EVENT_SLACK)


def keep_high_odi(intake: Intake, filters: EventFilters, if_unknown: str, unit: str = "") -> None:
    """`if_unknown` names the step that leaves out subjects with no ODI."""
    if filters.min_odi:
        intake.keep_subjects(if_unknown, ~np.isnan(intake.facts["odi"]))
        intake.keep_subjects(f"ODI ≥ {filters.min_odi:g}{unit}", intake.facts["odi"] >= filters.min_odi * _ODI_SLACK)
