"""What the readers chose and what they doubt, gathered for the study that is being read."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import compress

from nptcore.errors import Concern, counted, listing, one_line
from nptcore.readers.rules import is_among
from nptcore.support.spellings import spelling_keys

log = logging.getLogger(__name__)


@dataclass
class Remarks:
    concerns: dict[tuple[str, str], Concern] = field(default_factory=dict)  # the first of each kind and column
    notes: list[str] = field(default_factory=list)
    tallies: Counter[tuple[str, str]] = field(default_factory=Counter)
    unmet: dict[str, tuple[list[str], list[str]]] = field(default_factory=dict)  # where's values, and the column's
    is_quiet: bool = False


_current: ContextVar[Remarks | None] = ContextVar("remarks", default=None)


@contextmanager
def gathered(quietly: bool = False) -> Iterator[Remarks]:
    token = _current.set(remarks := Remarks(is_quiet=quietly))
    try:
        yield remarks
        for column, (values, labels) in remarks.unmet.items():
            if values:
                message = f"where names {listing(values)}, but no row has that in column {column!r}."
                doubt(Concern(f"{message} Correct it; the column holds {listing(labels, 6)}.", "unused where", column))
        for (sentence, noun), count in remarks.tallies.items():
            note(sentence.replace("{}", counted(count, noun), 1))
    finally:
        _current.reset(token)


def doubt(*concerns: Concern) -> None:
    if remarks := _current.get():
        for concern in concerns:
            remarks.concerns.setdefault((concern.kind, concern.column), concern)


def note(sentence: str) -> None:
    if (remarks := _current.get()) and not remarks.is_quiet:
        log.info("%s", one_line(sentence))
        remarks.notes.append(sentence)


def tally(sentence: str, count: int, noun: str) -> None:
    """A note whose first `{}` is a count over all files."""
    if count and (remarks := _current.get()):
        remarks.tallies[sentence, noun] += count


def met(column: str, values: list[str], labels: list[str]) -> None:
    """Keep track of the values under `where` that no file has held yet: a misspelt one would do nothing."""
    if remarks := _current.get():
        unmet = remarks.unmet.get(column, (values, labels))[0]
        remarks.unmet[column] = list(compress(unmet, ~is_among(unmet, labels))), labels[:7]
        wanted = set(spelling_keys(values))
        others = [label for label, key in zip(labels, spelling_keys(labels), strict=False) if key in wanted]
        if alike := list(compress(others, ~is_among(others, values))):
            message = (
                f"Column {column!r} also holds {listing(alike, 4)}, which where does not count as {listing(values, 4)}."
            )
            doubt(Concern(f"{message} If they mean the same, list them there too.", "spellings under where", column))
