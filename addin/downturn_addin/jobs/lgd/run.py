"""Read the defaults and any performing loans, and fit the LGD regression."""

import re

import numpy as np
import pandas as pd

from downturn import FitError, InputError
from downturn.domain import Array
from downturn.errors import some
from downturn.fit.lgd import LgdModel, fit_lgd
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.settings import Given
from downturn_addin.jobs.common import loans
from downturn_addin.jobs.common.history.loan_losses import exposures, loan_rates
from downturn_addin.jobs.common.history.loan_rows import ORIGINATION
from downturn_addin.jobs.common.history_settings import DEFAULT_DATE
from downturn_addin.jobs.lgd.result import LgdResult, Loans
from downturn_addin.jobs.lgd.settings import LOSS, LgdSettings
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.table import Table

_LGD, _PERIOD = "the LGD", "the period"  # in the engine's frame, beside the drivers
_AFTER_DEFAULT = (
    "status, outcome, end date, cure balance, months in default, lgd to date, lgd at floor, pv recoveries, pv costs, "
    "pv drawings, pv cure, pv projected, pv projected drawings, merged defaults"
)
_CLOSING = re.compile(r"^end|clos|resol|(?:ch\w*|writ\w*).?off", re.IGNORECASE)
_UNDERSTATED = 0.005  # of the average LGD, by the rows left out
_NO_DRIVERS = ("id", "lgd", "recovery", "ead", "defaulted", "period", "estimated lgd, discount rate, rate")


def guess(table: Table) -> Given:
    """The date of default, and as drivers the columns that play no other part and are known before it."""
    periods = table.candidates(DEFAULT_DATE) or table.candidates("period")
    return {
        "period": [column.header for column in periods[:1]],
        "drivers": loans.likely_drivers(table, (*_NO_DRIVERS, LOSS, DEFAULT_DATE, _AFTER_DEFAULT)),
    }


def _response(table: Table, settings: LgdSettings) -> tuple[str, Column]:
    """The column that the LGD comes from, and what it holds."""
    names = {"lgd": settings.lgd, "recovery": settings.recovery, "loss": settings.loss}
    named = [role for role, name in names.items() if name and name.lower() != "none"]
    if len(named) > 1:
        raise InputError(f"{' and '.join(named)} are each given; give one of them", setting=named[-1])
    for role in named or names:
        if column := table.find(role, names[role], LOSS if role == "loss" else None):
            if settings.ead and role != "loss":
                raise InputError("ead is used only to divide a loss; name the loss too, or leave it out", setting="ead")
            return role, column
    raise InputError(f"{table.lacks('lgd')}; for amounts, name the columns loss and ead instead", setting="lgd")


def _keep_defaults(table: Table, settings: LgdSettings, role: str, response: Column) -> Column:
    """Returns the response's column, cut to the defaults as the table is."""
    flag = table.find("defaulted", settings.defaulted)
    if flag is None:
        no_loss = response.reading.values == (role == "recovery")
        if not settings.defaulted and no_loss.mean() > 0.5 and not table.candidates(DEFAULT_DATE):
            table.warnings.append(
                f"{no_loss.mean():.0%} of the rows lost nothing, and every row is taken as a default. If some did not "
                "default, name their flag with defaulted; if all did, set defaulted=none."
            )
        return response
    flags = loans.default_flags(flag)
    if not (flags == 1).any():
        raise FitError(f'"{flag.header}" marks no row as a default; name another column, or none', setting="defaulted")
    values = response.reading.values
    if (lost := (flags == 0) & ((values > 0) & (values < 1) if role == "recovery" else values > 0)).any():
        table.warnings.append(
            f"Left out, as they are not marked as defaulted, though they show a loss: {lost.sum():,} rows "
            f"({some(table.rows[lost], 5)}). Check their flags."
        )
    flagged = loans.complete_rows(table, {"the default flag": flags})
    table.keep(flagged, "the default flag is missing")
    table.keep(flags[flagged] == 1, "not a default")
    return response.take(flags == 1)


def _lgds(table: Table, settings: LgdSettings, role: str, column: Column) -> Array:
    if role == "loss":
        losses = column.numbers()
        return losses / exposures(table.need("ead", settings.ead), ~np.isnan(losses))
    values = loan_rates(table, column, column.cells.filled)
    return 1 - values if role == "recovery" else values


def _check_drivers(table: Table, drivers: loans.Drivers, response: Column) -> None:
    positions = {column.position: name for name, column in drivers.columns.items()}
    if response.position in positions:
        raise InputError(f"{response.header} is what is to be explained, so it cannot be a driver", setting="drivers")
    if late := [column.header for column in table.candidates(_AFTER_DEFAULT) if column.position in positions]:
        table.warnings.append(
            f"Known only after a default, so the fit looks better than it can be on performing loans: {some(late)}."
        )


def _check_period(table: Table) -> None:
    header = table.roles.get("period", "")
    if ORIGINATION.search(header) or _CLOSING.search(header):
        table.warnings.append(
            f'"{header}" does not look like the date of default. By the date of lending a downturn is blurred, and by '
            "the date of closing quick workouts are parted from slow ones; either way the factor is not the cycle."
        )


def _check_left_out(table: Table, lgd: Array, known: Array) -> None:
    """A blank driver is seldom chance: an unsecured loan has no loan-to-value, and loses most."""
    floored = lgd.clip(0)
    used, everything = floored[known].mean(), np.nanmean(floored)
    if everything - used > _UNDERSTATED:
        table.warnings.append(
            f"The defaults that are left out lost more: with them the average LGD is {everything:.1%}, not {used:.1%}. "
            "Fill in their blanks, or fit them apart."
        )


def _note_open_workouts(table: Table) -> None:
    for column in table.candidates("status")[:1]:
        if count := sum(name_key(name) == "open" and rows for name, rows in column.labels().value_counts().items()):
            table.notes.append(
                f"{count:,} workouts are open, so their LGDs are projections, which vary less than outcomes. They are "
                f"kept, as the closed ones alone lean to quick workouts; where={column.header}!=open leaves them out."
            )


def _performing(table: Table, drivers: loans.Drivers, model: LgdModel) -> Loans:
    """Its drivers are found by the defaults' headers, and read as they were. A level may be spelled another way."""
    frame = pd.DataFrame(index=range(table.rows.size))
    for driver in model.drivers:
        header = drivers.columns[driver.name].header
        column = table.lookup(header)
        if column is None:
            raise InputError(
                f'the performing loans have no column "{header}", which is a driver; head one of {table.listing} so',
                setting="performing",
            )
        table.roles[f"driver {driver.name}"] = column.header
        values = loans.driver_values(column, bool(driver.levels))
        if isinstance(values, pd.Categorical):
            fitted = {name_key(level): level for level in driver.levels}
            values = values.rename_categories([fitted.get(name_key(level), level) for level in values.categories])
        frame[driver.name] = values
    return Loans(table, frame)


def run(tables: Tables, settings: LgdSettings, progress: Progress) -> LgdResult:
    table = tables.first
    if table.candidates("id"):  # without ids, two rows that are alike may be two loans
        table.drop_repeats()
    role, response = _response(table, settings)
    response = _keep_defaults(table, settings, role, response)
    lgd = _lgds(table, settings, role, response)
    drivers = loans.read_drivers(table, settings.drivers, settings.reference)
    _check_drivers(table, drivers, response)
    period = loans.years_in_order(table, settings.period)
    series = {**drivers.values, _LGD: lgd, **({} if period is None else {_PERIOD: period})}
    known = loans.complete_rows(table, series)
    defaults = Loans(table.subset(known), pd.DataFrame({name: values[known] for name, values in series.items()}))
    _check_left_out(table, lgd, known)
    _check_period(table)
    _note_open_workouts(table)
    fit = fit_lgd(
        defaults.frame,
        _LGD,
        settings.drivers,
        model=settings.model,
        period=None if period is None else _PERIOD,
        reference=drivers.reference,
        rho=settings.rho,
        clip=settings.clip,
        name_row=response.take(known).place,
        progress=progress,
    )
    other = tables.get("performing")
    performing = _performing(other, drivers, fit.model) if other else None
    scores = fit.score(performing.frame) if performing else None
    if other and scores:
        other.leave_out(other.rows[scores.rows["expected_lgd"].isna().to_numpy()], "not scored")
    return LgdResult(
        fit=fit.result,
        regression=fit,
        defaults=defaults,
        performing=performing,
        scores=scores,
        warnings=(*fit.result.warnings, *(scores.warnings if scores else ())),
        notes=fit.result.notes,
    )
