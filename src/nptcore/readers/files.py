"""Which files make up an input. This runs in every dry run, so it stays light."""

import glob
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nptcore.errors import InputError
from nptcore.support.names import partition_keys
from nptcore.support.storage import StrPath

TABLE_SUFFIX = re.compile(r"(\.(csv|tsv|txt|tab))?\.gz$|\.(csv|tsv|txt|tab|xlsx|xlsm|xls|parquet|pq)$", re.IGNORECASE)
_BESIDE_EVENTS = re.compile("(ParameterValues|ExtraInfo)_", re.IGNORECASE)
_PART = re.compile(r"(part|chunk)[-_.]?\d|data_\d+\.parquet|[0-9a-f]{32}-\d")
_UNSEEN = (".", "~$", "__MACOSX", "_SUCCESS")
_DEEPEST_RUN = 3


def require_path(path: Path) -> None:
    if not path.exists():
        raise InputError(f"{path} does not exist. Correct the path; a relative one starts in the working folder.")


def visible(folder: Path) -> list[Path]:
    """A folder's entries by name, without hidden files and Excel's lock files."""
    return [folder / name for name in sorted(entry.name for entry in folder.iterdir()) if not name.startswith(_UNSEEN)]


def is_table(path: Path) -> bool:
    return bool(TABLE_SUFFIX.search(path.name)) and not path.is_dir()


def is_part(file: Path) -> bool:
    """Whether it is named as Spark, Dask, DuckDB or Arrow name the pieces of one table."""
    return bool(_PART.match(file.name) or (file.suffix == ".parquet" and partition_keys(file)))


def expanded(place: StrPath) -> list[Path]:
    """The path itself, or what it matches as a glob."""
    path = Path(place).expanduser()
    if path.exists() or not glob.has_magic(str(path)):
        require_path(path)
        return [path]
    found = [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    if found := [entry for entry in found if not entry.name.startswith("~$")]:
        return found
    raise InputError(f"Nothing matches {path}. Correct it; a relative path starts in the working folder.")


def table_files(place: StrPath) -> list[Path]:
    """The file itself, a glob's files, or the tables in a folder and its partitions."""
    if files := list(dict.fromkeys(file for path in expanded(place) for file in _tables_at(path))):
        return files
    raise InputError(f"The folder {place} holds no CSV, TSV, gzip, xlsx or Parquet file. Name the folder that does.")


def _tables_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    entries = [entry for entry in visible(path) if is_table(entry) or ("=" in entry.name and entry.is_dir())]
    return [file for entry in entries for file in _tables_at(entry)]


def event_files(paths: Sequence[StrPath]) -> tuple[list[Path], list[Path]]:
    """The event tables of ABOSA runs or plain folders, and the entries that are left out."""
    files: list[Path] = []
    left_out: list[Path] = []
    for path in [path for place in paths for path in expanded(place)]:
        runs = _event_folders(path, _DEEPEST_RUN) if path.is_dir() else []
        found = [file for run in runs for file in visible(run) if is_table(file)] if runs else table_files(path)
        if not found:
            raise InputError(f"The EventData folders in {path} hold no table. Run ABOSA again, or name another folder.")
        if path.is_dir():
            used = {*found, *runs, *(parent for run in runs for parent in run.parents)}
            entries = (entry for folder in dict.fromkeys([path, *runs]) for entry in visible(folder))
            left_out += [entry for entry in entries if entry not in used and not _BESIDE_EVENTS.match(entry.name)]
        files += found
    return files, left_out


def _event_folders(folder: Path, depth: int) -> list[Path]:
    if folder.name.lower().startswith("eventdata"):
        return [folder]
    return [run for entry in visible(folder) if depth and entry.is_dir() for run in _event_folders(entry, depth - 1)]


def odi_table(source: Mapping[str, Any]) -> dict[str, Any] | None:
    """The table and column that an ABOSA cohort's ODI comes from."""
    settings = source.get("abosa", {})
    table: dict[str, Any] = settings.get("odi") or settings.get("sleep_time", {})
    return table if "path" in table else None


def stem(path: Path) -> str:
    return TABLE_SUFFIX.sub("", path.name)
