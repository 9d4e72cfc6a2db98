"""Tables as the page shows them: in words, and with sensible digits. Their files keep their own names."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from nptcore.sleep.events import FIGURE_LABELS
from nptcore.support.tsv import table_lines

_MOST_ROWS = 200
_MOST_EMBEDDED = 20_000  # cells; a larger table is linked to
_ONLY_IN_FILES = ["shift_share"]  # noise inflates it, and it has no interval
_SHARES = {
    "r_squared": "Share explained",
    "r_squared_chance": "Share by chance",
    "share": "Share",
    "median_share": "In a typical pair",
    "lower_quartile_share": "Lower quartile",
    "upper_quartile_share": "Upper quartile",
    "noise_share": "Share of noise",
    "tie_share": "Tied values",
    "artefact_share": "Artefact",
    "share_difference": "Difference in share",
    "explained_1": "Variation on axis 1",
    "explained_2": "Variation on axis 2",
    "negative_mass": "Share that no map can show",
}
_WORDS = _SHARES | FIGURE_LABELS
_WORDS |= {
    "step_seconds": "Step (s)",
    "exclusion": "Left out for",
    "id": "Subject",
    "p_any": "p, for any difference",
    "p_any_adjusted": "Adjusted p, for any difference",
    "p_share_adjusted": "Adjusted p, for the share",
    "low": "95% interval, from",
    "high": "95% interval, to",
    "p_value": "p",
    "p_adjusted": "Adjusted p",
    "p_permutation": "Permutation p",
    "pseudo_f": "Pseudo-F",
    "permutations": "Random draws",
    "low_95": "95% interval, from",
    "high_95": "95% interval, to",
    "events": "FileRows",
    "events_dropped": "Rows left out",
    "subjects_dropped": "Subjects left out",
    "subjects_missing": "Subjects without a value",
    "piece_size": "Rows in a piece",
    "spearman": "Rank correlation",
    "pearson": "Pearson correlation",
    "split_half": "Agreement between halves",
    "median_squared_ratio": "Typical ratio to exact",
    "mean_squared": "Mean squared distance",
    "times_typical": "Times the typical distance",
    "radius": "Sampling radius",
    "subjects_heavy_ties": "Subjects with many ties",
    "subjects_few_observations": "Subjects with few rows",
    "subjects_constant_variable": "Subjects with a constant",
    "iqr_error": "Interquartile range of the error",
    "npt_speedup": "NPT is faster by",
}


def shown_table(caption: str, table: pd.DataFrame) -> dict[str, Any]:
    """Empty columns are left out, and a wide table of a few rows is turned on its side."""
    first = table.head(_MOST_ROWS).dropna(axis=1, how="all").drop(columns=_ONLY_IN_FILES, errors="ignore")
    columns = {
        str(name): [_cell(str(name), value) for value in column.astype(object)] for name, column in first.items()
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    header = [_WORDS.get(name, name[:1].upper() + name[1:].replace("_", " ")) for name in columns]
    rows = list(map(list, zip(*columns.values(), strict=True)))
    if 0 < len(rows) <= 4 and len(header) > len(rows) + 4:
        header, *rows = map(list, zip(header, *rows, strict=True))
    title, _, rest = caption.partition(": ")
    texts = {"title": title, "caption": rest[:1].upper() + rest[1:]}
    return texts | {"header": header, "rows": rows, "more": len(table) - len(first)}


def _cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    if column in _SHARES:
        return f"{value:.1%}"
    if column.startswith("p_"):
        return f"{value:.2g}" if value < 0.01 else f"{value:.3f}"
    if abs(value) >= 1000 or value.is_integer():
        return f"{value:,.0f}"
    return f"{value:.4f}" if 0.99 < abs(value) < 1 else f"{value:.3g}"


def download(stem: str, caption: str, table: pd.DataFrame) -> dict[str, str]:
    """A small table travels within the page."""
    link = file = f"{stem}.tsv"
    if table.size <= _MOST_EMBEDDED:
        link = (
            "data:text/tab-separated-values;base64," + base64.b64encode("".join(table_lines(table)).encode()).decode()
        )
    return {"title": caption.partition(": ")[0], "file": file, "link": link}
