"""From what the clock showed to a time that only runs forward, and the rows of each subject in that order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.times import Times
from nptcore.formats.cells.zones import offsets_at_clocks
from nptcore.support.arrays import Flags, Floats, Integers

HOUR = 3600
GAP = 2.5  # usual steps; a longer wait between two rows is a gap
_SAMPLED_STEPS = 101  # of each subject


def clock_and_instants(times: Times, series: Integers, zone: str | None) -> tuple[Floats, Floats]:
    """The clock, counting on past midnight; and the instant. `series` numbers the runs of rows in a file's order."""
    clock = times.clock
    if not times.has_clock and times.offsets is None:
        return clock, clock
    if not times.has_dates and np.fmax.reduce(clock, initial=0) <= DAY:  # beyond that, it counts from some start
        clock = clock + DAY * _midnights_passed(clock, series)
    if times.offsets is not None and not (zone and times.has_dates and np.isnan(times.offsets).any()):
        return clock, clock - np.nan_to_num(times.offsets)
    if zone is None or not times.has_dates:
        repeats = _clock_changes_passed(clock, series, times.has_dates)
        return clock, clock if repeats is None else clock + HOUR * repeats
    offsets, later = offsets_at_clocks(clock, zone)
    twice = np.flatnonzero(offsets > later)
    for _, own in pd.Series(twice).groupby([series[twice], clock[twice] // DAY]) if len(twice) else ():
        rows = own.to_numpy()
        again = rows[_is_the_second_time(clock[rows], clock[series == series[rows[0]]])]
        offsets[again] = later[again]
    return clock, clock - (
        offsets if times.offsets is None else np.where(np.isnan(times.offsets), offsets, times.offsets)
    )


def _is_the_second_time(clock: Floats, whole_series: Floats) -> Flags:
    """For rows of the hour that comes twice, in the file's order. The second time starts where the clock steps back."""
    steps = np.diff(whole_series)
    direction = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1  # the newest row may come first
    clock = clock[::direction]
    is_back = np.diff(clock, prepend=-np.inf) < 0
    if is_back.sum() == 1:
        return np.asarray(np.cumsum(is_back) > 0)[::direction]
    # The rows are sorted by the clock, or are hourly, or shuffled. Several may belong to each time.
    usual = max(1, round(len(whole_series) / len(np.unique(whole_series))))
    return np.asarray(pd.Series(clock).groupby(clock).cumcount() >= usual)[::direction]


def _steps_in_file_order(clock: Floats, series: Integers) -> tuple[Integers, Floats]:
    """The rows with a time, series by series; and each one's step from the row before, which is NaN for the first."""
    rows = np.flatnonzero(~np.isnan(clock))
    rows = rows[np.argsort(series[rows], kind="stable")]
    steps = np.diff(clock[rows], prepend=np.nan)
    steps[1:][np.diff(series[rows]) != 0] = np.nan
    return rows, steps


def _counted_within_series(events: Floats, rows: Integers, steps: Floats, size: int) -> Floats:
    passed = np.cumsum(events)
    firsts = np.maximum.accumulate(np.where(np.isnan(steps), np.arange(len(rows)), 0))
    counts = np.zeros(size)
    counts[rows] = passed - passed[firsts]
    return counts


def _midnights_passed(clock: Floats, series: Integers) -> Floats:
    rows, steps = _steps_in_file_order(clock, series)
    backward = np.sum(steps < 0) / max(int(np.sum(np.abs(steps) > 0)), 1)
    wraps = np.zeros(len(rows))
    if backward <= 0.35 or not ((steps % DAY > DAY / 2).any()):
        wraps[steps < -HOUR] = 1
    elif backward >= 0.8:  # the latest row comes first
        wraps[steps > HOUR] = -1
    return _counted_within_series(wraps, rows, steps, len(clock))


def _clock_changes_passed(clock: Floats, series: Integers, has_dates: bool) -> Floats | None:
    """An hour that comes twice: in the small hours, the clock goes back an hour and then steps on as before."""
    is_back = clock[1:] <= clock[:-1]
    if (series[1:] >= series[:-1]).all() and not (is_back & (series[1:] == series[:-1])).any():
        return None
    rows, steps = _steps_in_file_order(clock, series)
    before, after = np.roll(steps, 1), np.roll(steps, -1)
    at = np.flatnonzero((steps <= 0) & (np.abs(steps + HOUR - before) < 0.1 * before) & (after > 0))
    at = at[(clock[rows[at]] % DAY < 4 * HOUR) & (clock[rows[at]] % HOUR < before[at])]
    # In hourly rows the change is just one time twice. That is no sign of it where other rows share a time too.
    other_repeats = np.setdiff1d(np.flatnonzero(steps == 0), at)
    at = at[(steps[at] < 0) | (has_dates & ~np.isin(series[rows[at]], series[rows[other_repeats]]))]
    if not len(at):
        return None
    changes = np.zeros(len(rows))
    changes[at] = 1
    return _counted_within_series(changes, rows, steps, len(clock))


def time_order(subjects: Integers, instants: Floats) -> Integers | None:
    """None if the rows are already subject after subject, and each in order."""
    is_next = subjects[1:] > subjects[:-1]
    if (is_next | ((subjects[1:] == subjects[:-1]) & (instants[1:] >= instants[:-1]))).all():
        return None
    order = np.argsort(subjects, kind="stable")
    if _each_is_in_order(subjects[order], instants[order]):
        return order
    return np.lexsort([instants, subjects])


def _each_is_in_order(subjects: Integers, instants: Floats) -> bool:
    return bool(((subjects[1:] != subjects[:-1]) | (instants[1:] >= instants[:-1])).all())


@dataclass(frozen=True)
class TimeSeries:
    """Rows in order, subject after subject. Times are in seconds."""

    subjects: Integers
    clock: Floats
    instants: Floats
    values: list[Floats]

    def take(self, rows: Integers | Flags) -> "TimeSeries":
        clock = self.clock[rows]
        instants = clock if self.instants is self.clock else self.instants[rows]
        return replace(
            self, subjects=self.subjects[rows], clock=clock, instants=instants, values=[v[rows] for v in self.values]
        )

    @cached_property
    def starts(self) -> Integers:
        """Of each subject's rows."""
        return run_starts(self.subjects[1:] != self.subjects[:-1])

    @cached_property
    def sizes(self) -> Integers:
        return np.diff(self.starts, append=len(self.subjects))

    @cached_property
    def waits(self) -> Floats:
        """Until the subject's next row; infinite after its last."""
        waits = np.empty(len(self.instants))
        np.subtract(self.instants[1:], self.instants[:-1], out=waits[:-1])
        waits[self.starts + self.sizes - 1] = np.inf
        return waits

    @cached_property
    def _sampled_waits(self) -> Floats:
        """Sorted, with the unusable ones last. The golden ratio keeps the sample out of step with any daily rhythm."""
        places = np.arange(_SAMPLED_STEPS) * 0.6180339887 % 1
        waits = self.waits[self.starts[:, None] + (places * (self.sizes[:, None] - 1)).astype(np.int64)]
        return np.sort(np.where(waits > 0, waits, np.inf), axis=1)

    def usual_steps(self, quantile: float = 0.5) -> Floats:
        """For each subject; NaN for one with a single time."""
        waits = self._sampled_waits
        places = (quantile * (np.isfinite(waits).sum(axis=1) - 1).clip(0)).astype(np.int64)
        steps = waits[np.arange(len(waits)), places]
        return np.where(np.isfinite(steps), steps, np.nan)

    @cached_property
    def before_gaps(self) -> Integers:
        """The rows after which a gap comes, or the subject ends."""
        longest = GAP * np.nan_to_num(self.usual_steps(0.75))
        rows = np.flatnonzero(self.waits > longest.min(initial=np.inf))
        return np.asarray(rows[self.waits[rows] > longest[self.owners_of(rows)]])

    def owners_of(self, rows: Integers) -> Integers:
        return np.searchsorted(self.starts, rows, "right") - 1

    def recorded_seconds(self, starts: Integers) -> Floats:
        """In each run of rows. A row stands for the time until the next, or before a gap for one usual step."""
        lengths = self.waits.copy()
        lengths[self.before_gaps] = np.nan_to_num(self.usual_steps())[self.owners_of(self.before_gaps)]
        return np.asarray(np.add.reduceat(lengths, starts))

    def day_starts(self) -> Integers:
        """Of each subject's calendar days."""
        days = self.clock / DAY
        np.floor(days, out=days)
        is_new = days[1:] != days[:-1]
        is_new[self.starts[1:] - 1] = True
        return run_starts(is_new)

    def flat_stretches(self, fewest_rows: int = 2) -> tuple[Integers, Integers, Floats]:
        """The first and last row of each run in which no variable changes and no gap lies, and its length."""
        is_same = np.ones(len(self.subjects) + 1, dtype=bool)  # as the row before
        for values in self.values:
            is_same[1:-1] &= values[1:] == values[:-1]
        is_same[0] = is_same[self.before_gaps + 1] = False
        edges = np.flatnonzero(is_same[1:] != is_same[:-1])
        is_long = edges[1::2] - edges[::2] >= fewest_rows - 1
        firsts, lasts = edges[::2][is_long], edges[1::2][is_long]
        steps = np.nan_to_num(self.usual_steps())[self.owners_of(firsts)]
        return firsts, lasts, self.instants[lasts] - self.instants[firsts] + steps


def run_starts(is_new: Flags) -> Integers:
    """`is_new` says for each row but the first whether it starts a run."""
    return np.append(0, np.flatnonzero(is_new) + 1)
