"""Typed, frozen settings, with messages that name the key and the way out."""

import difflib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from nptcore.support.messages import InputError, listing

Item = TypeVar("Item")


def _refuse_booleans(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Give a number")
    return value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _require_unique(items: list[Any]) -> list[Any]:
    if len(set(items)) < len(items):
        raise ValueError("Name each one once")
    return items


Text = Annotated[str, Field(min_length=1)]
Whole = Annotated[int, BeforeValidator(_refuse_booleans)]
Number = Annotated[float, BeforeValidator(_refuse_booleans), Field(ge=0, allow_inf_nan=False)]
Several = Annotated[list[Item], BeforeValidator(_as_list), AfterValidator(_require_unique)]


@dataclass(frozen=True)
class Option:
    """What a key means. Its flag, the help, the advice in messages and the manual's reference all follow from this."""

    topic: str
    meaning: str
    form: str | None  # of the flag's values in the help: "" for a switch, and None if there is no flag
    example: Any
    repeats: bool  # the flag takes one value each time, so a file's name may follow it
    unset: str  # what holds without it, where the default value does not say


def declare(topic: str, meaning: str, form: str | None = None, example: Any = None, **keys: Any) -> Any:
    """An option's field. `keys` may hold `repeats`, `unset`, `accepts` as its `description`, and pydantic's own."""
    option = Option(topic, meaning, form, example, keys.pop("repeats", False), keys.pop("unset", ""))
    default: dict[str, Any] = {} if "default_factory" in keys else {"default": None}
    field = Field(description=keys.pop("accepts", None), **default | keys)
    field.metadata.append(option)
    return field


class Settings(BaseModel):
    """A field with several forms has a `description`, which completes the sentence "Give …"."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def checked(cls, keys: Mapping[str, Any], place: str) -> Self:
        """`place` names what the settings are, for messages."""
        plain = _plain(keys)
        try:
            return cls.model_validate(plain)
        except ValidationError as error:
            problems = dict.fromkeys(_explain(cls, plain, found, place) for found in error.errors())
            raise InputError("\n".join(problems)) from None

    @classmethod
    def options(cls, prefix: str = "") -> Iterator[tuple[str, FieldInfo, Option]]:
        """Each declared key, with those of its sections as `section.key`."""
        for key, info in cls.model_fields.items():
            yield from ((prefix + key, info, own) for own in info.metadata if isinstance(own, Option))
            for section in sections_in(info.annotation):
                yield from section.options(f"{prefix}{key}.")

    def given(self) -> dict[str, Any]:
        """The keys as plain values, defaults included."""
        return self.model_dump(exclude_none=True)

    def changed(self, **keys: Any) -> Self:
        """A copy, for values that need no check."""
        return self.model_copy(update=keys)

    def with_paths(self, change: Callable[[str], str]) -> Self:
        """A copy with every path changed, in the sections too."""
        changes: dict[str, Any] = {}
        for key, value in self:
            if isinstance(value, Settings):
                changes[key] = value.with_paths(change)
            elif key == "path" and value:
                changes[key] = change(value) if isinstance(value, str) else list(map(change, value))
        return self.changed(**changes)


def _plain(value: Any) -> Any:
    """Without paths and arrays, and with sorted keys, so that reordering a config's lines reruns nothing."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, date | time):  # as YAML reads 2024-03-01
        return value.isoformat()
    if hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(value[key]) for key in sorted(value, key=str)}
    return value


def sections_in(annotation: Any) -> Iterator[type[Settings]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Settings):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _explain(section: type[Settings], value: Any, error: Any, place: str) -> str:
    """Follow the error's path down to the key that the user wrote."""
    path: list[str | int] = []
    for step in error["loc"]:
        if isinstance(step, int):
            path, value = [*path, step], value[step] if isinstance(value, list) else value
            continue
        if step not in section.model_fields:
            return _unknown_key(_where(place, path), step, list(section.model_fields))
        if step not in value:
            return f"{_where(place, path)}: the key {step!r} is missing. Add it."
        path, value, field = [*path, step], value[step], section.model_fields[step]
        if field.description:
            return f"{_where(place, path)}: {value!r} is not allowed. Give {field.description}."
        inner = next(sections_in(field.annotation), None)
        if inner is None:
            break
        section = inner
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "It should").removesuffix(".")
    if isinstance(error.get("ctx", {}).get("error"), InputError):  # it has been explained
        return str(error["ctx"]["error"])
    if error["type"] == "value_error" and isinstance(error["input"], dict):  # keys that do not fit together
        return f"{_where(place, path)}: {reason}."
    if error["type"] == "model_type":
        reason = f"It should be a section, with keys such as {listing(section.model_fields, 4)}"
    if error["type"] == "list_type" and isinstance(error["input"], int | float):
        reason = "It should be text or a list"
    if error["type"] in ("string_type", "list_type") and isinstance(error["input"], int | float):
        reason += ". Put it in quotes if it is a name"
    return f"{_where(place, path)}: {repr(error['input'])[:200]} is not allowed. {reason}."


def _unknown_key(where: str, key: str, known: list[str]) -> str:
    close = difflib.get_close_matches(key, known, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"The keys here are {listing(known, 50)}."
    return f"{where}: unknown key {key!r}. {hint}"


def _where(place: str, path: Iterable[str | int]) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return f"{place} key {key}" if key else place
