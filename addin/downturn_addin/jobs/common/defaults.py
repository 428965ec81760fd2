"""The one reader of a table with a row for each default, or for each loan.

It finds the columns and names the cell of any fault. What their values mean is for `downturn.data.Defaults` to say.
A table of another shape has been brought to this one by `shapes`.
A job that declares no setting for a column still gets it by its header, where the table leaves no doubt.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import FitError, InputError
from downturn.data.defaults import CALCULATED, HIGHEST_USUAL_LGD, Defaults, likely_percents
from downturn.data.words import STATUS
from downturn.domain import Array
from downturn.wording import row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.words import read_words, word_positions
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.table import Table

_LOSS_ROLES = ("lgd", "recovery", "loss")


def named(settings: Settings, *roles: str) -> list[str]:
    """The roles for which the user named a column."""
    return [role for role in roles if (getattr(settings, role, None) or "none").lower() != "none"]


def one_of(table: Table, settings: Settings, roles: tuple[str, ...]) -> tuple[str, Column]:
    """The role that the user named; or else the first, in this order, that has a column."""
    given = named(settings, *roles)
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} are both given; give one of them", setting=given[-1])
    for role in given or roles:
        if column := table.find(role, getattr(settings, role)):
            return role, column
    amounts = "for amounts, name the columns loss and ead, or recovery and ead"
    raise table.lacks(*roles, or_else=amounts * ("loss" in roles))


def _column(table: Table, settings: Settings, name: str, meaning: str) -> Column | None:
    if name in settings.options():
        return table.find(name, getattr(settings, name))
    found = table.likeliest(meaning)
    return found[0] if len(found) == 1 else None


def drop_repeats(table: Table, settings: Settings) -> None:
    """Count once a row that repeats another exactly. Without ids, two rows that are alike may be two loans."""
    ids = _column(table, settings, "id", "loan_id")
    if ids and pd.Index(ids.cells.identities()).has_duplicates:
        table.drop_repeats()


def default_flags(column: Column) -> Array:
    """1, 0, or NaN for a blank."""
    flags = column.flag_reading.values
    column.refuse(column.flag_reading.unreadable, "1 or 0, yes or no, TRUE or FALSE")
    if np.isnan(flags).any() and not (flags == 0).any():
        raise column.fault(int(np.isnan(flags).argmax()), "0 for each loan that did not default")
    return flags


def flag_column(table: Table, settings: Settings) -> Column | None:
    """None if every row is a default, as it is said to be by `defaulted=all`."""
    is_said = str(getattr(settings, "defaulted", None)).lower() == "all"
    return None if is_said else _column(table, settings, "defaulted", "defaulted")


def read_status(column: Column | None, settings: Settings, needed: Array) -> dict[str, pd.Categorical]:
    """For a job that can do without it. A column with none of the words is about something else, such as a grade."""
    own = getattr(settings, "words", ())
    if column is None or not (named(settings, "status") or (word_positions(column, STATUS, own) >= 0).any()):
        return {}
    return {"status": read_words(column, STATUS, own, needed & ("status" in settings.options()))}


def read_segments(column: Column | None) -> dict[str, pd.Categorical]:
    """The engine's segment column, if the table has one."""
    if column is None:
        return {}
    column.refuse_errors()
    return {"segment": column.labels()}


def read_exposures(column: Column, needed: Array | bool = True) -> Array:
    """NaN for a blank."""
    values = column.money(needed)
    column.refuse(needed & (values <= 0), "an exposure above 0")
    return values


def read_rates(table: Table, column: Column, needed: Array, or_else: str = "") -> Array:
    """Single loans' LGDs or recoveries, which have no cap. They are NaN in the rows that are not `needed`."""
    values = np.where(needed, column.numbers(needed), np.nan)
    is_sure = column.unit_is_sure or column.divisor > 1 or table.lookup(CALCULATED)
    if not is_sure and (large := likely_percents(np.where(column.reading.bare, values, np.minimum(values, 1)))).any():
        error = column.percent_error(int(large.argmax()))
        raise InputError(f"{error}, or set fraction={column.header} if it is right{or_else}", setting=error.setting)
    stated = np.abs(np.nan_to_num(values))[column.reading.bare] * column.divisor
    if column.divisor > 1 and not column.unit_is_sure and 0 < stated.max(initial=0) <= HIGHEST_USUAL_LGD:
        raise InputError(
            f'"{column.header}" says percent but holds nothing above {stated.max():.3g}; set fraction={column.header} '
            f"if 0.45 means 45%, or percent={column.header} if it means 0.45%",
            setting="fraction",
        )
    return values


def _from_amounts(table: Table, loss: Column, exposure: Column, needed: Array) -> Array:
    """A loss that is a rate already, has the opposite sign or is in another unit would give a wrong LGD."""
    as_rate = f"if it is the share of the exposure that was lost, set lgd={loss.header}"
    if loss.divisor > 1 or not loss.reading.bare.all():
        raise InputError(f'"{loss.header}" is in percent, so it is no amount; {as_rate}', setting="lgd")
    lost = np.where(needed, loss.numbers(needed), np.nan)
    known = ~np.isnan(lost)
    ead = read_exposures(exposure, known)
    exposure.refuse(known & np.isnan(ead), "an exposure above 0")
    lgd = np.divide(lost, ead, out=lost.copy(), where=known)
    if not known.any():
        return lgd
    found = f'"{loss.header}" is on average {np.nanmean(lgd):.3g} times "{exposure.header}"'
    if np.nanmax(lgd) <= 0 and np.nanmean(lgd) < 0:
        raise InputError(f"{found}, and never above 0; give each loss as a positive amount", setting="loss")
    if not loss.unit_is_sure and (large := likely_percents(lgd)).any():
        raise InputError(
            f"{found}, and {lgd[large][0]:.3g} times at {loss.place(int(large.argmax()))}; give the two in one unit, "
            f"or set fraction={loss.header} if they are",
            setting="loss",
        )
    are_rates = np.nanmax(lost) <= 1.5 and np.nanmedian(ead[known]) > 10
    scales = {headers.scale(unit) for unit in map(headers.unit, (loss.header, exposure.header)) if unit}
    if are_rates or len(scales) > 1:
        table.warn("unit", f"{found}. Check that the two are in one unit; {as_rate}.", setting="loss")
    return lgd


@dataclass(frozen=True)
class LossColumn:
    """The column that gives each default's LGD. `role` says what it holds: an lgd, a recovery or a loss."""

    role: str
    column: Column

    @classmethod
    def of(cls, table: Table, settings: Settings) -> "LossColumn":
        if named(settings, "loss_rate"):
            raise InputError(
                "loss_rate is for a table with a row for each period, and this one has a row for each loan; "
                f"set lgd={getattr(settings, 'loss_rate', '')} in its place",
                setting="loss_rate",
            )
        return cls(*one_of(table, settings, _LOSS_ROLES))

    def check_the_others(self, table: Table, not_defaults: Array) -> None:
        """Loans that did not default should show no loss."""
        values, header = self.column.reading.values, self.column.header
        partial = not_defaults & (values > 0) & (values < 1)
        shown = partial if self.role == "recovery" else not_defaults & (values > 0)
        if self.role != "loss" and partial.sum() > not_defaults.sum() / 2:
            text = (
                f'"{header}" has a figure for loans that did not default, so it looks like an estimate, not what was '
                "realised. If so, name the realised LGD with lgd, or the amount lost with loss."
            )
            table.warn("estimated_lgd", text, setting="lgd")
        elif shown.any():
            text = (
                f'{shown.sum():,} of the loans that are not flagged as defaults show a loss in "{header}" ('
                f"{row_listing(table.rows[shown], 8)}). They count as not in default, and their losses are not counted."
            )
            table.warn("loss_without_default", text, setting="defaulted")

    def lgds(self, table: Table, settings: Settings, needed: Array) -> Array:
        """Before the floor at zero. They are NaN where a cell is blank, or the row is not `needed`."""
        if self.role == "loss":
            lgd = _from_amounts(table, self.column, table.need("ead", getattr(settings, "ead", None)), needed)
        else:
            as_money = '. If it holds amounts, head it "recoveries"' * (self.role == "recovery")
            rates = read_rates(table, self.column, needed, as_money)
            lgd = 1 - rates if self.role == "recovery" else rates
        if (unknown := needed & np.isnan(lgd)).any():
            text = (
                f'{unknown.sum():,} of the {needed.sum():,} defaults have nothing in "{self.column.header}" ('
                f"{row_listing(table.rows[unknown], 8)}). They count as defaults, but not in the LGD."
            )
            table.warn("no_lgd", text)
        return lgd


def keep_defaults(table: Table, settings: Settings, loss: LossColumn) -> LossColumn:
    """Cut the table to its defaults, for a job that counts no other loans. Returns the `loss` cut likewise."""
    column = flag_column(table, settings)
    if column is None:
        return loss
    flags = default_flags(column)
    if not (flags == 1).any():
        raise FitError(
            f'"{column.header}" marks no row as a default; name another column, or none', setting="defaulted"
        )
    loss.check_the_others(table, flags == 0)
    if (blank := np.isnan(flags)).any():
        text = f"Left out, as the default flag is missing: {blank.sum():,} of {blank.size:,} rows."
        table.warn("missing", text, setting="defaulted")
        table.keep(~blank, "the default flag is missing")
    table.keep(flags[~blank] == 1, "not a default")
    return LossColumn(loss.role, loss.column.take(flags == 1))


def read_losses(
    table: Table, settings: Settings, loss: LossColumn, needed: Array, *, with_ead: bool = True
) -> pd.DataFrame:
    """Each row's `lgd`, and its `ead` and `status` if the table has them, indexed by the rows' numbers.

    Only the `needed` rows are checked. Add what else the job reads, and make `as_defaults` of the rows that it uses.
    """
    columns: dict[str, Array | pd.Categorical] = {}
    faults, known = Faults(), needed & ~np.isnan(loss.column.reading.values)
    with faults.gathered():
        columns["lgd"] = loss.lgds(table, settings, needed)
    with faults.gathered():
        if with_ead and (exposure := table.find("ead", getattr(settings, "ead", None))):
            columns["ead"] = np.where(known, read_exposures(exposure, known), np.nan)
    with faults.gathered():
        columns |= read_status(_column(table, settings, "status", "status"), settings, needed)
    faults.refuse()
    return pd.DataFrame(columns, table.rows, copy=False)


def as_defaults(frame: pd.DataFrame, lgd: str = "lgd") -> Defaults:
    """The reader has settled the unit, with the header and the user's settings to go by."""
    return Defaults(frame, lgd, fraction=True)
