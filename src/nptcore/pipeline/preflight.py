"""Look for the configured columns before any job runs, so that a dry run catches a misspelt name."""

from collections.abc import Sequence
from pathlib import Path

from nptcore.errors import InputError
from nptcore.pipeline.dataset import Dataset
from nptcore.readers.files import odi_table, require_path
from nptcore.readers.settings import asked_covariates, covariate_source
from nptcore.support.schema import Settings

_LARGEST_PACKED = 3 * 10**6  # bytes; a larger workbook or archive takes seconds to open
_DERIVED = ("odi", "sleep_hours")


def check_columns(dataset: Dataset) -> None:
    if dataset.simulated or dataset.example:
        return
    source, covariates = dataset.source, covariate_source(dataset.keys)
    try:
        files = dataset.files
        if source["format"] == "table":
            path = Path(source["path"]).expanduser()
            _require(files[0], source["variables"] + ([] if path.is_dir() else [source["subject"]]), source)
        if table := odi_table(source):
            _require(Path(table["path"]), [table["subject"], table["column"]], table)
        if covariates:
            names = [name for name in asked_covariates(dataset.keys) if not (table and name.casefold() in _DERIVED)]
            names += [covariates["subject"], *covariates.get("columns", []), *covariates.get("categorical", [])]
            _require(Path(covariates["path"]), names, covariates)
    except InputError as error:
        raise InputError(f"Config, cohort {dataset.name!r}: {error}") from None


def _require(file: Path, names: Sequence[str], settings: Settings) -> None:
    from nptcore.readers.tables import find_header

    require_path(file := file.expanduser())
    if file.suffix.lower() in (".csv", ".tsv", ".parquet") or file.stat().st_size < _LARGEST_PACKED:
        find_header(file, names, settings.get("sheet"))
