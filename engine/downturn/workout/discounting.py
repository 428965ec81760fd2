"""Dates, ages and present values. A day is a whole number, counted from 1970."""

import numpy as np
from numpy.typing import ArrayLike

from downturn.domain import NUMBER, POSITIVE, Array, Real
from downturn.errors import InputError
from downturn.workout.policy import RATE

MONTH = 30  # ticks in a month of age
_DAY, _CALENDAR_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def daily_decay(rate: Real) -> Real:
    """The logarithm of one day's `discount`, for when one rate serves many dates."""
    return np.log1p(rate) / -365


def discount(rate: Real, days: Real) -> Real:
    """Excel's XNPV factor: yearly compounding, actual days over 365."""
    return np.exp(daily_decay(rate) * days)


def as_date(days: Real) -> Real:
    return np.asarray(days).astype("datetime64[D]")[()]


def ticks(days: Array) -> Array:
    """Days on a calendar of 30-day months, where one month-end is a whole month from the next (30E/360)."""
    if not days.size:
        return days
    calendar = as_date(np.arange(days.min(), days.max() + 1))
    month = calendar.astype("datetime64[M]")
    day = np.where((calendar + _DAY).astype("datetime64[M]") > month, MONTH, (calendar - month).astype(int) + 1)
    return (month.astype(int) * MONTH + day).astype(np.int32)[days - days.min()]


def months_after(days: Array, months: int) -> Array:
    """The same day of a later month, or the end of that month if it is shorter."""
    dates = as_date(days)
    month = dates.astype("datetime64[M]")
    later = month + months * _CALENDAR_MONTH
    return np.minimum(later + (dates - month), later + _CALENDAR_MONTH - _DAY).astype(int)


def month_of(age: Array) -> Array:
    """The month in default, from 0, in which something of this age in ticks falls. A month includes its end."""
    return np.maximum(age - 1, 0) // MONTH


def _day_numbers(name: str, dates: ArrayLike) -> Real:
    given = np.asarray(dates)
    if given.dtype.kind in "iuf":
        NUMBER.check(name, given)
        return np.floor(given)
    try:
        days = given.astype("datetime64[D]")
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something that is no date; give dates such as 2024-12-31") from None
    if np.isnat(days).any():
        raise InputError(f"{name} lacks a date; give one for each amount")
    return days.astype(int)


def lgd_workout(ead: float, default_date: ArrayLike, dates: ArrayLike, amounts: ArrayLike, rate: float) -> float:
    """One default's realised LGD, max(0, 1 − PV(amounts) / ead): EBA/GL/2017/16 §§131–132, 141 and 160.

    Recoveries, and the balance at a cure, are positive; costs and later drawings are negative. Dates are dates, or
    all of them serial numbers.

    Examples
    --------
    >>> round(lgd_workout(100, "2021-01-01", ["2022-01-01", "2023-01-01"], [15, 50], 0.08), 6)
    0.432442
    """
    flows = np.ravel(NUMBER.read("amounts", amounts))
    POSITIVE.check("ead", POSITIVE.read("ead", ead))
    RATE.check("rate", RATE.read("rate", rate))
    NUMBER.check("amounts", flows)
    if np.size(dates) and (np.asarray(dates).dtype.kind in "iuf") != (np.asarray(default_date).dtype.kind in "iuf"):
        raise InputError("default_date and dates are of two kinds; give both as dates, or both as serial numbers")
    days = np.ravel(_day_numbers("dates", dates) - _day_numbers("default_date", default_date))
    if days.size != flows.size:
        raise InputError(f"there are {days.size} dates and {flows.size} amounts; give one date for each amount")
    if (days < 0).any():
        raise InputError(
            "dates holds one before default_date; date an earlier cost at the default (§144), and leave out the rest"
        )
    return max(0.0, float(1 - flows @ discount(rate, days) / ead))
