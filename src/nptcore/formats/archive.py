"""A zip archive, which is read as a folder of tables."""

import zipfile
from pathlib import Path, PurePosixPath

from nptcore.core.options import CellRules
from nptcore.formats.guards import readable, require_within
from nptcore.formats.packing import allowance, copy_within, place_for
from nptcore.formats.paths import is_hidden, is_table
from nptcore.formats.registry import open_sheets
from nptcore.formats.sheet import Format, Sheet
from nptcore.support.messages import InputError, listing, note

_MOST_MEMBERS = 100_000


def is_archive(path: Path, start: bytes = b"PK") -> bool:
    """Workbooks are zip files too."""
    if not start.startswith(b"PK") or not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with readable(path), zipfile.ZipFile(path) as archive:
        return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())


def members(path: Path) -> list[Path]:
    """Its tables, unpacked."""
    with readable(path, RuntimeError), zipfile.ZipFile(path) as archive:
        files = [entry for entry in archive.infolist() if not entry.is_dir()]
        require_within(path, len(files), _MOST_MEMBERS, "files")
        require_within(path, sum(entry.file_size for entry in files), allowance(path), "unpacked bytes")
        found, others = [], []
        for entry in sorted(files, key=lambda entry: entry.filename):
            parts = [part for part in PurePosixPath(entry.filename.replace("\\", "/")).parts if part not in ("/", "..")]
            target = place_for(path).joinpath(*(part.replace(":", "_") for part in parts))
            if any(map(is_hidden, parts)):
                continue
            if target.suffix.lower() == ".zip" or target.stem.lower() == "readme" or not is_table(target):
                others.append(entry.filename)
                continue
            if target in found:
                raise InputError(f"{path} holds {entry.filename} twice. Pack it again.")
            if not target.exists():
                with archive.open(entry) as content:
                    copy_within(content, target, path)
            found.append(target)
    if not found:
        raise InputError(f"{path} holds no table, only {listing(others, 5) or 'nothing'}. Name a file that does.")
    if others:
        note(f"Left out of {path.name}, as they are not tables: {listing(others, 5)}.")
    return found


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    """For covariates. Observations take each member as a file of its own."""
    tables = members(path)
    sheets = [sheet for table in tables for sheet in open_sheets(table, rules)]
    for sheet in sheets if len(tables) > 1 else ():
        sheet.name = sheet.name or sheet.path.name
    return sheets


FORMAT = Format("zip", (".zip",), is_archive, _open)
