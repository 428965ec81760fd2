"""The columns that show a default: the bank's flag, an IFRS 9 stage, a non-performing flag and days past due."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from downturn.data.default_signs import PAST_DUE, says_default
from downturn.domain import Array
from downturn_addin.jobs.common.headings import loosely_means, words_of
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, Reading, is_missing, name_key

A_FLAG = "1 or 0, yes or no, TRUE or FALSE"
_HEADED_AS = {
    "stage": "stage, ifrs 9 stage, ifrs stage, stage ifrs 9, impairment stage, ecl stage, staging, ifrs 9 staging",
    "non_performing": "non performing, non performing loan, non performing exposure, non performing status, npl, npe, "
    "npa, npl status, npe status, performing status, performance status, performing, credit impaired, impaired, non "
    "accrual, stage 3, ifrs 9 stage 3",
    "days_past_due": "days past due, dpd, past due days, days overdue, overdue days, days in arrears, arrears days, "
    "days delinquent, delinquency days, number of days past due, dpd days",
}
ARREARS = re.compile(r"dpd|past ?due|arrear|overdue|delinq")
WANTED = {
    "stage": "an IFRS 9 stage: 1, 2 or 3",
    "non_performing": A_FLAG,
    "days_past_due": "a number of days, or a band such as 31-60 or 90+",
}
_STAGE = re.compile(r"(?:ifrs ?9)?\W*(?:stage|s)?[\W_]*(?:([123])[a-z]?|(i{1,3}))")
_POCI = re.compile(r"(?:stage )?poci")
_BAND = re.compile(r"(>=?|≥|over|<=?|≤|up to)? ?(\d+) ?(?:(\+)|(?:-|–|to) ?(\d+))? ?(?:d|days?|dpd)?(?: past due)?")
_STATUSES = (
    r"(?:in )?default(?:ed)?|non[\W_]?(?:performing|accrual)|np[lea]?|(?:credit[\W_])?impaired"
    r"|(?:charged|written)[\W_]off",
    r"performing|pe|current|active|normal|standard|watch(?:[\W_]?list)?|under[\W_]?performing|in grace period|cured"
    r"|(?:not|non)[\W_]?(?:in default|default(?:ed)?|impaired)",
)


def read_flags(column: Column, words: tuple[str, str] | None) -> Reading:
    """The usual flags, and labels that fit the patterns of `words` for yes and for no."""
    usual = column.flag_reading
    if words is None or not usual.unreadable.any():
        return usual
    (yes, no), labels = map(re.compile, words), map(name_key, column.cells.values)
    said = np.array([1 if yes.fullmatch(text) else 0 if no.fullmatch(text) else np.nan for text in labels])
    values = np.where(usual.unreadable, said[column.cells.codes], usual.values)
    return Reading(values, usual.unreadable & np.isnan(values), usual.bare)


def _by_label(column: Column, read: Callable[[str], float]) -> Reading:
    """`read` gives infinity for a label that it cannot read."""
    values = np.array([np.nan if is_missing(cell) else read(name_key(cell)) for cell in column.cells.values])
    unreadable = np.isinf(values)
    codes = column.cells.codes
    return Reading(np.where(unreadable, np.nan, values)[codes], unreadable[codes], np.ones(codes.size, bool))


def _stage(text: str) -> float:
    """A loan that was credit-impaired when bought or made may since have cured, so its label says nothing."""
    if match := _STAGE.fullmatch(text.removesuffix(".0")):
        return float(match[1] or len(match[2]))
    return np.nan if _POCI.fullmatch(text) else np.inf


def _band(text: str) -> float:
    """The least number of days in a band. One that lies on both sides of the limit cannot be read.

    >>> [_band(text) for text in ("current", "61-90", "90+", "> 90 days", "60-120")]
    [0.0, 61.0, 91.0, 91.0, inf]
    """
    if text in ("current", "not past due", "not due", "none"):
        return 0.0
    if not (match := _BAND.fullmatch(text)):
        return np.inf
    sign, days, plus, last = match[1] or "", float(match[2]), match[3], match[4]
    low, high = (0.0, days) if sign in ("<", "<=", "≤", "up to") else (days, float(last or days))
    if low == PAST_DUE and (sign or plus or high > low):
        return low + 1
    return np.inf if low <= PAST_DUE < high else low


def _non_performing(column: Column) -> Reading:
    """Under the header "Performing", yes means no default; under "Performing status", a bare 1 or 0 could mean
    either."""
    reading, key = read_flags(column, _STATUSES), headers.key(column.header)
    if "perform" not in key or re.search(r"(?:non|not)perform", key):
        return reading
    is_word = _by_label(column, lambda text: bool(re.fullmatch("|".join(_STATUSES), text))).values == 1
    bare = ~is_word & ~np.isnan(reading.values)
    if "status" in key or "performing" not in key:
        return Reading(np.where(bare, np.nan, reading.values), reading.unreadable | bare, reading.bare)
    return Reading(np.where(bare, 1 - reading.values, reading.values), reading.unreadable, reading.bare)


def read_as(kind: str, column: Column) -> Reading:
    if kind == "stage":
        return _by_label(column, _stage)
    if kind == "non_performing":
        return _non_performing(column)
    reading = column.reading
    if reading.unreadable.any():
        bands, is_band = _by_label(column, _band), reading.unreadable
        return Reading(np.where(is_band, bands.values, reading.values), is_band & bands.unreadable, reading.bare)
    days = 30 if "month" in words_of(column.header) else 1
    return Reading(reading.values * days, reading.unreadable, reading.bare)


@dataclass(frozen=True)
class Sign:
    """A column, read as one of `SAID_AS`."""

    kind: str
    column: Column
    reading: Reading

    @classmethod
    def of(cls, kind: str, column: Column) -> "Sign":
        return cls(kind, column, read_as(kind, column))

    @property
    def shows_default(self) -> Array:
        return says_default(self.kind, self.reading.values)

    @property
    def is_legible(self) -> bool:
        """Whether most of its distinct values can be read, as they cannot if its header means something else."""
        if not self.reading.unreadable.any():
            return True
        cells = self.column.cells
        return 2 * np.unique(cells.codes[self.reading.unreadable]).size < np.unique(cells.codes[cells.filled]).size


def kind_headed(header: str) -> str | None:
    """A "DPD flag" holds no days."""
    return next(
        (kind for kind, usual in _HEADED_AS.items() if loosely_means(header, usual, suffixes=kind != "days_past_due")),
        None,
    )


def sign_in(column: Column) -> Sign:
    """What a column holds that is said to show defaults, by its header and its values."""
    key, kind = headers.key(column.header), kind_headed(column.header)
    flags, stages = Sign.of("non_performing", column), Sign.of("stage", column)
    if "stage" in key and kind != "non_performing" and "stage3" not in key and stages.is_legible:
        return stages
    if kind != "days_past_due" and not flags.reading.unreadable.any():
        return flags
    if kind == "days_past_due" or ARREARS.search(words_of(column.header)):
        return Sign.of("days_past_due", column)
    if not stages.reading.unreadable.any():
        return stages
    days = Sign.of("days_past_due", column)
    return days if not flags.is_legible and days.is_legible and days.shows_default.any() else flags
