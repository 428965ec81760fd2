"""The Tobit fit on a table of loans."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import FitError, InputError
from downturn.domain import Array
from downturn.fit.loans.period_effect import downturn_line
from downturn.fit.tobit import fit_recoveries, fit_tobit
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure
from downturn_addin.framework.settings import Given
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common import loans
from downturn_addin.jobs.common.defaults import default_flags, read_rates
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.shapes import as_flags_and_rates
from downturn_addin.jobs.tobit.settings import TobitSettings
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import sub_annual
from downturn_addin.tables.table import Table

_RELEASED_ROWS = ("sigma", "asset_corr", "pd", "elgd", "cpd", "dlgd")
_APPENDED_ROWS = ("observed_pd", "observed_lgd", "downturn_lgd", "downturn_lower", "downturn_upper")
_FIGURES = {
    "pd": "PD",
    "observed_pd": "Observed PD",
    "elgd": "Expected LGD",
    "observed_lgd": "Observed LGD",
    "downturn_lgd": "Downturn LGD",
    "downturn_upper": "Upper bound",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class TobitFit(Fitted):
    """`y` is the log recovery as it was read: 0 for no default, −∞ for none recovered and NaN for an open workout."""

    y: Array
    drivers: Mapping[str, loans.Values]
    period: pd.Categorical | None

    def series(self) -> Iterable[Values]:
        return [self.y, *self.drivers.values(), self.period]

    def spilled(self) -> Mapping[str, float | None]:
        return {name: value for name, value in self.fit.derived.items() if name in _RELEASED_ROWS}

    def appended(self) -> Mapping[str, float | None]:
        return {name: value for name, value in self.fit.derived.items() if name in _APPENDED_ROWS}

    def answer(self) -> Sequence[str]:
        figures = self.fit.derived
        means = "PD {pd:.2%} (observed {observed_pd:.2%}); expected LGD {elgd:.1%} (observed {observed_lgd:.1%})."
        if self.period is None:
            return [means.format(**figures), "There is no downturn LGD without a period."]
        return [f"{downturn_line(self.fit)}, at a conditional PD of {figures['cpd']:.2%}.", means.format(**figures)]

    def figures(self) -> Sequence[KeyFigure]:
        derived = self.fit.derived
        charted = ("elgd", "downturn_lgd")
        return [
            KeyFigure(key, label, derived[key], charted=key in charted)
            for key, label in _FIGURES.items()
            if key in derived
        ]


def guess(tables: Tables) -> Given:
    """The period, and as drivers the columns that play no other part."""
    table = tables.first
    return {
        "period": [column.header for column in table.candidates("period")[:1]],
        "drivers": loans.likely_drivers(table, ("id", "recovery", "defaulted", "log_recovery", "period")),
    }


def _log_recoveries(table: Table, settings: TobitSettings) -> Column | None:
    """Their column, if the response is given that way."""
    if settings.recovery or settings.defaulted:
        if settings.log_recovery:
            raise InputError(
                "log_recovery is given beside recovery or defaulted; give one or the other", setting="log_recovery"
            )
        return None
    column = table.find("log_recovery", settings.log_recovery)
    if column and (bad := ~(column.numbers() <= 0)).any():
        raise column.fault(int(bad.argmax()), "0 for no default, or the logarithm of the recovery, which is negative")
    return column


def _recoveries(table: Table, settings: TobitSettings) -> tuple[Column, Array, Array]:
    """Their column, their values, and the default flags."""
    if not (settings.defaulted or table.candidates("defaulted")) and (
        table.candidates("lgd") or table.candidates("recovery")
    ):
        raise FitError(
            f"{table.lacks('defaulted')}. If every row is a default, use fit lgd, which takes defaults alone",
            setting="defaulted",
        )
    column = table.need("recovery", settings.recovery)
    flags = default_flags(table.need("defaulted", settings.defaulted))
    return column, read_rates(table, column, flags == 1), flags


def run(tables: Tables, settings: TobitSettings, progress: Progress) -> TobitFit:
    table = tables.first
    settings = as_flags_and_rates(table, settings)
    if column := _log_recoveries(table, settings):
        y = column.numbers()
        recovery, flags = None, 1.0 * (y < 0)
    else:
        column, recovery, flags = _recoveries(table, settings)
        with np.errstate(divide="ignore"):
            y = np.log(np.where(flags == 1, recovery.clip(0), 1))
    read = loans.read_drivers(table, settings.drivers, settings.reference)
    period = loans.periods_in_order(table, settings.period)
    if period is not None and sub_annual(period.categories[:1000]):
        table.warn(
            "sub_annual",
            "The periods are shorter than a year, so the PD and the stress are not one-year figures.",
            setting="period",
        )
    known = loans.complete_rows(table, {"the default flag": flags, **read.values, "the period": period}, flags == 1)
    y, drivers = y[known], {name: values[known] for name, values in read.values.items()}
    period = None if period is None else period[known]
    if recovery is None and settings.clip is None and settings.total_loss is None:
        fit = fit_tobit(y, drivers, period=period, reference=read.reference, progress=progress)
    else:
        fit = fit_recoveries(
            np.exp(y) if recovery is None else recovery[known],
            flags[known],
            drivers,
            period=period,
            reference=read.reference,
            clip=settings.clip,
            total_loss=settings.total_loss,
            name_row=column.take(known).place,
            progress=progress,
        )
    return TobitFit(fit=fit, y=y, drivers=drivers, period=period)
