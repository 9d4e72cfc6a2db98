"""Look for the configured columns before any job runs, so that a dry run catches a misspelt name."""

from pathlib import Path

from nptcore.errors import InputError, listing
from nptcore.formats.paths import table_files
from nptcore.intake.covariate_files import covariates_header
from nptcore.intake.layouts import layout_for
from nptcore.intake.long_table import first_header
from nptcore.pipeline.dataset import Dataset
from nptcore.reading import READERS
from nptcore.spec import Source

_LARGEST_PACKED = 3 * 10**6  # bytes; a larger workbook or archive takes seconds to open


def check_columns(dataset: Dataset) -> None:
    try:
        if dataset.source and not dataset.example:
            _check(dataset, dataset.source)
    except InputError as error:
        raise InputError(f"Config, cohort {dataset.name!r}: {error}") from None


def _check(dataset: Dataset, source: Source) -> None:
    covariates, is_table, files = dataset.covariates_file, source.format == "table", dataset.files
    derived = [*READERS[source.format].derived, *map(str.casefold, source.subject or ())]
    names = [name for name in dataset.keys.asked_covariates if name.casefold() not in derived]
    if source.facts and _is_quick(table_files(source.facts.path)[0]):
        covariates_header(source.facts, source.facts.columns or [])
    if covariates and _is_quick(table_files(covariates.path)[0]):
        required = [*(covariates.columns or ()), *(name for name in covariates.categorical if name not in names)]
        header, _ = covariates_header(covariates, required if is_table else required + names, names)
        names = [name for name in names if not header.has(name)]
    elif covariates:
        names = []
    if is_table and _is_quick(files[0]):
        header = first_header(source)
        layout_for(source, header).columns(header)
        if unknown := [name for name in names if not header.has(name)]:
            place = f"{header.place} or the covariates" if covariates else header.place
            raise InputError(f"There is no column {listing(unknown)} in {place}. Correct the name, or add covariates.")


def _is_quick(file: Path) -> bool:
    return file.suffix.lower() in (".csv", ".tsv", ".parquet") or file.stat().st_size < _LARGEST_PACKED
