"""What stays of a batch of subjects once its filters have run, and how batches become one cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.core.cohort import Cohort
from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.core.study import ID_PARTS, IN_RANGE, ROW_LEVELS
from nptcore.reading.rows import Intake, attrition_table
from nptcore.reading.subjects import named_groups
from nptcore.reading.tally import Tally
from nptcore.reading.where import shares_in_range
from nptcore.support.advice import option
from nptcore.support.arrays import Integers
from nptcore.support.ids import natural_key
from nptcore.support.messages import InputError, add_counted_note, listing

MOST_LEVELS = 40  # of `by`
_SPARE, _MOVED_AT_ONCE = 1.15, 1 << 17
Step = tuple[str, int, int]  # a name, and the rows and subjects that are left


@dataclass
class KeptRows:
    source: str
    cohort: Cohort | None  # None if no row is left
    subjects: pd.DataFrame  # everyone met, by id
    files: list[Path]  # in which each was first met
    steps: list[Step]
    reshapings: list[str]
    tables: dict[str, pd.DataFrame]
    ledger: Ledger
    tally: Tally
    labels: dict[str, str]
    methods: str
    advice_if_too_few: str

    @classmethod
    def of(cls, intake: Intake, source: Source) -> "KeptRows":
        """It uses the intake up."""
        intake.require_observations(source.min_observations)
        subjects, tables = intake.subjects().set_index("id"), intake.tables()
        if intake.id_parts is not None:
            tables[ID_PARTS] = intake.id_parts
        elif intake.ledger.named_groups:
            tables[ID_PARTS] = named_groups(intake.ledger, source)
        cohort = None
        if intake.kept.any():
            if source.in_range:
                tables[IN_RANGE] = shares_in_range(intake, source)
            if source.by:
                tables[ROW_LEVELS] = pd.DataFrame({"level": _levels(intake, source.by)})
            cohort = intake.cohort()
        told = intake.ledger, intake.tally, intake.labels, intake.methods, intake.advice_if_too_few
        return cls(intake.source, cohort, subjects, intake.files, intake.steps, intake.reshapings, tables, *told)

    def attrition(self) -> pd.DataFrame:
        return attrition_table(self.steps, self.reshapings)

    def check_levels(self, by: str) -> None:
        """Rows without a level stay in the cohort, and are counted."""
        levels = self.tables[ROW_LEVELS]["level"].array
        is_used = np.zeros(len(levels.categories) + 1, dtype=bool)
        is_used[levels.codes] = True
        add_counted_note(
            f"{{}} had no {by}, and count only in the answers on all rows.",
            int(np.count_nonzero(levels.codes < 0)),
            "row",
        )
        if not 1 <= (count := int(is_used[:-1].sum())) <= MOST_LEVELS:
            raise InputError(f"{option('by')} needs 1 to {MOST_LEVELS} levels, and {by!r} has {count:,}. Merge some.")
        self.tables[ROW_LEVELS] = pd.DataFrame(
            {"level": levels.set_categories(levels.categories[is_used[:-1]]).as_unordered()}
        )


def _levels(intake: Intake, by: str) -> pd.Categorical:
    if by not in intake.levels:
        choices = f"Name one of {listing(intake.levels)}." if intake.levels else "Name a column of groups."
        raise InputError(f"{option('by')} names {by!r}, which {intake.source} does not have. {choices}")
    codes = np.nan_to_num(intake.columns[by][intake.rows_by_subject()], nan=-1).astype(np.int32)
    return pd.Categorical.from_codes(codes, intake.levels[by], ordered=by in intake.ordered_levels or by in intake.made)


class GrowingCohort:
    """Takes over each batch's rows as it arrives, so that they are never held twice."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.variables: tuple[str, ...] = ()
        self.sizes: list[Integers] = []
        self.columns, self.rows = np.empty((0, 0)), 0

    def add(self, part: Cohort, expected_rows: int) -> None:
        end = self.rows + part.columns.shape[1]
        if end > self.columns.shape[1]:
            larger = np.empty((part.dimension, int(_SPARE * max(end, expected_rows))))  # what is not used costs nothing
            larger[: len(self.columns), : self.rows] = self.columns[:, : self.rows]
            self.columns = larger
        self.columns[:, self.rows : end], self.rows, self.variables = part.columns, end, part.variables
        self.ids += part.ids
        self.sizes.append(part.sizes)

    def finished(self) -> Cohort | None:
        """The variables move up to each other, and the spare room is given back."""
        if not self.ids:
            return None
        (dimension, room), flat = self.columns.shape, self.columns.ravel()
        for variable in range(1, dimension):
            for start in range(0, self.rows, _MOVED_AT_ONCE):
                moved = flat[variable * room + start :][: min(_MOVED_AT_ONCE, self.rows - start)]
                flat[variable * self.rows + start :][: len(moved)] = moved
        self.columns.resize((dimension, self.rows), refcheck=False)
        return Cohort(tuple(self.ids), self.variables, self.columns, np.cumsum(np.concatenate([[0], *self.sizes])))


def merged(batches: list[KeptRows], cohort: Cohort | None) -> KeptRows:
    """They hold different subjects, whose rows the `cohort` has taken over."""
    first, *others = batches
    if not others:
        return replace(first, cohort=cohort)
    for other in others:
        first.ledger.add(other.ledger)
        first.tally.add(other.tally)
    names = dict.fromkeys(name for own in batches for name in own.tables)
    subjects = pd.concat([own.subjects for own in batches])
    return replace(
        first,
        tables={
            name: _joined_table(name, [own.tables.pop(name) for own in batches if name in own.tables]) for name in names
        },
        cohort=cohort,
        subjects=subjects[[*subjects.columns.drop("exclusion"), "exclusion"]],
        files=[file for own in batches for file in own.files],
        steps=_summed_steps([own.steps for own in batches]),
        reshapings=[step for own in batches for step in own.reshapings],
        labels={name: label for own in batches for name, label in own.labels.items()},
    )


def _joined_table(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    if name != ROW_LEVELS:
        return pd.concat([own for own in parts if len(own)] or parts[:1], ignore_index=name not in (ID_PARTS, IN_RANGE))
    own = [part["level"].array for part in parts]
    levels = pd.api.types.union_categoricals(own, ignore_order=True)
    return pd.DataFrame(
        {"level": levels if own[0].ordered else levels.reorder_categories(sorted(levels.categories, key=natural_key))}
    )


def _summed_steps(batches: Sequence[Sequence[Step]]) -> list[Step]:
    """A batch skips a step that has nothing to do there, and then keeps its counts of the step before."""
    names: list[str] = []
    for steps in batches:
        place = 0
        for name, _, _ in steps:
            if name not in names[place:]:
                names.insert(place, name)
            place = names.index(name, place) + 1
    totals = np.zeros((len(names), 2), dtype=np.int64)
    for steps in batches:
        place, counts = 0, np.zeros_like(totals)
        for name, *left in steps:
            place = names.index(name, place)
            counts[place:], place = left, place + 1
        totals += counts
    return [(name, rows, subjects) for name, (rows, subjects) in zip(names, totals.tolist(), strict=True)]
