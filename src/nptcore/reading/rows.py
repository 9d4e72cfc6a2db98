"""Observations on their way into a cohort. Every filter goes through here, so nothing is dropped uncounted."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from nptcore.checks.values import suspect_readings
from nptcore.checks.variable import Variable
from nptcore.core.cohort import Cohort
from nptcore.core.ledger import Ledger
from nptcore.formats.paths import FOLDER_NAME, is_part, stem
from nptcore.reading.tally import ROUND_WAITS, Tally
from nptcore.support.advice import setting
from nptcore.support.arrays import Flags, Floats, Integers
from nptcore.support.messages import InputError, counted
from nptcore.support.numerals import seconds_in

CLOCK, INSTANT, ORIGIN = "\0clock", "\0instant", "\0origin"  # columns that say when a row was recorded


class Intake:
    """Rows of a long table: `codes` index into `ids`, and −1 marks a row with no id."""

    def __init__(
        self,
        source: str,
        ids: list[str],
        codes: Integers,
        columns: dict[str, Floats],
        ledger: Ledger,
        if_empty: str = "has rows",
        usable: tuple[str, Flags] | None = None,
    ) -> None:
        self.source = source
        self.ledger = ledger
        self.ids = ids
        self.codes = codes
        self.columns = columns
        self.variables = list(columns)  # those of the columns that go into the cohort
        self.levels: dict[str, list[str]] = {}  # of the columns that hold codes for groups of rows
        self.made: list[str] = []  # the columns for `where` and `by` that no file has
        self.reshapings: list[str] = []  # the steps that change the number of rows, but drop nothing
        self.kept = np.ones(len(codes), dtype=bool)
        self.reasons = np.full(len(ids), "", dtype=object)
        self._counts: Integers | None = None
        self.rows_read = self.counts()
        self.facts: dict[str, Any] = {}  # arrays with a value for each subject
        self.files: list[Path] = []  # in which each subject was first met
        self.ordered_levels: set[str] = set()  # columns whose levels have an order of their own
        self.id_parts: pd.DataFrame | None = None  # the columns, or the named groups, that make up each id
        self.tally = Tally()
        self.labels: dict[str, str] = {}  # for figures
        self.methods = ""  # sentences for a paper
        self.advice_if_too_few = ""  # if the format knows why fewer than two subjects would be left
        self.tables: Callable[[], dict[str, pd.DataFrame]] = dict  # the format's own, once all filters have run
        self.steps: list[tuple[str, int, int]] = [("read", len(codes), len(ids))]
        if (codes < 0).any():
            self.keep_rows("has a subject id", codes >= 0)
        if usable and not usable[1].all():
            self.keep_subjects(*usable)
        is_empty = (self.rows_read == 0) & (self.reasons == "")
        self.reasons[is_empty] = if_empty.replace("has", "no")
        if is_empty.any():
            self._record(if_empty)

    def counts(self) -> Integers:
        """Of each subject's kept rows."""
        if self._counts is None:
            codes = self.codes if self.kept.all() else self.codes[self.kept]
            starts = np.flatnonzero(np.append(len(codes) > 0, codes[1:] != codes[:-1]))  # counting runs is quicker
            sums = np.bincount(codes[starts] + 1, np.diff(starts, append=len(codes)), len(self.ids) + 1)
            self._counts = sums[1:].astype(np.int64)
        return self._counts

    def keep_rows(self, step: str, passed: Flags) -> None:
        if not passed.all():
            self.kept &= passed
            self._counts = None
        self.reasons[(self.counts() == 0) & (self.rows_read > 0) & (self.reasons == "")] = f"no row passed: {step}"
        self._record(step)

    def keep_complete_rows(self, names: Sequence[str]) -> None:
        present = {name: ~np.isnan(self.columns[name]) & self.kept for name in names}
        is_complete, rows = np.logical_and.reduce(list(present.values())), np.count_nonzero(self.kept)
        self.tally.complete_rows += int(np.count_nonzero(is_complete))
        for name in self.variables:
            self.tally.values[name] += (count := int(np.count_nonzero(present[name])))
            if count < rows and INSTANT in self.columns:
                waits = np.abs(np.diff(self.columns[INSTANT][present[name]]))[np.diff(self.codes[present[name]]) == 0]
                places = np.searchsorted(list(map(seconds_in, ROUND_WAITS)), waits[waits > 0])
                self.tally.waits.update({(name, at): own for at, own in enumerate(np.bincount(places).tolist())})
        self.keep_rows("no missing value", is_complete)

    def reshape(self, step: str, codes: Integers, columns: dict[str, Floats], origins: Integers) -> None:
        """The kept rows become these. Each keeps the groups and the time of the row that `origins` names."""
        carried = [
            name for name in (*self.levels, CLOCK, INSTANT, ORIGIN) if name in self.columns and name not in columns
        ]
        columns = {name: self.columns[name][origins] for name in carried} | columns
        self.codes = codes
        self.columns = columns
        self.kept = np.ones(len(codes), dtype=bool)
        self._counts = None
        self.reshapings.append(step)
        self._record(step)

    def rearrange(self, step: str, rows: Integers | None) -> None:
        """The kept rows become these of them, with all their columns. None leaves them as they are."""
        if rows is None:
            self._record(step)
        else:
            self.reshape(step, self.codes[rows], {name: own[rows] for name, own in self.columns.items()}, rows)

    def compact(self) -> None:
        """Give up the rows that were left out."""
        rows = np.flatnonzero(self.kept)
        self.codes, self.kept = self.codes[rows], self.kept[rows]
        self.columns = {name: own[rows] for name, own in self.columns.items()}

    def check_readings(self) -> None:
        """Before bins blur a code or a wild value. The rows are in order of subject."""
        for name in self.variables:
            is_known = self.kept & ~np.isnan(self.columns[name])
            rows: Any = slice(None) if is_known.all() else is_known
            codes, values = self.codes[rows], self.columns[name][rows]
            offsets = np.unique(np.searchsorted(codes, np.arange(len(self.ids) + 1)))
            if len(values):
                ids = [self.ids[code] for code in codes[offsets[:-1]].tolist()]
                self.tally.concerns += suspect_readings(Variable(name, ids, values, offsets))

    def keep_subjects(self, step: str, passed: Flags) -> None:
        self.reasons[~passed & (self.reasons == "")] = f"failed: {step}"
        self.kept &= np.append(passed, False)[self.codes]
        self._counts = None
        self._record(step)

    def require_observations(self, least: int) -> None:
        if least > 1:
            self.keep_subjects(f"at least {least} observations", self.counts() >= least)

    def _record(self, step: str) -> None:
        self.steps.append((step, int(np.count_nonzero(self.kept)), int((self.reasons == "").sum())))

    def attrition(self) -> pd.DataFrame:
        return attrition_table(self.steps, self.reshapings)

    def subjects(self) -> pd.DataFrame:
        """One row for every subject met, excluded ones too."""
        counts = {"events_read": self.rows_read, "events": self.counts()}
        return pd.DataFrame({"id": self.ids, **counts, **self.facts, "exclusion": self.reasons.astype(str)})

    def rows_by_subject(self) -> Integers | slice:
        """The kept rows, subject after subject."""
        rows: Any = slice(None) if self.kept.all() else np.flatnonzero(self.kept)
        codes = self.codes[rows]
        if (codes[1:] < codes[:-1]).any():
            rows = np.flatnonzero(self.kept)[np.argsort(codes, kind="stable")]
        return rows  # type: ignore[no-any-return]

    def cohort(self) -> Cohort:
        """It comes last: each variable is given up once it is copied, so that the rows are never held twice."""
        variables = self.variables
        rows = self.rows_by_subject()
        columns = np.empty((len(variables), np.count_nonzero(self.kept)))
        for column, name in zip(columns, variables, strict=True):
            if isinstance(rows, slice):
                column[:] = self.columns[name]
            else:
                self.columns[name].take(rows, out=column, mode="clip")
            del self.columns[name]
            _release_if_large(column)
        self.columns.clear()
        counts = self.counts()
        self.codes, self.kept = self.codes[:0].copy(), self.kept[:0].copy()
        _release_if_large(columns)
        ids = tuple(name for name, count in zip(self.ids, counts, strict=True) if count)
        return Cohort(ids, tuple(variables), columns, np.concatenate([[0], np.cumsum(counts[counts > 0])]))


def attrition_table(steps: Sequence[tuple[str, int, int]], reshapings: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(steps, columns=["step", "events", "subjects"])
    for name in ("events", "subjects"):
        table[f"{name}_dropped"] = table[name].shift(1, fill_value=table[name][0]) - table[name]
    table.loc[table["step"].isin(reshapings), "events_dropped"] = 0
    return table


def attrition_summary(attrition: pd.DataFrame) -> str:
    last = attrition.iloc[-1]
    sentences = [f"{counted(last['subjects'], 'subject')} with {counted(last['events'], 'row')} kept."]
    for row in attrition.itertuples():
        counts = {"row": row.events_dropped, "subject": row.subjects_dropped}
        if lost := [counted(count, noun) for noun, count in counts.items() if count]:
            verb = "was" if sum(counts.values()) == 1 else "were"
            sentences.append(f"{' and '.join(lost)} {verb} left out by the rule “{row.step}”.")
    return " ".join(sentences)


class RowCollector:
    """Gathers the rows of several files. A subject may come from one file only, unless they are parts of one table."""

    def __init__(self, names: Sequence[str], ledger: Ledger, pool: bool = False) -> None:
        self.pool = pool
        self.ledger = ledger
        self.files: list[Path] = []
        self.positions: dict[str, int] = {"": -1}
        self.codes: list[Integers] = []
        self.failures: list[Integers] = []
        self.columns: dict[str, list[Floats]] = {name: [] for name in names}

    def add(
        self, file: Path, codes: Integers, ids: list[str], columns: Sequence[Floats], failures: Integers | None = None
    ) -> None:
        for name in ids:
            if (position := self.positions.setdefault(name, len(self.files))) == len(self.files):
                self.files.append(file)
            elif name and not self.pool:
                require_one_table(name, self.files[position], file)
        self.codes.append(np.array([self.positions[name] for name in ids], dtype=np.int32)[codes])
        if failures is not None:
            self.failures.append(failures)
        for pieces, column in zip(self.columns.values(), columns, strict=True):
            pieces.append(column)

    def forget(self, names: Iterable[str]) -> None:
        for name in names:
            self.columns.pop(name, None)

    def intake(self, source: str, conditions: Sequence[str] = (), **first_steps: Any) -> Intake:
        keys = {name: tuple(map(id, pieces)) for name, pieces in self.columns.items()}
        joined: dict[tuple[int, ...], Floats] = {}  # two names for the same values share their memory
        for name, key in keys.items():
            pieces = self.columns.pop(name)
            if key not in joined:
                joined[key] = _joined(pieces)
        columns = {name: joined[key] for name, key in keys.items()}
        intake = Intake(source, list(self.positions)[1:], _joined(self.codes), columns, self.ledger, **first_steps)
        intake.files = self.files
        failures = _joined(self.failures) if conditions else np.zeros(0)
        for number, step in enumerate(conditions, start=1):
            intake.keep_rows(step, failures != number)
        return intake


def require_one_table(subject: str, first: Path, second: Path) -> None:
    if first == second or (is_part(first) and is_part(second)):
        return
    advice = f"If they are parts of one recording, set {setting('pool', True)}. Otherwise remove or rename one."
    if first.name == second.name and stem(first) == subject:
        advice = f"If the folders name the subjects, set {setting('subject_pattern', FOLDER_NAME)}."
    raise InputError(f"Subject {subject!r} is in two files: {first} and {second}. {advice}")


def _joined(pieces: list[Any]) -> Any:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def _release_if_large(values: Floats) -> None:
    """Giving memory back takes time, and so does touching it afresh for the next batch."""
    if values.size > 5 * 10**6:
        pa.default_memory_pool().release_unused()
