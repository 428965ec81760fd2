"""The figures of a table with a row for each period."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.aggregate import default_rates, to_years, years_from_year_ends
from downturn.data.defaults import HIGHEST_USUAL_LGD
from downturn.data.economy import FREQUENCIES, split_name
from downturn.data.history import MAX_PERIODS
from downturn.domain import Array
from downturn.results import note, warning
from downturn.wording import listing
from downturn_addin.jobs.common.defaults import named, one_of
from downturn_addin.jobs.common.history.drivers import driver_names
from downturn_addin.jobs.common.history.figures import Figures, read_counts
from downturn_addin.jobs.common.history.obligors import join_obligors, stated_obligors
from downturn_addin.jobs.common.history_settings import DefaultSettings, LossSettings, PdDriverSettings
from downturn_addin.tables import headers
from downturn_addin.tables.column import CellFault, Column
from downturn_addin.tables.periods import Periods, choose_series, period_column, read_periods, refuse_duplicates
from downturn_addin.tables.table import Table

# The most that a rate can be, and the most that it usually is. Charge-offs can exceed delinquencies, so an LGD
# somewhat above 1 is data for the clip option. Above 3 it is a percent.
_LGDS = (HIGHEST_USUAL_LGD, HIGHEST_USUAL_LGD)
_LIMITS = {"default_rate": (1, 0.25), "loss_rate": (1, 0.2), **dict.fromkeys(("lgd", "recovery"), _LGDS)}
_SEGMENT = f"{headers.usual('segment')}, rating, grade, rating grade, product, country, region, asset class"


def calendar_of(table: Table, name: str | None, offer_by: bool = False) -> Periods | None:
    """Each row's period, once the exact repeats are left out. None if the table has no periods."""
    if table.rows.size > MAX_PERIODS:
        raise InputError(
            f"{table.rows.size:,} rows is past the limit of {MAX_PERIODS:,} periods; give one row for each period"
        )
    column = period_column(table, name)
    if column is None:
        return None
    column = column.take(table.drop_repeats())
    periods = read_periods(column)
    refuse_duplicates(periods, column, table, offer_by)
    return periods


def _restarts(counter: Column, labels: pd.Categorical) -> bool:
    """Whether a column counts 1, 2, 3 afresh for each label."""
    values = pd.Series(counter.reading.values)
    return bool(values.duplicated().any() and (values.groupby(labels.codes).diff().dropna().abs() == 1).all())


def _refuse_stacked(table: Table) -> None:
    """Without periods no duplicate shows that several series stand one below the other."""
    for column in table.columns:
        labels = column.labels()
        if not 2 <= len(labels.categories) <= len(labels) / 3:
            continue
        counted = column.is_words and any(_restarts(other, labels) for other in table.columns)
        if counted or headers.means(column.header, _SEGMENT):
            raise InputError(
                f'"{column.header}" parts the rows into {listing(labels.categories)}, which would be pooled as one '
                f"history; {choose_series(table, [column], 0, 'by' not in table.roles)}",
                setting="where",
            )


def _default_side(table: Table, settings: DefaultSettings, needed: Array, has_counts: bool) -> dict[str, Array]:
    series = {}
    if (stated := stated_obligors(settings)) is not None:
        series["obligors"] = np.full(needed.size, stated)
    elif not has_counts and (column := table.find("obligors", settings.obligors)):
        series["obligors"] = read_counts(column, needed)
        if np.isnan(series["obligors"][needed]).all():
            raise InputError(f'"{column.header}" has no numbers; fill it in, or set obligors=none', setting="obligors")
    counted = has_counts or "obligors" in table.roles
    role, column = one_of(table, settings, ("defaults", "default_rate") if counted else ("default_rate", "defaults"))
    if role == "default_rate":
        return series | {role: column.rates(table.checks, needed, *_LIMITS[role])}
    if not series and not has_counts:
        raise InputError(
            f'"{column.header}" counts defaults, so the number of obligors is needed; give obligors as a number '
            "or a column",
            setting="obligors",
        )
    return series | {role: read_counts(column, needed)}


@contextmanager
def _unless_unreadable(table: Table, settings: LossSettings, role: str) -> Iterator[None]:
    """A column that the fit can do without, and that the user did not name, does not stop it."""
    try:
        yield
    except InputError as error:
        if named(settings, role):
            raise
        table.roles.pop(role, None)
        table.warn("column_unused", f"No {role} was used: {error}.", setting=role)


def _loss_side(table: Table, settings: LossSettings, needed: Array) -> dict[str, Array]:
    if named(settings, "loss"):
        raise InputError(
            "loss is for a table with a row for each loan, and this one has a row for each period; give lgd, recovery "
            "or loss_rate in its place. If the rows are loans, name their default flag with defaulted",
            setting="loss",
        )
    role, column = one_of(table, settings, ("lgd", "recovery", "loss_rate"))
    series = {role: column.rates(table.checks, needed, *_LIMITS[role])}
    if settings.annual and not named(settings, "lgd_sd", "lgd_count"):
        return series
    with _unless_unreadable(table, settings, "lgd_sd"):
        if spread := table.find("lgd_sd", settings.lgd_sd):
            series["lgd_sd"] = spread.rates(table.checks, needed)
    with _unless_unreadable(table, settings, "lgd_count"):
        counts = table.find("lgd_count", settings.lgd_count)
        if not counts and not settings.lgd_count and "defaults" not in table.roles:
            counts = table.find("lgd_count", None, "defaults")
        if counts:
            series["lgd_count"] = read_counts(counts, needed)
    return series


def _check_loss_rate(table: Table, frame: pd.DataFrame, settings: DefaultSettings) -> None:
    """The EBA's "loss rate" is the realised LGD, and stands beside an "LGD" that is the banks' estimate."""
    rates = default_rates(frame)
    if "loss_rate" in frame:
        header, times = table.roles["loss_rate"], (frame["loss_rate"] / rates[rates > 0]).dropna()
        if len(times) and times.median() > _LIMITS["lgd"][0]:
            raise InputError(
                f'"{header}" is typically {times.median():.0f} times the default rate, so it is no loss per unit lent; '
                f'if it is the loss per unit in default, give it as the LGD: --lgd "{header}", or lgd={header}',
                setting="lgd",
            )
    elif "lgd" in frame and not named(settings, "lgd"):
        for column in table.candidates("loss_rate"):
            values = pd.Series(column.reading.values).dropna()
            if len(values) and _LIMITS["lgd"][0] * rates.median() < values.median() <= 1:
                table.warn(
                    "two_lgds",
                    f'"{column.header}" is on the scale of an LGD too, but "{table.roles["lgd"]}" was used. If that is '
                    f"an estimate and this is what was realised, set lgd={column.header}.",
                    setting="lgd",
                )


def _at_their_frequency(table: Table, rows: Periods, frame: pd.DataFrame, chosen: Array) -> Figures:
    """The frequency is that of the chosen rows that have default figures."""
    has_figures = frame["defaults" if "defaults" in frame else "default_rate"].notna().to_numpy()
    used = chosen & has_figures
    if not used.any():
        header = table.roles.get("defaults") or table.roles["default_rate"]
        raise InputError(f'"{header}" has no numbers in the rows chosen; choose other rows, or another column')
    periods = rows.spaced_as(used)
    between = chosen & ~used & np.isin(periods.index, periods.index[used])
    table.leave_out(table.rows[between], "no figures between the periods")
    frame = frame[used].set_axis(periods.index[used]).reindex(np.unique(periods.index[chosen]))
    figures = Figures(table, frame, periods.per_year or 1, rows, periods.index)
    if periods.per_year != rows.spaced_as(has_figures).per_year:
        text = (
            f"The periods chosen are {FREQUENCIES[figures.per_year]}, so each figure is taken as that of a whole such "
            "period, although the table has others between them."
        )
        table.checks.append((warning if "defaults" in frame else note)("frequency", text, setting="periods"))
    return figures


def _take_to_years(figures: Figures) -> None:
    if figures.frame.columns.isin(["lgd_sd", "lgd_count"]).any():
        raise InputError("lgd_sd and lgd_count cannot be taken to years; leave them out", setting="annual")
    if "defaults" in figures.frame:
        figures.table.note(
            "annual",
            "Taken to years: defaults and losses were summed, the LGD weighted by defaults, and the rest averaged.",
            setting="annual",
        )
    else:
        figures.table.note(
            "annual",
            "Averaged to years. That is right for annualised rates and for stocks such as delinquency; "
            "rates for one quarter or month must be annualised first.",
            setting="annual",
        )
    if len(ends := years_from_year_ends(figures.frame, figures.per_year)):
        figures.table.note(
            "year_ends", f"The series begins as year-end figures. They stand for the whole of {listing(ends, 20)}."
        )
    figures.frame = to_years(figures.frame, figures.per_year)
    figures.when, figures.per_year = figures.when // figures.per_year, 1


def _calendar(table: Table, settings: DefaultSettings, dated: bool) -> Periods:
    try:
        rows = calendar_of(table, settings.period, offer_by="by" not in table.roles)
    except CellFault:
        raise
    except InputError as error:
        counts = [column for column in table.candidates("defaults") if column.flag_reading.unreadable.any()]
        rates = [column for column in table.candidates("default_rate") if headers.key(column.header) != "pd"]
        if counts or rates or named(settings, "default_rate", "defaults"):
            raise
        raise InputError(
            f"{error}. If each row is a loan, name its default flag with defaulted, or set defaulted=all",
            setting=error.setting or "defaulted",
        ) from error
    if rows is None:
        drivers = [name for side in driver_names(settings) for name in side]
        lag = settings.lag if drivers and isinstance(settings, PdDriverSettings) else 0
        if dated or settings.periods or lag or any(split_name(name)[0] != "level" for name in drivers):
            raise table.lacks("period")  # the order of the rows would be a guess
        _refuse_stacked(table)
        rows = Periods(np.arange(1, table.rows.size + 1), None)
    if rows.per_year is None and settings.annual:
        raise InputError(
            "annual needs the calendar; give a period column with quarters, months or dates", setting="period"
        )
    if rows.per_year is None:
        table.warn(
            "undated",
            "The periods are not dated, so each row is taken as one year. If they are shorter, date them.",
            setting="period",
        )
    return rows


def read_period_rows(table: Table, counts: Table | None, settings: DefaultSettings, dated: bool) -> Figures:
    rows = _calendar(table, settings, dated)
    chosen = rows.chosen(settings.periods, []) if settings.periods else np.ones(table.rows.size, bool)
    table.leave_out(table.rows[~chosen], "outside the chosen periods")
    series = _default_side(table, settings, chosen, counts is not None)
    if isinstance(settings, LossSettings):
        # Without defaults, LGD = loss / defaults shows #DIV/0!, and there is no LGD to read.
        series |= _loss_side(table, settings, chosen & (series.get("defaults", series.get("default_rate")) != 0))
    figures = _at_their_frequency(table, rows, pd.DataFrame(series), chosen)
    if settings.periods:  # what is absent shows only at the frequency that is used
        Periods(figures.frame.index.to_numpy(), rows.per_year and figures.per_year).chosen(
            settings.periods, table.checks
        )
    is_grouped = settings.annual and figures.per_year > 1
    if is_grouped:
        _take_to_years(figures)
    elif figures.per_year > 1 and len(years_from_year_ends(figures.frame, figures.per_year)):
        table.warn(
            "year_ends",
            f"The series begins as year-end figures, which were fitted as {FREQUENCIES[figures.per_year]} ones with "
            "gaps. Set annual to take each as its year's.",
            setting="annual",
        )
    blank = figures.frame.filter(["default_rate", "defaults", "obligors"]).isna().any(axis=1).to_numpy()
    if blank.all() and is_grouped:
        raise InputError("no calendar year has all its periods; fill them in, or leave annual out", setting="annual")
    if blank.any():
        reason = "the year is incomplete" if is_grouped else "the default figures are missing"
        table.warn("missing", f"Left out, as {reason}: {figures.names(figures.frame.index[blank])}.")
        figures.drop(blank, reason)
    if counts is not None:
        join_obligors(figures, counts, settings)
    _check_loss_rate(table, figures.frame, settings)
    return figures
