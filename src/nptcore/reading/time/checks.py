"""What would make a recording's rows misstate its time: non-wear, uneven sampling, and clocks in several zones."""

import numpy as np

from nptcore.core.options import Source
from nptcore.core.study import COVERAGE, EPISODES, ID_PARTS, ROW_MINUTES
from nptcore.formats.cells.dates import DAY
from nptcore.reading.kept_rows import KeptRows
from nptcore.reading.tally import Tally
from nptcore.reading.time.coverage import chosen_for_the_picture
from nptcore.reading.time.episodes import Diary
from nptcore.reading.time.order import HOUR, TimeSeries
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Floats
from nptcore.support.ids import among
from nptcore.support.messages import Concern, InputError, add_warning, counted, listing
from nptcore.support.numerals import duration_text

_LONGER_THAN_A_NIGHT, _MOST_OF_A_DAYTIME = 16 * HOUR, 7 * HOUR
_DAYTIME = (10 * HOUR, 20 * HOUR)
_FEWEST_FLAT_ROWS = 16  # a few equal readings mean nothing
TIME_FACTS = ("recorded_days", "recorded_hours", "step_seconds")  # of each subject


def check_times(rows: KeptRows, source: Source) -> None:
    """Once all batches are in. If the times of one could not be read, as nothing needed them, none are used."""
    tally = rows.tally
    if tally.lacks_times:
        rows.subjects = rows.subjects.drop(columns=list(TIME_FACTS), errors="ignore")
        rows.tables = {name: own for name, own in rows.tables.items() if name not in (COVERAGE, ROW_MINUTES)}
        return
    if len({kind.has_dates for kind in tally.kinds_of_time}) > 1 and source.uses_time:
        raise InputError(f"Of the files of {rows.source}, only some have dates. Write times alike.")
    _check_origins(tally, len(rows.subjects), source)
    _check_changes(tally)
    if source.episodes and tally.kinds_of_time:
        diary = Diary.of(source, tally.kinds_of_time[0], rows.ledger)
        rows.methods += diary.tell(
            rows.subjects.index.tolist(), rows.tables.get(ID_PARTS), tally.used_episodes, source.id_column
        )
    warn_of_flat_stretches(tally)
    warn_of_uneven_sampling(tally)
    warn_of_mixed_offsets(np.array(tally.offsets))
    if COVERAGE in rows.tables:
        drawn = chosen_for_the_picture(rows.subjects.index.tolist())
        for name in rows.tables.keys() & {COVERAGE, EPISODES}:
            rows.tables[name] = rows.tables[name][among(rows.tables[name]["id"], drawn)].reset_index(drop=True)
        rows.tables[COVERAGE]["is_steady"] = bool(np.mean(tally.is_steady) > 0.5)
    if rows.cohort and len(rows.tables.get(ROW_MINUTES, ())) != rows.cohort.offsets[-1]:  # some times have no clock
        rows.tables.pop(ROW_MINUTES, None)


def _check_origins(tally: Tally, subjects: int, source: Source) -> None:
    lacking = tally.without_origin
    if len(lacking) == subjects:
        raise InputError(f"{option('origin')}: no subject has a time in {source.origin!r}. Check that the ids match.")
    if lacking:
        message = f"There is no {source.origin!r} for {counted(len(lacking), 'subject')} ({listing(lacking, 4)})"
        add_warning(Concern(f"{message}, so their rows have no elapsed time.", "no origin"))


def _check_changes(tally: Tally) -> None:
    if tally.rows_that_share_a_time > 0.05 * tally.rows_for_changes:
        raise InputError(f"Many rows share their time, so a change has no one start. Set {option('resample')} too.")
    for lag in [lag for lag, count in tally.rows_with_a_start.items() if not count]:
        raise InputError(
            f"No row has a reading {lag} before it. Rows are about {np.nanmedian(tally.usual_steps):g} s apart: "
            f"give {option('change')} a multiple of that, or set {option('resample')}."
        )


def tally_flat_stretches(series: TimeSeries, ids: list[str], has_clock: bool, tally: Tally) -> None:
    """A night's zeros are true, so only longer stretches count, and those that fill the daytime."""
    firsts, lasts, lengths = series.flat_stretches(_FEWEST_FLAT_ROWS)
    is_suspect = lengths >= _LONGER_THAN_A_NIGHT
    if has_clock:
        starts = series.clock[firsts] % DAY
        ends = starts + lengths
        in_daytime = sum(
            (np.minimum(ends, day + _DAYTIME[1]) - np.maximum(starts, day + _DAYTIME[0])).clip(0) for day in (0, DAY)
        )
        is_suspect |= in_daytime >= _MOST_OF_A_DAYTIME
    tally.timed_rows += len(series.subjects)
    tally.flat_rows += int((lasts - firsts + 1)[is_suspect].sum())
    owners = series.subjects[firsts[is_suspect]].tolist()
    tally.flat_stretches += zip(map(ids.__getitem__, owners), lengths[is_suspect].tolist(), strict=True)


def warn_of_flat_stretches(tally: Tally) -> None:
    if not tally.flat_rows or tally.flat_rows < 0.01 * tally.timed_rows:
        return
    names, longest = list(dict(tally.flat_stretches)), max(length for _, length in tally.flat_stretches)
    message = (
        f"{tally.flat_rows / tally.timed_rows:.0%} of the rows lie in stretches of up to {longest / HOUR:,.0f} hours "
        f"in which no value changes, in {counted(len(names), 'subject')} ({listing(names, 3)}). A device that was not "
        "worn can make or hide a link."
    )
    add_warning(
        Concern(f"{message} To leave such stretches out, set {setting('drop_flat', '90min')}.", "flat stretches")
    )


def tally_uneven_sampling(series: TimeSeries, ids: list[str], tally: Tally) -> None:
    """A device that keeps one steady rate, and at times another. Gaps and irregular events are not steady."""
    # A subject whose sampled steps are all alike has too few others to matter.
    varied = np.flatnonzero(series.usual_steps(1.0) > 1.8 * series.usual_steps(0.0))
    for index in varied[series.sizes[varied] >= 30].tolist():
        start = series.starts[index]
        if slow := _slower_of_two_rates(series.waits[start : start + series.sizes[index] - 1]):
            tally.uneven.append((ids[series.subjects[start]], slow))


def warn_of_uneven_sampling(tally: Tally) -> None:
    if tally.uneven:
        names, steps = zip(*tally.uneven, strict=True)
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


def warn_of_mixed_offsets(offsets: Floats) -> None:
    """Summer time explains an hour."""
    if len(offsets) and np.ptp(offsets) > HOUR:
        shown = " to ".join(f"UTC{offset / HOUR:+g}" for offset in (offsets.min(), offsets.max()))
        message = f"The times have offsets from {shown}, and each counts by its own clock."
        advice = f"If the subjects lived by one clock, name it, as with {setting('timezone', 'Europe/Berlin')}."
        add_warning(Concern(f"{message} {advice}", "mixed offsets"))
