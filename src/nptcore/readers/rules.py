"""The keys that change or choose cells: `missing`, `replace`, `where` and `transform`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from nptcore.errors import InputError, listing
from nptcore.support.arrays import Flags, Floats
from nptcore.support.ids import as_id
from nptcore.support.names import header_key, matches

Substitutes = dict[str, Any]  # a cell's text: its new value, or None for missing
_TRANSFORM = re.compile(r"(log|log1p|asinh)(?:[:(]\s*([^)]+)\)?)?")


def _by_column(settings: Mapping[str, Any]) -> Iterator[tuple[str, Substitutes]]:
    missing, replace = settings.get("missing", []), settings.get("replace", {})
    for column, codes in (missing if isinstance(missing, Mapping) else {"*": missing}).items():
        yield str(column), dict.fromkeys(map(as_id, _listed(codes)))
    yield "*", {as_id(old): new for old, new in replace.items() if not isinstance(new, Mapping)}
    for column, changes in replace.items():
        if isinstance(changes, Mapping):
            yield str(column), {as_id(old): new for old, new in changes.items()}


def substitutes(settings: Mapping[str, Any], column: str, is_id: bool = False) -> Substitutes:
    """Only a rule that names the column of ids touches it."""
    rules = [
        changes
        for pattern, changes in _by_column(settings)
        if (header_key(pattern) == header_key(column) if is_id else matches(pattern, column))
    ]
    return {old: new for changes in rules for old, new in changes.items()}


def substituted(labels: Iterable[str], changes: Substitutes) -> list[str]:
    """Missing becomes empty."""
    return [("" if changes[text] is None else as_id(changes[text])) if text in changes else text for text in labels]


def require_known_columns(settings: Mapping[str, Any], columns: Iterable[str]) -> None:
    """A rule for a misspelt column would silently do nothing."""
    known = list(columns)
    for pattern, _ in _by_column(settings):
        if not any(matches(pattern, column) for column in known):
            raise InputError(f"missing or replace names {pattern!r}, which was not read. Name one of {listing(known)}.")


def wanted_values(condition: Any) -> tuple[list[str], bool]:
    """One column's condition under `where`: its values, and whether they are the ones to leave out."""
    is_negated = isinstance(condition, Mapping)
    return list(map(as_id, _listed(condition["not"] if is_negated else condition))), is_negated


def is_among(labels: Iterable[str], values: Iterable[str]) -> Flags:
    def spelled(text: str) -> str:
        return text.lower() if text.lower() in ("true", "false") else re.sub(r"(?<=\d)\.0+$", "", text)

    wanted = set(map(spelled, values))
    return np.array([spelled(label) in wanted for label in labels], dtype=bool)


def describe_condition(column: str, condition: Any) -> str:
    values, is_negated = wanted_values(condition)
    return f"{column} is {'not ' * is_negated}{' or '.join(values[:6])}{' …' * (len(values) > 6)}"


def transform_of(settings: Mapping[str, Any], variable: str) -> tuple[str, float] | None:
    """The function's name, and asinh's cofactor. A variable's own entry wins over a pattern."""
    given = settings.get("transform", {})
    entries = given if isinstance(given, Mapping) else {"*": given}
    found = sorted((key for key in entries if matches(key, variable)), key=lambda key: len(key.strip("*?")))
    if not found or (choice := entries[found[-1]]) == "none":
        return None
    match = _TRANSFORM.fullmatch(f"asinh:{choice['asinh']}" if isinstance(choice, Mapping) else choice)
    try:
        if match and (cofactor := float(match[2] or 1)) > 0 and (match[1] == "asinh" or not match[2]):
            return match[1], cofactor
    except ValueError:
        pass
    raise InputError(f"The transform {choice!r} is unknown. Use log, log1p, none, or asinh with a cofactor: asinh:5.")


def transformed_label(label: str, transform: tuple[str, float] | None) -> str:
    return f"{transform[0]}({label}{f' / {transform[1]:g}' * (transform[1] != 1)})" if transform else label


def apply_transform(values: Floats, name: str, cofactor: float) -> int | None:
    """In place. Returns a position whose value has no logarithm, and then changes nothing."""
    if name != "asinh" and values.min() <= (0 if name == "log" else -1):
        return int(values.argmin())
    values /= cofactor
    {"log": np.log, "log1p": np.log1p, "asinh": np.arcsinh}[name](values, out=values)
    return None


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
