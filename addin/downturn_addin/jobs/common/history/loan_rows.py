"""The yearly figures of a table with a row for each loan, or for each default."""

import re

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.aggregate import loans_by_year, with_losses
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.jobs.common.defaults import (
    LossColumn,
    as_defaults,
    default_flags,
    drop_repeats,
    flag_column,
    named,
    read_losses,
)
from downturn_addin.jobs.common.history.figures import Figures
from downturn_addin.jobs.common.history.obligors import set_obligors, stated_obligors, yearly_obligors
from downturn_addin.jobs.common.history_settings import DefaultSettings, LossSettings
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods, period_column, read_years
from downturn_addin.tables.table import Table

ORIGINATION = re.compile(r"approv|origin|vintage|disburs|booking", re.IGNORECASE)


def holds_loans(table: Table, settings: DefaultSettings) -> bool:
    """Whether it has no series of defaults, but a default flag; or years that repeat, with default dates or ids."""
    if named(settings, "defaulted"):
        return True
    rates = table.candidates("default_rate") + table.candidates("defaults")
    is_series = any(headers.key(column.header) != "pd" for column in rates)  # a loan may have a PD of its own
    if is_series or named(settings, "default_rate", "defaults"):
        return False
    flags = [] if settings.defaulted else table.candidates("defaulted")
    has_flags = any(column.flag_reading.unreadable.mean() < 0.5 for column in flags)
    if has_flags and not rates:
        return True
    has_ids = named(settings, "id", "loss", "ead") or table.candidates("loan_id")
    periods = table.candidates("default_period")
    if not periods and (has_flags or (has_ids and not rates)):
        periods = [table.named(settings.period, "period")] if settings.period else table.candidates("period")
    dated = [column.take(column.cells.filled) for column in periods if column.cells.filled.any()]
    return bool(pd.Index(read_years(dated[0]).index).has_duplicates) if dated else has_flags


def every_flag(table: Table, settings: DefaultSettings) -> Array:
    """A default rate counts every loan, so no flag may be blank. Without a column of flags every row is a default."""
    if column := flag_column(table, settings):
        flags = default_flags(column)
        if (blank := np.isnan(flags)).any():
            raise column.fault(int(blank.argmax()), "1 or 0, yes or no, TRUE or FALSE")
        return flags == 1
    for dated in [] if (settings.defaulted or "").lower() == "all" else table.candidates("default_period"):
        if not dated.cells.filled.all():
            raise InputError(
                f"{dated.place(int(dated.cells.filled.argmin()))} is blank; fill it in. If such loans did not "
                'default, add a column "defaulted" of 1 and 0; if they did, and have a period, set defaulted=all',
                setting="defaulted",
            )
    return np.ones(table.rows.size, bool)


def _period(table: Table, settings: DefaultSettings, only_defaults: bool) -> Column:
    by_default = table.find("period", None, "default_period") if only_defaults and not settings.period else None
    column = by_default or period_column(table, settings.period)
    if column is None:
        raise table.lacks("period")
    if ORIGINATION.search(column.header):
        table.warn(
            "vintages",
            f'"{column.header}" looks like the year of lending, not of default. Each default rate is then a vintage\'s '
            "over its life so far, which is no one-year PD, and the capital figure should not be used.",
            setting="period",
        )
    return column


def _check_each_loan_once(table: Table, ids: Column, years: Array, defaulted: Array) -> None:
    """Snapshots of one loan would be counted as several loans, and one default as several."""
    rows = pd.DataFrame({"id": ids.ids().codes, "year": years}).query("id >= 0")
    if (twice := rows.duplicated()).any():
        at = int(twice.idxmax())
        raise InputError(
            f"the loan {ids.cells[at]} is in {years[at]} again at {ids.place(at)}; keep one row for each loan and "
            "year, or set id=none if each row is a loan of its own",
            setting="id",
        )
    defaults = rows[defaulted[rows.index]]
    if again := len(defaults.merge(defaults.assign(year=defaults["year"] + 1))):
        table.warn(
            "flag_stays_on",
            f"{again:,} of the defaults are of loans flagged in the year before too, and each counts as a new default. "
            "If the flag stays on while a loan is in default, delete its rows after the first.",
            setting="defaulted",
        )


def _warn_of_snapshots(table: Table, period: Column, years: Array) -> None:
    dates_a_year = pd.Series(period.cells.codes).groupby(years).nunique()
    if dates_a_year.median() > 1 and dates_a_year.max() <= 12:
        table.warn(
            "snapshots",
            f'"{period.header}" has several periods a year, and each row was counted as another loan. If the same '
            "loans are listed in each, the default rate is too low: keep one row for each loan and year.",
            setting="period",
        )


def _warn_of_part_years(table: Table, rows: Periods, years: pd.Index) -> None:
    """A first or last year whose defaults are too bunched to be a whole year's, at a chance of 1 in 1,000."""
    if rows.months is None or np.unique(rows.months % 12).size < 6:
        return
    first, last = rows.months.min(), rows.months.max()
    for year, covered in ((first // 12, 12 - first % 12), (last // 12, last % 12 + 1)):
        if year in years and (covered / 12) ** np.count_nonzero(rows.index == year) < 0.001:
            table.warn(
                "part_year",
                f"The defaults of {year} cover only {covered} of its months, so its default rate is too low. "
                "Leave it out with periods.",
                setting="periods",
            )


def _given_obligors(table: Table, counts: Table | None, settings: DefaultSettings, years: Array) -> pd.Series | None:
    """Each year's obligors, if they are not the table's own rows."""
    if counts is not None:
        return yearly_obligors(table, counts, settings)
    if (stated := stated_obligors(settings)) is not None:
        return pd.Series(stated, range(years.min(), years.max() + 1))
    if named(settings, "obligors"):
        raise InputError(
            "with a row for each loan, obligors cannot be a column; give one number, or a table of year and obligors "
            "as obligor_table (--obligor-table FILE)",
            setting="obligors",
        )
    return None


def _years_used(table: Table, rows: Periods, given: pd.Series | None, only_defaults: bool, spec: str | None) -> Array:
    """In a list of defaults, a year without a row had none. Beyond its first and last row that is not known."""
    years = np.arange(rows.index.min(), rows.index.max() + 1) if only_defaults else np.unique(rows.index)
    known = np.union1d(years, given.index) if only_defaults and given is not None else years
    if spec:
        return known[Periods(known, rows.per_year).chosen(spec, table.checks)]
    if beyond := np.setdiff1d(known, years).tolist():
        table.warn(
            "years_without_defaults",
            f"The obligor table also has {listing(beyond)}, before the first default or after the last. If there were "
            f"truly none, set periods={known[0]}:{known[-1]} to count those years, or the PD is too high.",
            setting="periods",
        )
    return years


def read_loan_rows(table: Table, counts: Table | None, settings: DefaultSettings) -> Figures:
    drop_repeats(table, settings)
    defaulted, ids = every_flag(table, settings), table.find("id", settings.id)
    only_defaults = bool(defaulted.all())
    period = _period(table, settings, only_defaults)
    rows = read_years(period)
    if rows.per_year is None:
        table.warn(
            "undated",
            "The periods are not dated, so each is taken as one year. If they are shorter, date them.",
            setting="period",
        )
    given = _given_obligors(table, counts, settings, rows.index)
    if only_defaults and given is None:
        raise InputError(
            "every row is a default, so the number of obligors is needed; give a table of year and obligors as "
            "obligor_table (--obligor-table FILE), or one number as obligors. If some rows are no defaults, name "
            "their flag with defaulted",
            setting="obligor_table",
        )
    years = _years_used(table, rows, given, only_defaults, settings.periods)
    chosen = np.isin(rows.index, years)
    table.leave_out(table.rows[~chosen], "outside the chosen periods")
    if only_defaults:
        _warn_of_part_years(table, rows, pd.Index(years))
    elif ids:
        _check_each_loan_once(table, ids.take(chosen), rows.index[chosen], defaulted[chosen])
    else:
        _warn_of_snapshots(table, period, rows.index)
    frame = loans_by_year(rows.index, defaulted).reindex(years).fillna({"defaults": 0})
    if has_losses := isinstance(settings, LossSettings):
        loss = LossColumn.of(table, settings)
        loss.check_the_others(table, chosen & ~defaulted)
        losses = read_losses(table, settings, loss, chosen & defaulted).assign(year=rows.index)
        defaults = as_defaults(losses[chosen & defaulted])
        frame = with_losses(frame, defaults)
        table.checks += defaults.checks
    figures = Figures(table, frame, 1, Periods(rows.index, rows.per_year), rows.index)
    if given is not None:
        set_obligors(figures, given)
    made = "defaults, a row each" if only_defaults else f"loans, {np.count_nonzero(defaulted & chosen):,} in default"
    table.note(
        "made_from_loans",
        f'The history was made from {np.count_nonzero(chosen):,} {made}, by the year of "{period.header}".'
        + " A year's LGD is the mean over its defaults." * has_losses
        + " The obligors are those given, not the rows." * (given is not None and not only_defaults),
    )
    return figures
