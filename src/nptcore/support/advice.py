"""Settings in the form that the user can follow: a flag, a key in a config, or an argument in Python."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from nptcore.support.messages import yaml_text

BOUNDS = {"min": ">=", "max": "<=", "above": ">", "below": "<"}  # of `where`, as keys and in a flag


class Interface:
    """How a user gives settings. This one is Python's."""

    separator = ", "

    def name(self, key: str) -> str:
        return key

    def assignment(self, key: str, value: Any) -> str:
        section, _, inner = key.partition(".")
        return self._pair(section, {inner: value} if inner else value)

    def _pair(self, key: str, value: Any) -> str:
        return f"{key}={value!r}"


class _Config(Interface):
    def _pair(self, key: str, value: Any) -> str:
        return f"{key}: {_yaml(value)}"


PYTHON, CONFIG = Interface(), _Config()
_current = ContextVar("interface", default=PYTHON)


@contextmanager
def advising_for(interface: Interface) -> Iterator[None]:
    token = _current.set(interface)
    try:
        yield
    finally:
        _current.reset(token)


def option(key: str) -> str:
    """A setting's name. A key within a section is written `section.key`."""
    return _current.get().name(key)


def setting(key: str, value: Any) -> str:
    """A setting with its value, ready to copy."""
    return _current.get().assignment(key, value)


def settings(keys: Mapping[str, Any]) -> str:
    return _current.get().separator.join(setting(key, value) for key, value in keys.items())


def _yaml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    return yaml_text(value) if isinstance(value, str) else json.dumps(value)
