"""Headers as loan systems write them: a usual name with a word before or after it, as in AccountMaturity."""

import re
from collections.abc import Sequence

from downturn_addin.tables import headers
from downturn_addin.tables.column import Column

_OF_ANY = ("current", "remaining", "residual", "regulatory", "reg", "basel", "irb", "corep", "crr", "is")
_OF_LOANS = ("account", "acct", "acc", "loan", "facility", "contract", "exposure", "deal", "instrument")
_OF_BORROWERS = ("obligor", "borrower", "customer", "client", "counterparty", "company", "firm", "group")
# An account's turnover is not the borrower's sales, nor is a borrower's exposure the loan's.
_PREFIXES = {"sales": _OF_BORROWERS, "ead": _OF_LOANS, "amount_owed": ()}
_SUFFIXES = ("flag", "flg", "indicator", "ind", "code", "inyears", "years", "yrs", "eur")
_TOO_VAGUE = frozenset({"amount", "class", "m", "security"})  # a loan amount is often what was first lent
# Tried only where no usual header is there, so that they make none ambiguous.
_ALSO = {
    "ead": "ead amount, ead amt, ead value, exposure value, outstanding balance, outstanding amount",
    "maturity": "time to maturity, years to maturity, term to maturity",
    "asset_class": "basel exposure class, exposure category",
}
NEVER_LOOSELY = frozenset({"id", "segment", "obligor", "b", "rho"})


def words_of(header: str) -> str:
    """
    >>> words_of("OrigLoanTerm_12"), words_of("IFRS9Stage")
    ('orig loan term 12', 'ifrs9 stage')
    """
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header))
    ).lower()


def _cores(key: str, prefixes: Sequence[str], suffixes: Sequence[str]) -> set[str]:
    shorter = {key.removeprefix(word) for word in prefixes} | {key.removesuffix(word) for word in suffixes}
    return {key}.union(*(_cores(each, prefixes, suffixes) for each in shorter - {key, ""}))


def loosely_means(header: str, meaning: str, name: str = "", *, suffixes: bool = True) -> bool:
    """Whether the header has the meaning once its prefixes and suffixes are gone. `name` is the field's.

    >>> loosely_means("AccountMaturity", "maturity"), loosely_means("original_maturity", "maturity")
    (True, False)
    """
    prefixes = (*_OF_ANY, *_PREFIXES.get(name, (*_OF_LOANS, *_OF_BORROWERS)))
    cores = _cores(headers.key(header), prefixes, _SUFFIXES if suffixes else ()) - _TOO_VAGUE
    return any(headers.means(core, meaning) for core in cores)


def loosely_headed(columns: Sequence[Column], name: str, meaning: str) -> list[Column]:
    """The likeliest for a field, of columns that have none of its usual headers."""
    for tier in (*headers.tiers(meaning), _ALSO.get(name, "")):
        if tier and (found := [column for column in columns if loosely_means(column.header, tier, name)]):
            return found
    return []
