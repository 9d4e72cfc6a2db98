"""When a table looks like a layout that its settings do not name: the exact settings to add."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nptcore.core.options import Source
from nptcore.formats.cells.header import Header, likeliest_header
from nptcore.formats.registry import open_sheets
from nptcore.reading.subjects import subject_files
from nptcore.support.advice import option, setting, settings
from nptcore.support.headers import header_key, matches
from nptcore.support.messages import InputError, collect_messages, listing
from nptcore.support.numerals import MISSING, looks_numeric

LIKE_TIMES = re.compile(r"(?i)time|stamp|date|dtc$|clock|zeit|^(t|seconds?|minutes?|epoch)$")
LIKE_NAMES = re.compile(
    r"\w{0,2}test(cd|[_ ]?name)?|param(eter|cd)?|variable|analyte|measure(ment)?|metric|signal|item"
)
LIKE_VALUES = re.compile(r"aval|\w\wstresn|(\w+[_ ])?(val(ue)?|result)s?(num)?|reading|measurement|\w\worres")
_LIKE_OCCASIONS = re.compile(r"(?i)time|date|day|visit|period|week|phase|night|session|tpt|seq")
_MOST_BYTES = 2 * 10**8
_MOST_ROWS = 50_000
_MOST_COLUMNS = 60


def layout_hint(file: Path, source: Source) -> str:
    """For a table that lacks a column which was asked for. Empty if no layout would explain that."""
    if source.names_from:
        return ""
    for sheet in open_sheets(file, source):
        header = likeliest_header(sheet)
        if header is None or all(map(header.has, [*(source.variables or ()), *(source.subject or ())])):
            continue
        if found := name_value_settings(header, source):
            del found["variables"]
            return f"The names are values of column {found['names_from']!r}. To read such rows, set {settings(found)}."
        if not source.stack and (hint := stack_hint(header.names, source, any(map(header.has, source.subject or ())))):
            return hint
    return ""


def stack_hint(columns: Sequence[str], source: Source, has_subject: bool = True) -> str:
    """For columns that differ only in their numbers, such as min1 to min1440."""
    stems = Counter(re.sub(r"\d+", "*", name) for name in columns if re.search(r"\d", name))
    patterns = [stem for stem, count in stems.items() if count >= 3 and 4 * count >= max(stems.values())]
    if not patterns or (not has_subject and len(patterns) > 1):
        return ""
    stack: dict[str, Any] = {}
    for pattern in patterns:
        own = [name for name in columns if re.sub(r"\d+", "*", name) == pattern]
        is_exact = sum(matches(pattern, name) for name in columns) == len(own) and pattern != "*"
        name = "value" if len(patterns) == 1 else pattern.replace("*", "").strip("_ .-")
        if is_exact:
            stack[name] = pattern
        elif pattern == "*":
            stack[name] = "#"
        else:
            stack[name] = own
    if has_subject:
        return (
            f"If the numbered columns are observations, set {setting('stack', stack)} in place of "
            f"{option('variables')}."
        )
    stack = {name: _in_all_files(own, source) for name, own in stack.items()}
    others = f"{option('subject')} and {option('variables')}"
    return f"If each numbered column is a subject, set {setting('stack', stack)} in place of {others}."


def _in_all_files(pattern: Any, source: Source) -> Any:
    """Other files may name their columns by other letters."""
    patterns = [pattern]
    for file in subject_files(source)[1:50] if isinstance(pattern, str) else ():
        with suppress(InputError):
            header = likeliest_header(open_sheets(file, source)[0])
            stems = Counter(
                re.sub(r"\d+", "*", name) for name in (header.names if header else ()) if re.search(r"\d", name)
            )
            patterns += ["#" if stem == "*" else stem for stem, _ in stems.most_common(1)]
    return list(dict.fromkeys(patterns)) if len(set(map(str, patterns))) > 1 else pattern


def pooling_hint(ids: Sequence[str]) -> str:
    """For ids such as 309_1 to 309_15, which number the rows of one subject."""
    pattern = r"(.+)[-_.]\d+$"
    found = [re.match(pattern, name) for name in ids]
    stems = {match[1] for match in found if match}
    if not all(found) or not 3 <= len(stems) <= len(ids) / 3:
        return ""
    remedy = settings({"subject_pattern": pattern, "pool": True})
    return f"If ids such as {listing(ids[:2])} are one subject, set {remedy}."


def name_value_settings(header: Header, source: Source, values_from: str | None = None) -> dict[str, Any] | None:
    """The likeliest settings for name/value rows. Without `values_from`, the names must be the wanted variables."""
    frame = _sample(header, source)
    subject = [name for name in frame if header_key(name) in map(header_key, source.subject or ())]
    spare = [name for name in frame if name not in subject]
    numeric = [name for name in spare if _share_of_numbers(frame[name]) > 0.8]
    if values_from:
        named = [name for name in spare if name not in numeric and _names_things(frame, name, subject, values_from)]
        named.sort(key=lambda name: (not LIKE_NAMES.fullmatch(header_key(name)), frame[name].str.len().mean()))
        variables = [text for text in frame[named[0]].unique() if text][:20] if named else []
    else:
        wanted = set(map(header_key, source.variables or ()))
        named = [name for name in spare if wanted & set(map(header_key, frame[name].unique()))]
        variables = [text for text in frame[named[0]].unique() if header_key(text) in wanted] if named else []
    numeric = [name for name in numeric if name not in named[:1]]
    if not named or not numeric:
        return None
    by_name = sorted(
        numeric,
        key=lambda name: (not LIKE_VALUES.fullmatch(header_key(name)), "orres" in name.lower(), -numeric.index(name)),
    )
    found: dict[str, Any] = {"names_from": named[0], "values_from": values_from or by_name[0]}
    others = [name for name in spare if name != named[0] and not LIKE_VALUES.fullmatch(header_key(name))]
    rows_by = _pairing(
        frame[frame[named[0]].isin(variables)], subject, named[0], [n for n in others if n != found["values_from"]]
    )
    return found | ({"rows_by": rows_by} if rows_by else {}) | {"variables": variables}


def _sample(header: Header, source: Source) -> pd.DataFrame:
    """The first rows as text."""
    names = [name for name in header.names[:_MOST_COLUMNS] if name and header.names.count(name) == 1]
    if header.sheet.path.is_file() and header.sheet.path.stat().st_size > _MOST_BYTES:
        rows = [row for row in header.sheet.head[header.row + 1 :] if len(row) == len(header.names)]
        return pd.DataFrame(rows, columns=header.names, dtype=object)[names]
    try:
        with collect_messages(quietly=True):
            table = header.read(names, source)
        table = table.select(np.arange(min(len(table), _MOST_ROWS)))
        return pd.DataFrame(
            {name: np.array(labels, dtype=object)[codes] for name in names for codes, labels in [table.labels(name)]}
        )
    except InputError:
        return pd.DataFrame()


def _share_of_numbers(texts: pd.Series) -> float:
    filled = [text for text in texts[:: len(texts) // 500 + 1] if text.casefold() not in MISSING]
    return sum(map(looks_numeric, filled)) / max(len(filled), 1)


def _names_things(frame: pd.DataFrame, name: str, subject: list[str], values_from: str) -> bool:
    """A few words that each subject has several of, and that are no occasions."""
    if not 2 <= frame[name].nunique() <= 200 or _LIKE_OCCASIONS.search(name):
        return False
    varies = frame.groupby(subject)[name].nunique().median() > 1 if subject else True
    is_generic = re.fullmatch("name|key|type|kind|code|label|what|vital|lab|channel|.*unit|.*_name", header_key(name))
    return bool(
        varies
        and (LIKE_NAMES.fullmatch(header_key(name)) or (is_generic and LIKE_VALUES.fullmatch(header_key(values_from))))
    )


def _pairing(frame: pd.DataFrame, subject: list[str], names: str, candidates: list[str]) -> list[str]:
    """The fewest columns that leave the most groups of rows with each name exactly once."""
    frame, count, chosen = frame.assign(**{"\0": 0}), frame[names].nunique(), list[str]()

    def score(columns: list[str]) -> tuple[int, int]:
        groups = frame.groupby(["\0", *subject, *columns])[names].agg(["nunique", "size"])
        return int((groups["nunique"] == count).sum()), -int((groups["size"] > groups["nunique"]).sum())

    candidates = sorted(candidates, key=lambda name: not LIKE_TIMES.search(name))
    while count > 1 and len(chosen) < 4 and candidates:
        best = max(candidates, key=lambda name: score([*chosen, name]))
        if score([*chosen, best]) <= score(chosen):
            break
        chosen.append(best)
    return chosen


def unknown_names(wanted: Sequence[str], column: str, present: Sequence[str]) -> InputError:
    return InputError(f"No row has {listing(wanted)} in column {column!r}. It holds {listing(present)}.")
