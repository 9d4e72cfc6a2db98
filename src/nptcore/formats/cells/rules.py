"""The keys that change cells: `missing` and `replace`."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from nptcore.core.ledger import Ledger
from nptcore.core.options import CellRules
from nptcore.support.advice import option
from nptcore.support.headers import header_key, matches
from nptcore.support.ids import as_id
from nptcore.support.messages import Concern, InputError, listing

Substitutes = dict[str, Any]  # a cell's text: its new value, or None for missing


def _by_column(rules: CellRules) -> Iterator[tuple[str, Substitutes]]:
    missing, replace = [] if rules.missing is None else rules.missing, rules.replace or {}
    for column, codes in (missing if isinstance(missing, Mapping) else {"*": missing}).items():
        yield str(column), dict.fromkeys(map(as_id, listed(codes)))
    yield "*", {as_id(old): new for old, new in replace.items() if not isinstance(new, Mapping)}
    for column, changes in replace.items():
        if isinstance(changes, Mapping):
            yield str(column), {as_id(old): new for old, new in changes.items()}


def substitutes(rules: CellRules, column: str, is_id: bool = False) -> Substitutes:
    """Only a rule that names the column of ids touches it."""
    found = [
        changes
        for pattern, changes in _by_column(rules)
        if (header_key(pattern) == header_key(column) if is_id else matches(pattern, column))
    ]
    return {old: new for changes in found for old, new in changes.items()}


def substituted(labels: Iterable[str], changes: Substitutes, ledger: Ledger) -> list[str]:
    """Missing becomes empty."""
    labels = list(labels)
    ledger.used_values |= changes.keys() & labels
    return [("" if changes[text] is None else as_id(changes[text])) if text in changes else text for text in labels]


def require_known_columns(rules: CellRules, columns: Iterable[str]) -> None:
    """A rule for a misspelt column would silently do nothing."""
    known = list(columns)
    for pattern, _ in _by_column(rules):
        if not any(matches(pattern, column) for column in known):
            raise InputError(f"missing or replace names {pattern!r}, which was not read. Name one of {listing(known)}.")


def unused_rules(rules: CellRules, used: Collection[str]) -> list[Concern]:
    idle = [old for _, changes in _by_column(rules) for old in changes if old not in used]
    message = (
        f"No cell holds {listing(dict.fromkeys(idle), 8)}, so {option('missing')} or {option('replace')} does "
        "nothing for that."
    )
    return [Concern(f"{message} Check the spelling and the column, or remove the rule.", "unused rule")] if idle else []


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
