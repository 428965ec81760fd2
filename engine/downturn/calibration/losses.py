"""Realised LGDs, by loan or by year, checked and gathered by year of default."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from downturn.data.averages import long_run_average
from downturn.data.columns import Columns
from downturn.data.defaults import HIGHEST_USUAL_LGD, Defaults, DefaultsLike
from downturn.data.history import History, HistoryLike
from downturn.data.words import CURED
from downturn.domain import FRACTION, LOAN_TO_VALUE, NON_NEGATIVE, Interval
from downturn.errors import InputError
from downturn.results import Finding, note, warning
from downturn.wording import listing

FEWEST_YEARS = 3
CURE_MONTHS = 12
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
    checks: tuple[Finding, ...] = ()
    unfloored: float | None = None

    @property
    def long_run(self) -> float:
        return mean_lgd(self.years)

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


def _workouts(defaults: Defaults) -> pd.DataFrame:
    """What the status and the end date say of each case."""
    found = pd.DataFrame(index=defaults.frame.index)
    if defaults.status_column:
        found["open"] = defaults.is_open * 1.0
    if "end_date" not in defaults or "default_date" not in defaults:
        return found
    start, end = (pd.Series(days.view("datetime64[D]"), found.index) for days in (defaults.start, defaults.end))
    found["end_date"], found["months"] = end, (end - start).dt.days * 12 / 365.25
    if defaults.status_column:
        horizon, cured = start + pd.DateOffset(months=CURE_MONTHS), defaults.status == CURED
        known = (horizon <= pd.concat([start, end]).max()) & (end.notna() | ~cured)
        found["cured"] = ((cured & (end <= horizon)) * 1.0).where(known)
    return found


def _of_loans(defaults: Defaults) -> Losses:
    defaults.require_lgd()
    loans = _workouts(defaults).assign(year=defaults.year, lgd=defaults.lgd)
    loans["ead"], checks = defaults.ead if "ead" in defaults else 1.0, list(defaults.checks)
    if "ltv" in defaults and defaults.frame["ltv"].notna().any():
        loans["ltv"] = defaults.columns.where_given("ltv", LOAN_TO_VALUE)
    years = defaults.by_year().astype(float).rename(columns={"lgd_sd": "sd"}).rename_axis("year")
    years = years.join(loans.filter(["open", "cured", "months"]).groupby(defaults.year).mean())
    years["weight"], years["loss_ratio"] = years["defaults"], years["exposure_lgd"].fillna(years["lgd"])
    if np.isnan(defaults.ead).any():
        which = "Some defaults have" if "ead" in defaults else "There are"
        text = f"{which} no exposures, so the reference value ranks their years as if all were equal."
        checks.append(note("no_exposures", text, setting="ead"))
    return Losses(years.reindex(columns=_YEAR_COLUMNS), loans, "the number of defaults", tuple(checks))


def _at_floor(defaults: Defaults, plain: Losses) -> Losses:
    """The PRA discounts a downturn LGD at 9% or more, and the long-run average at the usual rate."""
    floored = _of_loans(Defaults.of(defaults, lgd="lgd_at_floor"))
    if floored.long_run < plain.long_run - 1e-9:
        raise InputError(
            f"lgd_at_floor averages {floored.long_run:.2%} and lgd {plain.long_run:.2%}, but a higher discount rate "
            "raises the LGD; see whether the two are swapped, or set lgd_at_floor=none",
            setting="lgd_at_floor",
        )
    text = (
        "The downturns, margins and challengers rest on lgd_at_floor, at the floor on the discount rate, whose "
        f"average is {floored.long_run:.2%}. The long-run average is that of lgd. This is the PRA's rule (SS4/24 "
        "§§13.16-13.17) as secondary sources give it; set lgd_at_floor=none to do without it."
    )
    return replace(
        floored, unfloored=plain.long_run, checks=(*floored.checks, note("rate_floor", text, setting="lgd_at_floor"))
    )


def _of_years(columns: Columns) -> Losses:
    year = columns.numbers("year", _YEAR)
    columns.refuse(pd.Index(year).duplicated() | (year % 1 != 0), "year", "give one row for each whole year")
    share = Interval(0, HIGHEST_USUAL_LGD, "a fraction, 0 or more, such as 0.45")
    years = pd.DataFrame({"lgd": columns.where_given("lgd", share), "weight": 1.0}, year.astype(int))
    years["loss_ratio"] = columns.where_given("loss_ratio", share) if "loss_ratio" in columns else years["lgd"]
    if "sd" in columns:
        years["sd"] = columns.where_given("sd", NON_NEGATIVE)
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
            warning(
                "unweighted",
                "The years count equally, as there are no defaults or default rates to weight them by. "
                "EBA/GL/2017/16 §150 asks for each default to count equally: add a defaults column.",
                setting="defaults",
            )
        )
    if len(blank := years.index[years["lgd"].isna() & (years["weight"] > 0)]):
        warnings.append(warning("no_lgd", f"Left out, as there is no LGD: {listing(blank, 20)}."))
    years = years[years["lgd"].notna() & (years["weight"] > 0)].sort_index()
    return Losses(years.reindex(columns=_YEAR_COLUMNS), None, weighted_by, tuple(warnings))


def _of_history(history: History) -> Losses:
    counts = history.lgd_count
    if counts is None and not history.obligors_assumed:
        counts = history.lgds_seen
    years = history.years("a downturn LGD rests on yearly LGDs")
    known = {"defaults": counts, "sd": history.lgd_sd, "loss_ratio": history.exposure_lgd}
    columns = {"year": years, "lgd": history.lgd, "default_rate": history.default_rate}
    frame = pd.DataFrame(columns | {name: values for name, values in known.items() if values is not None}, years)
    return _of_years(Columns(frame, "the losses"))


def _of_table(table: DefaultsLike) -> Losses:
    """A DataFrame has a row for each default if it has their dates, or their ids."""
    defaults = Defaults.of(table)
    if not len(defaults):
        raise InputError("there are no realised LGDs; give a row for each default, or for each year")
    if "default_date" not in defaults and "year" not in defaults:
        raise InputError('the losses have neither a "default_date" nor a "year" column; add one of them')
    if isinstance(table, pd.DataFrame) and "default_date" not in table and "id" not in table:
        if "lgd_at_floor" in table:
            raise InputError(FLOOR_NEEDS_LOANS, setting="lgd_at_floor")
        return _of_years(Columns(defaults.frame, "the losses"))
    losses = _of_loans(defaults)
    return _at_floor(defaults, losses) if "lgd_at_floor" in defaults else losses


def segment_of(table: HistoryLike) -> str | None:
    """The segment, if every row is of the same one."""
    if isinstance(table, History) or "segment" not in (defaults := Defaults.of(table)):
        return None
    codes, names = defaults.columns.labels("segment")
    return names[0] if len(names) == 1 and (codes == 0).all() else None


def losses_of(table: HistoryLike) -> Losses:
    losses = _of_history(table) if isinstance(table, History) else _of_table(table)
    if len(losses.years) < FEWEST_YEARS:
        raise InputError(
            f"the LGDs cover {len(losses.years)} years, and a margin for estimation error needs at least "
            f"{FEWEST_YEARS}; give a longer history"
        )
    return losses
