"""Who was recorded when, for the picture of that."""

import zlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nptcore.checks.variable import middle
from nptcore.core.options import Source
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.times import Times
from nptcore.reading.rows import CLOCK, Intake
from nptcore.reading.time.episodes import Diary
from nptcore.reading.time.order import HOUR
from nptcore.support.arrays import Flags, Floats
from nptcore.support.ids import among
from nptcore.support.numerals import seconds_in

_MOST_DRAWN, _MOST_CELLS = 60, 1200  # subjects in the picture, and cells for each


def chosen_for_the_picture(ids: Sequence[str]) -> list[str]:
    """By a hash of the id, so that whoever is chosen from a cohort is also chosen from their own batch."""
    return sorted(ids, key=lambda name: (zlib.crc32(name.encode(errors="replace")), name))[:_MOST_DRAWN]


class Coverage:
    """For some subjects, the stretches that were read; and later, those that were kept."""

    def __init__(self, intake: Intake, source: Source, kind: Times) -> None:
        self.chosen = np.flatnonzero(among(intake.ids, chosen_for_the_picture(intake.ids)))
        self.origins, self.widths = [], []
        clocks = self._clocks(intake, None)
        for own in clocks:
            first, last = (own.min(), own.max()) if len(own) else (0.0, 0.0)
            self.origins.append(first - first % DAY if kind.has_clock else first)
            waits = np.diff(np.sort(own[:200]))
            step = max(middle(waits[waits > 0]) if waits.any() else 1.0, seconds_in(source.resample or "0s"))
            steps = max((last - self.origins[-1]) / _MOST_CELLS / step, 1)
            self.widths.append(step * (np.ceil(steps) if source.resample else max(steps, 1.01)))  # a bin stays whole
        self.read = self._cells(clocks)
        self.rows_read = intake.codes

    def _clocks(self, intake: Intake, kept: Flags | None) -> list[Floats]:
        codes, clock = intake.codes, intake.columns[CLOCK]
        if kept is not None and not kept.all():
            codes, clock = codes[kept], clock[kept]
        if (codes[1:] < codes[:-1]).any():
            rows = np.flatnonzero(np.isin(codes, self.chosen))
            rows = rows[np.argsort(codes[rows], kind="stable")]
            codes, clock = codes[rows], clock[rows]
        starts, ends = (np.searchsorted(codes, self.chosen.astype(codes.dtype), side) for side in ("left", "right"))
        clocks = [clock[start:end] for start, end in zip(starts, ends, strict=True)]
        return [own[~np.isnan(own)] if np.isnan(own.sum()) else own for own in clocks]

    def _cells(self, clocks: list[Floats]) -> Flags:
        cells = np.zeros((len(self.chosen), _MOST_CELLS + 1), dtype=bool)
        for row, own, origin, width in zip(cells, clocks, self.origins, self.widths, strict=True):
            row.put(((own - origin) / width).astype(np.int64), True, mode="clip")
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
        is_unchanged = intake.codes is self.rows_read and intake.kept.all()
        kept = self.read if is_unchanged else self._cells(self._clocks(intake, intake.kept))
        subjects, is_left_out, edges = np.nonzero(
            np.diff(np.stack([kept, self.read & ~kept], 1), prepend=False, append=False)
        )
        hours = edges * np.array(self.widths)[subjects] / HOUR
        ids = [intake.ids[code] for code in self.chosen[subjects[::2]]]
        return pd.DataFrame({"id": ids, "start": hours[::2], "end": hours[1::2], "is_kept": is_left_out[::2] == 0})
