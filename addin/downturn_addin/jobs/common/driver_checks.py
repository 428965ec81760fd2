"""For the jobs that explain the LGD of single defaults by their drivers: which columns may serve, and their checks."""

import re

from downturn import InputError
from downturn.wording import listing
from downturn_addin.framework.settings import Given, Settings
from downturn_addin.jobs.common import loans
from downturn_addin.jobs.common.defaults import LossColumn
from downturn_addin.jobs.common.history.loan_rows import ORIGINATION
from downturn_addin.jobs.common.shapes import shape_columns
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

_AFTER_DEFAULT = (
    "status, outcome, end date, cure balance, months in default, lgd to date, lgd at floor, pv recoveries, pv costs, "
    "pv drawings, pv cure, pv projected, pv projected drawings, merged defaults, lgd within period, "
    "lgd at floor within period, projection error, loan status, end month, recoveries"
)
_CLOSING = re.compile(r"^end|clos|resol|(?:ch\w*|writ\w*).?off", re.IGNORECASE)
_NO_DRIVERS = ("id", "loan_id", "lgd", "recovery", "ead", "defaulted", "period", "estimated lgd, discount rate, rate")


def guess_drivers(table: Table, settings: Settings, *others: str) -> Given:
    """The date of default, and as drivers the columns that are known before it and play no part, nor the `others`."""
    clock, cash = shape_columns(table, settings)
    periods = table.candidates("default_period") or clock or table.candidates("period")
    drivers = loans.likely_drivers(table, (*_NO_DRIVERS, "loss", "default_period", "end_date", _AFTER_DEFAULT, *others))
    spent = [column.header for column in (*clock, *cash)]
    return {
        "period": [column.header for column in periods[:1]],
        "drivers": [header for header in drivers if header not in spent],
    }


def check_all_defaulted(table: Table, settings: Settings, loss: LossColumn) -> None:
    no_loss = loss.column.reading.values == (loss.role == "recovery")
    is_unsaid = not getattr(settings, "defaulted", None) and "defaulted" not in table.roles
    if is_unsaid and no_loss.mean() > 0.5 and not table.candidates("default_period"):
        table.warn(
            "not_all_defaults",
            f"{no_loss.mean():.0%} of the rows lost nothing, and every row is taken as a default. If some did not "
            "default, name their flag with defaulted; if all did, set defaulted=none.",
            setting="defaulted",
        )


def check_drivers(table: Table, drivers: loans.Drivers, response: Column) -> None:
    positions = {column.position: name for name, column in drivers.columns.items()}
    if response.position in positions:
        raise InputError(f"{response.header} is what is to be explained, so it cannot be a driver", setting="drivers")
    if late := [column.header for column in table.candidates(_AFTER_DEFAULT) if column.position in positions]:
        table.warn(
            "known_after_default",
            f"Known only after a default, so the fit looks better than it can be on performing loans: {listing(late)}.",
            setting="drivers",
        )


def check_period(table: Table) -> None:
    header = table.roles.get("period", "")
    if ORIGINATION.search(header) or _CLOSING.search(header):
        table.warn(
            "not_default_date",
            f'"{header}" does not look like the date of default. By the date of lending a downturn is blurred, and by '
            "the date of closing quick workouts are parted from slow ones; either way its years are not the cycle.",
            setting="period",
        )
