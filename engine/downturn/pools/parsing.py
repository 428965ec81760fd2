"""The analyst's own rules, read from their words."""

import re
from dataclasses import dataclass, field
from itertools import product

import pandas as pd

from downturn.data.columns import Columns
from downturn.errors import InputError
from downturn.pools.drivers import DIGITS, spelling
from downturn.pools.rules import (
    ALL,
    BLANK,
    COMPARISONS,
    IS,
    IS_NOT,
    NOT_BLANK,
    Clause,
    Condition,
    PoolRule,
    can_hold,
    clause_text,
)
from downturn.pools.scheme import Pool

_TOKEN = re.compile(r'"(?:[^"]|"")*"|[<>!]=|<>|[(),"<>=≤≥≠]|(?:(?!!=)[^\s(),"<>=≤≥≠])+')
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)(%?)")
_SIGNS = {">": "above", "<": "below", "<=": "up to", "≤": "up to", ">=": "at least", "≥": "at least", "=": IS}
_COMPARED = {word: word for word in COMPARISONS} | {"at most": "up to"}
_TESTS = {  # the longest first, so that "is not blank" is not taken for "is"
    NOT_BLANK: NOT_BLANK,
    **{f"is {words}": word for words, word in _COMPARED.items()},
    **{word: word for word in (BLANK, IS_NOT, IS)},
    **_COMPARED,
    **_SIGNS,
    **dict.fromkeys(("<>", "!=", "≠"), IS_NOT),
}
_BREAKS = ("and", "or", "(", ")", ",", '"', "")
_MOST_CLAUSES, _MOST_BRACKETS = 200, 100
_FORM = 'write it like: lien is first and ltv above 0.9. The tests are "is", "is not", "is blank", ' + ", ".join(
    f'"{word}"' for word in COMPARISONS
)


@dataclass
class _Parser:
    """`names` has the first spelling of each driver, which all later ones take."""

    tokens: list[str]
    names: dict[str, str] = field(default_factory=dict)
    at: int = 0
    driver: str = ""

    def _next(self, count: int = 1) -> str:
        return " ".join(self.tokens[self.at : self.at + count]).casefold()

    def _take(self, words: str) -> bool:
        count = len(words.split())
        is_next = self._next(count) == words
        self.at += count * is_next
        return is_next

    def _test_ahead(self) -> str:
        return next((words for words in _TESTS if self._next(len(words.split())) == words), "")

    def fault(self, wanted: str) -> InputError:
        place = f'at "{" ".join(self.tokens[self.at :])}"' if self._next() else "at its end"
        return InputError(f"needs {wanted} {place}; {_FORM}")

    def _name(self) -> str:
        start = self.at
        while self._next() not in _BREAKS and not self._test_ahead():
            self.at += 1
        words = self.tokens[start : self.at]
        return " ".join(word[1:-1].replace('""', '"') if word.startswith('"') else word for word in words)

    def _levels(self) -> tuple[str, ...]:
        """After "or" comes another level, unless a test follows it: then it is the next clause's driver."""
        levels = [self._name()]
        while levels[-1] and (joint := self._next()) in (",", "or"):
            start, self.at = self.at, self.at + 1
            name = self._name()
            if joint == "or" and (not name or self._test_ahead()):
                self.at = start
                break
            levels.append(name)
        if not levels[-1]:
            raise self.fault("a value")
        if "blank" in map(str.casefold, self.tokens[self.at - 2 * len(levels) + 1 : self.at]):
            raise InputError(f"lists blank among values; write it apart, as in: or {self.driver} is blank")
        return tuple(levels)

    def _condition(self) -> Condition:
        if name := self._name():
            self.driver = self.names.setdefault(spelling(name), name)
        if not self.driver:
            raise self.fault("a driver")
        if not (words := self._test_ahead()):
            raise self.fault(f'a test of "{name}"' if name else "a condition")
        self._take(words)
        word = _TESTS[words]
        if word not in COMPARISONS:
            return Condition(self.driver, word, levels=self._levels() if word in (IS, IS_NOT) else ())
        if not (number := _NUMBER.fullmatch(self._next())) or self._next(2).endswith(","):
            raise self.fault("a number such as 0.9 or 250000, without commas,")
        self.at += 1
        return Condition(self.driver, word, round(float(number[1]) / (100 if number[2] else 1), DIGITS))

    def _part(self) -> list[Clause]:
        if not self._take("("):
            return [(self._condition(),)]
        clauses = self.any_of()
        if not self._take(")"):
            raise self.fault("a closing bracket")
        return clauses

    def _all_of(self) -> list[Clause]:
        clauses = self._part()
        while self._take("and"):
            clauses = [first + second for first, second in product(clauses, self._part())]
            if len(clauses) > _MOST_CLAUSES:
                raise InputError(f"has over {_MOST_CLAUSES} alternatives; write it more simply")
        return clauses

    def any_of(self) -> list[Clause]:
        clauses = self._all_of()
        while self._take("or"):
            clauses += self._all_of()
        return clauses


def parse_rule(text: str, names: dict[str, str] | None = None) -> PoolRule:
    """ "And" binds before "or". A refusal's text reads on from the rule's name.

    >>> print(parse_rule("lien = first and (LTV > 90% or ltv is blank)"))
    (lien is first and LTV above 0.9) or (lien is first and LTV is blank)
    """
    if spelling(text) == ALL:
        return PoolRule(((),))
    parser = _Parser(
        _TOKEN.findall(re.sub("[“”]", '"', text) if '"' not in text else text), {} if names is None else names
    )
    if parser.tokens.count("(") > _MOST_BRACKETS:
        raise InputError(f"has over {_MOST_BRACKETS} brackets; give the pool several rows")
    clauses = parser.any_of()
    if parser.at < len(parser.tokens):
        raise parser.fault('"and" or "or"')
    for clause in clauses:
        if not can_hold(clause):
            raise InputError(f'can hold no loan by "{clause_text(clause)}"; mend it')
    return PoolRule(tuple(clauses))


def read_rules(rules: pd.DataFrame) -> list[Pool]:
    """From the columns `pool`, `rule` and perhaps `segment`. A pool with several rows holds what any of them does."""
    table = Columns(rules, "the rules")
    if rules.empty:
        raise InputError("the rules have no rows; give a row for each pool", setting="rules")
    texts = {}
    for column in ("pool", "rule", *["segment"] * ("segment" in table)):
        texts[column] = table[column].astype(object).fillna("").astype(str).str.strip()
        if column != "segment":
            table.refuse((texts[column] == "").to_numpy(), column, f"give each row a {column}", setting="rules")
    segments = texts.get("segment", [""] * len(rules))
    names: dict[str, str] = {}
    pools: dict[str, Pool] = {}
    for row, name, text, segment in zip(rules.index, texts["pool"], texts["rule"], segments, strict=True):
        try:
            rule = parse_rule(text, names)
        except InputError as error:
            raise InputError(f"row {row} of the rules: the rule of {name} {error}", setting="rules") from None
        first = pools.get(spelling(name), Pool(name, segment, PoolRule(())))
        if spelling(first.segment) != spelling(segment):
            raise InputError(
                f"row {row} of the rules: {name} is in two segments; give each segment's pools their own names",
                setting="rules",
            )
        pools[spelling(name)] = Pool(first.name, first.segment, PoolRule.any_of([first.rule, rule]))
    return list(pools.values())
