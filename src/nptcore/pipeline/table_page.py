"""Show tables as a web page, as Snakemake's report would offer a TSV only for download."""

import csv
import html
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path

from nptcore.storage import write_text

_MOST_ROWS = 200
_LONG_NUMBER = re.compile(r"-?\d+\.\d{5,}(e[-+]?\d+)?")
_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; margin: 1.5em; color: #222; background: white }
h2 { margin: 1.6em 0 0.2em; font-size: 1.15em } p { max-width: 55em; margin: 0.2em 0 0.6em; color: #555 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums } th { border-bottom: 2px solid #888 }
th, td { padding: 0.2em 0.7em; text-align: left; vertical-align: bottom } td { white-space: pre }
tr:nth-child(even) { background: #f3f3f3 }
"""


def write_table_page(
    table_files: Sequence[str], caption_files: Sequence[str], page_file: str, title: str, headings: Mapping[str, str]
) -> None:
    parts = [f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title><style>{_STYLE}</style>']
    parts.append(f"<h1>{html.escape(title)}</h1>")
    for file, caption in zip(map(Path, table_files), map(Path, caption_files), strict=True):
        text = re.sub("``(.+?)``", r"<code>\1</code>", html.escape(caption.read_text(encoding="utf-8")))
        parts.append(f"<h2>{headings[file.stem]} <small>({file.name})</small></h2><p>{text}</p>{_table(file)}")
    write_text(page_file, "\n".join(parts))


def _table(file: Path) -> str:
    with file.open(encoding="utf-8", newline="") as lines:
        reader = csv.reader(lines, delimiter="\t")
        header, rows, more = next(reader), list(islice(reader, _MOST_ROWS)), sum(1 for _ in reader)
    if not rows:
        return "<p><em>None.</em></p>"
    is_text = [name in ("id", "name", "covariate", "dataset") for name in header]
    head = "".join(f"<th>{html.escape(name).replace('_', ' ')}</th>" for name in header)
    body = "".join(f"<tr>{''.join(map(_cell, row, is_text))}</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>" + (f"<p>The file has {more:,} more rows.</p>" if more else "")


def _cell(text: str, is_text: bool) -> str:
    if not is_text and _LONG_NUMBER.fullmatch(text):
        text = f"{float(text):.4g}" if abs(float(text)) < 1e4 else f"{float(text):.0f}"
    return f"<td>{html.escape(text)}</td>"
