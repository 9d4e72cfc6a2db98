"""Tables as the page shows them: in words, and with sensible digits. Their files keep their own names."""

import base64
import re
from typing import Any

import numpy as np
import pandas as pd

from nptcore.report.section import TableSpec
from nptcore.report.text.words import signed
from nptcore.support.tsv import table_lines

_MOST_ROWS = 200
_MOST_EMBEDDED = 20_000  # cells; a larger table is only named


def shown_table(spec: TableSpec, table: pd.DataFrame) -> dict[str, Any] | None:
    """Empty columns are left out, and a wide table of a few rows is turned on its side. None if nothing is left."""
    first = table.head(_MOST_ROWS).dropna(axis=1, how="all").drop(columns=list(spec.only_in_file), errors="ignore")
    columns = {
        str(name): [_cell(str(name), value, name in spec.shares) for value in column.astype(object)]
        for name, column in first.items()
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    if not columns.keys() - {"note", "data", spec.term_column}:
        return None
    labels = {**spec.columns, **spec.shares}
    header = [labels.get(name, name[:1].upper() + name[1:].replace("_", " ")) for name in columns]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    has_ids = next(iter(columns)) == "id"
    if len(rows) <= 4 and len(header) > len(rows) + 6 and not has_ids:
        header, *rows = map(list, zip(header, *rows, strict=True))
    texts = {"title": spec.title, "caption": spec.caption, "is_open": spec.is_open, "has_ids": has_ids}
    return texts | {"header": header, "rows": rows, "more": len(table) - len(first)}


def _cell(column: str, value: Any, is_share: bool) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    if is_share:
        return f"{signed(100 * value, 1)}%"
    if column.startswith("p_"):
        return f"{value:.2g}" if value < 0.01 else f"{value:.3f}"
    if abs(value) >= 1000 or value.is_integer():
        return f"{value + 0.0:,.0f}".replace("-", "−")
    return re.sub("^-", "−", f"{value:.4f}" if 0.99 < abs(value) < 1 else f"{value:.3g}")


def download(spec: TableSpec, table: pd.DataFrame) -> dict[str, str]:
    """A small table travels within the page."""
    link, file = "", f"{spec.stem}.tsv"
    if table.size <= _MOST_EMBEDDED:
        link = (
            "data:text/tab-separated-values;base64," + base64.b64encode("".join(table_lines(table)).encode()).decode()
        )
    return {"title": spec.title, "file": file, "link": link}
