"""SAS, Stata and SPSS files, through pyreadstat. Their missing codes are missing, and their value labels are groups."""

from pathlib import Path

from nptcore.formats.frames import frame_sheet
from nptcore.formats.guards import optional_library
from nptcore.formats.sheet import Format, Sheet
from nptcore.spec import CellRules
from nptcore.support.capacity import require_memory

_SAS_MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


def _kind(start: bytes) -> str | None:
    is_old_stata = len(start) > 3 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1
    kinds = {
        "sas7bdat": start.startswith(_SAS_MAGIC),
        "xport": start.startswith(b"HEADER RECORD*******LIB"),
        "dta": start.startswith(b"<stata_dta>") or is_old_stata,
        "sav": start.startswith((b"$FL2", b"$FL3")),
    }
    return next((kind for kind, fits in kinds.items() if fits), None)


def _open(path: Path, rules: CellRules) -> list[Sheet]:
    pyreadstat = optional_library("pyreadstat", path)
    with path.open("rb") as file:
        kind = _kind(file.read(64))
    read, options = getattr(pyreadstat, f"read_{kind}"), {"encoding": rules.encoding} if rules.encoding else {}
    about = read(str(path), metadataonly=True, **options)[1]
    size = max(16.0 * (about.number_rows or 0) * about.number_columns, 3.0 * path.stat().st_size)
    require_memory(size, f"Reading {path}", "Save only the columns that you need.")
    frame, about = read(str(path), **options)
    labels, catalog = about.variable_value_labels, path.with_suffix(".sas7bcat")
    if kind == "sas7bdat" and catalog.is_file():  # SAS keeps value labels in a file of their own
        formats = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels
        labels = {column: formats[name] for column, name in about.variable_to_label.items() if name in formats}
    return [frame_sheet(path, frame, value_labels=labels)]


FORMAT = Format(
    "SAS, Stata, SPSS", (".sas7bdat", ".xpt", ".dta", ".sav", ".zsav"), lambda path, start: bool(_kind(start)), _open
)
