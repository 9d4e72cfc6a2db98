"""Desaturations in an SpO2 signal. This is not ABOSA, has not been compared with it, and is not a medical device."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nptcore.kernels.jit import kernel
from nptcore.support.arrays import Flags, Floats
from nptcore.support.messages import InputError, require_number

COLUMNS = ["start", "duration", "depth", "nadir", "area"]
RECOVERY_COLUMNS = ["recovery_duration", "recovery_area"]
LEAST_DEPTH = 3.0  # points
_LONGEST, _PLATEAU = 180.0, 25.0  # seconds
_SLOWEST, _FASTEST = 0.05, 4.0  # points a second
_BRIEF_RISE, _HELD_RISE, _HELD_FOR = 3.0, 2.0, 4.0  # a fall ends at either rise, in points; the second must last
_SPIKE, _SPIKE_SECONDS, _ISLAND_SECONDS = 6.0, 5.0, 5.0
_JITTER = 0.5  # points below the peak that still count as the peak
_SLACK = 1e-6


@dataclass(frozen=True)
class Signal:
    """SpO2 at one sample a second or fewer, with NaN for artefacts."""

    values: Floats
    step: float  # seconds

    @property
    def seconds(self) -> float:
        return len(self.values) * self.step


def desaturations(spo2: ArrayLike, rate: float = 1.0, recovery: bool = False) -> pd.DataFrame:
    """Find each fall of at least 3 points, from a peak to the next nadir.

    A fall lasts at most 180 s, at 0.05 to 4 points a second, and crosses no artefact: a value under 50 or over 100, a
    NaN or a spike. It starts at the peak's last sample, and ends in the middle of the nadir's flat step.

    Parameters
    ----------
    spo2 : array_like
        Oxygen saturation in percent, evenly sampled.
    rate : float, default 1.0
        The number of samples a second.
    recovery : bool, default False
        Whether to add `recovery_duration` and `recovery_area`. They reach from the nadir until the signal is back at
        its starting value, or has stopped rising.

    Returns
    -------
    pandas.DataFrame
        A row for each event, in time order. `start` and `duration` are in seconds, `depth` and `nadir` in points.
        `area` lies below the starting value during the fall, in point-seconds.

    Examples
    --------
    >>> import numpy as np
    >>> from nptcore import desaturations
    >>> desaturations(np.interp(np.arange(100), [30, 40, 50], [97, 87, 97]))
       start  duration  depth  nadir  area
    0   30.0      10.0   10.0   87.0  50.0
    """
    events = pd.DataFrame(find_events(cleaned(spo2, rate)), columns=[*COLUMNS, *RECOVERY_COLUMNS])
    return events if recovery else events[COLUMNS]


def cleaned(spo2: ArrayLike, rate: float) -> Signal:
    require_number("rate", rate, 1e-3)
    try:
        values = np.ma.asarray(spo2, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"spo2 is not a list of numbers ({error}). Give NaN for a missing value.") from None
    if values.ndim != 1:
        raise InputError(f"spo2 has shape {values.shape}. Give one channel, as a flat array.")
    values = np.where((values >= 49.5) & (values < 100.5), values, np.nan)
    sample = values[:: len(values) // 5000 + 1]
    # Stored values lie just off whole numbers, and a depth of 3.99 would miss a threshold of 4.
    is_whole = np.sum(np.abs(sample - sample.round()) > 0.25) <= 0.1 * np.isfinite(sample).sum()
    if rate > 1 and len(values):
        starts = np.ceil(np.arange(np.ceil(len(values) / rate)) * rate - _SLACK).astype(np.int64)
        starts = starts[starts < len(values)]
        values = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    values, step = values.round(0 if is_whole else 1), max(1.0, 1 / rate)
    values[_artefacts(values, step)] = np.nan
    return Signal(values, step)


def _artefacts(values: Floats, step: float) -> Flags:
    """Impossible values and spikes, a second on either side of them, and short stretches between two."""
    bad, jumps = np.isnan(values), np.diff(values)
    steep, around = np.flatnonzero(np.abs(jumps) >= _SPIKE), max(1, round(_SPIKE_SECONDS / step))
    for out, back in zip(steep[:-1].tolist(), steep[1:].tolist(), strict=True):
        # Oximeters hold a value for seconds, so a true nadir has steep steps too. But it is not reached from level
        # ground.
        is_brief = jumps[out] * jumps[back] < 0 and (back - out) * step <= _SPIKE_SECONDS
        if is_brief and abs(values[max(out - 2 * around, 0)] - values[out]) < _HELD_RISE:
            bad[out + 1 : back + 1] = True
    marked = np.flatnonzero(bad)
    if step == 1:
        bad[(marked - 1).clip(min=0)] = bad[(marked + 1).clip(max=len(bad) - 1)] = True
        marked = np.flatnonzero(bad)
    gaps = np.diff(marked) - 1
    for index in np.flatnonzero((gaps > 0) & (gaps * step <= _ISLAND_SECONDS)).tolist():
        bad[marked[index] : marked[index + 1]] = True
    return bad


def find_events(signal: Signal) -> Floats:
    """A row of COLUMNS and RECOVERY_COLUMNS for each event."""
    found = np.empty((len(signal.values) // 2 + 1, len(COLUMNS) + len(RECOVERY_COLUMNS)))
    found = found[: _scan(signal.values, float(signal.step), found)].copy()
    _add_recoveries(signal.values, float(signal.step), found)
    return found


@kernel
def _add_recoveries(values: Floats, step: float, found: Floats) -> None:
    """Each ends at the starting value; or at its highest, once a plateau, an artefact or the next event comes."""
    for event in range(len(found)):
        baseline = found[event, 3] + found[event, 2]
        nadir = round((found[event, 0] + found[event, 1]) / step)
        last = round(found[event + 1, 0] / step) if event + 1 < len(found) else len(values) - 1
        highest = nadir
        for at in range(nadir + 1, last + 1):
            if np.isnan(values[at]) or (at - highest) * step > _PLATEAU or values[highest] > baseline - _JITTER:
                break
            if values[at] > values[highest]:
                highest = at
        area = 0.0
        for at in range(nadir, highest):
            area += (max(baseline - values[at], 0.0) + max(baseline - values[at + 1], 0.0)) / 2
        found[event, 5] = (highest - nadir) * step
        found[event, 6] = area * step


@kernel
def _scan(values: Floats, step: float, found: Floats) -> int:
    """Follow each fall from its peak until the signal rises, stays flat or is lost. Returns the number of events."""
    count, peak, size = 0, 0, len(values)
    while peak < size - 1:
        if not values[peak + 1] < values[peak]:
            peak += 1
            continue
        first_low = last_low = peak + 1
        at, risen, is_lost = peak + 2, 0, True
        while at < size and not np.isnan(values[at]):
            rise = values[at] - values[first_low]
            risen = risen + 1 if rise >= _HELD_RISE - _SLACK else 0
            if rise < 0:
                first_low = last_low = at
            elif rise == 0 and at == last_low + 1:
                last_low = at
            is_back = values[at] >= values[peak]
            is_flat = (at - first_low) * step >= _PLATEAU
            if is_back or is_flat or rise >= _BRIEF_RISE - _SLACK or risen * step >= _HELD_FOR:
                is_lost = False
                break
            at += 1
        is_lost &= not values[at - 1] > values[first_low]  # a rise before the artefact confirms the nadir
        is_plateau = (last_low - first_low) * step >= _PLATEAU
        end = first_low if is_plateau else (first_low + last_low) // 2
        start = first_low - 1
        while values[peak] - values[start] >= _JITTER:
            start -= 1
        depth, duration = np.round(10 * (values[peak] - values[first_low])) / 10, (end - start) * step
        is_whole = not is_lost and (peak == 0 or not np.isnan(values[peak - 1]))
        if is_whole and depth >= LEAST_DEPTH and duration <= _LONGEST and _SLOWEST <= depth / duration <= _FASTEST:
            area = -depth / 2
            for index in range(start, end + 1):
                area += values[peak] - values[index]
            found[count, 0], found[count, 1], found[count, 2] = start * step, duration, depth
            found[count, 3], found[count, 4] = values[first_low], area * step
            count += 1
        peak = last_low
    return count
