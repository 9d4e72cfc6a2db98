"""How a table's cells become observations. Each layout is one step that serves every format."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from nptcore.checks.spellings import spelling_keys
from nptcore.core.options import Source
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.reading.file_rows import FileRows
from nptcore.reading.layout_advice import stack_hint, unknown_names
from nptcore.reading.layout_checks import COUNT, TIME, combined_key
from nptcore.reading.rows import Intake
from nptcore.reading.subjects import final_ids, matched_ids
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.capacity import require_memory
from nptcore.support.headers import header_key, is_pattern, matches
from nptcore.support.messages import Concern, InputError, add_warning, counted, listing, note

MOST_VARIABLES = 200
MOST_COUNTED = 2 * 10**8
_ROWS_AT_ONCE = 20_000
_NAME = "\0name"
_VALUE = "\0value"
Block = tuple[Integers, list[str], dict[str, Floats], Integers | None]  # codes, ids, columns, failures under `where`


def matching_columns(
    header: Header, patterns: Sequence[str], source: Source, are_alternatives: bool = False
) -> list[str]:
    """A pattern passes over the columns that have another job."""
    jobs = [*(source.subject or ()), *filter(None, [source.counts, source.drop_repeats, source.by, source.origin])]
    jobs += [part for name in source.time or () for part in name.split(",")]
    taken = set(map(header_key, [*jobs, *source.columns_chosen_by_value]))
    found = []
    for pattern in patterns:
        own = [name for name in header.matching(pattern) if name == pattern or header_key(name) not in taken]
        if not own and not (are_alternatives and is_pattern(pattern) and any(map(header.matching, patterns))):
            raise InputError(f"No column of {header.place} matches {pattern!r}. It has {listing(header.names)}.")
        found += own
    return list({header_key(name): name for name in found}.values())


class LongLayout:
    """A row for each observation, and a column for each variable."""

    def __init__(self, source: Source, first: Header) -> None:
        self.source = source
        self.variables = matching_columns(first, source.variables or [], source)
        if len(self.variables) > MOST_VARIABLES:
            hint = stack_hint(self.variables, source) or "Name fewer."
            raise InputError(f"{len(self.variables):,} variables are over the limit of {MOST_VARIABLES}. {hint}")
        self.required = self.variables

    def columns(self, header: Header) -> list[str]:
        """Those to read from a file."""
        patterns = list(filter(is_pattern, self.source.variables or ()))
        known = set(map(header_key, self.variables))
        if lost := [name for name in matching_columns(header, patterns, self.source) if header_key(name) not in known]:
            message = (
                f"{listing(lost, 6)} in {header.sheet.path.name} also fits {listing(patterns)}, but the first file "
                "lacks"
            )
            add_warning(
                Concern(
                    f"{message} it, so it was left out. Name the variables, or leave that file out.", "unlike files"
                )
            )
        return self.variables

    def block(self, rows: FileRows) -> Block:
        columns = dict(zip(self.variables, rows.table.numbers(self.variables, rows.passing), strict=True))
        return rows.codes, rows.ids, columns, rows.failures

    def series(self, rows: FileRows) -> Integers | None:
        """What parts a subject's rows into runs, each in its own order of time."""
        return None

    def for_each_observation(self, rows: FileRows, values: Floats) -> Floats:
        """From a value for each row of the file to one for each row of its block."""
        return values

    def finish(self, intake: Intake) -> None:
        intake.variables = self.variables


class WideLayout(LongLayout):
    """Several columns are observations of one variable. Without `subject`, each column may be a subject."""

    def __init__(self, source: Source, first: Header) -> None:
        self.source = source
        self.required = [name for name in source.variables or () if name not in source.stack]
        self.variables = list(dict.fromkeys([*(source.variables or ()), *source.stack]))

    def _stacked(self, header: Header) -> dict[str, list[str]]:
        """Columns that go together end in the same number."""
        found = {
            name: matching_columns(header, patterns, self.source, not self.source.subject)
            for name, patterns in self.source.stack.items()
        }
        numbers = {
            name: [tuple(map(int, re.findall(r"\d+", column)))[-1:] for column in own] for name, own in found.items()
        }
        first, *rest = numbers.values()
        if any(sorted(own) != sorted(first) for own in rest):
            shown = "; ".join(f"{name} has {listing(own, 4)}" for name, own in found.items())
            raise InputError(
                f"{header.place}: the stacked columns do not pair up: {shown}. Give each variable as many."
            )
        if rest and len(set(first)) == len(first):
            return {name: [own[numbers[name].index(number)] for number in first] for name, own in found.items()}
        return found

    def columns(self, header: Header) -> list[str]:
        return [*self.required, *(column for own in self._stacked(header).values() for column in own)]

    def block(self, rows: FileRows) -> Block:
        stacked = self._stacked(rows.header)
        table = rows.table
        names = next(iter(stacked.values()))
        columns = {
            name: np.ravel(table.numbers(own, rows.passing, variable=name), "F") for name, own in stacked.items()
        }
        for name, values in zip(self.required, table.numbers(self.required, rows.passing), strict=True):
            columns[name] = np.repeat(values, len(names))
        failures = None if rows.failures is None else np.repeat(rows.failures, len(names))
        if rows.ids != ["*"]:
            return np.repeat(rows.codes, len(names)), rows.ids, columns, failures
        note(f"There is no column of ids, so each of {counted(len(names), 'column')} is a subject.")
        ids = final_ids(
            matched_ids(names, self.source, table.sheet.path, table.ledger), self.source, "id", table.ledger
        )
        return np.tile(np.arange(len(names)), len(table)), ids, columns, failures

    def for_each_observation(self, rows: FileRows, values: Floats) -> Floats:
        return np.repeat(values, len(next(iter(self._stacked(rows.header).values()))))


def _observations(keys: Any, subjects: Integers) -> Integers:
    """A number for each subject and key, in order of appearance. A few subjects at a time stay in the cache."""
    is_grouped = (subjects[1:] >= subjects[:-1]).all()
    starts = np.unique(subjects.searchsorted(subjects[::_ROWS_AT_ONCE])).tolist() if is_grouped else [0]
    numbers = keys * 31 + subjects
    count = 0
    for start, end in pairwise([*starts, len(keys)]):
        codes, distinct = pd.factorize(numbers[start:end])
        numbers[start:end] = codes + count
        count = count + len(distinct)
    return np.asarray(numbers)


class NameValueLayout(LongLayout):
    """A row for each value. Those with one subject and one `rows_by` are one observation."""

    def __init__(self, source: Source, first: Header) -> None:
        self.source = source
        self.names_from = str(source.names_from)
        self.values_from = str(source.values_from)
        self.required = [self.names_from, self.values_from, *source.rows_by]
        self.patterns = source.variables or ["*"]
        self.seen: dict[str, None] = {}
        self.variables = [name for name in self.patterns if not is_pattern(name)]

    def columns(self, header: Header) -> list[str]:
        return self.required

    def series(self, rows: FileRows) -> Integers | None:
        """A file may list one variable's rows, and then start again with the next."""
        names = rows.table.labels(self.names_from)[0]
        is_in_blocks = np.count_nonzero(np.diff(names)) < len(names) / 10
        return names % 1000 if is_in_blocks else None

    def _variable_of(self, label: str) -> int:
        """Its position, or −1. A name that fits a pattern becomes a variable when it is first met."""
        self.seen[label], keys = None, list(map(header_key, self.variables))
        if header_key(label) in keys:
            return keys.index(header_key(label))
        if not (label and any(matches(pattern, label) for pattern in self.patterns)):
            return -1
        if len(keys) == MOST_VARIABLES:
            raise InputError(
                f"Column {self.names_from!r} has over {MOST_VARIABLES} names. Choose some with {option('variables')}."
            )
        self.variables.append(label)
        return len(keys)

    def block(self, rows: FileRows) -> Block:
        codes, labels = rows.table.counted_labels(self.names_from)
        labels = substituted(labels, substitutes(self.source, self.names_from, is_id=True), rows.table.ledger)
        names = np.array([self._variable_of(label) for label in labels], dtype=np.int16)[codes]
        values = np.full(len(names), np.nan)
        own = rows.table.only([self.values_from])
        for index, variable in enumerate(self.variables):
            chosen = np.flatnonzero((names == index) & (True if rows.failures is None else rows.failures == 0))
            values[chosen] = own.select(chosen).numbers([self.values_from], variable=variable)[0]
        keys: Integers = np.zeros(len(names), dtype=np.int64)
        for column in self.source.rows_by:
            keys = combined_key(keys, rows.table.keys(column))
        return rows.codes, rows.ids, {_NAME: names, _VALUE: values, TIME: keys}, rows.failures

    def finish(self, intake: Intake) -> None:
        names: Any = intake.columns[_NAME]
        keys = intake.columns[TIME]
        rows_by = self.source.rows_by
        intake.tally.names_met += self.seen
        if not self.variables:
            raise unknown_names(self.patterns, self.names_from, list(filter(None, self.seen)))
        if self.source.resample:  # its bins join the rows
            rows_by = []
        elif len(self.variables) > 1 and not rows_by:
            raise InputError(
                f"Say which rows are one observation: name a column such as the time with {option('rows_by')}. "
                f"Or join them in bins of time, as with {setting('resample', '5min')}."
            )
        intake.variables = self.variables
        intake.keep_rows(f"{self.names_from} names a variable", names >= 0)
        intake.keep_rows("has a value", ~np.isnan(intake.columns[_VALUE]))
        if rows_by:
            intake.keep_rows(f"has {' or '.join(rows_by)}", keys != 0)
        rows = np.flatnonzero(intake.kept)
        observation = _observations(keys[rows], intake.codes[rows]) if rows_by else np.arange(len(rows))
        count = int(observation.max(initial=-1)) + 1
        require_memory(8.0 * count * len(self.variables), "Joining the rows", f"Check {option('rows_by')}.")
        values = np.full((len(self.variables), count), np.nan)
        codes = np.empty(count, dtype=intake.codes.dtype)
        values[names[rows], observation] = intake.columns[_VALUE][rows]
        codes[observation] = intake.codes[rows]
        if np.count_nonzero(~np.isnan(values)) < len(rows):
            self._settle_repeats(intake, rows, observation, values)
        origins = np.empty(count, dtype=np.int64)
        origins[observation] = rows
        intake.reshape("joined into observations", codes, dict(zip(self.variables, values, strict=True)), origins)

    def check_names(self, met: Sequence[str]) -> None:
        """Once all files have been read."""
        for label in dict.fromkeys(met):
            self._variable_of(label)
        if unknown := [name for name in self.variables if header_key(name) not in map(header_key, met)]:
            raise unknown_names(unknown, self.names_from, list(filter(None, self.seen)))
        self._warn_of_spellings()

    def _warn_of_spellings(self) -> None:
        chosen = dict(zip(spelling_keys(self.variables), self.variables, strict=False))
        keys = set(map(header_key, self.variables))
        others = [label for label in self.seen if header_key(label) not in keys]
        if alike := {
            label: chosen[key] for label, key in zip(others, spelling_keys(others), strict=False) if key in chosen
        }:
            advice = setting("replace", {self.names_from: alike})
            message = f"Rows with {listing(alike)} in column {self.names_from!r} were left out."
            add_warning(Concern(f"{message} If that is a variable, set {advice}.", "spellings", self.names_from))

    def _settle_repeats(self, intake: Intake, rows: Integers, observation: Integers, values: Floats) -> None:
        names = intake.columns[_NAME][rows].astype(np.int64)
        differs = values[names, observation] != intake.columns[_VALUE][rows]
        if differs.any():
            row = int(differs.argmax())
            raise InputError(
                f"{intake.source}: subject {intake.ids[intake.codes[rows[row]]]!r} has two values of "
                f"{self.variables[names[row]]!r} with the same {listing(self.source.rows_by)}: "
                f"{intake.columns[_VALUE][rows[row]]:g} and {values[names[row], observation[row]]:g}. Add the column "
                f"that tells them apart to {option('rows_by')}, or keep one with {option('where')}. To take their "
                f"mean, set {setting('resample', '1min')}."
            )
        is_first = np.ones(len(intake.kept), dtype=bool)
        is_first[rows] = ~pd.Series(observation * MOST_VARIABLES + names).duplicated()
        intake.keep_rows("not a repeat of another row", is_first)


def layout_for(source: Source, first: Header) -> LongLayout:
    if source.names_from:
        return NameValueLayout(source, first)
    if source.stack:
        return WideLayout(source, first)
    return LongLayout(source, first)


def expand_counts(intake: Intake, column: str) -> None:
    counts = intake.columns[COUNT]
    is_wrong = intake.kept & ((counts < 0) | (counts % 1 > 0))
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise InputError(
            f"{intake.source}: subject {intake.ids[intake.codes[row]]!r} has {counts[row]:g} in column {column!r}. A "
            "count must be a whole number, 0 or more."
        )
    intake.keep_rows(f"{column} is above 0", counts > 0)
    total = counts[intake.kept].sum()
    if total > MOST_COUNTED:
        raise InputError(
            f"{intake.source}: column {column!r} adds up to {total:,.0f} observations, over the limit of "
            f"{MOST_COUNTED:,}. Divide the counts, and round them."
        )
    require_memory(
        total * (16 + 24 * len(intake.variables)), f"Expanding {column!r}", "Divide the counts, and round them."
    )
    rows = np.repeat(np.flatnonzero(intake.kept), counts[intake.kept].astype(np.int64))
    columns = {name: intake.columns[name][rows] for name in intake.variables}
    intake.reshape(f"each row repeated {column} times", intake.codes[rows], columns, rows)
