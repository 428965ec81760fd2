"""The back-test's tables as the engine takes them. Each frame's index holds the rows' numbers in the source."""

import re

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.backtest.in_default_result import ESTIMATES
from downturn.backtest.scale import ESTIMATE
from downturn.backtest.study import left_open
from downturn.data.defaults import Defaults
from downturn.data.words import STATUS
from downturn.domain import Array
from downturn.wording import counted, listing
from downturn_addin.jobs.backtest.settings import POOLS, BacktestSettings
from downturn_addin.jobs.common.defaults import CALCULATED, LossColumn, as_defaults, drop_repeats, read_segments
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


def _leave_out(table: Table, used: Array, rows: Array, reason: str) -> Array:
    """Takes them out of `used`, and gives the numbers of those that were in it."""
    numbers = table.rows[rows & used]
    table.leave_out(numbers, reason)
    used[rows] = False
    return numbers


def _sample(table: Table, settings: BacktestSettings) -> tuple[Array, dict[str, Array | pd.Categorical]]:
    """A mask of the ended workouts of the year asked for; and the columns of year and segment."""
    used = np.ones(table.rows.size, bool)
    if status := table.find("status", settings.status):
        try:
            is_open = read_words(status, STATUS, settings.words) == "open"
        except InputError as error:
            raise InputError(f"{error}; or set status=none to test every row", setting="status") from None
        if count := _leave_out(table, used, is_open, "still open").size:
            table.checks.append(left_open(count))
    columns: dict[str, Array | pd.Categorical] = {}
    if period := _period(table, settings):
        columns["year"] = years = _years(period)
        if settings.year is not None:
            if str(settings.year) not in years.categories:
                given = listing(sorted(years.categories, reverse=True))
                raise InputError(f"no workout is of {settings.year}; give one of {given}", setting="year")
            _leave_out(table, used, years != str(settings.year), f"not of {settings.year}")
    elif settings.year is not None:
        raise table.lacks("period")
    return used, columns | read_segments(table.find("segment", settings.segment))


def read_defaults(table: Table, settings: BacktestSettings) -> Defaults:
    drop_repeats(table, settings)
    estimated, realised = table.need("estimated", settings.estimated), table.need("realised", settings.realised)
    if estimated is realised:
        raise InputError(f'"{realised.header}" is both estimated and realised; name the other', setting="realised")
    used, columns = _sample(table, settings)
    x = _estimates(estimated, table, settings, used)
    y = LossColumn("lgd", realised).lgds(table, settings, used)
    _leave_out(table, used, np.isnan(y), "no LGD")
    if (blank := _leave_out(table, used, pd.isna(x), "no estimated LGD")).size:
        text = f"Left out, for want of an estimated LGD: {counted(blank.size, 'default')} (row {listing(blank, 5)})."
        table.warn("no_estimate", text, setting="estimated")
    frame = pd.DataFrame({"estimated": x, "realised": y} | columns, table.rows, copy=False)
    return as_defaults(frame, "realised").select(used)


def _reference_months(table: Table, settings: BacktestSettings, used: Array) -> Array:
    """In the rows that realised writes, months_in_default is how long the workout took."""
    column = table.find("reference_months", settings.reference_months)
    if column is None and not table.lookup(CALCULATED):
        column = table.find("reference_months", None, "months in default, months since default")
    if column is None:
        raise table.lacks("reference_months", or_else="realised writes such a table as its reference_dates")
    if re.search(r"year|day|quarter", column.header.lower()):
        raise InputError(f'"{column.header}" is in another unit; give months', setting="reference_months")
    return column.numbers(used)


def read_reference_dates(table: Table, settings: BacktestSettings) -> pd.DataFrame:
    """A row for each default at each reference date."""
    drop_repeats(table, settings)
    used, columns = _sample(table, settings)
    columns["reference_months"] = _reference_months(table, settings, used)
    for name in ESTIMATES:
        if column := table.find(name, getattr(settings, name)):
            columns[name] = column.rates(table.checks, used, most=ESTIMATE.high, usual=np.inf)
    realised = table.need("realised", settings.realised)
    columns["realised"] = lgds = realised.rates(table.checks, used, most=np.inf, usual=np.inf)
    known = lgds[used & ~np.isnan(lgds)]
    if np.count_nonzero(known > ESTIMATE.high) > known.size / 4:  # single ones can be, on a tiny balance
        raise realised.percent_error(int((used & (lgds > ESTIMATE.high)).argmax()))
    if (blank := _leave_out(table, used, np.isnan(lgds), "no LGD")).size:
        table.warn("no_lgd", f"Left out, for want of a realised LGD: row {listing(blank, 5)}.", setting="realised")
    return pd.DataFrame(columns, table.rows)[used]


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
