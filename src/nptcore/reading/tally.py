"""What the checks across subjects need to know of rows that are no longer held. Each batch adds its own."""

from collections import Counter
from dataclasses import dataclass, field, fields
from typing import Any

from nptcore.support.messages import Concern

ROUND_WAITS = ("1min", "5min", "15min", "30min", "1h", "2h", "4h", "6h", "8h", "12h", "24h")


@dataclass
class Tally:
    # Files and names.
    left_out_files: list[str] = field(default_factory=list)
    names_met: list[str] = field(default_factory=list)  # in name/value rows
    covariates: list[Any] = field(default_factory=list)  # frames of those among the rows
    # Values.
    values: Counter[str] = field(default_factory=Counter)  # rows that have each variable
    complete_rows: int = 0
    waits: Counter[tuple[str, int]] = field(default_factory=Counter)  # for a variable's next value, by ROUND_WAITS
    concerns: list[Concern] = field(default_factory=list)  # about the readings before they were averaged in bins
    is_a_histogram: list[bool] = field(default_factory=list)
    # Repeats.
    keyed_rows: int = 0
    rows_with_an_earlier_time: int = 0
    repeated_rows: int = 0
    repeating_subjects: list[str] = field(default_factory=list)
    # Times.
    lacks_times: int = 0  # batches
    kinds_of_time: list[Any] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)
    timed_rows: int = 0
    flat_rows: int = 0
    flat_stretches: list[tuple[str, float]] = field(default_factory=list)  # a subject, and a length
    uneven: list[tuple[str, float]] = field(default_factory=list)  # a subject, and its slower step
    is_steady: list[bool] = field(default_factory=list)  # for each subject
    without_origin: list[str] = field(default_factory=list)
    used_episodes: list[int] = field(default_factory=list)
    # Changes.
    rows_for_changes: int = 0
    rows_that_share_a_time: int = 0
    rows_with_a_start: Counter[str] = field(default_factory=Counter)  # by the lag
    usual_steps: list[float] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        for own in fields(self):
            total = getattr(self, own.name)
            if isinstance(total, Counter):  # adding would forget a count of 0
                total.update(getattr(other, own.name))
            else:
                total += getattr(other, own.name)
                setattr(self, own.name, total)
