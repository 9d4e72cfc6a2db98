"""SAS, Stata and SPSS files, through pyreadstat. Their missing codes are missing, and their value labels are groups."""

import codecs
import mmap
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from nptcore.core.options import CellRules
from nptcore.formats.column import Column, from_pandas, from_seconds, labelled, typed
from nptcore.formats.guards import optional_library
from nptcore.formats.packing import place_for
from nptcore.formats.sheet import ColumnSheet, Format, Sheet
from nptcore.support.arrays import Floats
from nptcore.support.capacity import require_memory
from nptcore.support.messages import note

_MEMBER = re.compile(rb"HEADER RECORD\*{7}(MEMBER |MEMBV8 ) HEADER RECORD!{7}")
_TIME_FORMAT = re.compile(r"([DM]?TIME(AMPM)?|HHMM|HOUR|MMSS|TOD|([EB]|IS)8601(T[MZX]|LZ)|NLTIM[A-Z]*)[\d.]*")
# SAS stores a date as days since 1960, and a date with a time as seconds. Only the format tells them from numbers.
_SAS_MOMENT = re.compile(
    r"(DATE(TIME|AMPM)|DT[A-Z]+|([EB]|IS)8601(D[TNZX]|LX)|NLDATM[A-Z]*|MDYAMPM|[A-Z]{3}DFDT)[\d.]*"
)
_SAS_IN_UTC = re.compile(r"([EB]|IS)8601D[ZX][\d.]*")
_SAS_DATE = re.compile(
    r"(DATE|DAY|(DDMMYY|MMDDYY|MMYY|YYMMDD|YYMM|YYQR?)[BCDNPS]?|DOWNAME|(PD)?JUL[A-Z]+|MON(NAME|TH|YY)|QTRR?|YEAR|YYMON"
    r"|(YY)?WEEK[UVW]|WEEKDAY|(WEEK|WORD)DAT[EX]|([EB]|IS)8601DA|NLDATE[A-Z]*|MINGUO|NENGO|H(EB)?DATE|[A-Z]{3}DF[A-Z]+)[\d.]*"
)
_FROM_1960 = 315_619_200  # seconds until 1970
_OTHERS_DATE = re.compile(r"%-?[td]|DATE|YMDHMS|[QM]YR|MOYR|WKYR")  # in Stata and SPSS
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
    with path.open("rb") as file:
        kind = _kind(file.read(64))
    parts = _members(path) if kind == "xport" else [path]
    sheets = [_sheet(part, str(kind), rules, is_named=len(parts) > 1) for part in parts]
    for sheet in sheets:
        sheet.shown_as = path
    return sheets


def _members(path: Path) -> list[Path]:
    """Each data set of a transport file, as a file of its own. The library would take the second for more rows."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        starts = [found.start() for found in _MEMBER.finditer(content) if found.start() % 80 == 0]
        if len(starts) < 2:
            return [path]
        parts = [place_for(path).with_suffix(f".{number}.xpt") for number in range(len(starts))]
        for part, start, end in zip(parts, starts, [*starts[1:], len(content)], strict=True):
            part.parent.mkdir(parents=True, exist_ok=True)
            part.write_bytes(content[: starts[0]] + content[start:end])
    return parts


def _sheet(path: Path, kind: str, rules: CellRules, is_named: bool) -> Sheet:
    pyreadstat = optional_library("pyreadstat", path)
    reader = getattr(pyreadstat, f"read_{kind}")
    encoding = rules.encoding and codecs.lookup(rules.encoding).name.replace(
        "iso8859", "iso-8859"
    )  # as iconv spells it

    def read(**options: Any) -> Any:
        try:
            return reader(str(path), encoding=encoding, **options)
        except UnicodeDecodeError:  # transport files do not state their encoding
            note(f"{path.name} was read as Windows-1252, for want of an encoding setting.")
            return reader(str(path), encoding="cp1252", **options)

    about = read(metadataonly=True)[1]
    size = max(16.0 * (about.number_rows or 0) * about.number_columns, 3.0 * path.stat().st_size)
    require_memory(size, f"Reading {path}", "Save only the columns that you need.")
    frame, about = read(disable_datetime_conversion=True)  # or an odd date in an unused column would stop it
    labels = about.variable_value_labels
    catalogs = filter(Path.is_file, [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")])
    if kind == "sas7bdat" and (catalog := next(catalogs, None)):  # SAS keeps value labels in a file of their own
        formats = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels
        labels = {column: formats[name] for column, name in about.variable_to_label.items() if name in formats}

    def column(position: int) -> Column:
        name = about.column_names[position]
        found, shown = from_pandas(frame[name]), (about.original_variable_types[name] or "").strip()
        is_sas = kind in ("sas7bdat", "xport")
        if found.kind == "number" and kind != "dta" and _TIME_FORMAT.fullmatch(shown.upper()):
            return from_seconds(frame[name].to_numpy(dtype=float), pa.duration("us"), "h")
        if (
            found.kind == "number"
            and is_sas
            and (dated := _from_1960(frame[name].to_numpy(dtype=float), shown.upper()))
        ):
            return dated
        if not is_sas and _OTHERS_DATE.search(shown):
            return from_pandas(read(usecols=[name])[0][name])
        return labelled(found, labels[name]) if labels.get(name) else found

    return ColumnSheet(path, about.column_names, len(frame), column, about.table_name if is_named else None)


def _from_1960(numbers: Floats, shown: str) -> Column | None:
    if _SAS_MOMENT.fullmatch(shown):
        zone = "UTC" if _SAS_IN_UTC.fullmatch(shown) else None
        return replace(from_seconds(numbers - _FROM_1960, pa.timestamp("us", zone)), lacks_zone=bool(zone))
    if _SAS_DATE.fullmatch(shown):
        return typed(from_seconds(86_400 * np.floor(numbers) - _FROM_1960, pa.timestamp("us")).cells.cast(pa.date32()))
    return None


FORMAT = Format(
    "SAS, Stata, SPSS", (".sas7bdat", ".xpt", ".dta", ".sav", ".zsav"), lambda path, start: bool(_kind(start)), _open
)
