"""The arrays that pass between jobs."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from nptcore.core.cohort import Cohort, Standardization
from nptcore.core.study import standardization
from nptcore.support.arrays import Floats
from nptcore.support.seeds import selected_ids
from nptcore.support.storage import open_arrays, write_arrays

_FORMAT = 1


def save_arrays(path: str, **arrays: Any) -> None:
    write_arrays(path, format=_FORMAT, **arrays)


def load_arrays(path: str) -> dict[str, Any]:
    with open_arrays(path, _FORMAT) as archive:
        return {name: archive[name] for name in archive if name != "format"}


def save_cohort(path: str, raw: Cohort, scale: str | None) -> None:
    """Raw values, with the standardization of the whole dataset."""
    step, _ = standardization(raw, scale)
    record = json.dumps(step and asdict(step))
    save_arrays(path, ids=raw.ids, variables=raw.variables, columns=raw.columns, offsets=raw.offsets, step=record)


def load_cohort(path: str, standardized: bool = True) -> Cohort:
    stored = load_arrays(path)
    ids, variables = tuple(stored["ids"].tolist()), tuple(stored["variables"].tolist())
    raw, step = Cohort(ids, variables, stored["columns"], stored["offsets"]), json.loads(str(stored["step"]))
    return raw.rescaled(Standardization(**step)) if step and standardized else raw


def load_selection(path: str, selection: Mapping[str, Any] | None) -> Cohort:
    cohort = load_cohort(path)
    ids = selected_ids(cohort.ids, selection["compare"], selection["seed"]) if selection else cohort.ids
    return cohort if len(ids) == len(cohort) else cohort.subset(ids)


def load_pairs(path: str) -> tuple[dict[str, tuple[Floats, Floats]], str]:
    """For each method, the reference's squared distances and its own; and the reference's name."""
    stored = load_arrays(path)
    methods = zip(stored["methods"].tolist(), stored["squared"], strict=True)
    return {name: (stored["exact"], values) for name, values in methods}, str(stored["reference"])
