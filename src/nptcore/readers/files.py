"""Which files make up an input. This runs in every dry run, so it stays light."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nptcore.errors import InputError
from nptcore.support.storage import StrPath

TABLE_SUFFIX = re.compile(r"(\.(csv|tsv|txt|tab))?\.gz$|\.(csv|tsv|txt|tab|xlsx|xlsm|xls|parquet|pq)$", re.IGNORECASE)
_BESIDE_EVENTS = re.compile("(ParameterValues|ExtraInfo)_", re.IGNORECASE)
_DEEPEST_RUN = 3


def require_path(path: Path) -> None:
    if not path.exists():
        raise InputError(f"{path} does not exist. Correct the path; a relative one starts in the working folder.")


def visible(folder: Path) -> list[Path]:
    """A folder's entries by name, without hidden files and Excel's lock files."""
    return [folder / name for name in sorted(os.listdir(folder)) if not name.startswith((".", "~$", "__MACOSX"))]  # noqa: PTH208


def is_table(path: Path) -> bool:
    return bool(TABLE_SUFFIX.search(path.name)) and not path.is_dir()


def table_files(place: StrPath) -> list[Path]:
    """The file itself, or the tables directly in a folder."""
    require_path(path := Path(place).expanduser())
    if not path.is_dir():
        return [path]
    if files := [entry for entry in visible(path) if is_table(entry)]:
        return files
    raise InputError(f"The folder {path} holds no CSV, TSV, gzip, xlsx or Parquet file. Name the folder that does.")


def event_files(paths: Sequence[StrPath]) -> tuple[list[Path], list[Path]]:
    """The event tables of ABOSA runs or plain folders, and the entries that are left out."""
    files: list[Path] = []
    left_out: list[Path] = []
    for place in paths:
        require_path(path := Path(place).expanduser())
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
