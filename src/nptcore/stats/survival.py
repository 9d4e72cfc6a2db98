"""The sums over risk sets behind Cox's model, and the Kaplan–Meier estimate."""

import numpy as np

from nptcore.support.arrays import Flags, Floats


class RiskSets:
    """Who is at risk at each time with an event. Arrays by event follow `event_rows`, in order of time."""

    def __init__(self, times: Floats, is_event: Flags) -> None:
        self.is_event = is_event
        self.event_rows = np.flatnonzero(is_event)[np.argsort(times[is_event], kind="stable")]
        distinct, self.first_events, self.time_of_event = np.unique(
            times[self.event_rows], return_index=True, return_inverse=True
        )
        self.times_seen = np.searchsorted(distinct, times, "right")  # by each subject, while at risk
        self.by_time = np.argsort(self.times_seen, kind="stable")
        self.first_at_risk = np.searchsorted(self.times_seen[self.by_time], np.arange(1, len(distinct) + 1))

    def at(self, linear: Floats, included: Floats) -> "CoxState":
        return CoxState(self, linear, included)

    def among_tied(self, by_event: Floats) -> Floats:
        """Sums along the second axis, for each time."""
        return np.add.reduceat(by_event, self.first_events, axis=1)


class CoxState:
    """Of several models at once. The k-th of d tied events sees the risk set less k/d of each of the tied."""

    def __init__(self, sets: RiskSets, linear: Floats, included: Floats) -> None:
        self.sets = sets
        linear = (linear - linear.max(axis=1, keepdims=True)).clip(-300)
        self.risks = included * np.exp(linear)
        self.counts = included[:, sets.event_rows]
        before = np.cumsum(self.counts, axis=1) - self.counts
        tied = sets.among_tied(self.counts)[:, sets.time_of_event]
        self.shares_gone = self.counts * (before - before[:, sets.first_events[sets.time_of_event]]) / tied.clip(1)
        self.totals = self._sums(self.risks[..., None])[..., 0].clip(1e-300)
        self.log_likelihood = (self.counts * (linear[:, sets.event_rows] - np.log(self.totals))).sum(axis=1)

    def _sums(self, values: Floats) -> Floats:
        """Over each event's risk set."""
        sets = self.sets
        last_seen = np.add.reduceat(values[:, sets.by_time], sets.first_at_risk, axis=1)
        at_risk = np.cumsum(last_seen[:, ::-1], axis=1)[:, ::-1]
        tied = sets.among_tied(values[:, sets.event_rows])
        return np.asarray(at_risk[:, sets.time_of_event] - self.shares_gone[..., None] * tied[:, sets.time_of_event])

    def means(self, design: Floats) -> Floats:
        """The design's mean over each event's risk set, weighted by risk."""
        return np.asarray(self._sums(design * self.risks[..., None]) / self.totals[..., None])

    def cumulative(self, by_event: Floats) -> Floats:
        """For each subject, these values summed against the baseline hazard that it has lived through."""
        sets = self.sets
        steps = by_event * (self.counts / self.totals)[..., None]
        running = np.cumsum(sets.among_tied(steps), axis=1)
        sums = np.pad(running, ((0, 0), (1, 0), (0, 0)))[:, sets.times_seen]
        sums[:, sets.event_rows] -= sets.among_tied(steps * self.shares_gone[..., None])[:, sets.time_of_event]
        return sums

    def schoenfeld_residuals(self, design: Floats) -> Floats:
        sets = self.sets
        means = sets.among_tied(self.means(design)) / np.bincount(sets.time_of_event)[:, None]
        return np.asarray(design[:, sets.event_rows] - means[:, sets.time_of_event])

    def score_residuals(self, design: Floats) -> Floats:
        """Each subject's part of the gradient, with all subjects included."""
        expected = design * self.cumulative(np.ones((1, 1, 1))) - self.cumulative(self.means(design))
        scores = -self.risks[..., None] * expected
        scores[:, self.sets.event_rows] += self.schoenfeld_residuals(design)
        return np.asarray(scores)


def kaplan_meier(times: Floats, is_event: Flags) -> tuple[Floats, Floats]:
    """The times from 0 on, and the share that is free of the event after each."""
    distinct, codes, leaving = np.unique(times, return_inverse=True, return_counts=True)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    return np.append(0, distinct), np.append(1, np.cumprod(1 - np.bincount(codes, is_event) / at_risk))
