"""Each person's own diary: which episode, if any, each row lies in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from nptcore.checks.spellings import joining_advice, suspect_labels
from nptcore.core.ledger import Ledger
from nptcore.core.options import SHARED_RULES, CellRules, EpisodeOptions, Source
from nptcore.formats.cells.header import Header, find_header
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import Table
from nptcore.formats.cells.times import Times
from nptcore.formats.sheet import frame_sheet
from nptcore.reading.rows import INSTANT, Intake
from nptcore.reading.subjects import final_ids, joined_ids
from nptcore.reading.time.columns import read_other_times
from nptcore.reading.time.order import clock_and_instants
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Floats, Integers
from nptcore.support.headers import header_key
from nptcore.support.ids import natural_key
from nptcore.support.messages import Concern, InputError, add_warning, counted, listing, note
from nptcore.support.numerals import MISSING, seconds_in

OUTSIDE, DURING = "outside", "during"
_SLACK = 1e-3  # seconds, for rounding


@dataclass(frozen=True, eq=False)
class Diary:
    place: str
    key_columns: list[str]
    keys: list[str]  # of each episode: whose it is
    starts: Floats  # instants, on the scale of the rows'
    ends: Floats
    shifts: Floats  # from the start's instant to its clock
    codes: Integers  # into `levels`
    levels: list[str]  # the first is OUTSIDE

    @classmethod
    def of(cls, source: Source, kind: Times, ledger: Ledger) -> "Diary":
        """The first batch reads it, and the ledger hands it on to the others."""
        if "diary" not in ledger.first_seen:
            ledger.first_seen["diary"] = cls.read(source, kind, ledger), Path()
        return cast(Diary, ledger.first_seen["diary"][0])

    @classmethod
    def read(cls, source: Source, kind: Times, ledger: Ledger) -> "Diary":
        """`kind` says what the rows' own times have: dates, a clock, a zone."""
        options = source.episodes or EpisodeOptions()
        table, key_columns, label = _table(source, options, ledger)
        codes, ids = table.labels(key_columns[0]) if len(key_columns) == 1 else joined_ids(table, key_columns)[:2]
        ids = final_ids(ids, source, "_".join(key_columns), ledger)
        add_warning(*suspect_labels(list(filter(None, dict.fromkeys(ids))), "_".join(key_columns), "subject"))
        clock, starts = _instants(table, options.start, source, kind)
        ends = starts + seconds_in(options.length) if options.length else _instants(table, options.end, source, kind)[1]
        if (is_reversed := ends < starts).any():
            raise InputError(
                f"{table.where(int(is_reversed.argmax()), options.end[-1])}: the episode ends before it starts. If it "
                "runs past midnight, give its end the next day's date."
            )
        keys = np.array(ids, dtype=object)[codes]
        is_whole = (keys != "") & ~np.isnan(starts + ends)
        if not is_whole.all():
            message = f"{counted(int((~is_whole).sum()), 'episode')} had no id, start or end, and so label no rows"
            first = f"{table.sheet.place}, row {table.row_numbers()[int(is_whole.argmin())]}"
            add_warning(Concern(f"{message}. The first is in {first}. Fill it in, or remove it.", "partial episodes"))
        labels = _labels(table, label)
        levels = [OUTSIDE, *sorted(set(labels) - {OUTSIDE}, key=natural_key)]
        rows = np.flatnonzero(is_whole)
        rows = rows[np.lexsort([-ends[rows], starts[rows]])]  # the later start wins, and then the shorter episode
        own = starts[rows], ends[rows], (clock - starts)[rows], pd.Index(levels).get_indexer(labels[rows])
        return cls(table.sheet.place, key_columns, keys[rows].tolist(), *own, levels)

    @cached_property
    def _by_key(self) -> dict[str, Integers]:
        return dict(pd.Series(self.keys, dtype=object).groupby(self.keys).indices) if self.keys else {}

    def keys_of(self, ids: Sequence[str], parts: pd.DataFrame | None) -> list[str]:
        """The diary may name only the person, where several columns name a recording."""
        spellings = {} if parts is None else {header_key(name): name for name in parts}
        names = [spellings.get(header_key(name)) for name in self.key_columns]
        if parts is None or not all(names):
            return list(ids)
        return list(map("_".join, parts.reindex(ids)[names].fillna("").to_numpy()))

    def episodes_of(self, key: str) -> Integers:
        return self._by_key.get(key, np.zeros(0, dtype=np.int64))

    def label_rows(self, intake: Intake) -> Floats:
        """The rows are all kept, and in order of subject and time. Their episodes are tallied."""
        labels, instants = np.zeros(len(intake.codes)), intake.columns[INSTANT]
        edges = np.searchsorted(intake.codes, np.arange(len(intake.ids) + 1))
        for key, first, last in zip(self.keys_of(intake.ids, intake.id_parts), edges, edges[1:], strict=False):
            own = self.episodes_of(key)
            starts, ends = (
                first + np.searchsorted(instants[first:last], edge[own] - _SLACK) for edge in (self.starts, self.ends)
            )
            for start, end, code in zip(starts.tolist(), ends.tolist(), self.codes[own].tolist(), strict=True):
                labels[start:end] = code
            intake.tally.used_episodes += own[ends > starts].tolist()
        return labels

    def tell(self, ids: Sequence[str], parts: pd.DataFrame | None, used: Sequence[int], id_column: str) -> str:
        """Count what did not meet: episodes outside a recording, subjects with none, and episodes of no subject."""
        keys = self.keys_of(ids, parts)
        lacking = list(dict.fromkeys(key for key in keys if key not in self._by_key))
        spare = list(self._by_key.keys() - set(keys))
        if len(spare) == len(self._by_key):
            advice = joining_advice(lacking, sorted(spare), id_column) or f"Check {option('episodes.id')}."
            raise InputError(
                f"No id in {self.place} matches the cohort. It has {listing(sorted(spare), 3)}; the cohort has "
                f"{listing(lacking, 3)}. {advice}"
            )
        strays = sum(len(self._by_key[key]) for key in spare)
        outside = len(self.keys) - strays - len(set(used))
        without = sum(key not in self._by_key for key in keys)
        sentence = (
            f"Of {counted(len(self.keys), 'episode')} in {Path(self.place).name}, {outside:,} lay outside a recording"
            f"{f', and {strays:,} belonged to no subject' if strays else ''}; {counted(without, 'subject')} had none."
        )
        note(sentence)
        if lacking and spare:
            advice = joining_advice(lacking, sorted(spare), id_column) or "Check that both spell their ids alike."
            message = (
                f"{self.place} has no episode for "
                f"{listing(lacking, 4)}, and has some for {listing(sorted(spare), 4)}, which is no subject."
            )
            add_warning(Concern(f"{message} {advice}", "unmatched episodes"))
        elif 2 * outside > len(self.keys) - strays:
            advice = f"Check that its dates and its clock are those of the recordings, and {option('timezone')}."
            add_warning(Concern(f"{sentence} {advice}", "episodes outside"))
        return sentence


def _table(source: Source, options: EpisodeOptions, ledger: Ledger) -> tuple[Table, list[str], str | None]:
    """With its columns of ids, and that of labels."""
    rules = CellRules(**{key: getattr(source, key) for key in SHARED_RULES})
    usual = [*(source.subject or ()), *re.compile(source.subject_pattern or "").groupindex, "id"]
    wanted = [*(options.id or usual), *options.start, *options.end, options.label or "label"]
    if source.diary is not None:
        header = Header(frame_sheet(Path("the diary"), source.diary), 0)
    elif options.path:
        header = find_header(Path(options.path).expanduser(), [], rules, wanted)
    else:
        raise InputError(f"The episodes need their file. Name it with {option('episodes.path')}.")
    keys = options.id or list(filter(header.has, source.subject or ())) or list(filter(header.has, usual))[:1] or ["id"]
    label = options.label or ("label" if header.has("label") else None)
    needed = {
        "id": keys,
        "start": options.start,
        "end": [] if options.length else options.end,
        "label": [label] if label else [],
    }
    for key, names in needed.items():
        if lacking := [name for name in names if not header.has(name)]:
            advice = f"Name one of {listing(header.names)} with {option(f'episodes.{key}')}."
            advice += f" For episodes of one length, set {setting('episodes.length', '2h')}." if key == "end" else ""
            raise InputError(f"{header.place} has no column {lacking[0]!r}. {advice}")
    if not options.length and options.end == options.start:
        raise InputError(f"{option('episodes.start')} and {option('episodes.end')} name the same column. Change one.")
    table = header.read(
        list(dict.fromkeys(name for names in needed.values() for name in names)),
        rules,
        Ledger(used_values=ledger.used_values),
    )
    if not len(table):
        raise InputError(f"{header.place} has no rows. Fill it, or leave out {option('episodes.path')}.")
    return table, keys, label


def _instants(table: Table, names: Sequence[str], source: Source, kind: Times) -> tuple[Floats, Floats]:
    """The clock's reading, and the instant."""
    times = read_other_times(table, names, source.time_format)
    place = f"{table.sheet.place}, column {names[-1]!r}"
    if times.has_dates != kind.has_dates and not np.isnan(times.clock).all():
        raise InputError(f"Of {place} and the rows' times, only one has dates. Write them alike.")
    if (kind.offsets is None) != (times.offsets is None) and not source.timezone:
        raise InputError(
            f"Of {place} and the rows' times, only one states its offset from UTC. Name the clock of the other, as "
            f"with {setting('timezone', 'Europe/Berlin')}."
        )
    if times.format:
        note(f"In the diary, the times in {names[-1]!r} were read as {times.format}.")
    return clock_and_instants(replace(times, has_clock=True), np.arange(len(table)), source.timezone)


def _labels(table: Table, name: str | None) -> Any:
    if name is None:
        return np.full(len(table), DURING, dtype=object)
    codes, labels = table.labels(name)
    labels = substituted(labels, substitutes(table.rules, name), table.ledger)
    labels = [DURING if label.casefold() in MISSING else label for label in labels]
    add_warning(*suspect_labels(sorted(set(labels)), name, "label"))
    return np.array(labels, dtype=object)[codes]
