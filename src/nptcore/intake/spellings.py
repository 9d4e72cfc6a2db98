"""Ids and group labels that are probably one thing spelled in two ways, or mangled by a spreadsheet."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from nptcore.errors import Concern, counted, listing, yaml_text

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0+$|\.$", re.MULTILINE)
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_MANGLED = re.compile(
    rf"^(?:\d(?:[.,]\d+)?e\+\d+|\d{{1,2}}-(?:{_MONTHS})|(?:{_MONTHS})-\d\d|#(?:ref!|n/a|value!|name\?|#+)|[1-9]\d{{14}}0+)$",
    re.MULTILINE | re.IGNORECASE,
)


def spelling_keys(labels: Iterable[str]) -> list[str]:
    """Without case, spaces, leading zeros and a last full stop. As one text, a million labels take a moment."""
    text = unicodedata.normalize("NFKC", "\0".join(labels)).casefold()
    return _LEADING_ZEROS.sub("", "".join(text.split()).replace("\0", "\n")).split("\n")


def suspect_labels(labels: Sequence[str], column: str, noun: str) -> Iterator[Concern]:
    """`labels` are distinct. `noun` is what each stands for: a subject or a group."""
    if not len(labels):
        return
    keys = spelling_keys(labels)
    if len(set(keys)) < len(keys):
        spellings = defaultdict(list)
        for key, label in zip(keys, labels, strict=False):
            spellings[key].append(label)
        alike = [found for found in spellings.values() if len(found) > 1]
        shown = "; ".join(" and ".join(map(repr, found[:3])) for found in alike[:4])
        yield Concern(
            f"In column {column!r}, {shown}{' and more' * (len(alike) > 4)} differ only in case, spaces or leading "
            f"zeros, and count as different {noun}s. To merge them, set replace: {{{yaml_text(column)}: "
            f"{{{yaml_text(alike[0][1])}: {yaml_text(alike[0][0])}}}}}.",
            "spellings",
            column,
        )
    if mangled := _MANGLED.findall("\n".join(labels)):
        yield Concern(
            f"In column {column!r}, a spreadsheet seems to have turned {listing(mangled, 4)} into a rounded number, a "
            f"date or an error, which can merge {noun}s. Export the column again as text; replace can rename one.",
            "mangled by a spreadsheet",
            column,
        )


def unmatched_ids(lacking: Sequence[str], spare: Sequence[str], place: str, column: str = "id") -> Concern:
    """`lacking` are subjects with no entry in `place`, and `spare` its entries with no subject."""
    message = f"{place} has no row for {counted(len(lacking), 'subject')} ({listing(lacking, 5)})"
    if not len(spare):
        return Concern(
            f"{message}. They stay in the distances, and are left out of the tests.", "unmatched ids", column
        )
    message += f", and has {counted(len(spare), 'row')} for no subject ({listing(spare, 5)}). "
    by_key = dict(zip(spelling_keys(spare), spare, strict=False))
    if alike := [
        (name, by_key[key]) for name, key in zip(lacking, spelling_keys(lacking), strict=False) if key in by_key
    ]:
        ours, theirs = alike[0]
        message += (
            f"Ids such as {ours!r} and {theirs!r} differ only in case, spaces or leading zeros. Match them with "
            f"replace: {{{yaml_text(column)}: {{{yaml_text(ours)}: {yaml_text(theirs)}}}}}, or with subject_pattern."
        )
    else:
        message += "If its ids are shifted, other subjects have the wrong covariates too. Check covariates.subject."
    return Concern(message, "unmatched ids", column)
