"""Models as formulas, such as `age + arm * visit`. A formula is parsed, and never run."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations

from nptcore.support.messages import InputError

Term = tuple[str, ...]  # the columns that interact
_TOKEN = re.compile(r"`[^`]+`|[+*:()]|[^+*:()`]+|`")
_OPERATORS = ("+", "*", ":", "(", ")", "`", "")
_MOST_TERMS, _MOST_NESTED = 500, 20


def term_name(term: Term) -> str:
    return ":".join(term)


def columns_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in term))


def model_terms(model: str | Sequence[str], columns: Iterable[object] = ()) -> list[Term]:
    """Main effects first. An interaction brings its main effects, as it means little without them.

    Text that is itself the name of one of the `columns` stands for that column.
    """
    known, terms = set(map(str, columns)), list[Term]()
    for text in map(str, [model] if isinstance(model, str) else model):
        terms += [(text,)] if text in known else _Parser(text).terms()
    within = [part for term in terms for size in range(1, len(term)) for part in combinations(term, size)]
    return sorted(_distinct([*terms, *within]), key=len)


def _distinct(terms: Iterable[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    return list(found.values())


class _Parser:
    """As in R, `:` binds most tightly, then `*`, then `+`."""

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = (token.strip() for token in _TOKEN.findall(text.strip().removeprefix("~")))
        self.tokens = [*filter(None, tokens), ""]

    def terms(self) -> list[Term]:
        if self.tokens.count("(") > _MOST_NESTED:
            raise self._error("has too many brackets")
        terms = self._sum()
        if self.tokens[0]:
            raise self._error(f"cannot be read at {self.tokens[0]!r}")
        return terms

    def _take(self, operator: str) -> bool:
        is_next = self.tokens[0] == operator
        if is_next:
            self.tokens.pop(0)
        return is_next

    def _sum(self) -> list[Term]:
        terms = self._product()
        while self._take("+"):
            terms += self._product()
        return terms

    def _product(self) -> list[Term]:
        terms = self._interaction()
        while self._take("*"):
            others = self._interaction()
            terms = _distinct([*terms, *others, *self._crossed(terms, others)])
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._atom()
        while self._take(":"):
            terms = self._crossed(terms, self._atom())
        return terms

    def _crossed(self, left: list[Term], right: list[Term]) -> list[Term]:
        crossed = _distinct(first + second for first in left for second in right)
        if len(crossed) > _MOST_TERMS or max(map(len, crossed), default=0) > 6:
            raise self._error("has too many interactions")
        return crossed

    def _atom(self) -> list[Term]:
        if self._take("("):
            terms = self._sum()
            if not self._take(")"):
                raise self._error("lacks a closing bracket")
            return terms
        name = self.tokens[0]
        if name in _OPERATORS:
            raise self._error(f"lacks a column's name before {name!r}" if name else "ends without a column's name")
        if "~" in name and not name.startswith("`"):
            raise self._error("has a left side, but the outcome is always the whole distribution")
        self.tokens.pop(0)
        return [] if name == "1" else [(name.strip("`"),)]

    def _error(self, problem: str) -> InputError:
        return InputError(
            f"The model {self.text!r} {problem}. Write columns joined by +, * and :, such as age + arm * visit. It "
            "takes no functions. Put a name that holds one of + * : ( ) between backticks."
        )
