"""From the command's flags to a cohort's keys."""

import argparse
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from nptcore.support.advice import BOUNDS
from nptcore.support.errors import InputError

_NOT_KEYS = ("command", "file", "output", "configfile", "method", "ties", "seed", "figures")
_EQUALS = re.compile(r"(?<=[^<>])=")  # not that of a limit such as <=5
_KINDS = {sign: kind for kind, sign in BOUNDS.items()} | {"=": "in", "!=": "not"}


def cohort_keys(options: argparse.Namespace) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name, value in vars(options).items():
        if value is None or name in _NOT_KEYS:
            continue
        key = {"covariates": "path"}.get(name, name.removeprefix("covariates_"))
        value = list(dict.fromkeys(value)) if isinstance(value, list) else value
        section = keys.setdefault("covariates", {}) if key != name or name == "categorical" else keys
        section[key] = _GATHER[key](value) if key in _GATHER else value
    return keys


def _split(text: str) -> tuple[str, str]:
    """At the first equals sign. Without one, the left is empty."""
    left, *right = _EQUALS.split(text, maxsplit=1)
    return (left, right[0]) if right else ("", text)


def _pair(flag: str, text: str) -> tuple[str, str]:
    left, right = _split(text)
    if not left:
        raise InputError(f"{flag} {text!r} has no equals sign. `nptcore report --help` shows the form.")
    return left, right


def _each_once(flag: str, pairs: list[tuple[str, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key!r} both {found[key]!r} and {value!r}. Remove one.")
    return found


def _named_once(flag: str, texts: list[str]) -> dict[str, str]:
    return _each_once(flag, [_pair(flag, text) for text in texts])


def _lists(pairs: list[tuple[str, Any]]) -> dict[str, list[Any]]:
    return {key: [value for other, value in pairs if other == key] for key, _ in pairs}


def _by_column(texts: list[str]) -> list[tuple[str, str]]:
    return [(column or "*", value) for column, value in map(_split, texts)]


def _replace(texts: list[str]) -> dict[str, dict[str, str]]:
    changes = []
    for left, new in (_pair("--replace", text) for text in texts):
        column, _, old = left.rpartition(":")
        changes.append((column or "*", (old, new)))
    return {column: _each_once("--replace", own) for column, own in _lists(changes).items()}


def _where(texts: list[str]) -> dict[str, Any]:
    conditions = []
    for text in texts:
        found = re.fullmatch(r"(.+?)\s*([<>!]?=)\s*(.*)", text, re.DOTALL) or re.fullmatch(
            r"(.+?)\s*([<>])\s*(.+)", text
        )
        if not found:
            raise InputError(f"--where {text!r} is no condition. Write one such as type=EGV, 'id!=18' or 'hr<250'.")
        conditions.append((found[1], (_KINDS[found[2]], found[3])))
    return {
        column: _lists([pair for pair in own if pair[0] not in BOUNDS])
        | _each_once(f"--where {column}", [pair for pair in own if pair[0] in BOUNDS])
        for column, own in _lists(conditions).items()
    }


_GATHER: dict[str, Callable[[Any], Any]] = {
    **{key: partial(_named_once, f"--{key}") for key in ("change", "labels", "periods", "reference")},
    "missing": lambda texts: _lists(_by_column(texts)),
    "replace": _replace,
    "stack": lambda texts: _lists([_pair("--stack", text) for text in texts]),
    "transform": lambda texts: _each_once("--transform", _by_column(texts)),
    "where": _where,
}
