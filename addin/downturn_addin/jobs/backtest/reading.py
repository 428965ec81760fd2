"""The back-test's tables as the engine takes them. Each frame's index holds the rows' numbers in the source."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.backtest.scale import ESTIMATE
from downturn.backtest.study import left_open
from downturn.data.defaults import Defaults
from downturn.data.words import STATUS
from downturn.domain import Array
from downturn.wording import counted, listing
from downturn_addin.jobs.backtest.settings import POOLS, BacktestSettings
from downturn_addin.jobs.common.defaults import LossColumn, as_defaults, drop_repeats, read_segments
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.jobs.common.words import read_words
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import read_years
from downturn_addin.tables.table import Table
from downturn_addin.values import plain_number

_YEARS = range(1900, 2200)


def _years(column: Column) -> pd.Categorical:
    """The year of each date or period; missing for a blank."""
    column.refuse_errors()
    filled = column.cells.filled
    years = np.zeros(filled.size, int)
    if filled.any():
        periods = read_years(column if filled.all() else column.take(filled))
        if periods.per_year is None:
            raise column.fault(int(filled.argmax()), "a date such as 2008-12-31, or a year")
        years[filled] = periods.index
    codes, distinct = pd.factorize(years)
    return pd.Categorical.from_codes(codes, distinct.astype(str)).set_categories(distinct[distinct > 0].astype(str))


def _period(table: Table, settings: BacktestSettings) -> Column | None:
    """The ECB counts a workout in the year in which it closed."""
    closing = table.find("period", settings.period)
    if closing or settings.period:
        return closing
    other = table.find("period", None) or table.find("period", None, "default_date")
    if other:
        table.note(
            "years_of_default",
            f'Years are those of "{other.header}". The ECB counts a workout in the year in which it closed.',
            setting="period",
        )
    return other


def _estimates(
    column: Column, table: Table, settings: BacktestSettings, needed: Array | bool
) -> Array | pd.Categorical:
    """LGDs; or the names of pools, which under a pool's header may be whole numbers."""
    numbered = headers.means(column.header, POOLS) and not (column.reading.values % 1 > 0).any()
    if settings.pool_order or numbered or column.is_words:
        column.refuse_errors()
        return column.labels()
    return column.rates(table.checks, needed, most=ESTIMATE.high)


def read_defaults(table: Table, settings: BacktestSettings) -> Defaults:
    drop_repeats(table, settings)
    estimated, realised = table.need("estimated", settings.estimated), table.need("realised", settings.realised)
    if estimated is realised:
        raise InputError(f'"{realised.header}" is both estimated and realised; name the other', setting="realised")
    used = np.ones(table.rows.size, bool)

    def leave_out(rows: Array, reason: str) -> Array:
        numbers = table.rows[rows & used]
        table.leave_out(numbers, reason)
        used[rows] = False
        return numbers

    if status := table.find("status", settings.status):
        try:
            is_open = read_words(status, STATUS, settings.words) == "open"
        except InputError as error:
            raise InputError(f"{error}; or set status=none to test every row", setting="status") from None
        if count := leave_out(is_open, "still open").size:
            table.checks.append(left_open(count))
    columns: dict[str, Array | pd.Categorical] = {}
    if period := _period(table, settings):
        columns["year"] = years = _years(period)
        if settings.year is not None:
            if str(settings.year) not in years.categories:
                given = listing(sorted(years.categories, reverse=True))
                raise InputError(f"no workout is of {settings.year}; give one of {given}", setting="year")
            leave_out(years != str(settings.year), f"not of {settings.year}")
    elif settings.year is not None:
        raise table.lacks("period")
    columns |= read_segments(table.find("segment", settings.segment))
    x = _estimates(estimated, table, settings, used)
    y = LossColumn("lgd", realised).lgds(table, settings, used)
    leave_out(np.isnan(y), "no LGD")
    if (blank := leave_out(pd.isna(x), "no estimated LGD")).size:
        text = f"Left out, for want of an estimated LGD: {counted(blank.size, 'default')} (row {listing(blank, 5)})."
        table.warn("no_estimate", text, setting="estimated")
    frame = pd.DataFrame({"estimated": x, "realised": y} | columns, table.rows, copy=False)
    return as_defaults(frame, "realised").select(used)


def _snapshots(column: Column) -> pd.Categorical:
    """Labels that sort as their dates or years do."""
    column.refuse_errors()
    labels = column.labels()
    if all(plain_number(text) in _YEARS for text in labels.categories):
        return labels
    codes, dates = pd.factorize(column.dates())
    return pd.Categorical.from_codes(codes, dates.astype("datetime64[D]").astype(str))


def read_performing(table: Table, settings: BacktestSettings) -> pd.DataFrame:
    estimated = table.need("performing_estimated", settings.performing_estimated)
    columns = {
        "estimated": _estimates(estimated, table, settings, True),
        "date": _snapshots(table.need("performing_date", settings.performing_date)),
    }
    columns |= read_segments(table.find("performing_segment", settings.performing_segment))
    if facilities := table.find("facilities", settings.facilities):
        columns["facilities"] = facilities.numbers()
    return pd.DataFrame(columns, table.rows, copy=False)


def read_initial(table: Table, settings: BacktestSettings, defaults: pd.DataFrame) -> dict[str, float]:
    """By segment, and under "all" for the book. Where there is one segment, as under `by`, it is the book."""
    pairs = read_pairs(settings.initial_gauc, "initial_gauc", "give one such as 0.7 or mortgage=0.7", unnamed="all")
    found = {pair.name: pair.number() for pair in pairs}
    if found and "segment" in defaults and defaults["segment"].nunique(dropna=False) == 1:
        segment = defaults["segment"].iloc[0]
        if (own := found.get(segment, found.get("all"))) is None:
            table.note(
                "no_initial_gauc",
                f"initial_gauc has no value for {segment}, only for {listing(found)}.",
                setting="initial_gauc",
            )
        return {} if own is None else {"all": own}
    return found
