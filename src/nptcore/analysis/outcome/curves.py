"""What the held-out predictions show: ROC curves, calibration, and survival by thirds of risk."""

from dataclasses import dataclass

import numpy as np

from nptcore.stats.outcomes import TimeToEvent
from nptcore.stats.survival import kaplan_meier
from nptcore.support.arrays import Flags, Floats, Integers

_MOST_POINTS = 400


@dataclass(frozen=True)
class Calibration:
    """Of groups of subjects with similar predictions."""

    predicted: Floats
    observed: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class SurvivalCurve:
    times: Floats
    shares: Floats  # free of the event
    follow_up: Floats  # each subject's time, in order

    def at_risk(self, times: Floats) -> Integers:
        return len(self.follow_up) - np.searchsorted(self.follow_up, times)


def roc_curve(is_event: Flags, scores: Floats) -> Floats:
    """The false and the true positive rate at each threshold."""
    codes = np.unique(-scores, return_inverse=True)[1]
    counts = np.pad([np.bincount(codes, own).cumsum() for own in (~is_event, is_event)], ((0, 0), (1, 0)))
    shown = np.unique(np.linspace(0, counts.shape[1] - 1, _MOST_POINTS).astype(int))
    return np.asarray(counts[:, shown] / counts[:, -1:])


def calibration(predicted: Floats, observed: Floats) -> Calibration:
    """With 95% intervals: Wilson's for shares."""
    groups = np.array_split(np.argsort(predicted, kind="stable"), int(np.clip(len(predicted) // 25, 3, 10)))
    sizes = np.array(list(map(len, groups)))
    means, errors = (np.array([summary(observed[own]) for own in groups]) for summary in (np.mean, np.std))
    centres, margins = means, 1.96 * errors / np.sqrt(sizes - 1)
    if np.isin(observed, (0, 1)).all():
        centres = (sizes * means + 1.92) / (sizes + 3.84)
        margins = 1.96 * np.sqrt(sizes * errors**2 + 0.96) / (sizes + 3.84)
    return Calibration(np.array([predicted[own].mean() for own in groups]), means, centres - margins, centres + margins)


def survival_by_thirds(outcome: TimeToEvent, risks: Floats) -> list[SurvivalCurve]:
    """From the lowest predicted risk to the highest."""
    curves = []
    for own in np.array_split(np.argsort(risks, kind="stable"), 3):
        times, shares = kaplan_meier(outcome.times[own], outcome.is_event[own])
        curves.append(SurvivalCurve(times, shares, np.sort(outcome.times[own])))
    return curves
