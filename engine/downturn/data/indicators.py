"""What is known of the usual economic indicators from their names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from downturn.data.economy import Economy, Series, split_name
from downturn.data.periods import period_name
from downturn.errors import InputError
from downturn.results import Finding, warning
from downturn.wording import listing


class Kind(NamedTuple):
    """`bad` is +1 where high values are bad and −1 where low ones are. `trends` if its level grows over the years."""

    pattern: str
    bad: int
    trends: bool = False


# The first that matches holds, so "debt to GDP" is debt and "GDP deflator" has no known direction.
KINDS = {
    "ambiguous": Kind(r"deflator|inflation|\bcpi\b|consumer price|afford|exchange", 0),
    "unemployment": Kind(r"unemp|jobless|\b(unrate|une rt|[hl]ur)\b", +1),
    "credit": Kind(r"default|delinquen|charge ?off|credit loss|loss rate|insolven|bankrupt|\bnpl|non ?performing", +1),
    "strain": Kind(r"debt|spread|volatility|\bvix\b|vacanc", +1),
    "gdp": Kind(r"\b[rn]?gdp|gross domestic|\bb1 ?gq\b", -1, True),
    "property": Kind(
        r"(hous(?!ehold)|home|propert|real estate|residential|\bcre\b).*(price|index|value)|hpi\b", -1, True
    ),
    "shares": Kind(r"(stock|equity|share) (market|price|index)", -1, True),
    "activity": Kind(r"income|production|\brents?\b|\bemployment|retail sales", -1, True),
}
_AS_A_SHARE_OF_GDP = re.compile(
    r"(?<=\S)\W*(?:(?:%|\b(?:ratio|share|per ?cent(?:age)?|pct?|proportion|fraction))\W*(?:of|in)?|\bto|\bover|\bper|/)"
    r"\W*(?:(?:nominal|real|potential|annual) )?(?:gdp|gross domestic product)|\bgdp (?:ratio|share)"
)
_GROWTH = re.compile(
    r"growth|(?:%|percent(?:age)?) change|annual (?:%|(?:average )?rate of change)|"
    r"(?<![a-z])(?:r?pch|rch_a|yoy)(?![a-z])"
)
DIRECTIONS = {"high": +1, "low": -1}
STEP = 20  # no level of unemployment, output or prices is this many times the one before
SPIKE = 50  # annualised growth reached about 40 times its usual size in 2020


def kind_of(name: str) -> str | None:
    """
    >>> kind_of("growth(House Price Index (Level))"), kind_of("debt_to_gdp"), kind_of("Household income index")
    ('property', 'strain', 'activity')
    >>> kind_of("Household loans, ratio of GDP"), kind_of("Exports (% GDP)"), kind_of("Growth of real GDP")
    (None, None, 'gdp')
    """
    words = re.sub(r"[\W_]+", " ", _AS_A_SHARE_OF_GDP.sub(" ", split_name(name)[1].casefold().replace("_", " ")))
    return next((key for key, kind in KINDS.items() if re.search(kind.pattern, words)), None)


def bad_directions(names: Iterable[str], stated: Mapping[str, str]) -> dict[str, int]:
    """+1, −1, or 0 where it is not known. `stated` maps a name, with or without growth(…), to high or low."""
    found = {name: KINDS[kind].bad if (kind := kind_of(name)) else 0 for name in names}
    for name, word in stated.items():
        meant = [own for own in found if name.strip().casefold() in (own.casefold(), split_name(own)[1].casefold())]
        if not meant:
            raise InputError(f'bad names "{name}", which is not in use; name one of {listing(found)}', setting="bad")
        if word.strip().lower() not in DIRECTIONS:
            raise InputError(f'bad is "{word}" for {name}; give {name}=high or {name}=low', setting="bad")
        found.update(dict.fromkeys(meant, DIRECTIONS[word.strip().lower()]))
    return found


def names_growth(name: str) -> bool:
    """Whether a column's name says that it holds rates of growth, in words or in the IMF's or Eurostat's codes."""
    return bool(_GROWTH.search(split_name(name)[1].casefold()))


def is_growth_rate(series: Series) -> bool:
    """Whether the column itself holds rates of growth."""
    return series.transform == "level" and names_growth(series.name)


def _is_level(series: Series) -> bool:
    """Whether the column holds levels of output or of prices. Small figures count if they rise over the years."""
    kind, levels = kind_of(series.name), series.levels
    if not kind or not KINDS[kind].trends or is_growth_rate(series) or levels.empty or levels.min() <= 0:
        return False
    if series.transform != "level" or levels.median() > 20:
        return True
    return levels.nunique() > 2 and bool(levels.corr(levels.index.to_series()) > 0.8)


def is_trending_level(series: Series) -> bool:
    """Whether this is the level of output or of prices, whose lowest value is merely its oldest."""
    return series.transform == "level" and _is_level(series)


def refuse_change_of_unit(series: Series, where: str, setting: str) -> None:
    """Of a series that stays well above 0, so that a step of `STEP` times can only be a slip."""
    levels = series.levels
    is_rate = kind_of(series.name) == "unemployment" and not re.search(
        "change|growth", split_name(series.name)[1], re.I
    )
    if not (_is_level(series) or (is_rate and levels.min() >= 0)):
        return
    steps = levels / levels.shift()
    if len(jumps := levels.index[(steps > STEP) | (steps < 1 / STEP)]):
        raise InputError(
            f"in {where}, {split_name(series.name)[1]} goes from {levels.shift()[jumps[0]]:.4g} to "
            f"{levels[jumps[0]]:.4g} in {period_name(jumps[0], series.per_year)}; write all its values in one unit, "
            "and leave a missing one blank",
            setting=setting,
        )


def spikes(economy: Economy) -> list[Finding]:
    """Warnings of values such as -999, or a percent among fractions."""
    found = []
    for name, series in economy.series.items():
        usual = series.levels.abs().median()
        odd = series.levels[series.levels.abs() > SPIKE * usual]
        if usual and len(odd) and not _is_level(series):
            values = listing(f"{value:.4g} in {period_name(at, series.per_year)}" for at, value in odd.items())
            found.append(
                warning(
                    "spike",
                    f"{split_name(name)[1]} is {values}, where its usual size is {usual:.3g}. Is that another unit, or "
                    "a code for a missing value?",
                )
            )
    return found


def economy_of(
    table: pd.DataFrame | Economy, names: Sequence[str], where: str = "the economy", setting: str = "economy"
) -> Economy:
    """`Economy.of`, for series that are to be indicators: each must keep one unit throughout."""
    economy = Economy.of(table, names)
    for series in economy.series.values():
        refuse_change_of_unit(series, where, setting)
    return economy
