"""Read the defaults and any performing loans, and fit the LGD regression."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.averages import floored, long_run_average
from downturn.domain import Array
from downturn.fit.lgd import LgdModel, fit_lgd
from downturn_addin.framework.job import Progress
from downturn_addin.framework.settings import Given
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common import loans
from downturn_addin.jobs.common.defaults import LossColumn, as_defaults, drop_repeats, keep_defaults, read_losses
from downturn_addin.jobs.common.driver_checks import check_all_defaulted, check_drivers, check_period, guess_drivers
from downturn_addin.jobs.lgd.result import LgdResult, LoanRows
from downturn_addin.jobs.lgd.settings import LgdSettings
from downturn_addin.tables.column import name_key
from downturn_addin.tables.faults import Faults, together
from downturn_addin.tables.table import Table

_LGD, _PERIOD = "the LGD", "the period"  # in the engine's frame, beside the drivers
_UNDERSTATED = 0.005  # of the average LGD, by the rows left out


def guess(tables: Tables) -> Given:
    return guess_drivers(tables.first, LgdSettings())


def _check_left_out(table: Table, lgd: Array, known: Array) -> None:
    """A blank driver is seldom chance: an unsecured loan has no loan-to-value, and loses most."""
    used, everything = long_run_average(floored(lgd[known])), long_run_average(floored(lgd))
    if everything - used > _UNDERSTATED:
        table.warn(
            "left_out_lost_more",
            f"The defaults that are left out lost more: with them the average LGD is {everything:.1%}, not {used:.1%}. "
            "Fill in their blanks, or fit them apart.",
            effect=everything - used,
        )


def _performing(table: Table, drivers: loans.Drivers, model: LgdModel) -> LoanRows:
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
    return LoanRows(table, frame)


def _losses(table: Table, settings: LgdSettings, loss: LossColumn) -> pd.DataFrame:
    """If they are refused, so are the drivers and the period, where those are at fault too."""
    faults = Faults()
    with faults.gathered():
        return read_losses(table, settings, loss, np.ones(table.rows.size, bool), with_ead=False)
    with_lgd = table.subset(loss.column.cells.filled)
    with faults.gathered():
        loans.read_drivers(with_lgd, settings.drivers, settings.reference)
    with faults.gathered():
        loans.years_in_order(with_lgd, settings.period)
    raise together(faults)


def run(tables: Tables, settings: LgdSettings, progress: Progress) -> LgdResult:
    table = tables.first
    drop_repeats(table, settings)
    loss = keep_defaults(table, settings, LossColumn.of(table, settings))
    if settings.ead and loss.role != "loss" and not loss.column.origin:
        raise InputError(
            "ead is used only to divide a loss or an amount recovered; name that too, or leave it out", setting="ead"
        )
    check_all_defaulted(table, settings, loss)
    losses = _losses(table, settings, loss)
    has_lgd = losses["lgd"].notna().to_numpy()
    if not has_lgd.any():
        raise InputError("the LGD is missing in every row; fill it in, or choose another column", setting=loss.role)
    table.keep(has_lgd, "no LGD")
    losses = losses[has_lgd]

    faults = Faults()
    with faults.gathered():
        drivers = loans.read_drivers(table, settings.drivers, settings.reference)
        check_drivers(table, drivers, loss.column)
    with faults.gathered():
        period = loans.years_in_order(table, settings.period)
    faults.refuse()
    series = {**drivers.values, _LGD: losses["lgd"].to_numpy(), **({} if period is None else {_PERIOD: period})}
    known = loans.complete_rows(table, series)
    defaults = LoanRows(table.subset(known), pd.DataFrame({name: values[known] for name, values in series.items()}))
    _check_left_out(table, losses["lgd"].to_numpy(), known)
    check_period(table)
    rows = defaults.frame.set_axis(table.rows[known])
    if "status" in losses and "status" not in rows:
        rows["status"] = losses["status"]
    fit = fit_lgd(
        as_defaults(rows, _LGD),
        _LGD,
        settings.drivers,
        model=settings.model,
        period=None if period is None else _PERIOD,
        reference=drivers.reference,
        rho=settings.rho,
        clip=settings.clip,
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
        checks=scores.checks if scores else (),
    )
