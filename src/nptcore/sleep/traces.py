"""A whole night, sample by sample; and thinned, so that a page can hold thousands."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nptcore.core.sleep_options import KEPT, REJECTED
from nptcore.sleep.detector import Signal
from nptcore.support.arrays import Flags, Floats, Integers

_BYTES_IN_A_PAGE = 1_800_000
_BYTES_IN_A_BIN = 5
_MOST_BINS = 1000
_FEWEST_BINS = 24


@dataclass(frozen=True)
class Trace:
    signal: Signal
    stages: Integers  # of each sample
    starts: Floats  # of the events, in seconds
    durations: Floats
    kept: Flags

    def samples(self) -> pd.DataFrame:
        step = self.signal.step
        marks = np.zeros(len(self.stages), dtype=np.int8)
        for start, duration, is_kept in zip(self.starts, self.durations, self.kept, strict=True):
            marks[round(start / step) : round((start + duration) / step)] = KEPT if is_kept else REJECTED
        seconds = step * np.arange(len(marks))
        return pd.DataFrame({"second": seconds, "spo2": self.signal.values, "stage": self.stages, "event": marks})

    def thinned(self, most_bins: int) -> bytes:
        """For each bin: the lowest and highest SpO2, the stage and the tenths of artefact, and two counts of events."""
        values = self.signal.values
        bins = min(most_bins, len(values))
        if not bins:
            return b""
        firsts = np.arange(bins) * len(values) // bins
        sizes = np.diff(firsts, append=len(values))
        lowest, highest = (np.nan_to_num(pick.reduceat(values, firsts)).round() for pick in (np.fmin, np.fmax))
        tenths = np.ceil(10 * np.add.reduceat(np.isnan(values), firsts, dtype=np.int64) / sizes)
        places = np.searchsorted(firsts, (self.starts / self.signal.step).round(), "right") - 1
        counts = [np.bincount(places[chosen], minlength=bins).clip(max=255) for chosen in (self.kept, ~self.kept)]
        marks = 16 * self.stages[firsts + sizes // 2] + tenths
        return np.column_stack([lowest, highest, marks, *counts]).astype(np.uint8).tobytes()


def bins_for(nights: int) -> int:
    return int(np.clip(_BYTES_IN_A_PAGE // (_BYTES_IN_A_BIN * nights), _FEWEST_BINS, _MOST_BINS))
