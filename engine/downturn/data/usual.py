"""Which columns are an economy's GDP, unemployment and property prices, where their names leave no doubt."""

import re
from collections.abc import Iterable

from downturn.data.indicators import KINDS, kind_of, names_growth

USUAL = {"gdp": "GDP", "unemployment": "unemployment", "property": "property prices"}
# Words that say how a series is measured, and leave it the same series.
_PLAIN = frozenset(
    re.findall(
        r"\w+",
        """gdp rgdp ngdp gross domestic product unemployment unemp jobless unrate house houses housing home homes
        property properties residential commercial estate cre hpi price prices value values index indices real nominal
        constant current market chain chained linked volume volumes measure measures rate rates ratio level levels
        growth change annual annualised annualized yearly quarterly monthly year years quarter yoy qoq percent
        percentage pct per cent total all persons labour labor force active population civilian harmonised harmonized
        headline aged and over from to of in on at the previous period seasonally adjusted sa nsa average mean national
        currency lcu million millions billion billions""",
    )
)
# Words that make it another series: a part, a ratio, a gap, a forecast or another economy's.
_DOUBTFUL = re.compile(
    r"\b(?:youth|young|(?:fe)?males?|(?:wo)?men|(?:long|short) term|duration|education|1[56] (?:to )?2[49]|benefits?|"
    r"insur\w+|claim\w*|spending|natural|structural|cyclical|nairu|gap|potential|trend|capita|head|hour|worker|"
    r"employed|thousands?|ths|share|weights?|contributions?|components|world|global|foreign|partners?|income|rents?|"
    r"earnings|loans?|ltv|credit|mortgages?|tax\w*|sales|transactions|costs?|expect\w+|forecasts?|project\w+|baseline|"
    r"adverse|stress\w*|scenario|shock|deviation|revisions?|lag\w*|log|ln|dummy|flags?|error)\b"
)
_SECOND_BEST = re.compile(r"nominal|current|commercial|\bcre\b|\bngdp$|\bcp m")


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold().replace("us$", "")).strip()


def _own_words(name: str) -> frozenset[str]:
    """Those that tell it from another series of its kind, such as a country."""
    return frozenset(word for word in _words(name).split() if word not in _PLAIN and not word.isdecimal())


def _leaves_no_doubt(name: str, kind: str) -> bool:
    """Unknown words may be a country's name: a few before the subject, a name or code after it, or any in brackets."""
    is_other_index = kind == "property" and not re.search(r"price|hpi|value|(property|estate) index", _words(name))
    if is_other_index or _DOUBTFUL.search(_words(name)):
        return False
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*[)\]]", "", name))
    ends = range(1, len(words) + 1)
    subject = next((end for end in ends if re.search(KINDS[kind].pattern, _words(" ".join(words[:end])))), 0)
    before, after = words[: max(subject - 1, 0)], words[subject:]
    linked = {"of", "to", "in", "per"} & set(map(str.casefold, before[-2:])) and _own_words(" ".join(before))
    unknown_after = [word for word in after if _own_words(word) and len(word) > 3 and word.islower()]
    return not linked and not unknown_after and len(_own_words(" ".join(before))) <= 3


def candidates(names: Iterable[str], kind: str) -> list[str]:
    """The names that could each be the indicator of a kind. Real goes before nominal, and homes before offices.

    >>> candidates(["Nominal GDP", "Real GDP", "Real GDP growth", "GDP per capita", "Loans, % of GDP"], "gdp")
    ['Real GDP']
    >>> candidates(["UK unemployment", "US unemployment", "Youth unemployment"], "unemployment")
    ['UK unemployment', 'US unemployment']
    """
    found = [name for name in names if kind_of(name) == kind and _leaves_no_doubt(name, kind)]
    found = [name for name in found if not _SECOND_BEST.search(_words(name))] or found
    forms = [(not re.search("real(?! estate)|constant", _words(name)), names_growth(name)) for name in found]
    if len(set(map(_own_words, found))) == 1 and len(set(forms)) == len(forms):  # one series, in several forms
        return [min(zip(forms, found, strict=True), key=lambda each: each[0][0])[1]]
    return found
