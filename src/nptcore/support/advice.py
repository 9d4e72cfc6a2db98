"""Settings in the form that the user can follow: a flag, a key in a config, or an argument in Python."""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from nptcore.support.errors import yaml_text

Interface = Literal["python", "flags", "config"]
BOUNDS = {"min": ">=", "max": "<=", "above": ">", "below": "<"}  # of `where`, as keys and in a flag
_current: ContextVar[Interface] = ContextVar("interface", default="python")
_UNPREFIXED = {"covariates.path": "covariates", "covariates.categorical": "categorical"}


@contextmanager
def advising_for(interface: Interface) -> Iterator[None]:
    token = _current.set(interface)
    try:
        yield
    finally:
        _current.reset(token)


def option(key: str) -> str:
    """A setting's name. A key within a section is written `section.key`."""
    if _current.get() != "flags":
        return key
    name = _UNPREFIXED.get(key, key if key.startswith("covariates.") else key.rpartition(".")[2])
    return "--" + name.replace(".", "-").replace("_", "-")


def setting(key: str, value: Any) -> str:
    """A setting with its value, ready to copy."""
    if _current.get() == "flags":
        return _flag(option(key), key.rpartition(".")[2], value)
    section, _, inner = key.partition(".")
    value = {inner: value} if inner else value
    return f"{section}={value!r}" if _current.get() == "python" else f"{section}: {_yaml(value)}"


def settings(keys: Mapping[str, Any]) -> str:
    return (" " if _current.get() == "flags" else ", ").join(setting(key, value) for key, value in keys.items())


def _yaml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    return yaml_text(value) if isinstance(value, str) else json.dumps(value)


def _flag(flag: str, key: str, value: Any) -> str:
    if value is True:
        return flag
    words = list(map(str, _words(key, value)))
    if any(word.startswith("-") for word in words):  # or it would pass for another flag
        return " ".join(shlex.quote(f"{flag}={word}") for word in words)
    return f"{flag} {shlex.join(words)}"


def _words(key: str, value: Any) -> Iterator[object]:
    if not isinstance(value, Mapping):
        yield from value if isinstance(value, list) else [value]
        return
    for column, given in value.items():
        if not isinstance(given, Mapping):
            yield from (f"{column}={item}" for item in _words(key, given))
        elif key == "replace":
            yield from (f"{column}:{old}={new}" for old, new in given.items())
        else:
            signs = BOUNDS | {"not": "!="}
            yield from (f"{column}{signs[kind]}{item}" for kind, items in given.items() for item in _words(key, items))
