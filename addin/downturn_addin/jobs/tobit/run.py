"""The Tobit fit on a table of loans."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.fit import fit_tobit
from downturn.fit.tobit import log_recovery
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.settings import Given
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.tobit.settings import TobitSettings
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import sub_annual
from downturn_addin.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class TobitFit(Fitted):
    y: Array
    drivers: Mapping[str, Array | pd.Categorical]
    period: pd.Categorical | None

    def series(self) -> Iterable[Values]:
        return [self.y, *self.drivers.values(), self.period]


def guess(table: Table) -> Given:
    """The period, and as drivers every column that plays no other part."""
    taken = {
        c.position for role in ("id", "recovery", "defaulted", "log_recovery", "period") for c in table.candidates(role)
    }
    return {
        "period": [column.header for column in table.candidates("period")[:1]],
        "drivers": [column.header for column in table.columns if column.position not in taken],
    }


def _response(table: Table, settings: TobitSettings) -> Array:
    """NaN where it is not known whether the loan defaulted."""
    by_recovery = settings.recovery or settings.defaulted
    if settings.log_recovery and by_recovery:
        raise InputError("log_recovery is given beside recovery or defaulted; give one or the other")
    if not by_recovery and (column := table.find("log_recovery", settings.log_recovery)):
        values = column.numbers()
        for at in np.flatnonzero(~(values <= 0))[:1]:
            raise column.fault(at, "0 for no default, or the logarithm of the recovery, which is negative")
        if settings.clip is None:
            return values
        recovery, flags = np.exp(values), (values < 0) * 1.0
    else:
        column, flag = table.need("recovery", settings.recovery), table.need("defaulted", settings.defaulted)
        for at in np.flatnonzero(flag.flag_reading.unreadable)[:1]:
            raise flag.fault(at, "1 or 0, yes or no, TRUE or FALSE")
        flags = flag.flag_reading.values
        for at in np.flatnonzero(np.isnan(flags))[: not (flags == 0).any()]:
            raise flag.fault(at, "0 for each loan that did not default")
        recovery = column.rates(table.warnings, flags == 1, most=3)
    y, warnings = log_recovery(recovery, flags == 1, settings.clip, column.place)
    table.warnings += warnings
    return np.where(np.isnan(flags), np.nan, y)


def _driver(column: Column, is_category: bool) -> Any:
    """Numbers if most of its values are; a stray word among them is then refused, not made a category."""
    column.refuse_errors()
    words, numeric = column.reading.unreadable.sum(), (~np.isnan(column.reading.values)).sum()
    return column.labels() if is_category or words > numeric else column.numbers()


def _references(settings: TobitSettings, table: Table) -> dict[str, str]:
    drivers = {table.named(name).position: name for name in settings.drivers}
    if len(drivers) < len(settings.drivers):
        raise InputError("a driver is given twice, and is collinear with itself; give it once")
    reference = {}
    for item in settings.reference:
        name, equals, level = item.partition("=")
        if not equals:
            raise InputError(f'reference is "{item}"; write it as DRIVER=LEVEL, such as rating=IG')
        reference[drivers.get(table.named(name).position, name)] = level.strip()
    return reference


def run(tables: Tables, settings: TobitSettings, progress: Progress) -> TobitFit:
    table = tables.first
    y, reference = _response(table, settings), _references(settings, table)
    drivers = {name: _driver(table.named(name), name in reference) for name in settings.drivers}
    table.roles |= {f"driver {name}": table.named(name).header for name in drivers}
    period = None
    if settings.period and (column := table.find("period", settings.period)):
        column.refuse_errors()
        period = column.labels()
        if sub_annual(period.categories[:1000]):
            table.warnings.append(
                "The periods are shorter than a year, so the PD and the stress are not one-year figures."
            )
    known = np.ones(y.size, bool)
    for name, values in [
        ("the default flag", y),
        *drivers.items(),
        *([] if period is None else [("the period", period)]),
    ]:
        blank = known & np.asarray(pd.isna(values))
        if (blank == known).all():
            raise InputError(f"{name} is missing in every row; fill it in, or choose another column")
        if blank.any():
            table.leave_out(table.rows[blank], f"{name} is missing")
            table.warnings.append(
                f"Left out, as {name} is missing: {blank.sum():,} rows, {(y[blank] < 0).sum():,} of them defaults."
            )
            known &= ~blank
    y, drivers = y[known], {name: values[known] for name, values in drivers.items()}
    period = None if period is None else period[known]
    fit = fit_tobit(y, drivers, period=period, reference=reference, progress=progress)
    return TobitFit(fit=fit, y=y, drivers=drivers, period=period, warnings=fit.warnings, notes=fit.notes)
