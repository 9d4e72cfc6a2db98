"""A cohort's options as flags. They follow from the options' own declarations."""

import argparse
import re
import shlex
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from nptcore.cli.syntax import value_of, words_for
from nptcore.core.options import Options
from nptcore.support.advice import CONFIG, Interface
from nptcore.support.settings import Option

_SHORT_NAMES = {
    "covariates.path": "--covariates",
    "covariates.categorical": "--categorical",
    "episodes.path": "--episodes",
}
_SECTIONS = ("covariates", "episodes")  # whose keys keep the section's name
_OWN_TO_COVARIATES = ("path", "subject", "categorical", "where", "sheet", "decimal")  # the rest follow the cohort's


@dataclass(frozen=True)
class Flag:
    key: str  # as `section.key` within a section
    field: FieldInfo
    option: Option

    @property
    def name(self) -> str:
        words = self.key if self.key.startswith(_SECTIONS) else self.key.rpartition(".")[2]
        return _SHORT_NAMES.get(self.key) or "--" + re.sub("[._]", "-", words)

    @property
    def topic(self) -> str:
        return "covariates" if self.key.startswith("covariates.") else self.option.topic

    @property
    def takes_several(self) -> bool:
        return _is_collection(self.field.annotation)

    @property
    def default(self) -> str:
        """In words; empty if the option is off unless it is given."""
        value = self.field.default
        return self.option.unset or (str(value) if value and type(value) in (str, int, float) else "")


def _is_collection(annotation: Any) -> bool:
    return get_origin(annotation) in (list, dict) or any(map(_is_collection, get_args(annotation)))


@cache
def cohort_flags() -> dict[str, Flag]:
    """By key. The sleep formats share some of theirs."""
    flags = [Flag(*declared) for declared in Options.options() if declared[2].form is not None]
    own = [f"covariates.{key}" for key in _OWN_TO_COVARIATES]
    return {flag.key: flag for flag in flags if not flag.key.startswith("covariates.") or flag.key in own}


def cohort_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    """From the flags that were given. A sleep format's keys stand beside the cohort's own."""
    keys: dict[str, Any] = {}
    for flag in cohort_flags().values():
        value = getattr(arguments, flag.name, None)
        if isinstance(value, list):
            value = value_of(flag.name, flag.option.form or "", list(dict.fromkeys(value)))
        if value is not None:
            section, _, key = flag.key.rpartition(".")
            (keys.setdefault(section, {}) if section in _SECTIONS else keys)[key] = value
    return keys


class _Flags(Interface):
    """A key that has no flag is written as in a config."""

    separator = " "

    def name(self, key: str) -> str:
        return cohort_flags()[key].name if key in cohort_flags() else key

    def assignment(self, key: str, value: Any) -> str:
        if key not in cohort_flags():
            return CONFIG.assignment(key, value)
        flag = cohort_flags()[key]
        if value is True:
            return flag.name
        words = list(words_for(flag.option.form or "", value))
        if any(word.startswith("-") for word in words):  # or it would pass for another flag
            return " ".join(shlex.quote(f"{flag.name}={word}") for word in words)
        if flag.option.repeats:
            return " ".join(shlex.join([flag.name, word]) for word in words)
        return shlex.join([flag.name, *words])


FLAGS = _Flags()
