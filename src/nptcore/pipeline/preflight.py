"""Look for the configured columns before any job runs, so that a dry run catches a misspelt name."""

from collections.abc import Sequence
from pathlib import Path

from nptcore.errors import InputError, listing
from nptcore.pipeline.dataset import Dataset
from nptcore.readers.covariates import covariates_header
from nptcore.readers.files import odi_table, table_files
from nptcore.readers.long_table import is_one_table, named_variables, subject_files
from nptcore.readers.settings import asked_covariates, covariate_source
from nptcore.readers.tables import find_header
from nptcore.support.schema import Settings

_LARGEST_PACKED = 3 * 10**6  # bytes; a larger workbook or archive takes seconds to open
_DERIVED = ("odi", "sleep_hours")


def check_columns(dataset: Dataset) -> None:
    if dataset.simulated or dataset.example:
        return
    try:
        _check(dataset.source, dataset.keys, dataset.files, covariate_source(dataset.keys))
    except InputError as error:
        raise InputError(f"Config, cohort {dataset.name!r}: {error}") from None


def _check(source: Settings, keys: Settings, files: Sequence[Path], covariates: Settings | None) -> None:
    table, names = odi_table(source), asked_covariates(keys)
    names = [name for name in names if not (table and name.casefold() in _DERIVED)]
    if table and _is_quick(table_files(table["path"])[0]):
        covariates_header(table, [table["column"]])
    if covariates and _is_quick(table_files(covariates["path"])[0]):
        required = [*covariates.get("columns", []), *names * (source["format"] == "abosa")]
        required += [name for name in covariates.get("categorical", []) if name not in names]
        header, _ = covariates_header(covariates, required, names)
        names = [name for name in names if not header.has(name)]
    elif covariates:
        names = []
    if source["format"] == "table" and _is_quick(files[0]):
        required = named_variables(source) + ([source["subject"]] if is_one_table(source) else [])
        header = find_header(subject_files(source)[0], required, source)
        if unknown := [name for name in names if not header.has(name)]:
            raise InputError(
                f"There is no column {listing(unknown)} in "
                f"{header.place}{' or the covariates' * bool(covariates)}. Correct the name, or add covariates."
            )


def _is_quick(file: Path) -> bool:
    return file.suffix.lower() in (".csv", ".tsv", ".parquet") or file.stat().st_size < _LARGEST_PACKED
