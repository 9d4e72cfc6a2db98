"""How a flag's words stand for a nested value, in both directions."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from nptcore.support.advice import BOUNDS
from nptcore.support.messages import InputError

_EQUALS = re.compile(r"(?<=[^<>])=")  # not that of a limit such as <=5
_SIGNS = BOUNDS | {"in": "=", "not": "!="}
_KINDS = {sign: kind for kind, sign in _SIGNS.items()}


def _split(text: str) -> tuple[str, str]:
    """At the first equals sign. Without one, the left is empty."""
    left, *right = _EQUALS.split(text, maxsplit=1)
    return (left, right[0]) if right else ("", text)


def _pair(flag: str, text: str) -> tuple[str, str]:
    left, right = _split(text)
    if not left:
        raise InputError(f"{flag} {text!r} has no equals sign. `nptcore report --help all` shows the form.")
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


def value_of(flag: str, form: str, words: list[str]) -> Any:
    """`form` is the option's, as the help shows it."""
    if form == "CONDITION":
        return _where(words)
    if form == "NAME:CONDITION":
        if wrong := [word for word in words if not re.match(r"[^<>=:]+:.", word)]:
            raise InputError(f"{flag} {wrong[0]!r} has no name. Write one such as 'tir:glucose>=70'.")
        pairs = [(name, condition) for name, _, condition in (word.partition(":") for word in words)]
        return {name: _where(own) for name, own in _lists(pairs).items()}
    if form == "[COLUMN:]OLD=NEW":
        return _replace(words)
    if form == "[COLUMN=]CODE":
        return _lists(_by_column(words))
    if form == "[COLUMN=]NAME":
        return _each_once(flag, _by_column(words))
    if form == "NAME=COLUMNS":
        return _lists([_pair(flag, word) for word in words])
    return _named_once(flag, words) if "=" in form else words


def words_for(form: str, value: Any) -> Iterator[str]:
    if not isinstance(value, Mapping):
        yield from map(str, value if isinstance(value, list) else [value])
        return
    for column, given in value.items():
        if not isinstance(given, Mapping):
            yield from (f"{column}={word}" for word in words_for(form, given))
        elif form == "NAME:CONDITION":
            yield from (f"{column}:{word}" for word in words_for("CONDITION", given))
        elif form == "[COLUMN:]OLD=NEW":
            yield from (f"{column}:{old}={new}" for old, new in given.items())
        else:
            yield from (f"{column}{_SIGNS[kind]}{word}" for kind, own in given.items() for word in words_for(form, own))
