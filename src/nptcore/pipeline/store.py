"""The files that pass between jobs, and the tables that leave them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from nptcore.cohort import Cohort, Standardization
from nptcore.seeds import generator
from nptcore.storage import open_arrays, whole_file, write_arrays
from nptcore.tsv import table_lines, write_lines

if TYPE_CHECKING:
    import pandas as pd

_FORMAT = 1


def save_arrays(path: str, **arrays: Any) -> None:
    write_arrays(path, format=_FORMAT, **arrays)


def load_arrays(path: str) -> dict[str, Any]:
    with open_arrays(path, _FORMAT) as archive:
        return {name: archive[name] for name in archive if name != "format"}


def save_cohort(path: str, raw: Cohort, scale: str) -> None:
    """Raw values, with the standardization of the whole dataset."""
    step = raw.pooled(scale)
    record = json.dumps(step and asdict(step))
    save_arrays(path, ids=raw.ids, variables=raw.variables, columns=raw.columns, offsets=raw.offsets, step=record)


def load_cohort(path: str, standardized: bool = True) -> Cohort:
    stored = load_arrays(path)
    ids, variables = tuple(stored["ids"].tolist()), tuple(stored["variables"].tolist())
    raw, step = Cohort(ids, variables, stored["columns"], stored["offsets"]), json.loads(str(stored["step"]))
    return raw.rescaled(Standardization(**step)) if step and standardized else raw


def selected_ids(ids: tuple[str, ...], compare: int | str, seed: int) -> tuple[str, ...]:
    """A seeded sample, in the cohort's order. It does not depend on the order of the input's rows."""
    if isinstance(compare, str) or compare >= len(ids):
        return ids
    chosen = set(np.array(sorted(ids), dtype=object)[generator(seed, "compare").permutation(len(ids))[:compare]])
    return tuple(name for name in ids if name in chosen)


def load_selection(path: str, selection: Mapping[str, Any] | None) -> Cohort:
    cohort = load_cohort(path)
    ids = selected_ids(cohort.ids, **selection) if selection else cohort.ids
    return cohort if len(ids) == len(cohort) else cohort.subset(ids)


def load_sample(path: str, most: int, seed: int) -> tuple[Cohort, str]:
    """The cohort, or a seeded sample if it is larger than `most`, and words that say which."""
    cohort = load_cohort(path)
    if len(cohort) <= most:
        return cohort, f"all {len(cohort):,} subjects"
    return cohort.subset(selected_ids(cohort.ids, most, seed)), f"a random {most:,} of {len(cohort):,} subjects"


def save_frame(path: str, frame: pd.DataFrame) -> None:
    with whole_file(path) as scratch:
        frame.to_parquet(scratch)


def load_frame(path: str) -> pd.DataFrame:
    import pandas as pd

    return pd.read_parquet(path)


def write_table(path: str, rows: Any, synthetic: bool = False) -> None:
    """`rows` is anything that makes a DataFrame. Generated data, and a method that is not the paper's, are marked."""
    import pandas as pd

    table = pd.DataFrame(rows)
    if "method" in table and (is_extension := table["method"] == "npt-scaled").any():
        table = table.assign(origin=np.where(is_extension, "nptcore extension", "paper"))
    if synthetic:
        table = table.assign(data="synthetic")
    write_lines(path, table_lines(table))


def read_table(path: str) -> pd.DataFrame:
    """A table of ours that holds no user's ids."""
    import pandas as pd

    return pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""], dtype={"dataset": str})
