"""Ids and group labels that are probably one thing spelled in two ways, or mangled by a spreadsheet."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from nptcore.support.advice import option, setting, settings
from nptcore.support.messages import Concern, counted, listing

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0+$|\.$", re.MULTILINE)
_PLAIN_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,14})(?:\n(?=[0-9])|\Z))++")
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
    if not len(labels) or _PLAIN_NUMBERS.fullmatch("\n".join(labels)):
        return
    keys = spelling_keys(labels)
    if len(set(keys)) < len(keys):
        spellings = defaultdict(list)
        for key, label in zip(keys, labels, strict=False):
            spellings[key].append(label)
        alike = [found for found in spellings.values() if len(found) > 1]
        merged = {other: found[0] for found in alike[:20] for other in found[1:]}
        more = " and more" if len(alike) > 4 else ""
        shown = "; ".join(" and ".join(map(repr, found[:3])) for found in alike[:4])
        yield Concern(
            f"In column {column!r}, {shown}{more} differ only in case, spaces or leading "
            f"zeros, and count as different {noun}s. To merge them, set {setting('replace', {column: merged})}.",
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
    shifted = (
        f"If its ids are shifted, other subjects have the wrong covariates too. Check {option('covariates.subject')}."
    )
    return Concern(message + (joining_advice(lacking, spare, column) or shifted), "unmatched ids", column)


def plain_id(text: str) -> str:
    """007 and 7.0 become 7."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0*)?", text)
    return number[1] if number else text


def joining_advice(ours: Sequence[str], theirs: Sequence[str], column: str) -> str:
    """The setting that joins ids which are only spelled differently; or empty."""
    by_key = dict(zip(spelling_keys(theirs), theirs, strict=False))
    alike = {name: by_key[key] for name, key in zip(ours, spelling_keys(ours), strict=False) if key in by_key}
    if not alike:
        return _numbers_within_names(ours, theirs)
    are_numbers = all(plain_id(name) == plain_id(other) for name, other in alike.items())
    remedy = (
        setting("numeric_ids", True) if are_numbers else setting("replace", {column: dict(list(alike.items())[:20])})
    )
    name, other = next(iter(alike.items()))
    return (
        f"Ids such as {name!r} and {other!r} differ only in case, spaces, leading zeros or decimals. To join them, "
        f"set {remedy}."
    )


def _numbers_within_names(ours: Sequence[str], theirs: Sequence[str]) -> str:
    """For files such as CGMacros-001, where the other table has 1."""
    pattern = r"(\d+)\D*$"
    numbers = {plain_id(found[1]) for name in ours if (found := re.search(pattern, name))}
    if len(numbers) < len(ours) or 2 * len(numbers & set(map(plain_id, theirs))) <= min(len(ours), len(theirs)):
        return ""
    return (
        f"To join them by the number in {ours[0]!r}, set {settings({'subject_pattern': pattern, 'numeric_ids': True})}."
    )
