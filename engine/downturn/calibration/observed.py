"""The impact of a downturn as the bank's own losses show it. EBA/GL/2019/03, §§27-29."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.calibration.dating import Period
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import CURE_MONTHS, Losses, mean_lgd, sampling_error
from downturn.data.flows import Flows
from downturn.data.words import RECOVERY
from downturn.wording import listing


class Infeasible(Exception):
    """Why a route cannot be taken for a downturn."""


@dataclass(frozen=True)
class Observed:
    """The mean LGD of the defaults of `years`, which end `lag` years after the downturn (before it, if negative).

    `se` is the sampling error of that mean, 0 where single LGDs are not known.
    """

    lgd: float
    years: tuple[int, ...]
    lag: int
    se: float


@dataclass(frozen=True)
class Analysis:
    """A figure in a downturn's years and in all others."""

    name: str
    downturn: float
    otherwise: float
    is_share: bool = True


def _enough(years: pd.DataFrame, rules: Judgements) -> bool:
    return len(years) > 0 and not years["defaults"].sum(skipna=False) < rules.min_defaults


def _pools(years: pd.DataFrame, rules: Judgements) -> list[pd.DataFrame]:
    """From each year, the shortest runs forwards and backwards that hold enough defaults."""
    pools = []
    for at in range(len(years)):
        forwards = (years.iloc[at:end] for end in range(at + 1, len(years) + 1))
        backwards = (years.iloc[start : at + 1] for start in range(at, -1, -1))
        pools += [next((run for run in runs if _enough(run, rules)), None) for runs in (forwards, backwards)]
    return [pool for pool in pools if pool is not None]


def observe(losses: Losses, period: Period, rules: Judgements) -> Observed:
    years, first, last = losses.years, period.years[0], period.years[-1]
    if missing := losses.lacking(period.years, rules.min_defaults):
        raise Infeasible(f"there are no LGDs for {listing(missing)}")
    if not _enough(own := years.loc[first:last], rules):
        raise Infeasible(f"it has {own['defaults'].sum():,.0f} defaults, fewer than {rules.min_defaults:,}")
    if rules.measure == "average":
        shifted = {lag: years.loc[first + lag : last + lag] for lag in range(-rules.max_lead, rules.max_lag + 1)}
        lag = max((lag for lag in shifted if _enough(shifted[lag], rules)), key=lambda lag: mean_lgd(shifted[lag]))
        worst = shifted[lag]
    else:
        worst = max(_pools(years.loc[first - rules.max_lead : last + rules.max_lag], rules), key=mean_lgd)
        lag = max(worst.index[-1] - last, 0) or min(worst.index[0] - first, 0)
    return Observed(mean_lgd(worst), tuple(worst.index.tolist()), int(lag), sampling_error(worst))


def recovery_rates(losses: Losses, flows: Flows) -> pd.DataFrame:
    """Each calendar year's recoveries, a column for each source, over the exposure of the cases in workout in it."""
    loans = losses.loans
    assert loans is not None
    used = flows.kind == RECOVERY
    if flows.repeats == "once":
        used[flows.repeated] = False
    rows, amount = flows.frame[used], flows.size[used]
    year = pd.Series(flows.day[used].astype("datetime64[D]"), rows.index).dt.year
    source = rows["source"].astype(object).fillna("not stated") if "source" in rows else "all sources"
    paid = pd.DataFrame({"year": year, "source": source, "amount": amount}).groupby(["year", "source"])["amount"].sum()
    ended = loans["end_date"].dt.year
    calendar = range(loans["year"].min(), int(pd.concat([year, loans["year"], ended]).max()) + 1)
    ended = ended.fillna(np.inf)
    exposure = pd.Series({at: loans["ead"][(loans["year"] <= at) & (ended >= at)].sum() for at in calendar})
    return paid.unstack().reindex(calendar).fillna(0.0).div(exposure, axis=0)[exposure > 0]


def analyses(losses: Losses, period: Period, recovered: pd.DataFrame | None) -> tuple[Analysis, ...]:
    """Those of the four that the data allows."""
    years, found = losses.years, []
    inside = years.index.isin(period.years)
    if inside.any() and not inside.all():
        found.append(Analysis("Mean LGD by default year", mean_lgd(years[inside]), mean_lgd(years[~inside])))
    if recovered is not None:
        recovered = recovered.iloc[1:]  # the first year has only new cases, which have had no time to pay
        during = recovered.index.isin(period.years)
        found += [
            Analysis(f"Recovered in a year, {source}", rates[during].mean(), rates[~during].mean())
            for source, rates in recovered.items()
        ]
    if (loans := losses.loans) is not None:
        during = loans["year"].isin(period.years)
        for column, name in (
            ("cured", f"Cured within {CURE_MONTHS} months"),
            ("months", "Months in default, of ended cases"),
        ):
            if column in loans:
                values = loans[column]
                found.append(Analysis(name, values[during].mean(), values[~during].mean(), column == "cured"))
    return tuple(analysis for analysis in found if np.isfinite(analysis.downturn + analysis.otherwise))
