"""Each defaulted loan's LGD: given as such, as a recovery, or as a loss beside an exposure."""

import numpy as np

from downturn import InputError
from downturn.domain import Array
from downturn.errors import some
from downturn_addin.jobs.common.history.figures import find, named, one_of
from downturn_addin.jobs.common.history_settings import LossSettings
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.table import Table

_LIKELY_PERCENT = 3  # costs can take one loan's LGD well above 1, but seldom this far
_LEAST_USUAL = 0.005  # of a mean LGD; a loss in thousands over an exposure in units is below it


def loan_rates(table: Table, column: Column, needed: Array) -> Array:
    values = column.numbers(needed)
    large = needed & (np.abs(values) > _LIKELY_PERCENT) & column.reading.bare
    if large.any() and not column.unit_is_sure and column.divisor == 1:
        error = column.percent_error(int(large.argmax()))
        raise InputError(f"{error}, or set fraction={column.header} if it is right", setting=error.setting)
    table.warnings += column.check_unit()
    return values


def exposures(column: Column, needed: Array) -> Array:
    values = column.numbers(needed)
    if (bad := needed & ~(values > 0)).any():
        raise column.fault(int(bad.argmax()), "an exposure above 0")
    return values


def _check_amounts(table: Table, loss: Column, exposure: Column, lgd: Array) -> None:
    """A loss that is a rate already, has the opposite sign or is in another unit would give a wrong LGD."""
    as_rate = f"if it is the share of the exposure that was lost, set lgd={loss.header}"
    if loss.divisor > 1 or not loss.reading.bare.all():
        raise InputError(f'"{loss.header}" is in percent, so it is no amount; {as_rate}', setting="lgd")
    if np.isnan(lgd).all():
        return
    mean = np.nanmean(lgd)
    found = f'"{loss.header}" is on average {mean:.3g} times "{exposure.header}"'
    if np.nanmax(lgd) <= 0 and mean < 0:
        raise InputError(f"{found}, and never above 0; give each loss as a positive amount", setting="loss")
    if np.nanmedian(lgd) > _LIKELY_PERCENT:
        raise InputError(f"{found}; give the two in one unit", setting="loss")
    are_rates = np.nanmax(loss.reading.values) <= 1.5 and np.nanmedian(exposure.reading.values) > 10
    scales = {headers.scale(unit) for unit in map(headers.unit, (loss.header, exposure.header)) if unit}
    if 0 < mean < _LEAST_USUAL or are_rates or len(scales) > 1:
        table.warnings.append(f"{found}. Check that the two are in one unit; {as_rate}.")


def _warn_of_estimates(table: Table, column: Column, performing: Array) -> None:
    if performing.size and ((performing > 0) & (performing < 1)).mean() > 0.5:
        table.warnings.append(
            f'"{column.header}" has a figure for loans that did not default, so it looks like an estimate, not what '
            "was realised. If so, name the realised LGD with lgd, or the amount lost with loss."
        )


def _tell_of(table: Table, column: Column, lgd: Array, defaults: Array) -> None:
    if (unknown := defaults & np.isnan(lgd)).any():
        table.warnings.append(
            f'{unknown.sum():,} of the {defaults.sum():,} defaults have nothing in "{column.header}" (rows '
            f"{some(table.rows[unknown])}). They count as defaults, but not in the LGD."
        )
    if (outside := defaults & ((lgd < 0) | (lgd > 1))).any():
        table.notes.append(
            f"{outside.sum():,} of the single LGDs are below 0 or above 1, from {np.nanmin(lgd[defaults]):.3g} to "
            f"{np.nanmax(lgd[defaults]):.3g} over all. They were read as they are."
        )
    for status in table.candidates("status, outcome"):
        is_open = np.array([name_key(value) == "open" for value in status.cells.values])[status.cells.codes]
        if count := np.count_nonzero(is_open & defaults & ~np.isnan(lgd)):
            table.notes.append(
                f"{count:,} of the defaults are still open. Their LGD was used as given: it should be a projection to "
                "the end of the workout, as `realised` writes it."
            )


def read_losses(table: Table, settings: LossSettings, defaulted: Array, chosen: Array) -> tuple[Array, Array | None]:
    """Each row's LGD, and its exposure if the table has one. Only those of the `chosen` defaults are checked."""
    defaults = defaulted & chosen
    if named(settings, "loss_rate"):
        raise InputError(
            "loss_rate is for a table with a row for each period, and this one has a row for each loan; "
            f"set lgd={settings.loss_rate} in its place",
            setting="loss_rate",
        )
    role, column = one_of(table, settings, ("lgd", "recovery", "loss"))
    exposure, ead = find(table, settings, "ead"), None
    if role == "loss":
        if exposure is None:
            raise table.lacks("ead")
        loss = column.numbers(defaults)
        ead = exposures(exposure, defaults & ~np.isnan(loss))
        lgd = np.divide(loss, ead, out=np.full(loss.size, np.nan), where=defaults)
        _check_amounts(table, column, exposure, lgd)
        if (stray := chosen & ~defaulted & (loss > 0)).any():
            table.warnings.append(
                f'{stray.sum():,} of the loans that are not flagged as defaults show a loss in "{column.header}" (rows '
                f"{some(table.rows[stray])}). They count as not in default, and their losses are not counted."
            )
    else:
        rates = loan_rates(table, column, defaults)
        lgd = rates if role == "lgd" else 1 - rates
        _warn_of_estimates(table, column, rates[chosen & ~defaulted])
        if exposure:
            ead = exposures(exposure, defaults & ~np.isnan(lgd) & ~np.isnan(exposure.numbers(defaults)))
    _tell_of(table, column, lgd, defaults)
    return lgd, ead
