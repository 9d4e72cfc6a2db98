"""A cohort from a long table, or from a folder with one table per subject."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.errors import InputError, listing
from nptcore.readers.files import is_table, stem, table_files, visible
from nptcore.readers.intake import Collector, Intake
from nptcore.readers.tables import clean, find_header
from nptcore.support.progress import progress_bar

MOST_VARIABLES = 200
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")

log = logging.getLogger(__name__)


def read_source(source: Mapping[str, Any]) -> Intake:
    """`source` is a cohort of the config."""
    options = source.get("sheet"), source.get("decimal")
    return read_long_table(Path(source["path"]).expanduser(), source["subject"], source["variables"], *options)


def read_long_table(
    path: Path, subject: str, variables: Sequence[str], sheet: str | None = None, decimal: str | None = None
) -> Intake:
    """In a folder, a file without the subject column is named after its subject."""
    if len(variables) > MOST_VARIABLES:
        raise InputError(f"{len(variables):,} variables are over the limit of {MOST_VARIABLES}. Name fewer.")
    if len({subject, *variables}) <= len(variables):
        raise InputError(f"The subject and variables, {listing([subject, *variables])}, repeat a name. Give each once.")
    files, in_folder = table_files(path), path.is_dir()
    if in_folder and (others := [entry.name for entry in visible(path) if not is_table(entry)]):
        log.info("%s: %d entries are not tables and were left out: %s.", path, len(others), listing(others, 5))
    collector = Collector(variables)
    with progress_bar("reading", len(files), "files") as advance:
        for file in files:
            header = find_header(file, variables if in_folder else [subject, *variables], sheet)
            if header.has(subject):
                table = header.read([subject, *variables], decimal)
                codes, ids = table.labels(subject)
                if len(codes) > 1 and ids[codes[-1]].casefold() in _TOTALS and codes[-1] not in codes[:-1]:
                    raise InputError(
                        f"{table.where(len(codes) - 1, subject)}: {ids[codes[-1]]!r} looks like a summary of the rows "
                        "above. Remove the row; if it is a subject, rename it."
                    )
            else:
                table = header.read(variables, decimal)
                codes, ids = np.zeros(len(table), dtype=np.int32), []
            if in_folder and not ids:
                ids = [clean(stem(file))]
            collector.add(file, codes, ids, table.numbers(variables))
            advance(1)
    intake = collector.intake(str(path))
    intake.keep_complete_rows(variables)
    return intake
