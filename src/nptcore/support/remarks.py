"""What the readers chose and what they doubt, gathered for the study that is being read."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from nptcore.errors import Concern, counted, one_line

log = logging.getLogger(__name__)


@dataclass
class Remarks:
    concerns: dict[tuple[str, str], Concern] = field(default_factory=dict)  # the first of each kind and column
    notes: list[str] = field(default_factory=list)
    tallies: Counter[tuple[str, str]] = field(default_factory=Counter)
    unused: dict[object, Concern | None] = field(default_factory=dict)  # None for a rule that has matched
    used: set[str] = field(default_factory=set)  # the values under `missing` and `replace` that some cell held
    is_quiet: bool = False


_current: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


@contextmanager
def gathered(quietly: bool = False) -> Iterator[Remarks]:
    outer = _current.get()
    remarks = Remarks(is_quiet=quietly, used=outer.used if outer else set())
    token = _current.set(remarks)
    try:
        yield remarks
        doubt(*filter(None, remarks.unused.values()))
        for (sentence, noun), count in remarks.tallies.items():
            note(sentence.replace("{}", counted(count, noun), 1))
    finally:
        _current.reset(token)


def doubt(*concerns: Concern) -> None:
    if remarks := _current.get():
        for concern in concerns:
            remarks.concerns.setdefault((concern.kind, concern.column), concern)


def note(sentence: str) -> None:
    if (remarks := _current.get()) and not remarks.is_quiet and sentence not in remarks.notes:
        log.info("%s", one_line(sentence))
        remarks.notes.append(sentence)


def tally(sentence: str, count: int, noun: str) -> None:
    """A note whose first `{}` is a count over all files."""
    if count and (remarks := _current.get()):
        remarks.tallies[sentence, noun] += count


def mark_used(value: str) -> None:
    if remarks := _current.get():
        remarks.used.add(value)


def track_rule(rule: object, has_matched: bool, if_never: Concern) -> None:
    """A misspelt rule would silently do nothing. So `if_never` is raised unless some file matches it."""
    if remarks := _current.get():
        remarks.unused[rule] = None if has_matched else remarks.unused.get(rule, if_never)
