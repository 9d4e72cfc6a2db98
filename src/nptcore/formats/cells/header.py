"""Find a table's header, below any title rows and on whichever sheet."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, takewhile
from pathlib import Path

from nptcore.core.ledger import Ledger
from nptcore.core.options import CellRules
from nptcore.formats.cells.table import Table
from nptcore.formats.registry import open_sheets
from nptcore.formats.sheet import Sheet
from nptcore.support.advice import setting
from nptcore.support.headers import clean, header_key, is_pattern, is_unit, matches, without_unit
from nptcore.support.messages import InputError, add_counted_note, listing
from nptcore.support.numerals import looks_numeric

_PANDAS_INDEX = re.compile(r"__index_level_\d+__|Unnamed: 0")
ROW_NAMES = "row.names"  # R's own word for them


class NoColumnError(InputError):
    """A layout that the user has not named may explain it."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int

    @cached_property
    def names(self) -> list[str]:
        return [clean(cell) for cell in self.sheet.head[self.row]]

    @property
    def place(self) -> str:
        return self.sheet.place

    def has(self, name: str) -> bool:
        return bool(self._alike(name)) or self._row_names(name) is not None

    def _alike(self, name: str) -> list[int]:
        """A unit may stand in the name or in the header alone."""
        if found := self._positions.get(header_key(name)):
            return found
        bare, unit = without_unit(name)
        found = self._positions_without_units.get(header_key(bare), [])
        return [at for at in found if not unit or _unit_key(self.unit(at)) in ("", _unit_key(unit))]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        return {header_key(name): [at] for at, name in enumerate(self.sheet.other_names)} | _by_key(self.names)

    @cached_property
    def _positions_without_units(self) -> dict[str, list[int]]:
        return _by_key([without_unit(name)[0] for name in self.names])

    @cached_property
    def _row_of_units(self) -> list[str]:
        """The row under the header, if it holds units above numbers, and no number itself."""
        cells, *below = self.sheet.head[self.row + 1 : self.row + 12] or [[]]
        units = [cell.strip().strip("[]()") for cell in cells]
        numeric = [at for at in range(len(units)) if _has_numbers([row[at] for row in below if at < len(row)])]
        fits = [is_unit(units[at]) or units[at] != cells[at].strip() for at in numeric if units[at] not in ("", "-")]
        return units if fits and all(fits) and not _has_numbers(units) else []

    def unit(self, position: int) -> str:
        below = "".join(self._row_of_units[position : position + 1])
        return without_unit(self.names[position])[1] or (below if is_unit(below) else "")

    def matching(self, pattern: str) -> list[str]:
        """The columns that a name or a pattern means. A plain name also means `name_1`, `name_2`, … of an embedding."""
        if self.has(pattern):
            return [pattern]
        if not is_pattern(pattern):
            numbered = takewhile(self.has, (f"{pattern}_{k}" for k in count(1)))
            return list(numbered) if self.sheet.measured is not None else []
        markers = dict(zip(self.names, self.sheet.markers, strict=False))
        for names in (self.sheet.measured or (), self.names, self.sheet.other_names):
            names = [name for name in names if name and not _PANDAS_INDEX.fullmatch(name)]
            if found := [
                name for name in names if matches(pattern, name) or matches(pattern, markers.get(name) or name)
            ]:
                return found
        return []

    @property
    def heads_the_rest(self) -> bool:
        """Whether no table of another width follows."""
        rows = (row for row in self.sheet.head[self.row + 1 : -1] if "".join(row).strip())
        return len({len(row) for row in rows}) <= 1

    def _row_names(self, name: str) -> int | None:
        if name != ROW_NAMES:
            return None
        return -1 if self.sheet.has_row_names(self.row) else 0 if self.names[:1] == [""] else None

    def position(self, name: str) -> int:
        """An exact match wins over one in another letter case."""
        names = self.names
        alike = self._alike(name)
        found = [index for index in alike if names[index] == clean(name)] or alike
        if not found:
            if (position := self._row_names(name)) is not None:
                return position
            raise NoColumnError(f"{self.place} has no column {name!r}. Name one of {listing(filter(None, names))}.")
        if len(found) > 1:
            raise InputError(
                f"{self.place} has {len(found)} columns named {name!r} (numbers "
                f"{', '.join(str(index + 1) for index in found)}). Rename all but one."
            )
        return found[0]

    def read(
        self, names: Sequence[str], rules: CellRules, ledger: Ledger | None = None, optional: Collection[str] = ()
    ) -> Table:
        self.sheet.optional = {self.position(name) for name in optional if name in names}
        return self.read_at({name: self.position(name) for name in names}, rules, ledger)

    def read_at(self, columns: dict[str, int], rules: CellRules, ledger: Ledger | None = None) -> Table:
        ledger = ledger or Ledger()
        if len(set(columns.values())) < len(columns):
            raise InputError(f"{self.place}: two of {listing(columns)} are the same column. Name each column once.")
        has_units = bool(self._row_of_units)
        add_counted_note("The row under the header holds units in {}.", has_units, "file")
        body = self.sheet.body(self.row, self.row + 1 + has_units, list(columns.values()))
        self.sheet.compare_with_earlier_files(ledger)
        found = dict(zip(columns, body.columns, strict=True))
        for name, position in columns.items():
            if self.sheet.markers and self.sheet.markers[position]:
                files = ledger.markers.setdefault(name, {}).setdefault(self.sheet.markers[position].upper(), [])
                files.append(self.sheet.path.name)
            if position >= 0 and found[name].kind != "duration" and (unit := self.unit(position)):
                found[name] = replace(found[name], unit=unit)
                if other := ledger.earlier_file_unlike(self.sheet.path, ("unit", name, rules.prefix), _unit_key(unit)):
                    raise InputError(f"{self.place} has {name!r} in {unit}, and {other} in another unit. Convert one.")
        headers = {name: (at >= 0 and self.names[at]) or ROW_NAMES for name, at in columns.items()}
        return Table(self.sheet, found, headers, body.row_numbers, rules, ledger)


def _by_key(names: Sequence[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(header_key(name), []).append(position)
    return positions


def _unit_key(unit: str) -> str:
    return "".join(unit.casefold().split())


def likeliest_header(sheet: Sheet, names: Sequence[str] = ()) -> Header | None:
    """The first row with the most of these names; without any, the first full row that holds no number."""
    keys = {header_key(without_unit(name)[0]) for name in names}
    patterns = [name for name in names if is_pattern(name) and name.strip("*?")]
    scores = [
        len(keys & {header_key(without_unit(cell.strip())[0]) for cell in row})
        + sum(any(matches(p, cell) for cell in row) for p in patterns)
        for row in sheet.head
    ]
    filled = [sum(bool(cell.strip()) for cell in row) for row in sheet.head]
    if any(scores):
        best = [row for row, score in enumerate(scores) if score == max(scores)]
        return Header(
            sheet, max(best[:50], key=lambda row: (len(best) > 1 and Header(sheet, row).heads_the_rest, filled[row]))
        )
    if not any(filled):
        return None
    fullest = filled.index(max(filled))
    has_row_names = fullest and filled[fullest - 1] == max(filled) - 1 and _has_numbers(sheet.head[fullest])
    return Header(sheet, fullest - bool(has_row_names))


def _has_numbers(row: Sequence[str]) -> bool:
    return any(map(looks_numeric, row))


def _header_of(sheet: Sheet, names: Sequence[str], wanted: Sequence[str]) -> Header | None:
    first = Header(sheet, 0)
    if sheet.head and wanted and all(map(first.matching, wanted)) and "*" not in wanted and first.heads_the_rest:
        return first
    header = likeliest_header(sheet, wanted)
    is_found = header and all(map(header.has, names)) and any(map(header.matching, wanted)) and header.heads_the_rest
    return likeliest_header(sheet, wanted) if not is_found and sheet.deepen() else header


def find_header(path: Path, names: Sequence[str], rules: CellRules, optional: Sequence[str] = ()) -> Header:
    """The header row that has all these columns, below any title rows and on whichever sheet."""
    wanted = [*names, *optional]
    headers = list(filter(None, (_header_of(sheet, names, wanted) for sheet in open_sheets(path, rules))))
    if not headers:
        raise InputError(f"{path} has no header row. Put the column names above the data.")
    scores = [(all(map(header.has, names)), sum(bool(header.matching(name)) for name in wanted)) for header in headers]
    best = headers[scores.index(max(scores))]
    if max(scores)[0] and scores.count(max(scores)) > 1:
        sheets = listing(
            header.sheet.name for header, score in zip(headers, scores, strict=True) if score == max(scores)
        )
        raise InputError(
            f"{path}: the sheets {sheets} all have the columns. Choose one, as with "
            f"{setting(rules.prefix + 'sheet', best.sheet.name)}."
        )
    if best.row:
        _refuse_a_row_of_data(best, names)
    for name in names:
        best.position(name)
    return best


def _refuse_a_row_of_data(found: Header, names: Sequence[str]) -> None:
    """Where variables are named in the cells of one column, a row of data would pass for the header."""
    real, present = likeliest_header(found.sheet), [name for name in names if found.has(name)]
    if not real or real.row >= found.row or len(real.names) != len(found.names) or not present:
        return
    at, below = found.position(present[0]), found.sheet.head[found.row + 1 :]
    recurs = any(row[at : at + 1] == [found.names[at]] for row in below)
    if _has_numbers(found.names) and (recurs or len(present) < len(names)):
        real.position(next((name for name in names if not real.has(name)), present[0]))
