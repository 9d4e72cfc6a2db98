"""Methods from names and plain settings. Only the chosen method's code is loaded."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from nptcore.core.method_table import METHODS, entry_of, unknown_method
from nptcore.distances.interface import Method


def build_method(spec: Mapping[str, Any]) -> Method:
    """`spec` holds a method's module, as `kind`, and its arguments."""
    arguments = dict(spec)
    module = arguments.pop("kind")
    class_name = next(entry.class_name for entry in METHODS if entry.module == module)
    method: Method = getattr(import_module(f"nptcore.distances.{module}"), class_name)(**arguments)
    return method


def method_arguments(name: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A method's spec, with those of the settings that apply to it."""
    entry, detail = entry_of(name)
    own = entry_of(entry.settings_of or entry.name)[0].settings
    spec = {"kind": entry.module, **{key: value for key, value in settings.items() if key in own}, **entry.fixed}
    if not detail:
        return spec
    if entry.number is None:
        raise unknown_method(name)
    try:
        return spec | {entry.number.argument: type(entry.number.defaults[0])(detail)}
    except ValueError:
        raise unknown_method(name) from None
