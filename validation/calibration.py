"""The calibration on histories whose answer is known: simulated ones, and real ones with the crisis hidden."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from downturn.calibration import Calibration, Judgements, calibrate
from downturn.calibration.dating import indicators_of, stated_downturns
from downturn.calibration.gathering import losses_of
from downturn.calibration.routes import Estimator
from downturn.data.economy import Economy
from downturn_templates.samples import table
from validation.page import Rows

INDICATORS = ["gdp_growth", "unemployment", "growth(house_prices)"]
HIDDEN = {"from 2008 on": range(2008, 2030), "2008 to 2011": range(2008, 2012)}


def us_economy() -> pd.DataFrame:
    return table("us_economy_annual").set_index("year")


def us_losses(segment: str) -> pd.DataFrame:
    rows = table("us_bank_loans_annual").query("segment == @segment")
    lgd = rows["chargeoff_rate"] / rows["delinquency_rate"]
    return pd.DataFrame({"year": rows["year"], "default_rate": rows["delinquency_rate"], "lgd": lgd})


def with_hidden(segment: str, hidden: range) -> Calibration:
    losses = us_losses(segment)
    return calibrate(losses[~losses["year"].isin(hidden)], us_economy(), INDICATORS)


def persistent(rng: np.random.Generator, size: int, phi: float) -> np.ndarray:
    """A stationary AR(1) of variance 1."""
    shocks = rng.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - phi**2)
    return lfilter([1], [1, -phi], shocks)


def coverage(phi: float, slope: float, runs: int, years: int = 15) -> dict[str, float]:
    """Histories that start after a slump, whose LGD is 0.3 + slope × (unemployment − 6) + persistent noise."""
    rng, rules, found = np.random.default_rng(2019), Judgements(), []
    for _ in range(runs):
        jobless = np.append([10.0, 10.0], 6 + persistent(rng, years, 0.7))
        economy = pd.DataFrame({"unemployment": jobless}, range(2008, 2010 + years))
        lgd = 0.3 + slope * (jobless[2:] - 6) + 0.03 * persistent(rng, years, phi)
        losses = losses_of(pd.DataFrame({"year": economy.index[2:], "lgd": lgd, "defaults": 100}))
        indicators = indicators_of(Economy.of(economy, ["unemployment"]), {})
        (impact,) = Estimator(losses, indicators).impacts(stated_downturns(["2008"], indicators), rules)
        linked = impact.route == "extrapolation"
        covered = impact.lgd + impact.margins.a >= 0.3 + 4 * slope if linked else np.nan
        found.append({"c": losses.long_run + impact.margins.c >= 0.3, "linked": linked, "a": covered})
    return pd.DataFrame(found).astype(float).mean().to_dict()


def hidden_crisis_table() -> Rows:
    yield "Loans", "Hidden", "Route", "Before margins", "With margins", "Proposed margin A", "Observed"
    for segment in ("corporate", "real_estate", "consumer"):
        seen = calibrate(us_losses(segment), us_economy(), INDICATORS).chosen.lgd
        for name, years in HIDDEN.items():
            found = with_hidden(segment, years)
            lgds = found.chosen.lgd, found.downturn_lgd, found.proposed_margin_a, seen
            route = found.chosen.route + ", provisional" * found.provisional
            yield segment.replace("_", " "), name, route, *("none" if lgd is None else f"{lgd:.1%}" for lgd in lgds)


def margins_table(runs: int = 120) -> Rows:
    yield "Persistence", "Margin C covers the average", "False link found", "Real link found", "Margin A then covers"
    for phi in (0, 0.7):
        none, real = coverage(phi, 0, runs), coverage(phi, 0.04, runs)
        yield str(phi), *(f"{share:.0%}" for share in (none["c"], none["linked"], real["linked"], real["a"]))
