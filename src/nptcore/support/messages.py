"""The readers' notes and warnings, collected for the study that is being read."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from nptcore.support.errors import Concern, counted, one_line

log = logging.getLogger(__name__)


@dataclass
class Messages:
    concerns: dict[tuple[str, str], Concern] = field(default_factory=dict)  # the first of each kind and column
    notes: list[str] = field(default_factory=list)
    counted_notes: Counter[tuple[str, str]] = field(default_factory=Counter)
    pending: dict[object, Concern | None] = field(default_factory=dict)  # None for one that has been settled
    is_quiet: bool = False


_current: ContextVar[Messages | None] = ContextVar("remarks", default=None)


@contextmanager
def collect_messages(quietly: bool = False) -> Iterator[Messages]:
    """With `quietly`, notes are neither printed nor kept."""
    messages = Messages(is_quiet=quietly)
    token = _current.set(messages)
    try:
        yield messages
        add_warning(*filter(None, messages.pending.values()))
        for (sentence, noun), count in messages.counted_notes.items():
            note(sentence.replace("{}", counted(count, noun), 1))
    finally:
        _current.reset(token)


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


def warn_unless_met(rule: object, is_met: bool, concern: Concern) -> None:
    """A misspelt rule would silently do nothing. So the warning stands unless some file meets the rule."""
    if messages := _current.get():
        messages.pending[rule] = None if is_met else messages.pending.get(rule, concern)
