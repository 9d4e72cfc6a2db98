"""Which files of an ABOSA run hold events."""

import re
from collections.abc import Sequence
from pathlib import Path

from nptcore.formats.paths import expanded, is_table, table_files, visible
from nptcore.support.errors import InputError
from nptcore.support.storage import StrPath

_BESIDE_EVENTS = re.compile("(ParameterValues|ExtraInfo)_", re.IGNORECASE)
_DEEPEST_RUN = 3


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
