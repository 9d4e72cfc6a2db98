"""The columns that were used, and what each held."""

from collections.abc import Iterator, Sequence

import pandas as pd

from nptcore.core.study import Study
from nptcore.support.headers import header_key, without_unit
from nptcore.support.messages import MOST_LEVELS, as_a_filter

_MOST_NAMED = 6  # levels


def column_table(study: Study) -> pd.DataFrame:
    rows = [*_of_the_observations(study), *_of_the_covariates(study)]
    return pd.DataFrame(rows, columns=["column", "use", "type", "unit", "values", "missing"])


def _of_the_observations(study: Study) -> Iterator[list[object]]:
    settings = study.settings
    uses = {
        "id": settings.subject or [],
        "variable": study.cohort.variables,
        "layout": [name for name in (settings.names_from, settings.counts, settings.by) if name],
        "time": [part for name in settings.time or () for part in (name, *name.split(","))],
        "filter": list(settings.where),
    }
    listed = set()
    for use, names in uses.items():
        for name in names:
            account = study.columns.get(name if use == "variable" else as_a_filter(name))
            if account and name not in listed:
                listed.add(name)
                values = _levels(account.levels) if account.levels else _range(account.low, account.high, account.kind)
                yield [name, use, account.kind, account.unit, values, account.missing]
    for name, values in zip(study.cohort.variables, study.cohort.columns, strict=True):
        if name not in listed:  # it came from no file
            yield [name, "variable", "number", "", _range(values.min(), values.max()), 0]


def _of_the_covariates(study: Study) -> Iterator[list[object]]:
    accounts = {header_key(name): account for name, account in study.columns.items()}
    for name in study.settings.asked_covariates:
        values = study.covariates[name]
        account = accounts.get(header_key(name))
        missing = int(values.isna().sum())
        if values.dtype.kind == "f":
            unit = account.unit if account else without_unit(name)[1]
            yield [name, "covariate", "number", unit, _range(values.min(), values.max()), missing]
        else:
            levels = values.astype("category").cat.remove_unused_categories().cat.categories
            yield [name, "covariate", "groups", "", _levels(levels[: MOST_LEVELS + 1].tolist()), missing]


def _range(low: float, high: float, kind: str = "number") -> str:
    if not low <= high:
        return ""
    if kind == "date and time":
        return " to ".join(f"{pd.Timestamp(end, unit='s'):%Y-%m-%d %H:%M}" for end in (low, high))
    return f"{low:.6g} to {high:.6g}".replace("-", "−").replace("e−", "e-")


def _levels(levels: Sequence[str]) -> str:
    if len(levels) <= _MOST_NAMED:
        return ", ".join(levels)
    count = f"over {MOST_LEVELS:,}" if len(levels) > MOST_LEVELS else f"{len(levels):,}"
    return f"{', '.join(levels[:3])}, … ({count} in all)"
