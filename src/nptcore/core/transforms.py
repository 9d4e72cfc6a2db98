"""The key `transform`: logarithms and the like."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nptcore.core.cohort import Cohort
from nptcore.core.options import ReadingOptions
from nptcore.support.headers import is_pattern, matches
from nptcore.support.messages import InputError, listing

_FORM = re.compile(r"(log|log1p)|(asinh)(?:[:(]\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*\)?)?")
_FUNCTIONS = {"log": (np.log, 0.0), "log1p": (np.log1p, -1.0), "asinh": (np.arcsinh, -np.inf)}  # with its lower bound


@dataclass(frozen=True)
class Transform:
    name: str
    cofactor: float = 1.0

    def label(self, text: str) -> str:
        return f"{self.name}({text})" if self.cofactor == 1 else f"{self.name}({text} / {self.cofactor:g})"


def transform_of(settings: ReadingOptions, variable: str) -> Transform | None:
    """A variable's own entry wins over a pattern."""
    entries = {"*": settings.transform} if isinstance(settings.transform, str) else settings.transform or {}
    found = sorted(
        (key for key in entries if matches(key, variable)), key=lambda key: (not is_pattern(key), len(key.strip("*?")))
    )
    choice = entries[found[-1]] if found else "none"
    if choice == "none":
        return None
    match = _FORM.fullmatch(f"asinh:{choice['asinh']}" if isinstance(choice, Mapping) else choice)
    if not match or float(match[3] or 1) == 0:
        raise InputError(
            f"The transform {choice!r} is unknown. Use log, log1p, none, or asinh with a cofactor: asinh:5."
        )
    return Transform(match[1] or match[2], float(match[3] or 1))


def transformed(cohort: Cohort, settings: ReadingOptions) -> Cohort:
    for pattern in settings.transform if isinstance(settings.transform, dict) else ():
        if not any(matches(pattern, name) for name in cohort.variables):
            raise InputError(
                f"transform names {pattern!r}, which is no variable. Name one of {listing(cohort.variables)}."
            )
    transforms = [transform_of(settings, name) for name in cohort.variables]
    if not any(transforms):
        return cohort
    columns = cohort.columns.copy()
    for name, values, transform in zip(cohort.variables, columns, transforms, strict=True):
        if transform is None:
            continue
        function, bound = _FUNCTIONS[transform.name]
        if values.min() <= bound:
            owner = cohort.ids[np.searchsorted(cohort.offsets, values.argmin(), "right") - 1]
            others = "log1p or asinh" if transform.name == "log" else "asinh"
            raise InputError(
                f"{settings.path}: subject {owner!r} has {values.min():g} in column {name!r}, which has no "
                f"{transform.name}. Declare it under missing, or use {others}."
            )
        values /= transform.cofactor
        function(values, out=values)
    return replace(cohort, columns=columns)
