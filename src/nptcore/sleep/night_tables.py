"""The tables of an oximetry cohort: a row for each night, the events, and the traces that the report shows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nptcore.core.options import Source
from nptcore.core.sleep_options import NIGHT_INDICES
from nptcore.core.study import NIGHTS, OTHER_EVENTS, TRACES, WHOLE_NIGHTS
from nptcore.reading.rows import Intake
from nptcore.sleep.detector import COLUMNS, RECOVERY_COLUMNS
from nptcore.sleep.nights import Files, Night, read_trace
from nptcore.support.arrays import Flags

_SHOWN_SECONDS = 600


def night_tables(
    intake: Intake, passed: Flags, nights: Sequence[Night], files: Sequence[Files], source: Source
) -> dict[str, pd.DataFrame]:
    """`passed` marks the events that passed their own filters, whether or not their night was kept."""
    is_staged = any(night.is_staged for night in nights)
    table = pd.DataFrame([night.facts for night in nights])[["hours", *NIGHT_INDICES, "artefact_share", "step_seconds"]]
    table.insert(0, "id", intake.ids)
    table["hours_of"] = "valid sleep" if is_staged else "valid recording"
    table["exclusion"] = [night.fault or reason for night, reason in zip(nights, intake.reasons, strict=True)]
    traces = {
        "id": intake.ids,
        "seconds": [night.seconds for night in nights],
        "bins": [night.thinned for night in nights],
        "recording": [str(recording) for recording, _ in files],
        "hypnogram": [str(hypnogram or "") for _, hypnogram in files],
    }
    whole = [read_trace(source, files[at]).samples().assign(id=intake.ids[at]) for at in _examples(intake, nights)]
    return {
        NIGHTS: table,
        "events": _events(intake, intake.kept, is_staged),
        OTHER_EVENTS: _events(intake, passed & ~intake.kept, is_staged),
        "signal": pd.concat(map(_excerpt, whole), ignore_index=True),
        WHOLE_NIGHTS: pd.concat(whole, ignore_index=True),
        TRACES: pd.DataFrame(traces),
    }


def _events(intake: Intake, chosen: Flags, is_staged: bool) -> pd.DataFrame:
    events = pd.DataFrame({name: intake.columns[name][chosen] for name in COLUMNS})
    events.insert(0, "id", np.array(intake.ids, dtype=object)[intake.codes[chosen]])
    events["during"] = "sleep" if is_staged else "recording (no hypnogram)"
    for name in RECOVERY_COLUMNS:
        events[name] = intake.columns[name][chosen]
    codes = np.nan_to_num(intake.columns["stage"][chosen], nan=-1).astype(np.int8)
    events["stage"] = pd.Categorical.from_codes(codes, intake.levels["stage"])
    return events


def _examples(intake: Intake, nights: Sequence[Night]) -> list[int]:
    """The nights at the 10th, 50th and 90th percentiles of ODI: of those kept, if they can be compared."""
    chosen = np.flatnonzero(intake.counts())
    if len(chosen) < 2:
        chosen = np.flatnonzero([not night.fault for night in nights])
    by_odi = chosen[np.argsort(np.nan_to_num(intake.facts["odi"][chosen]), kind="stable")]
    return list(dict.fromkeys(int(by_odi[round(share * (len(chosen) - 1))]) for share in (0.1, 0.5, 0.9)))


def _excerpt(samples: pd.DataFrame) -> pd.DataFrame:
    """Some minutes around the middle one of the night's events."""
    within = samples["second"][samples["event"] > 0]
    first = max(0, within.iloc[len(within) // 2] - _SHOWN_SECONDS / 2) if len(within) else 0
    return samples.loc[samples["second"].between(first, first + _SHOWN_SECONDS, "left"), ["id", "second", "spo2"]]
