"""The figures that papers report for a night. All refer to valid sleep, or to valid time without a hypnogram."""

from collections.abc import Mapping

import numpy as np

from nptcore.core.sleep_options import OximetryOptions
from nptcore.sleep.detector import Signal
from nptcore.sleep.events import EVENT_SLACK
from nptcore.sleep.stages import NON_REM, REM, SLEEP
from nptcore.support.arrays import Flags, Floats, Integers

Events = Mapping[str, Floats]  # the detector's columns, and each event's `stage`


def is_kept(events: Events, settings: OximetryOptions, least_depth: float | None = None) -> Flags:
    """Whether each event is deep enough, long enough, and starts during sleep."""
    is_deep = events["depth"] >= (least_depth or settings.min_depth) * EVENT_SLACK
    return is_deep & (events["duration"] >= settings.min_duration * EVENT_SLACK) & (events["stage"] >= SLEEP)


def night_figures(signal: Signal, stages: Integers, events: Events, settings: OximetryOptions) -> dict[str, float]:
    is_valid = ~np.isnan(signal.values)

    def rates(samples: Flags, own_events: Flags) -> dict[str, float]:
        hours = samples.sum() * signal.step / 3600
        counts = {f"odi{depth}": (is_kept(events, settings, depth) & own_events).sum() for depth in (3, 4)}
        odis = {name: _ratio(count, hours) for name, count in counts.items()}
        return {"hours": hours, **odis, "t90": _ratio(100 * (signal.values[samples] < 90).sum(), samples.sum())}

    counted = is_valid & (stages >= SLEEP)
    kept = is_kept(events, settings)
    figures = rates(counted, events["stage"] >= SLEEP)
    figures["mean_spo2"] = _ratio(signal.values[counted].sum(), counted.sum())
    figures["min_spo2"] = signal.values[counted].min() if counted.any() else np.nan
    figures["mean_depth"] = _ratio(events["depth"][kept].sum(), kept.sum())
    figures["mean_duration"] = _ratio(events["duration"][kept].sum(), kept.sum())
    figures["area_per_hour"] = _ratio((events["area"] + events["recovery_area"])[kept].sum() / 60, figures["hours"])
    tells_rem_apart = (stages > SLEEP).any()
    for suffix, stage in (("rem", REM), ("nrem", NON_REM)):
        own = rates(is_valid & (stages == stage), events["stage"] == stage)
        figures |= {f"{name}_{suffix}": value if tells_rem_apart else np.nan for name, value in own.items()}
    figures["artefact_share"] = 1 - is_valid.sum() / max(len(is_valid), 1)
    return figures


def _ratio(amount: float, whole: float) -> float:
    return float(amount / whole) if whole else np.nan
