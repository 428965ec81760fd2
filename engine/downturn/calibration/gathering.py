"""Realised LGDs, by loan or by year, checked and gathered by year of default."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.calibration.losses import CURE_MONTHS, PROJECTION_ERROR, Losses
from downturn.data.columns import Columns
from downturn.data.defaults import HIGHEST_USUAL_LGD, Defaults, DefaultsLike
from downturn.data.history import History, HistoryLike
from downturn.data.words import CURED
from downturn.domain import FRACTION, LOAN_TO_VALUE, NON_NEGATIVE, Array, Interval
from downturn.errors import InputError
from downturn.results import note, warning
from downturn.wording import counted, listing

FEWEST_YEARS = 3
WITHIN_PERIOD = "_within_period"  # ends the name of an LGD column that leaves out late recoveries
FLOOR_NEEDS_LOANS = "lgd_at_floor needs a row for each default; give those, or set lgd_at_floor=none"
_YEAR = Interval(1800, 2999, "a year such as 2008")
_YEAR_COLUMNS = ["lgd", "weight", "defaults", "sd", "loss_ratio", "open", "cured", "months", "default_rate"]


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


def _projection_errors(defaults: Defaults) -> Array:
    """A case that has ended has none, so its cell may be blank."""
    needed = defaults.is_open | defaults.frame[PROJECTION_ERROR].notna().to_numpy()
    mend = "give the standard error of the projected LGD, such as 0.05, or 0"
    return np.nan_to_num(defaults.columns.numbers(PROJECTION_ERROR, NON_NEGATIVE, needed, mend))


def _of_loans(defaults: Defaults) -> Losses:
    defaults.require_lgd()
    loans = _workouts(defaults).assign(year=defaults.year, lgd=defaults.lgd)
    loans["ead"], checks = defaults.ead if "ead" in defaults else 1.0, list(defaults.checks)
    if "ltv" in defaults and defaults.frame["ltv"].notna().any():
        loans["ltv"] = defaults.columns.where_given("ltv", LOAN_TO_VALUE)
    if PROJECTION_ERROR in defaults:
        loans[PROJECTION_ERROR] = _projection_errors(defaults)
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


def _without_late_recoveries(defaults: Defaults, column: str, whole: Losses) -> Losses:
    """Recoveries long after the maximum period may belong to the upturn (EBA/GL/2019/03 §26(b)). Late costs stay."""
    within = Defaults.of(defaults, lgd=column + WITHIN_PERIOD)
    within.require_lgd()
    assert whole.loans is not None
    lgd = np.maximum(within.lgd, whole.loans["lgd"].to_numpy())
    timely = _of_loans(Defaults(defaults.frame.assign(lgd=lgd), "lgd", fraction=True))
    if timely.long_run - whole.long_run < 1e-12:
        return replace(whole, with_late=whole)
    return replace(timely, checks=whole.checks, unfloored=whole.unfloored, with_late=whole)


def _for_the_downturn(defaults: Defaults) -> Losses:
    """The LGDs at any floor on the discount rate, and without late recoveries where those are known."""
    losses, column = _of_loans(defaults), defaults.lgd_column or "lgd"
    if "lgd_at_floor" in defaults:
        losses, column = _at_floor(defaults, losses), "lgd_at_floor"
    if column + WITHIN_PERIOD in defaults:
        return _without_late_recoveries(defaults, column, losses)
    if column == "lgd_at_floor" and f"lgd{WITHIN_PERIOD}" in defaults:
        text = (
            f"There is lgd{WITHIN_PERIOD} but no lgd_at_floor{WITHIN_PERIOD}, so late recoveries may flatter the "
            "downturn (§26(b)). Add that column, as realised writes it."
        )
        return replace(losses, checks=(*losses.checks, warning("late_recoveries", text, setting="lgd_at_floor")))
    return losses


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
    return _for_the_downturn(defaults)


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
            f"the LGDs cover {counted(len(losses.years), 'year')}, and a margin for estimation error needs at least "
            f"{FEWEST_YEARS}; give a longer history"
        )
    return losses
