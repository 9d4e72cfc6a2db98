"""Check settings against a schema, and fill in its defaults."""

import copy
import difflib
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from nptcore.errors import InputError, listing

Settings = dict[str, Any]

# JSON Schema would let 2.0 pass as an integer, and NaN as a number.
_TYPES = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine_many(
    {
        "integer": lambda _, value: type(value) is int,
        "number": lambda _, value: type(value) in (int, float) and math.isfinite(value),
    }
)
_Validator = jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=_TYPES)


def read_schema(file: Path) -> Settings:
    schema: Settings = yaml.safe_load(file.read_text(encoding="utf-8"))
    return schema


def checked(settings: Mapping[str, Any], schema: Settings, place: str) -> Settings:
    """`place` names what the settings are, for messages."""
    filled: Settings = _with_defaults(settings, schema)
    if problems := [_explain(error, place) for error in _Validator(schema).iter_errors(filled)]:
        raise InputError("\n".join([*problems, "docs/config.md lists every key."]))
    return filled


def _with_defaults(value: Any, schema: Settings) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    if isinstance(value, str) and not _is_valid(value, schema):  # as YAML reads 1e-3, and as --config gives any number
        value = next((meant for meant in _readings(value) if _is_valid(meant, schema)), value)
    if isinstance(value, str) and schema.get("type") == "array":
        value = [value]
    if isinstance(value, list | tuple):
        return [_with_defaults(item, schema.get("items", {})) for item in value]
    if not isinstance(value, Mapping):
        return value
    known = schema.get("properties", {})
    if value.get("format") == "abosa":
        value = {"abosa": {}, **value}
    defaults = {key: copy.deepcopy(part["default"]) for key, part in known.items() if "default" in part}
    # Sorted, so that reordering a config's lines reruns nothing.
    entries = sorted({**defaults, **value}.items(), key=lambda entry: str(entry[0]))
    return {key: _with_defaults(item, known.get(key, {})) for key, item in entries}


def _is_valid(value: Any, schema: Settings) -> bool:
    return bool(_Validator(schema).is_valid(value))


def _readings(text: str) -> Iterator[Any]:
    for kind in (int, float):
        with suppress(ValueError):
            yield kind(text)
    if text.lower() in ("true", "false"):
        yield text.lower() == "true"


def _key(path: Iterable[str | int]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


def _explain(error: Any, place: str) -> str:
    where = f"{place} key {_key(error.absolute_path)}" if error.absolute_path else place
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        unknown = [key for key in error.instance if key not in known]
        close = difflib.get_close_matches(str(unknown[0]), known, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The keys here are {listing(known)}."
        return f"{where}: unknown key {listing(unknown)}. {hint}"
    if "description" in error.schema and error.validator in ("pattern", "anyOf"):
        return f"{where}: {error.instance!r} is not allowed. Give {error.schema['description']}."
    if error.validator in ("maxItems", "maxLength"):
        return f"{where}: {len(error.instance):,} is over the limit of {error.validator_value}. Shorten it."
    is_unquoted = error.validator_value == "string" and isinstance(error.instance, int | float)
    return f"{where}: {error.message}." + (" Put it in quotes." if is_unquoted else "")
