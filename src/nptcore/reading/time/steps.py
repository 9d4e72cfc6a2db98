"""The steps that need a time, in their order. Each runs only if it is asked for, and has a line in attrition.

1. Times are converted to `timezone`, and each subject's rows are put in order. `episodes` labels them.
2. `resample` takes means in bins.
3. `carry_forward` fills in a variable's last value, and rows that still lack one are left out.
4. `drop_flat` leaves out non-wear, and then `min_day` short days.
5. `change` adds its variables, from the rows that are left.
6. `period`, `weekend` and `elapsed` are added, for `where` and `by`.
"""

from collections.abc import Mapping

import numpy as np

from nptcore.core.options import Source
from nptcore.formats.cells.clocks import clock_seconds
from nptcore.formats.cells.dates import DAY
from nptcore.formats.cells.times import Times, warn_of_no_time_zone
from nptcore.reading.rows import CLOCK, INSTANT, ORIGIN, Intake
from nptcore.reading.time.episodes import Diary
from nptcore.reading.time.order import HOUR, TimeSeries, run_starts, time_order
from nptcore.reading.where import apply_where
from nptcore.support.advice import option
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.headers import header_key
from nptcore.support.messages import InputError, add_counted_note, listing, note
from nptcore.support.numerals import seconds_in

_THURSDAY, _SATURDAY = 3, 5  # counted from Monday
_SLACK = 1e-3  # seconds, for rounding


def series_of(intake: Intake) -> TimeSeries:
    """The kept rows, as they stand."""
    values = [intake.columns[name] for name in intake.variables]
    whole = TimeSeries(intake.codes, intake.columns[CLOCK], intake.columns[INSTANT], values)
    return whole if intake.kept.all() else whole.take(intake.kept)


def apply_steps(intake: Intake, source: Source, kind: Times, diary: Diary | None) -> None:
    """`kind` says what the times have: dates, a clock, a zone."""
    _require_fitting_times(source, kind)
    if np.isnan(intake.columns[INSTANT][intake.kept]).any():
        intake.keep_rows("has a time", ~np.isnan(intake.columns[INSTANT]))
    _put_in_order(intake)
    if source.origin == "first" and intake.kept.any():
        series = series_of(intake)
        intake.columns[ORIGIN] = np.repeat(series.instants[series.starts], series.sizes)
    if diary:
        _add_episodes(intake, source, diary)
    if source.resample and intake.kept.any():
        intake.check_readings()
        _resample(intake, source.resample, kind.has_dates)
    if source.carry_forward and intake.kept.any():
        _carry_forward(intake, source.carry_forward)
    intake.keep_complete_rows(intake.variables)
    if source.drop_flat and intake.kept.any():
        _keep(intake, f"not within {source.drop_flat} without a change", ~_is_flat(series_of(intake), source.drop_flat))
    if source.min_day and intake.kept.any():
        _keep(intake, f"on a day with {source.min_day} recorded", _is_on_a_full_day(series_of(intake), source.min_day))
    if source.change and intake.kept.any():
        _add_changes(intake, source.change)
    _add_labels(intake, source, kind)


def _require_fitting_times(source: Source, kind: Times) -> None:
    needs_clock = [key for key in ("periods", "min_day") if getattr(source, key)]
    if needs_clock and not (kind.has_clock or kind.has_dates):
        raise InputError(f"{option(needs_clock[0])} needs times of day, but the times only count from some start.")
    if source.periods and not kind.has_clock:
        raise InputError(f"{option('periods')} needs times of day, but the times are bare dates.")
    if kind.lacks_zone and (needs_clock or "weekend" in source.row_labels):
        warn_of_no_time_zone()
    if kind.unit_is_assumed:
        note("The times are plain numbers with no unit in their header, and are taken as seconds.")


def _keep(intake: Intake, step: str, passed: Flags) -> None:
    """`passed` has an entry for each kept row."""
    whole = intake.kept.copy()
    whole[intake.kept] = passed
    intake.keep_rows(step, whole)


def _put_in_order(intake: Intake) -> None:
    rows: Integers | None = np.flatnonzero(intake.kept) if not intake.kept.all() else None
    series = series_of(intake)
    order = time_order(series.subjects, series.instants)
    if order is not None:
        rows = order if rows is None else rows[order]
    intake.rearrange("put in order of time", rows)


def _add_episodes(intake: Intake, source: Source, diary: Diary) -> None:
    """Rows that `where` leaves out by their episode go at once, so that no bin and no change takes them in."""
    intake.levels["episode"], intake.columns["episode"] = diary.levels, diary.label_rows(intake)
    if "episode" in source.where:
        apply_where(intake, source.changed(where={"episode": source.where["episode"]}))
        intake.compact()
    if source.by != "episode" and not any("episode" in own for own in source.in_range.values()):
        del intake.levels["episode"], intake.columns["episode"]


def _resample(intake: Intake, width: str, has_dates: bool) -> None:
    series, seconds = series_of(intake), seconds_in(width)
    origins = _first_bins(series, seconds, has_dates)
    bins = np.floor((series.clock - origins + _SLACK) / seconds) * seconds + origins
    is_new = (bins[1:] != bins[:-1]) | (series.subjects[1:] != series.subjects[:-1])
    if seconds <= HOUR and series.instants is not series.clock:  # when the clocks go back, a bin comes twice
        is_new |= np.abs(np.diff(series.clock - series.instants)) > 1
    rows: Integers | slice = slice(None)
    for name in intake.levels:  # rows of different groups are never averaged
        numbers, levels = np.append(0, np.cumsum(is_new)), np.nan_to_num(intake.columns[name], nan=-1)
        rows = np.lexsort([levels, numbers])
        is_new = (np.diff(numbers[rows]) != 0) | (np.diff(levels[rows]) != 0)
    starts = run_starts(is_new)
    columns = {name: _means(values[rows], starts) for name, values in zip(intake.variables, series.values, strict=True)}
    firsts = starts if isinstance(rows, slice) else rows[starts]
    columns[CLOCK] = bins[firsts]
    columns[INSTANT] = series.instants[firsts] - (series.clock[firsts] - columns[CLOCK])
    intake.reshape(f"means in bins of {width}", series.subjects[firsts], columns, firsts)


def _first_bins(series: TimeSeries, seconds: float, has_dates: bool) -> Floats | float:
    """Where each row's bins count from: its subject's first midnight or, for whole weeks, the Monday before."""
    if DAY % seconds == 0 or not has_dates:
        return 0.0
    days = series.clock[series.starts] // DAY
    if seconds % (7 * DAY) == 0:
        days -= (days + _THURSDAY) % 7
    return np.repeat(DAY * days, series.sizes)


def _means(values: Floats, starts: Integers) -> Floats:
    """Of the values that are present. They are taken from a bin's lowest, so that a flat stretch stays exactly flat."""
    sizes = np.diff(starts, append=len(values))
    lowest = np.fmin.reduceat(values, starts)
    above = values - np.repeat(lowest, sizes)
    is_missing = np.isnan(above)
    if is_missing.any():
        above[is_missing] = 0
        sizes = (sizes - np.add.reduceat(is_missing, starts, dtype=np.int64)).clip(1)
    return np.asarray(lowest + np.add.reduceat(above, starts) / sizes)


def _carry_forward(intake: Intake, most: str) -> None:
    series = series_of(intake)
    rows = np.arange(len(series.subjects))
    for name, values in zip(intake.variables, series.values, strict=True):
        last = np.maximum.accumulate(np.where(np.isnan(values), 0, rows))
        is_recent = series.instants - series.instants[last] <= seconds_in(most) + _SLACK
        filled = np.where(is_recent & (series.subjects[last] == series.subjects), values[last], np.nan)
        count = int(np.isnan(values).sum() - np.isnan(filled).sum())
        add_counted_note(f"In {{}}, {name!r} was carried forward from at most {most} before.", count, "row")
        intake.columns[name] = intake.columns[name].copy()
        intake.columns[name][intake.kept] = filled


def _is_flat(series: TimeSeries, least: str) -> Flags:
    firsts, lasts, lengths = series.flat_stretches()
    is_long = lengths >= seconds_in(least) - _SLACK
    edges = np.zeros(len(series.subjects) + 1, dtype=np.int8)
    edges[firsts[is_long]] += 1
    edges[lasts[is_long] + 1] -= 1
    return np.asarray(np.cumsum(edges[:-1], dtype=np.int8) > 0)


def _is_on_a_full_day(series: TimeSeries, least: str) -> Flags:
    starts = series.day_starts()
    is_full = series.recorded_seconds(starts) >= seconds_in(least) - _SLACK
    return np.repeat(is_full, np.diff(starts, append=len(series.subjects)))


def _add_changes(intake: Intake, lags: Mapping[str, str]) -> None:
    series = series_of(intake)
    positions = {header_key(name): position for position, name in enumerate(intake.variables)}
    if unknown := [name for name in lags if header_key(name) not in positions]:
        raise InputError(f"{option('change')} names {listing(unknown)}. Name one of {listing(intake.variables)}.")
    intake.tally.rows_for_changes += len(series.waits)
    intake.tally.rows_that_share_a_time += int(np.count_nonzero(series.waits == 0))
    intake.tally.usual_steps += series.usual_steps().tolist()
    for name, lag in lags.items():
        position = positions[header_key(name)]
        name, values = intake.variables[position], series.values[position]
        if f"{name}_change" in intake.columns:
            raise InputError(f"{option('change')} would make {name}_change, which is already a variable. Rename that.")
        earlier = _earlier_rows(series, seconds_in(lag))
        intake.tally.rows_with_a_start[lag] += int(np.count_nonzero(earlier >= 0))
        changes = np.full(len(intake.kept), np.nan)
        changes[intake.kept] = np.where(earlier < 0, np.nan, values - values[earlier])
        intake.columns[f"{name}_change"] = changes
        intake.variables = [*intake.variables, f"{name}_change"]
        intake.labels[header_key(f"{name}_change")] = f"{lag} change in {name}"
    for name, lag in zip(intake.variables[-len(lags) :], lags.values(), strict=True):
        intake.keep_rows(
            f"has a reading of {name.removesuffix('_change')} {lag} before", ~np.isnan(intake.columns[name])
        )


def _earlier_rows(series: TimeSeries, lag: float) -> Integers:
    """The row that lies `lag` before each, but for a device's jitter; or −1."""
    earlier = np.empty(len(series.instants), dtype=np.int64)
    tolerances = np.fmin(series.usual_steps() / 4, lag / 10)
    for start, size, tolerance in zip(series.starts.tolist(), series.sizes.tolist(), tolerances.tolist(), strict=True):
        times = series.instants[start : start + size]
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, times - lag)
        earlier[start : start + size] = np.where(np.abs(times - lag - times[nearest]) <= tolerance, start + nearest, -1)
    return earlier


def _add_labels(intake: Intake, source: Source, kind: Times) -> None:
    clock = intake.columns[CLOCK]
    if source.periods:
        intake.levels["period"] = list(source.periods)
        intake.columns["period"] = _periods(clock, source.periods)
    if "weekend" in source.row_labels and "weekend" not in intake.columns and "weekend" in intake.made:
        if not kind.has_dates:
            raise InputError("weekend needs dates, but the times have none.")
        weekday = (clock // DAY + _THURSDAY) % 7  # 1970 began on a Thursday
        intake.levels["weekend"] = ["False", "True"]
        intake.columns["weekend"] = (weekday >= _SATURDAY).astype(float)
    if source.origin:
        intake.columns["elapsed"] = (intake.columns[INSTANT] - intake.columns[ORIGIN]) / HOUR


def _periods(clock: Floats, periods: Mapping[str, str]) -> Floats:
    """A period holds its start, but not its end. A row in none has NaN."""
    by_second = np.full(DAY, np.nan)
    for code, (name, span) in enumerate(periods.items()):
        start, end = (round(clock_seconds(text)) for text in span.replace("–", "-").split("-"))
        seconds = (start + np.arange((end - start - 1) % DAY + 1)) % DAY
        if (taken := by_second[seconds][~np.isnan(by_second[seconds])]).size:
            raise InputError(f"The periods {list(periods)[int(taken[0])]!r} and {name!r} overlap. Shorten one.")
        by_second[seconds] = code
    return by_second[(clock + _SLACK).astype(np.int64) % DAY]
