"""The errors and warnings nptcore raises, and the argument checks that raise them."""

import inspect
import json
import logging
import math
import re
import warnings
from collections.abc import Collection, Iterable
from numbers import Integral, Real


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
