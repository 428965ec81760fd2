"""Realised LGDs, by loan or by year, checked and gathered by year of default."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from downturn.domain import FRACTION, NON_NEGATIVE, NUMBER, POSITIVE, Array, Interval
from downturn.errors import InputError, some
from downturn.frames import Columns
from downturn.judgements import LOAN_TO_VALUE

FEWEST_YEARS = 3
CURE_MONTHS = 12
STATUSES = ("cured", "closed", "open")
MOST_MEAN_LGD = 3  # charge-offs can exceed delinquencies, but above this the figure is a percent
FLOOR_NEEDS_LOANS = "lgd_at_floor needs a row for each default; give those, or set lgd_at_floor=none"
_YEAR = Interval(1800, 2999, "a year such as 2008")
_YEAR_COLUMNS = ["lgd", "weight", "defaults", "sd", "loss_ratio", "open", "cured", "months", "default_rate"]


@dataclass(frozen=True)
class Losses:
    """`years` has a row for each year with an LGD, and NaN for what is not known.

    Its columns are the mean `lgd`, its `weight` in averages, the number of `defaults`, the `sd` of single LGDs, the
    `loss_ratio` of loss to exposure, the shares still `open` and `cured` within `CURE_MONTHS`, the mean `months` in
    default of the ended cases, and the `default_rate`. `loans` is None for a yearly history.

    Where the LGDs are those at a floor on the discount rate, `unfloored` is the long-run average without it.
    """

    years: pd.DataFrame
    loans: pd.DataFrame | None
    weighted_by: str
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    unfloored: float | None = None

    @property
    def long_run(self) -> float:
        return mean_lgd(self.years)

    def lacking(self, years: range, min_defaults: int) -> list[int]:
        """Those without LGDs. In a thin book, a year between two others may simply have had no defaults."""
        known, counts = self.years.index, self.years["defaults"].dropna()
        covered = range(known[0], known[-1] + 1) if len(counts) and counts.median() < min_defaults else known
        return [year for year in years if year not in covered]

    def solid(self, min_defaults: int) -> pd.DataFrame:
        """The years without the thin ones, if five or more others hold 80% of the defaults.

        The mean of one or two defaults is mostly chance, and would pass for a swing of the whole book.
        """
        kept = self.years[~(self.years["defaults"] < min_defaults)]
        return kept if len(kept) >= 5 and kept["weight"].sum() >= 0.8 * self.years["weight"].sum() else self.years


def mean_lgd(years: pd.DataFrame) -> float:
    return float(np.average(years["lgd"], weights=years["weight"]))


def sampling_error(years: pd.DataFrame) -> float:
    """The standard error of these years' mean LGD, were the defaults independent. 0 if single LGDs are not known."""
    n, sd = years["defaults"], years["sd"].mask(years["defaults"] == 1, 0)
    squares = ((n - 1) * sd**2 + n * (years["lgd"] - mean_lgd(years)) ** 2).sum(skipna=False)
    return float(np.sqrt(squares / (n.sum() - 1) / n.sum())) if n.sum() > 1 and squares >= 0 else 0.0


def dates(columns: Columns, name: str, needed: Array | bool = True) -> pd.Series:
    return pd.Series(columns.days(name, needed).view("datetime64[D]"), columns.frame.index)


def _where_given(columns: Columns, name: str, domain: Interval) -> Array:
    return columns.numbers(name, domain, columns[name].notna().to_numpy())


def _workouts(columns: Columns, start: pd.Series) -> pd.DataFrame:
    """What the status and the end date say of each case."""
    found = pd.DataFrame(index=start.index)
    if "status" in columns:
        status = np.array(STATUSES)[columns.words("status", STATUSES)]
        found["open"] = (status == "open") * 1.0
    if "end_date" in columns:
        end = found["end_date"] = dates(columns, "end_date", needed=False)
        columns.refuse((end < start).to_numpy(), "end_date", "give a date from the default date on")
        found["months"] = (end - start).dt.days * 12 / 365.25
    if "status" in columns and "end_date" in columns:
        horizon, cured = start + pd.DateOffset(months=CURE_MONTHS), status == "cured"
        known = (horizon <= pd.concat([start, end]).max()) & (end.notna() | ~cured)
        found["cured"] = ((cured & (end <= horizon)) * 1.0).where(known)
    return found


def _of_loans(columns: Columns, lgd: str = "lgd") -> Losses:
    start = dates(columns, "default_date")
    given = columns.numbers(lgd, NUMBER, mend="give a fraction such as 0.45")
    loans = _workouts(columns, start).assign(year=start.dt.year, lgd=np.maximum(given, 0))
    if loans["lgd"].mean() > MOST_MEAN_LGD:
        raise InputError(f"the mean LGD is {loans['lgd'].mean():.4g}; give fractions such as 0.45", setting="percent")
    loans["ead"] = columns.numbers("ead", POSITIVE) if "ead" in columns else 1.0
    if "ltv" in columns and columns["ltv"].notna().any():
        loans["ltv"] = _where_given(columns, "ltv", LOAN_TO_VALUE)
    by_year = loans.assign(loss=loans["lgd"] * loans["ead"]).groupby("year")
    years = by_year[[name for name in ("lgd", "open", "cured", "months") if name in loans]].mean()
    years["weight"] = years["defaults"] = by_year.size().astype(float)
    years["sd"], years["loss_ratio"] = by_year["lgd"].std(), by_year["loss"].sum() / by_year["ead"].sum()
    notes, warnings = [], []
    if below := int((given < 0).sum()):
        notes.append(f"{below:,} LGDs below 0 count as 0 (EBA/GL/2017/16 §160).")
    if (vast := given > MOST_MEAN_LGD).any():
        warnings.append(
            f"The LGD is above {MOST_MEAN_LGD:.0%} in row {some(loans.index[vast])}, which adds "
            f"{(given[vast] - 1).sum() / len(given) * 100:.1f} points to the average. "
            "Is it a percent, or a tiny exposure?"
        )
    if "ead" not in columns:
        notes.append("There are no exposures, so the reference value ranks the years as if all were equal.")
    return Losses(years.reindex(columns=_YEAR_COLUMNS), loans, "the number of defaults", tuple(warnings), tuple(notes))


def _at_floor(columns: Columns, plain: Losses) -> Losses:
    """The PRA discounts a downturn LGD at 9% or more, and the long-run average at the usual rate."""
    floored = _of_loans(columns, "lgd_at_floor")
    if floored.long_run < plain.long_run - 1e-9:
        raise InputError(
            f"lgd_at_floor averages {floored.long_run:.2%} and lgd {plain.long_run:.2%}, but a higher discount rate "
            "raises the LGD; see whether the two are swapped, or set lgd_at_floor=none",
            setting="lgd_at_floor",
        )
    note = (
        "The downturns, margins and challengers rest on lgd_at_floor, at the floor on the discount rate, whose "
        f"average is {floored.long_run:.2%}. The long-run average is that of lgd. This is the PRA's rule (SS4/24 "
        "§§13.16-13.17) as secondary sources give it; set lgd_at_floor=none to do without it."
    )
    return replace(floored, unfloored=plain.long_run, notes=(*floored.notes, note))


def _of_years(columns: Columns) -> Losses:
    if "year" not in columns:
        raise InputError('the losses have neither a "default_date" nor a "year" column; add one of them')
    year = columns.numbers("year", _YEAR)
    columns.refuse(pd.Index(year).duplicated() | (year % 1 != 0), "year", "give one row for each whole year")
    share = Interval(0, MOST_MEAN_LGD, "a fraction, 0 or more, such as 0.45")
    years = pd.DataFrame({"lgd": _where_given(columns, "lgd", share), "weight": 1.0}, year.astype(int))
    years["loss_ratio"] = _where_given(columns, "loss_ratio", share) if "loss_ratio" in columns else years["lgd"]
    if "sd" in columns:
        years["sd"] = _where_given(columns, "sd", NON_NEGATIVE)
    warnings, weighted_by = [], "nothing: each year counts equally"
    for name, domain, words in (
        ("default_rate", FRACTION, "the default rate"),
        ("defaults", NON_NEGATIVE, "the number of defaults"),
    ):
        if name in columns:
            years["weight"] = years[name] = columns.numbers(name, domain)
            weighted_by = words
    if "default_rate" not in columns and "defaults" not in columns:
        warnings.append(
            "The years count equally, as there are no defaults or default rates to weight them by. "
            "EBA/GL/2017/16 §150 asks for each default to count equally: add a defaults column."
        )
    if len(blank := years.index[years["lgd"].isna() & (years["weight"] > 0)]):
        warnings.append(f"Left out, as there is no LGD: {some(blank, 20)}.")
    years = years[years["lgd"].notna() & (years["weight"] > 0)].sort_index()
    return Losses(years.reindex(columns=_YEAR_COLUMNS), None, weighted_by, tuple(warnings))


def losses_of(table: pd.DataFrame) -> Losses:
    if table.empty:
        raise InputError("there are no realised LGDs; give a row for each default, or for each year")
    columns = Columns(table.reset_index(drop=True) if table.index.has_duplicates else table, "the losses")
    losses = _of_loans(columns) if "default_date" in columns else _of_years(columns)
    if "lgd_at_floor" in columns:
        if losses.loans is None:
            raise InputError(FLOOR_NEEDS_LOANS, setting="lgd_at_floor")
        losses = _at_floor(columns, losses)
    if len(losses.years) < FEWEST_YEARS:
        raise InputError(
            f"the LGDs cover {len(losses.years)} years, and a margin for estimation error needs at least "
            f"{FEWEST_YEARS}; give a longer history"
        )
    return losses
