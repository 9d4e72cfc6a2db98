"""Which files make up an input. This runs in every dry run, so it stays light."""

import glob
import re
from functools import cache
from pathlib import Path

from nptcore.formats.guards import require_path
from nptcore.formats.registry import all_formats, format_names
from nptcore.support.advice import setting
from nptcore.support.headers import partition_keys
from nptcore.support.messages import InputError
from nptcore.support.storage import StrPath

FOLDER_NAME = r"([^/]+)/[^/]+$"  # the subject_pattern for ids in folders
_PART = re.compile(r"(part|chunk)[-_.]?\d|data_\d+\.parquet|[0-9a-f]{32}-\d")
_UNSEEN = (".", "~$", "__MACOSX", "_SUCCESS")


def visible(folder: Path) -> list[Path]:
    """A folder's entries by name, without hidden files and Excel's lock files."""
    return [folder / name for name in sorted(entry.name for entry in folder.iterdir()) if not is_hidden(name)]


def is_hidden(name: str) -> bool:
    return name.startswith(_UNSEEN)


def is_table(path: Path) -> bool:
    return bool(_table_suffix().search(path.name)) and not path.is_dir()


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


def table_files(place: StrPath, in_subfolders: bool = False) -> list[Path]:
    """The file itself, a glob's files, or the tables in a folder and its partitions."""
    if files := list(dict.fromkeys(file for path in expanded(place) for file in _tables_at(path, in_subfolders))):
        return files
    if not in_subfolders and any(_tables_at(path, True) for path in expanded(place)):
        raise InputError(
            f"The tables in {place} are in folders of their own. If each folder is a subject, set "
            f"{setting('subject_pattern', FOLDER_NAME)}."
        )
    raise InputError(f"The folder {place} holds no table ({format_names()}). Name the folder that does.")


def _tables_at(path: Path, in_subfolders: bool) -> list[Path]:
    if not path.is_dir():
        return [path]
    entries = [
        entry for entry in visible(path) if is_table(entry) or (entry.is_dir() and (in_subfolders or "=" in entry.name))
    ]
    return [file for entry in entries for file in _tables_at(entry, in_subfolders)]


def stem(path: Path) -> str:
    return stem_of(path.name)


def stem_of(name: str) -> str:
    return _table_suffix().sub("", name)


@cache
def _table_suffix() -> re.Pattern[str]:
    """One suffix, or two as in .csv.gz."""
    suffixes = "|".join(re.escape(suffix) for found in all_formats() for suffix in found.suffixes)
    return re.compile(f"({suffixes}){{1,2}}$", re.IGNORECASE)
