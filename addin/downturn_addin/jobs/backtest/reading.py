"""The back-test's tables as the engine takes them. Each frame's index holds the rows' numbers in the source."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.backtest.scale import ESTIMATE, USUAL_REALISED
from downturn.domain import Array
from downturn.errors import some
from downturn.workout.rules import OUTCOMES, counted
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.jobs.common.declared import DEFAULT_DATES
from downturn_addin.jobs.common.workouts import find, need, read_words, segments
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.table import Table
from downturn_addin.values import plain_number

_YEARS = range(1900, 2200)
_OUTLIERS = 0.02  # more realised LGDs than this share above the usual range are taken for percents


def _years(column: Column) -> pd.Categorical:
    """The year of each date or year."""
    column.refuse_errors()
    cells = column.cells
    stated = np.array([plain_number(label(cell)) for cell in cells.values[:-1]], float)
    if np.isin(stated, _YEARS).all():
        years = np.append(stated, 0).astype(int)[cells.codes]
    else:
        dates = column.dates()
        years = np.where(np.isnat(dates), 0, dates.astype("datetime64[Y]").astype(int) + 1970)
    codes, distinct = pd.factorize(years)
    return pd.Categorical.from_codes(codes, distinct.astype(str)).set_categories(distinct[distinct > 0].astype(str))


def _period(table: Table, settings: BacktestSettings, notes: list[str]) -> Column | None:
    """The ECB counts a workout in the year in which it closed."""
    closing = find(table, settings, "period")
    if closing or settings.period:
        return closing
    other = table.find("period", None) or table.find("period", None, DEFAULT_DATES)
    if other:
        notes.append(f'Years are those of "{other.header}". The ECB counts a workout in the year in which it closed.')
    return other


def _realised(column: Column, table: Table, needed: Array) -> Array:
    """A realised LGD has no cap, so a few large ones are data. Many, or a large one in a few rows, mean percents."""
    values = column.numbers(needed)
    large = needed & (values > USUAL_REALISED.high)
    if large.sum() > _OUTLIERS * needed.sum() and not column.unit_is_sure:
        refusal = column.percent_error(int(large.argmax()))
        raise InputError(f"{refusal}, or set fraction={column.header} if it is right", setting="percent")
    table.warnings += column.check_unit()
    return values


def read_defaults(table: Table, settings: BacktestSettings, notes: list[str]) -> pd.DataFrame:
    estimated, realised = (need(table, settings, name) for name in ("estimated", "realised"))
    if estimated is realised:
        raise InputError(f'"{realised.header}" is both estimated and realised; name the other', setting="realised")
    used = np.ones(table.rows.size, bool)

    def leave_out(rows: Array, reason: str) -> Array:
        numbers = table.rows[rows & used]
        table.leave_out(numbers, reason)
        used[rows] = False
        return numbers

    if status := find(table, settings, "status"):
        try:
            is_open = read_words(status, OUTCOMES, settings.words) == "open"
        except InputError as error:
            raise InputError(f"{error}; or set status=none to test every row", setting="status") from None
        if count := leave_out(is_open, "still open").size:
            notes.append(f"Left out, being open: {counted(count, 'default')}. Closed ones lean to quick workouts.")
    columns: dict[str, Array | pd.Categorical] = {}
    if period := _period(table, settings, notes):
        columns["year"] = years = _years(period)
        if settings.year is not None:
            if str(settings.year) not in years.categories:
                given = some(sorted(years.categories, reverse=True))
                raise InputError(f"no workout is of {settings.year}; give one of {given}", setting="year")
            leave_out(years != str(settings.year), f"not of {settings.year}")
    elif settings.year is not None:
        raise table.lacks("period")
    columns |= segments(find(table, settings, "segment"))
    x, y = estimated.rates(table.warnings, used, most=ESTIMATE.high), _realised(realised, table, used)
    if (blank := leave_out(np.isnan(x + y), "no estimated or no realised LGD")).size:
        table.warnings.append(
            f"Left out, for want of an estimated or a realised LGD: {counted(blank.size, 'default')} "
            f"(row {some(blank, 5)})."
        )
    frame = pd.DataFrame({"estimated": x, "realised": y} | columns, table.rows, copy=False)
    return frame if used.all() else frame[used]


def _snapshots(column: Column) -> pd.Categorical:
    """Labels that sort as their dates or years do."""
    column.refuse_errors()
    labels = column.labels()
    if all(plain_number(text) in _YEARS for text in labels.categories):
        return labels
    codes, dates = pd.factorize(column.dates())
    return pd.Categorical.from_codes(codes, dates.astype("datetime64[D]").astype(str))


def read_performing(table: Table, settings: BacktestSettings) -> pd.DataFrame:
    columns = {
        "estimated": need(table, settings, "performing_estimated").rates(table.warnings, most=ESTIMATE.high),
        "date": _snapshots(need(table, settings, "performing_date")),
    }
    columns |= segments(find(table, settings, "performing_segment"))
    if facilities := find(table, settings, "facilities"):
        columns["facilities"] = facilities.numbers()
    return pd.DataFrame(columns, table.rows, copy=False)


def read_initial(settings: BacktestSettings, defaults: pd.DataFrame, notes: list[str]) -> dict[str, float]:
    """By segment, and under "all" for the book. Where there is one segment, as under `by`, it is the book."""
    found = {}
    for item in settings.initial_gauc:
        name, _, text = item.rpartition("=")
        if (value := plain_number(text)) is None:
            raise InputError(f'initial_gauc is "{item}"; give one such as 0.7 or mortgage=0.7', setting="initial_gauc")
        found[name.strip() or "all"] = value
    if found and "segment" in defaults and defaults["segment"].nunique(dropna=False) == 1:
        segment = defaults["segment"].iloc[0]
        if (own := found.get(segment, found.get("all"))) is None:
            notes.append(f"initial_gauc has no value for {segment}, only for {some(found)}.")
        return {} if own is None else {"all": own}
    return found
