"""What reading has met so far. A reader passes its ledger to every table that it opens."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from nptcore.support.messages import InputError

MOST_COUNTED_LEVELS = 1000  # of a column; more are not counted


@dataclass(frozen=True)
class ColumnAccount:
    """What a column turned out to hold: a range of numbers, or levels."""

    kind: str
    unit: str
    missing: int
    low: float = math.inf
    high: float = -math.inf
    levels: Sequence[str] = ()

    def joined(self, other: "ColumnAccount") -> "ColumnAccount":
        levels = (
            self.levels
            if len(self.levels) > MOST_COUNTED_LEVELS
            else list(dict.fromkeys([*self.levels, *other.levels]))
        )
        low, high = min(self.low, other.low), max(self.high, other.high)
        return ColumnAccount(self.kind, self.unit or other.unit, self.missing + other.missing, low, high, levels)


def as_a_filter(name: str) -> str:
    """Where the account of a column is kept while it sorts or chooses rows. As a variable, it has another."""
    return f"rows by {name}"


@dataclass
class Ledger:
    columns: dict[str, ColumnAccount] = field(default_factory=dict)
    used_values: set[str] = field(default_factory=set)  # those under `missing` and `replace` that some cell held
    covariate_faults: dict[str, str] = field(default_factory=dict)  # the error, should such a column be asked about
    named_groups: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # an id, and its pattern's groups
    markers: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # the files in which a channel holds each
    first_seen: dict[object, tuple[object, Path]] = field(default_factory=dict)  # of what all files should share

    def add_column(self, name: str, account: ColumnAccount) -> None:
        account = replace(account, levels=account.levels[: MOST_COUNTED_LEVELS + 1])
        self.columns[name] = self.columns[name].joined(account) if name in self.columns else account

    def add(self, other: "Ledger") -> None:
        """That of other subjects' files."""
        for name, account in other.columns.items():
            self.add_column(name, account)
        self.used_values |= other.used_values
        self.covariate_faults |= other.covariate_faults
        self.named_groups += other.named_groups
        for name, markers in other.markers.items():
            for marker, files in markers.items():
                self.markers.setdefault(name, {}).setdefault(marker, []).extend(files)

    def earlier_file_unlike(self, file: Path, topic: object, value: object) -> Path | None:
        """The first file, if it had another value for this topic."""
        first_value, first_file = self.first_seen.setdefault(topic, (value, file))
        return first_file if first_value != value else None

    def matched_id(self, name: str, pattern: str, place: object) -> str:
        """The pattern's first group, or else all that it matches. Its named groups are kept, as covariates."""
        match = re.search(pattern, name)
        found = match and (match[1] if match.re.groups else match[0])
        if not (match and found):
            problem = f"{name!r} does not match subject_pattern, {pattern}"
            raise InputError(f"{place}: {problem}. Change the pattern, or the name.")
        if match.groupdict():
            self.named_groups.append((found, match.groupdict()))
        return found
