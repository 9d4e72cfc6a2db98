"""The times of a table's rows, from its files to the tables that the report draws."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.options import ReadingOptions, Source
from nptcore.core.study import COVERAGE, EPISODES, ROW_MINUTES
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.times import Times
from nptcore.reading.file_rows import FileRows
from nptcore.reading.rows import CLOCK, INSTANT, ORIGIN, Intake
from nptcore.reading.time import checks
from nptcore.reading.time.columns import find_time_columns, likely_time_columns, named_time_columns, read_times
from nptcore.reading.time.coverage import Coverage
from nptcore.reading.time.episodes import Diary
from nptcore.reading.time.order import HOUR, clock_and_instants, time_order
from nptcore.reading.time.steps import apply_steps, series_of
from nptcore.support.arrays import Floats, Integers
from nptcore.support.messages import InputError, collect_messages, note


class RowTimes:
    """If no option needs the time, it serves only the checks, and a time that cannot be read is passed over."""

    def __init__(self, source: Source, first: Header, taken: list[str], is_looked_for: bool) -> None:
        self.source = source
        self.is_needed = source.uses_time or bool(derived_columns(source, first))
        self.names: list[str] = []
        self.kind: Times | None = None
        self.offsets: list[Integers] = []
        self.diary: Diary | None = None
        if source.time:
            self.names = named_time_columns(first, source.time)
        elif self.is_needed:
            self.names = find_time_columns(first, taken)
            note(f"The time is {' with '.join(map(repr, self.names))}.")
        elif is_looked_for and len(found := likely_time_columns(first, taken)) == 1:
            self.names = found[0]

    def read(self, rows: FileRows, series: Integers | None) -> dict[str, Floats]:
        """The clock and the instant of each row of a file. `series` parts a subject's rows into runs of their own."""
        times = self._times(rows) if self.names else None
        if times is None:
            self.names = []
            return {}
        if self.kind is None or np.isfinite(times.clock[:1]).any():
            self._require_one_kind(rows, times)
        if times.offsets is not None and not self.source.timezone:
            self.offsets.append(pd.unique(times.offsets[~np.isnan(times.offsets)]))
        if self.is_needed and times.format:
            note(f"The times in {' and '.join(map(repr, self.names))} were read as {times.format}.")
        runs = rows.codes if series is None else rows.codes.astype(np.int64) * 1000 + series
        clock, instants = clock_and_instants(times, runs, self.source.timezone)
        return {CLOCK: clock, INSTANT: instants}

    def has_plain_instants(self, name: str | None) -> bool:
        """Whether this column's instants tell a repeated row from a new one. A clock without dates cannot."""
        return bool(name in self.names and self.kind and self.kind.has_dates)

    def _times(self, rows: FileRows) -> Times | None:
        if self.is_needed:
            return read_times(rows.table, self.names, None if rows.failures is None else rows.failures == 0)
        if not all(name in rows.table.columns for name in self.names):
            return None
        try:
            with collect_messages(quietly=True):
                times = read_times(rows.table.off_the_record(), self.names)
        except InputError:
            return None
        is_like_the_others = self.kind is None or self.kind.has_dates == times.has_dates
        return times if (times.has_clock and is_like_the_others) or not len(rows.table) else None

    def _require_one_kind(self, rows: FileRows, times: Times) -> None:
        kind = self.kind or times
        if kind.has_dates != times.has_dates and len(kind.clock):
            raise InputError(
                f"Of {rows.header.place} and the files before it, only some have dates. Write times alike."
            )
        has_clock = kind.has_clock or times.has_clock
        offsets = None if times.offsets is None else times.offsets[:1].copy()
        self.kind = replace(times, clock=times.clock[:1].copy(), offsets=offsets, has_clock=has_clock)

    def apply(self, intake: Intake, origins: Floats | None) -> None:
        """The steps that were asked for. Rows that lack a variable are left out on the way."""
        if not (self.names and self.kind and len(intake.codes)):
            intake.columns = {name: own for name, own in intake.columns.items() if name not in (CLOCK, INSTANT)}
            intake.tally.lacks_times += bool(len(intake.codes))
            return
        intake.tally.kinds_of_time.append(self.kind)
        self.coverage = Coverage(intake, self.source, self.kind)
        if origins is not None:
            intake.columns[ORIGIN] = np.append(origins, np.nan)[intake.codes]
            intake.tally.without_origin += [
                name for name, own in zip(intake.ids, origins, strict=True) if np.isnan(own)
            ]
        if self.source.episodes:
            self.diary = Diary.of(self.source, self.kind, intake.ledger)
        if self.is_needed:
            apply_steps(intake, self.source, self.kind, self.diary)

    def describe(self, intake: Intake) -> None:
        """Check the kept rows, and keep what the report needs. This changes nothing."""
        if not (self.names and self.kind and CLOCK in intake.columns and intake.kept.any()):
            return
        series = series_of(intake)
        if np.isnan(series.instants.min()):
            series = series.take(~np.isnan(series.instants))
        if not len(series.subjects):
            return
        if (order := time_order(series.subjects, series.instants)) is not None:
            series = series.take(order)
        if not self.source.drop_flat:
            checks.tally_flat_stretches(series, intake.ids, self.kind.has_clock, intake.tally)
        if not self.source.resample:
            checks.tally_uneven_sampling(series, intake.ids, intake.tally)
        intake.tally.offsets += {float(offset) for own in self.offsets for offset in own}
        steps = series.usual_steps()
        days, hours = np.bincount(series.owners_of(series.day_starts())), series.recorded_seconds(series.starts) / HOUR
        for name, values in zip(checks.TIME_FACTS, (days, hours, steps), strict=True):
            intake.facts[name] = np.full(len(intake.ids), np.nan)
            intake.facts[name][series.subjects[series.starts]] = values
        intake.tally.is_steady += (series.usual_steps(0.7) < 1.1 * series.usual_steps(0.3)).tolist()
        earlier, coverage, has_clock = intake.tables, self.coverage, self.kind.has_clock

        def tables() -> dict[str, pd.DataFrame]:
            found = {COVERAGE: coverage.table(intake)}
            if self.diary:
                found[EPISODES] = coverage.episodes(intake, self.diary)
            if has_clock:
                found[ROW_MINUTES] = pd.DataFrame({"minute": _minutes(intake.columns[CLOCK][intake.rows_by_subject()])})
            return earlier() | found

        intake.tables = tables


def derived_columns(source: ReadingOptions, header: Header) -> list[str]:
    """Those that `where` and `by` may name though no file has them."""
    made = {"period": bool(source.periods), "elapsed": bool(source.origin), "episode": bool(source.episodes)}
    made["weekend"] = "weekend" in source.row_labels and not header.has("weekend")
    return [name for name, is_made in made.items() if is_made]


def _minutes(clock: Floats) -> Any:
    """Of the day; −1 for a row with no time."""
    minutes = np.empty(len(clock), dtype=np.int16)
    for start in range(0, len(clock), 1 << 16):  # a part at a time stays in the cache
        own = clock[start : start + (1 << 16)] / 60
        own += 1e-5
        own -= np.floor(own / (DAY // 60)) * (DAY // 60)
        minutes[start : start + len(own)] = np.fmax(own, -1)
    return minutes
