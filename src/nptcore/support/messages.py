"""What the readers chose and what they doubt, gathered for the study that is being read."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from nptcore.support.errors import Concern, counted, one_line

log = logging.getLogger(__name__)


MOST_LEVELS = 1000  # of a column; more are not counted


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
        levels = self.levels if len(self.levels) > MOST_LEVELS else list(dict.fromkeys([*self.levels, *other.levels]))
        low, high = min(self.low, other.low), max(self.high, other.high)
        return ColumnAccount(self.kind, self.unit or other.unit, self.missing + other.missing, low, high, levels)


@dataclass
class Messages:
    concerns: dict[tuple[str, str], Concern] = field(default_factory=dict)  # the first of each kind and column
    notes: list[str] = field(default_factory=list)
    counted_notes: Counter[tuple[str, str]] = field(default_factory=Counter)
    unused: dict[object, Concern | None] = field(default_factory=dict)  # None for a rule that has matched
    used: set[str] = field(default_factory=set)  # the values under `missing` and `replace` that some cell held
    columns: dict[str, ColumnAccount] = field(default_factory=dict)
    first_seen: dict[object, tuple[object, Path]] = field(default_factory=dict)  # of what all files should share
    named_groups: list[tuple[str, dict[str, Any]]] = field(default_factory=list)  # an id, and its pattern's groups
    is_quiet: bool = False


_current: ContextVar[Messages | None] = ContextVar("remarks", default=None)


@contextmanager
def collect_messages(quietly: bool = False) -> Iterator[Messages]:
    outer = _current.get()
    messages = Messages(is_quiet=quietly, used=outer.used if outer else set())
    token = _current.set(messages)
    try:
        yield messages
        conclude(messages)
    finally:
        _current.reset(token)


def conclude(messages: Messages) -> None:
    """Say what is known only once all files are read."""
    add_warning(*filter(None, messages.unused.values()))
    for (sentence, noun), count in messages.counted_notes.items():
        note(sentence.replace("{}", counted(count, noun), 1))


def add_warning(*concerns: Concern) -> None:
    if messages := _current.get():
        for concern in concerns:
            messages.concerns.setdefault((concern.kind, concern.column), concern)


def note(sentence: str) -> None:
    if (messages := _current.get()) and not messages.is_quiet and sentence not in messages.notes:
        log.info("%s", one_line(sentence))
        messages.notes.append(sentence)


def add_counted_note(sentence: str, count: int, noun: str) -> None:
    """A note whose first `{}` is a count over all files."""
    if count and (messages := _current.get()):
        messages.counted_notes[sentence, noun] += count


def mark_used(value: str) -> None:
    if messages := _current.get():
        messages.used.add(value)


def track_rule(rule: object, has_matched: bool, if_never: Concern) -> None:
    """A misspelt rule would silently do nothing. So `if_never` is raised unless some file matches it."""
    if messages := _current.get():
        messages.unused[rule] = None if has_matched else messages.unused.get(rule, if_never)


def as_a_filter(name: str) -> str:
    """Where the account of a column is kept while it sorts or chooses rows. As a variable, it has another."""
    return f"rows by {name}"


def account_for(name: str, account: ColumnAccount) -> None:
    if messages := _current.get():
        account = replace(account, levels=account.levels[: MOST_LEVELS + 1])
        messages.columns[name] = messages.columns[name].joined(account) if name in messages.columns else account


def is_unlike_earlier(topic: object, value: object, file: Path) -> Path | None:
    """The first file, if it had another value for this topic."""
    if messages := _current.get():
        first_value, first_file = messages.first_seen.setdefault(topic, (value, file))
        return first_file if first_value != value else None
    return None


def keep_named_groups(subject: str, groups: dict[str, Any]) -> None:
    if groups and (messages := _current.get()):
        messages.named_groups.append((subject, groups))
