"""What would make a recording's rows misstate its time: non-wear, uneven sampling, and clocks in several zones."""

import numpy as np

from nptcore.formats.cells.dates import DAY
from nptcore.reading.time.order import HOUR, TimeSeries
from nptcore.support.advice import setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import Concern, add_warning, counted, listing
from nptcore.support.numerals import duration_text

_LONGER_THAN_A_NIGHT, _MOST_OF_A_DAYTIME = 16 * HOUR, 7 * HOUR
_DAYTIME = (10 * HOUR, 20 * HOUR)
_MOST_EXAMINED = 500_000  # rows, for the sampling


def warn_of_flat_stretches(series: TimeSeries, ids: list[str], has_clock: bool) -> None:
    """A night's zeros are true, so only longer stretches count, and those that fill the daytime."""
    firsts, lasts, lengths = series.flat_stretches()
    is_suspect = lengths >= _LONGER_THAN_A_NIGHT
    if has_clock:
        starts = series.clock[firsts] % DAY
        ends = starts + lengths
        in_daytime = sum(
            (np.minimum(ends, day + _DAYTIME[1]) - np.maximum(starts, day + _DAYTIME[0])).clip(0) for day in (0, DAY)
        )
        is_suspect |= in_daytime >= _MOST_OF_A_DAYTIME
    is_suspect &= lasts - firsts >= 15  # rows; a few equal readings mean nothing
    rows = int((lasts - firsts + 1)[is_suspect].sum())
    if rows < 0.01 * len(series.subjects):
        return
    names = [ids[code] for code in np.unique(series.subjects[firsts[is_suspect]]).tolist()]
    message = (
        f"{rows / len(series.subjects):.0%} of the rows lie in stretches of up to {lengths.max() / HOUR:,.0f} hours in "
        f"which no value changes, in {counted(len(names), 'subject')} ({listing(names, 3)}). A device that was not "
        "worn can make or hide a link."
    )
    add_warning(
        Concern(f"{message} To leave such stretches out, set {setting('drop_flat', '90min')}.", "flat stretches")
    )


def warn_of_uneven_sampling(series: TimeSeries, ids: list[str]) -> None:
    """A device that keeps one steady rate, and at times another. Gaps and irregular events are not steady."""
    # A subject whose sampled steps are all alike has too few others to matter.
    varied = np.flatnonzero(series.usual_steps(1.0) > 1.8 * series.usual_steps(0.0))
    varied = varied[series.sizes[varied] >= 30]
    names, steps = [], []
    for index in varied[:: max(1, int(series.sizes[varied].sum()) // _MOST_EXAMINED)].tolist():
        start = series.starts[index]
        if slow := _slower_of_two_rates(series.waits[start : start + series.sizes[index] - 1]):
            names.append(ids[series.subjects[start]])
            steps.append(slow)
    if names:
        message = (
            f"Subjects such as {listing(names, 3)} were sampled much faster at some times than at others. Each row "
            "counts once, so those times weigh too much."
        )
        remedy = setting("resample", duration_text(float(np.median(steps))))
        add_warning(Concern(f"{message} To weigh all times alike, set {remedy}.", "uneven sampling"))


def _slower_of_two_rates(waits: Floats) -> float:
    waits = waits[waits > 0]
    is_alike = np.abs(np.diff(waits)) <= 0.1 * waits[1:] + 1e-3
    steady = waits[2:][is_alike[1:] & is_alike[:-1]]
    if len(steady) < max(20, 0.7 * len(waits)):
        return 0.0
    by_time = np.sort(steady)
    slow = float(by_time[np.searchsorted(np.cumsum(by_time), 0.75 * by_time.sum())])
    return slow if np.mean(steady < 0.6 * slow) > 0.1 else 0.0


def warn_of_mixed_offsets(offsets: Integers) -> None:
    """Summer time explains an hour."""
    if len(offsets) and np.ptp(offsets) > HOUR:
        shown = " to ".join(f"UTC{offset / HOUR:+g}" for offset in (offsets.min(), offsets.max()))
        message = f"The times have offsets from {shown}, and each counts by its own clock."
        advice = f"If the subjects lived by one clock, name it, as with {setting('timezone', 'Europe/Berlin')}."
        add_warning(Concern(f"{message} {advice}", "mixed offsets"))
