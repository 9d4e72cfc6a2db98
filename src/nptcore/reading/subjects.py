"""Which files hold a cohort, and whose each row is."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.checks.spellings import plain_id
from nptcore.core.ledger import Ledger
from nptcore.core.options import CellRules, ReadingOptions, Source
from nptcore.formats.archive import is_archive, members
from nptcore.formats.cells.rules import substituted, substitutes
from nptcore.formats.cells.table import Table
from nptcore.formats.paths import stem, table_files
from nptcore.support.advice import setting
from nptcore.support.arrays import Integers
from nptcore.support.headers import clean
from nptcore.support.messages import InputError, listing, note


def input_files(source: Source) -> list[Path]:
    """Without the covariates' file, which may lie in the same folder."""
    if source.data is not None:
        return []
    files = table_files(source.paths[0], in_subfolders="/" in (source.subject_pattern or ""))
    others = [Path(path).expanduser() for path in source.beside]
    names = {name for path in others for name in (path.name, path.resolve().name)}  # resolving each file would be slow
    return [
        file for file in files if file.name not in names or file.resolve() not in map(Path.resolve, others)
    ] or files


def subject_files(source: Source) -> list[Path]:
    """With archives unpacked. Those whose names fit `subject_pattern` come first."""
    if source.files:
        return list(source.files)
    files = [inner for file in input_files(source) for inner in (members(file) if _is_zip(file) else [file])]
    return sorted(files, key=lambda file: not fits_pattern(file, source)) or [Path(source.paths[0])]


def _is_zip(file: Path) -> bool:
    return file.suffix.lower() == ".zip" and is_archive(file)


def is_one_table(source: Source, files: Sequence[Path]) -> bool:
    return source.data is not None or (len(files) == 1 and Path(source.paths[0]).expanduser().is_file())


def file_label(file: Path, source: Source) -> str:
    """What `subject_pattern` sees: the file's name or, if the pattern has a slash, its whole path."""
    return clean(file.as_posix() if "/" in (source.subject_pattern or "") else stem(file))


def fits_pattern(file: Path, source: Source) -> bool:
    return bool(re.search(source.subject_pattern or "", file_label(file, source)))


def final_ids(labels: Sequence[str], rules: CellRules, column: str, ledger: Ledger) -> list[str]:
    ids = substituted(labels, substitutes(rules, column, is_id=True), ledger)
    return list(map(plain_id, ids)) if rules.numeric_ids else ids


def id_in(name: str, settings: ReadingOptions) -> str:
    """The id that a file of this name would get."""
    if settings.subject_pattern and re.search(settings.subject_pattern, name):
        name = Ledger().matched_id(name, settings.subject_pattern, name)
    return final_ids([name], settings, settings.id_column, Ledger())[0]


def named_groups(ledger: Ledger, source: Source) -> pd.DataFrame:
    """What the pattern's named groups matched, by id."""
    ids = final_ids([subject for subject, _ in ledger.named_groups], source, source.id_column, ledger)
    groups = pd.DataFrame([own for _, own in ledger.named_groups], ids, dtype=object).groupby(level=0, sort=False)
    varying = [name for name, most in groups.nunique().max().items() if most > 1]
    if varying:
        note(f"Not used as covariates, as they vary within subjects: {listing(varying)}.")
    return groups.first().drop(columns=varying)


def joined_ids(table: Table, columns: Sequence[str]) -> tuple[Integers, list[str], pd.DataFrame]:
    """Each row's index into the ids; the ids, as the columns' values joined by underscores; and those values by id."""
    codes = np.zeros(len(table), dtype=np.int64)
    parts: list[list[str]] = []
    for name in columns:
        own, labels = table.counted_labels(name)
        codes, pairs = pd.factorize(codes * len(labels) + own)
        earlier, latest = np.divmod(pairs, max(len(labels), 1))
        labels = final_ids(labels, table.rules, name, table.ledger)
        parts = [*([part[at] for at in earlier] for part in parts), [labels[at] for at in latest]]
    ids = ["_".join(values) if all(values) else "" for values in zip(*parts, strict=True)]
    values = (
        pd.DataFrame(dict(zip(columns, parts, strict=True)), ids, dtype=object)
        .drop("", errors="ignore")
        .drop_duplicates()
    )
    if values.index.has_duplicates:
        clash = values.index[values.index.duplicated()][0]
        raise InputError(f"{table.sheet.place}: two recordings would both be called {clash!r}. Remove the underscores.")
    return codes, ids, values


def matched_ids(labels: list[str], source: Source, file: Path, ledger: Ledger) -> list[str]:
    if not source.subject_pattern:
        return labels
    ids = [ledger.matched_id(label, source.subject_pattern, file) if label else "" for label in labels]
    owners: dict[str, str] = {}
    for label, found in zip(labels, ids, strict=True):
        if owners.setdefault(found, label) != label and not source.pool:
            raise InputError(
                f"{file}: {owners[found]!r} and {label!r} are both subject {found!r}. If they are one recording, set "
                f"{setting('pool', True)}. Otherwise change the pattern."
            )
    return ids
