"""The realised LGDs that a calibration rests on, by year of default. `gathering` makes them from a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.data.averages import long_run_average
from downturn.domain import Array
from downturn.results import Finding

CURE_MONTHS = 12
PROJECTION_ERROR = "projection_error"


@dataclass(frozen=True)
class Losses:
    """`years` has a row for each year with an LGD, and NaN for what is not known.

    Its columns are the mean `lgd`, its `weight` in averages, the number of `defaults`, the `sd` of single LGDs, the
    `loss_ratio` of loss to exposure, the shares still `open` and `cured` within `CURE_MONTHS`, the mean `months` in
    default of the ended cases, and the `default_rate`. `loans` is None for a yearly history.

    Where the LGDs are those at a floor on the discount rate, `unfloored` is the long-run average without it.
    Where they leave out recoveries after the maximum recovery period, `with_late` has the same losses with them.
    """

    years: pd.DataFrame
    loans: pd.DataFrame | None
    weighted_by: str
    checks: tuple[Finding, ...] = ()
    unfloored: float | None = None
    with_late: "Losses | None" = None

    @property
    def long_run(self) -> float:
        """The average of these LGDs, on which the downturn builds."""
        return mean_lgd(self.years)

    @property
    def realised(self) -> "Losses":
        """With every recovery, as the long-run average and the reference value take them."""
        return self.with_late or self

    def of_loans(self, which: Array | pd.Series) -> "Losses":
        """Of the defaults that a mask picks, with each year's mean, number and spread."""
        assert self.loans is not None
        loans = self.loans[which]
        years = loans.groupby("year")["lgd"].agg(lgd="mean", weight="size", defaults="size", sd="std").astype(float)
        return Losses(years, loans, self.weighted_by)

    def projection_error(self, years: pd.Index) -> float:
        """The standard error that projected recoveries give these years' mean LGD.

        One curve projects all the open cases, so their errors add up, and do not average away.
        """
        if self.loans is None or PROJECTION_ERROR not in self.loans:
            return 0.0
        return float(self.loans[PROJECTION_ERROR][self.loans["year"].isin(years)].mean())

    def lacking(self, years: range, min_defaults: int) -> list[int]:
        """Those without LGDs. In a thin book, a year between two others may simply have had no defaults."""
        known, counts = self.years.index, self.years["defaults"].dropna()
        covered = range(known[0], known[-1] + 1) if len(counts) and counts.median() < min_defaults else known
        return [year for year in years if year not in covered]

    def without_thin_years(self, min_defaults: int) -> pd.DataFrame:
        """The years without the thin ones, if five or more others hold 80% of the defaults.

        The mean of one or two defaults is mostly chance, and would pass for a swing of the whole book.
        """
        kept = self.years[~(self.years["defaults"] < min_defaults)]
        return kept if len(kept) >= 5 and kept["weight"].sum() >= 0.8 * self.years["weight"].sum() else self.years


def mean_lgd(years: pd.DataFrame) -> float:
    return long_run_average(years["lgd"], years["weight"])


def sampling_error(years: pd.DataFrame) -> float:
    """The standard error of these years' mean LGD, were the defaults independent. 0 if single LGDs are not known."""
    n, sd = years["defaults"], years["sd"].mask(years["defaults"] == 1, 0)
    squares = ((n - 1) * sd**2 + n * (years["lgd"] - mean_lgd(years)) ** 2).sum(skipna=False)
    return float(np.sqrt(squares / (n.sum() - 1) / n.sum())) if n.sum() > 1 and squares >= 0 else 0.0
