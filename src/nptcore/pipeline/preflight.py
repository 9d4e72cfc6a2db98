"""Checks before any job runs, so that a dry run catches a misspelt name, or a file of the user's in the way."""

from pathlib import Path

from nptcore.api.read import READERS
from nptcore.core.options import Source
from nptcore.formats.paths import table_files
from nptcore.pipeline.dataset import Dataset
from nptcore.pipeline.plan import Plan, comparison_files, report_files
from nptcore.reading.covariates.files import covariates_header
from nptcore.reading.layouts import layout_for
from nptcore.reading.tables import first_header
from nptcore.reading.time.columns import named_time_columns
from nptcore.reading.time.row_times import derived_columns
from nptcore.report.contents import files_for
from nptcore.results.earlier_folders import is_our_page, is_the_workflows
from nptcore.results.folder import ResultsFolder
from nptcore.support.messages import InputError, listing

_LARGEST_PACKED = 3 * 10**6  # bytes; a larger workbook or archive takes seconds to open


def check_no_planned_overwrite(plan: Plan) -> None:
    """Snakemake deletes a job's outputs before it runs. So none may be a file that nptcore did not write."""
    for name, dataset in plan.datasets.items():
        folder = ResultsFolder(Path(plan.results, name))
        planned = files_for(dataset.keys)
        if not is_the_workflows(folder.path):
            planned = [*report_files(dataset), *comparison_files(dataset), "tables.html"]
            planned += [f"distances/{method}.{kind}" for method in dataset.methods for kind in ("npz", "distances.tsv")]
            planned += [f"input/{file.name}" for file in folder.path.glob("input/*") if dataset.example]
        folder.check_no_overwrite(file for file in planned if not folder.is_listed(file))
    results = Path(plan.results)
    if not any(is_the_workflows(folder) for folder in results.glob("*/")) and not is_our_page(results / "report.html"):
        ResultsFolder(results).check_no_overwrite(plan.overview_files())


def check_columns(dataset: Dataset) -> None:
    try:
        if dataset.source and not dataset.example:
            _check(dataset, dataset.source)
    except InputError as error:
        raise InputError(f"Config, cohort {dataset.name!r}: {error}") from None


def _check(dataset: Dataset, source: Source) -> None:
    covariates, is_table, files = dataset.covariates_file, source.format == "table", dataset.files
    derived = [
        *READERS[source.format].derived,
        *map(str.casefold, [*(source.subject or ()), *dataset.keys.named_groups]),
    ]
    names = [name for name in dataset.keys.asked_covariates if name.casefold() not in derived]
    names = [name for name in names if not dataset.keys.may_be_worked_out(name)]
    if source.subject_table and _is_quick(table_files(source.subject_table.path)[0]):
        covariates_header(source.subject_table, source.subject_table.columns or [])
    if covariates and _is_quick(table_files(covariates.path)[0]):
        required = [*(covariates.columns or ()), *(name for name in covariates.categorical if name not in names)]
        header, _ = covariates_header(covariates, required if is_table else required + names, names)
        names = [name for name in names if not header.has(name)]
    elif covariates:
        names = []
    if is_table and _is_quick(files[0]):
        header = first_header(source)
        layout_for(source, header).columns(header)
        if source.time:
            named_time_columns(header, source.time)
        if source.by and source.by not in derived_columns(source, header):
            header.position(source.by)
        if unknown := [name for name in names if not header.has(name)]:
            place = f"{header.place} or the covariates" if covariates else header.place
            raise InputError(f"There is no column {listing(unknown)} in {place}. Correct the name, or add covariates.")


def _is_quick(file: Path) -> bool:
    return file.suffix.lower() in (".csv", ".tsv", ".parquet") or file.stat().st_size < _LARGEST_PACKED
