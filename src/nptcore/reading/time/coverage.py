"""Who was recorded when, for the picture of that."""

from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.options import Source
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.times import Times
from nptcore.reading.rows import CLOCK, Intake
from nptcore.reading.time.episodes import Diary
from nptcore.reading.time.order import HOUR
from nptcore.support.arrays import Floats
from nptcore.support.numerals import seconds_in

_MOST_DRAWN, _MOST_CELLS = 60, 1200  # subjects in the picture of who was recorded when, and cells for each


class Coverage:
    """For some subjects, the stretches that were read; and later, those that were kept."""

    def __init__(self, intake: Intake, source: Source, kind: Times) -> None:
        self.chosen = np.unique(np.linspace(0, len(intake.ids) - 1, min(len(intake.ids), _MOST_DRAWN)).astype(int))
        clocks = self._clocks(intake, slice(None))
        self.origins = [own.min(initial=np.inf) for own in clocks]
        if kind.has_clock:
            self.origins = [origin - origin % DAY if np.isfinite(origin) else 0.0 for origin in self.origins]
        spans = [own.max(initial=origin) - origin for own, origin in zip(clocks, self.origins, strict=True)]
        waits = np.concatenate([[], *(np.diff(np.unique(own[:200])) for own in clocks)])
        step = max(float(np.median(waits)) if len(waits) else 1.0, seconds_in(source.resample or "0s"))
        self.width = max(float(np.nanmax([0, *spans])) / _MOST_CELLS, 1.01 * step)
        if source.resample:  # a row and its bin must share a cell
            self.width = step * np.ceil(max(self.width / step - 0.02, 1))
        self.read = self._cells(clocks)

    def _clocks(self, intake: Intake, kept: Any) -> list[Floats]:
        is_chosen = np.zeros(len(intake.ids) + 1, dtype=bool)
        is_chosen[self.chosen] = True
        rows = np.flatnonzero(is_chosen[intake.codes] if isinstance(kept, slice) else is_chosen[intake.codes] & kept)
        rows = rows[~np.isnan(intake.columns[CLOCK][rows])]
        rows = rows[np.argsort(intake.codes[rows], kind="stable")]
        return np.split(intake.columns[CLOCK][rows], np.searchsorted(intake.codes[rows], self.chosen[1:]))

    def _cells(self, clocks: list[Floats]) -> Any:
        cells = np.zeros((len(self.chosen), _MOST_CELLS + 1), dtype=bool)
        for row, own, origin in zip(cells, clocks, self.origins, strict=True):
            row[((own - origin) / self.width).astype(np.int64).clip(0, _MOST_CELLS)] = True
        return cells

    def episodes(self, intake: Intake, diary: Diary) -> pd.DataFrame:
        """On the scale of `table`."""
        ids = [intake.ids[code] for code in self.chosen]
        own = list(map(diary.episodes_of, diary.keys_of(ids, intake.id_parts)))
        rows, counts = np.concatenate(own), list(map(len, own))
        shifts = diary.shifts[rows] - np.repeat(self.origins, counts)
        hours = {"start": (diary.starts[rows] + shifts) / HOUR, "end": (diary.ends[rows] + shifts) / HOUR}
        return pd.DataFrame({"id": np.repeat(ids, counts), **hours, "label": np.array(diary.levels)[diary.codes[rows]]})

    def table(self, intake: Intake) -> pd.DataFrame:
        """A row for each stretch, in hours from the subject's first midnight."""
        kept = self._cells(self._clocks(intake, intake.kept))
        frames = []
        for is_kept, cells in ((True, kept), (False, self.read & ~kept)):
            subjects, edges = np.nonzero(np.diff(cells, prepend=False, append=False))
            hours = edges * self.width / HOUR
            ids = [intake.ids[code] for code in self.chosen[subjects[::2]]]
            frames.append(pd.DataFrame({"id": ids, "start": hours[::2], "end": hours[1::2], "is_kept": is_kept}))
        return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
