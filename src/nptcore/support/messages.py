"""What nptcore tells its user: errors, warnings and notes, and the checks of arguments that raise them."""

import inspect
import json
import logging
import math
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from numbers import Integral, Real

log = logging.getLogger(__name__)


class InputError(ValueError):
    """The data, a file or a setting cannot be used. The message says where, and the way out.

    Examples
    --------
    >>> from nptcore import NPT, InputError
    >>> try:
    ...     NPT(grid_size=1)
    ... except InputError as error:
    ...     print("grid_size" in str(error))
    True
    """


class SolverError(RuntimeError):
    """A solver could not vouch for its value, and so gave none.

    Examples
    --------
    >>> from nptcore import Exact, SolverError, squared_distance
    >>> try:
    ...     print(squared_distance([0, 1], [2, 3], Exact()))
    ... except SolverError as error:
    ...     print(error)
    4.0
    """


EXPECTED = (InputError, SolverError, OSError, MemoryError)  # these end a command with one line, not a traceback


class DataWarning(UserWarning):
    """The data are suspect. Nothing was changed; the message says where, and what settles it.

    Examples
    --------
    To stop at suspect data, as in a pipeline:

    >>> import warnings
    >>> from nptcore import Cohort, DataWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", DataWarning)
    ...     try:
    ...         Cohort.from_arrays({"s1": [1, 2], "S1": [3, 4]})
    ...     except DataWarning as warning:
    ...         print("differ only in case" in str(warning))
    True
    """


class Concern(str):
    """A warning's message, which also knows its kind and its column."""

    kind: str
    column: str

    def __new__(cls, message: str, kind: str = "", column: str = "") -> "Concern":
        concern = super().__new__(cls, one_line(message))
        concern.kind, concern.column = kind, column
        return concern


def warn(concerns: Iterable[Concern]) -> None:
    """Raise each as a DataWarning, at the line that called nptcore."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("nptcore."):
        level, frame = level + 1, frame.f_back
    for concern in concerns:
        warnings.warn(concern, DataWarning, stacklevel=level)


def error_line(error: Exception) -> str:
    """One of the EXPECTED errors, for the terminal."""
    if isinstance(error, MemoryError):
        return "nptcore: error: The memory ran out. Use fewer subjects or variables, or allow the job more memory."
    return f"nptcore: error: {error}"


def one_line(text: object) -> str:
    """With line breaks and other control characters spelled out."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def yaml_text(text: str) -> str:
    """As it would be written in a config."""
    is_plain = re.fullmatch(r"[^\W\d][\w.-]*", text) and not re.fullmatch("(?i)true|false|yes|no|on|off|null", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def listing(names: Iterable[object], most: int = 30) -> str:
    """Quoted names for a message, cut short when there are many."""
    quoted = [repr(str(name)) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of {listing(choices)}.")


def require_integer(name: str, value: object, least: int, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}; give a whole number {_bounds(least, most)}.")


def require_number(name: str, value: object, least: float, most: float = math.inf) -> None:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and least <= number <= most):
        raise InputError(f"{name} is {value!r}; give a finite number {_bounds(least, most)}.")


def _bounds(least: float, most: float) -> str:
    return f"of at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"


def print_warnings(concerns: Iterable[str]) -> None:
    for concern in concerns:
        logging.getLogger("nptcore").warning("nptcore: warning: %s", concern)


@dataclass
class Messages:
    concerns: dict[tuple[str, str], Concern] = field(default_factory=dict)  # the first of each kind and column
    notes: list[str] = field(default_factory=list)
    counted_notes: Counter[tuple[str, str]] = field(default_factory=Counter)
    pending: dict[object, Concern | None] = field(default_factory=dict)  # None for one that has been settled
    is_quiet: bool = False
    is_held: bool = False  # its notes are kept, but printed only when they are passed on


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


@contextmanager
def held_messages() -> Iterator[Messages]:
    """For one part of some work, which may be done in another process, or done again."""
    messages = Messages(is_held=True)
    token = _current.set(messages)
    try:
        yield messages
    finally:
        _current.reset(token)


def pass_on(held: Messages) -> None:
    add_warning(*held.concerns.values())
    for sentence in held.notes:
        note(sentence)
    for (sentence, noun), count in held.counted_notes.items():
        add_counted_note(sentence, count, noun)
    for rule, concern in held.pending.items():
        warn_unless_met(rule, concern is None, concern or Concern(""))


def add_warning(*concerns: Concern) -> None:
    if messages := _current.get():
        for concern in concerns:
            messages.concerns.setdefault((concern.kind, concern.column), concern)


def note(sentence: str) -> None:
    if (messages := _current.get()) and not messages.is_quiet and sentence not in messages.notes:
        if not messages.is_held:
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
