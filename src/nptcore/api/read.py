"""From a cohort's options to its study, by the reader of its format."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from nptcore.core.options import Options, Source
from nptcore.core.study import ReaderResult, Study
from nptcore.reading.covariates.attach import covariates_among_rows, with_covariates
from nptcore.reading.observations import read_observations
from nptcore.reading.reader import Reader
from nptcore.reading.rows import attrition_summary
from nptcore.reading.table_reader import READER as TABLE
from nptcore.sleep.abosa import READER as ABOSA
from nptcore.sleep.oximetry import READER as OXIMETRY
from nptcore.support.messages import InputError, require_integer, warn

READERS: dict[str, Reader] = {"table": TABLE, "abosa": ABOSA, "oximetry": OXIMETRY}


def read_study(
    path: Any,
    subject: str | Sequence[str] | None = None,
    variables: Sequence[str] | None = None,
    covariates: Any = None,
    *,
    threads: int = 1,
    **keys: Any,
) -> Study:
    """Read observations, and any covariates, from files or a DataFrame.

    Parameters
    ----------
    path : str, pathlib.Path, pandas.DataFrame or anndata.AnnData
        A table, a folder of tables, or a glob.
    subject : str or list of str, optional
        The column of ids, or several that together name a recording. Without it, each file is named after its subject.
    variables : list of str, optional
        The numeric columns. `*` and `?` match several.
    covariates : str, pathlib.Path, dict or pandas.DataFrame, optional
        A file with a row for each subject, the config's `covariates` section, or a DataFrame indexed by id.
    threads : int, default 1
        The number of cores on which to read. It changes no value.
    **keys
        Any other key of a cohort in the config. Those that choose and change values are `where`, `missing`, `replace`,
        `transform`, `min_observations` and `subject_pattern`. Those for other layouts are `names_from`, `values_from`,
        `rows_by`, `stack`, `counts` and `pool`. Those for time series are `time`, `time_format`, `timezone`,
        `resample`, `carry_forward`, `drop_flat`, `min_day`, `change`, `periods`, `origin` and `episodes`. Those that
        describe the files are `format`, `sheet`, `encoding` and `decimal`. `in_range` makes covariates.
        The keys of `analyze` may be given here too.

    Returns
    -------
    Study
        It has `cohort`, which is not standardized; `covariates`, `attrition` and `warnings`.

    Examples
    --------
    >>> import pandas as pd
    >>> from nptcore import read_study
    >>> rows = pd.DataFrame({"id": list("aabbb"), "depth": [4, 6, 5, None, 7]})
    >>> rows.to_csv("events.csv", index=False)
    >>> read_study("events.csv", "id", ["depth"], where={"depth": {"min": 5}}).cohort.sizes.tolist()
    [1, 2]
    """
    frame = covariates if isinstance(covariates, pd.DataFrame) else None
    section = covariates if covariates is None or isinstance(covariates, dict) else {"path": covariates}
    data = path if isinstance(path, pd.DataFrame) or hasattr(path, "obsm") else None
    keys |= {
        "path": path if data is None else f"the {type(data).__name__}",
        "subject": subject,
        "variables": variables,
        "covariates": section if frame is None else None,
    }
    if isinstance(data, pd.DataFrame):
        data = data.copy()  # a later question must find the table as it is now
    episodes = keys["episodes"] if isinstance(keys.get("episodes"), dict) else {"path": keys.get("episodes")}
    diary = episodes.get("path") if isinstance(episodes.get("path"), pd.DataFrame) else None
    if diary is not None:
        keys["episodes"] = episodes | {"path": None}
    study = read(Options.of(keys), threads, data, frame, diary)
    if not isinstance(study, Study):
        attrition = attrition_summary(study.attrition)
        raise InputError(f"The cohort from {', '.join(study.settings.paths)} is empty: {attrition} {study.why_too_few}")
    warn(study.warnings)
    return study


def read(
    options: Options,
    threads: int = 1,
    data: Any = None,
    frame: pd.DataFrame | None = None,
    diary: pd.DataFrame | None = None,
) -> ReaderResult:
    """In one pass over the observations. `data`, `frame` and `diary` stand in for files: of observations, covariates
    and episodes.
    """
    require_integer("threads", threads, 1)
    reader = READERS[options.format]
    source = reader.source(options).changed(threads=threads, data=data, origins=frame, diary=diary)
    if frame is None:
        among_rows = covariates_among_rows(reader, options, source)
        source = source.changed(row_covariates=among_rows, grouped_covariates=options.grouped_covariates)
    result = replace(read_observations(reader, source), settings=options)
    return with_covariates(reader, result, frame) if isinstance(result, Study) else result


def source_of(spec: Options) -> Source:
    return READERS[spec.format].source(spec)
