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


def section(runs: int = 120) -> str:
    hidden = []
    for segment in ("corporate", "real_estate", "consumer"):
        seen = calibrate(us_losses(segment), us_economy(), INDICATORS).chosen.lgd
        for name, years in HIDDEN.items():
            found = with_hidden(segment, years)
            proposed = found.proposed_margin_a
            lgds = found.chosen.lgd, found.downturn_lgd, proposed, seen
            cells = " | ".join("none" if lgd is None else f"{lgd:.1%}" for lgd in lgds)
            route = found.chosen.route + ", provisional" * found.provisional
            hidden.append(f"| {segment} | {name} | {route} | {cells} |")
    simulated = []
    for phi in (0, 0.7):
        none, real = coverage(phi, 0, runs), coverage(phi, 0.04, runs)
        simulated.append(f"| {phi} | {none['c']:.0%} | {none['linked']:.0%} | {real['linked']:.0%} | {real['a']:.0%} |")
    return "\n".join(
        [
            "## Calibration",
            "",
            "The US loan data on the sample economy, with the crisis hidden from the losses but not from the economy.",
            "The LGD is charge-offs over delinquencies. The last column is the observed impact, with nothing hidden.",
            "No margin A is stated, so the proposed one would come on top. It cannot lift an estimate past 100%.",
            "",
            "| Loans | Hidden | Route | Before margins | With margins | Proposed margin A | Observed |",
            "|---|---|---|---:|---:|---:|---:|",
            *hidden,
            "",
            f"In each cell below, {runs} histories of 15 years were simulated that begin after a slump.",
            "The margins aim at 90%. The real link is 4 points of LGD for one of unemployment; the noise is 3 points.",
            "",
            "| Persistence of the noise | C covers the true average | A link is found where there is none "
            "| The real link is found | A then covers the true downturn LGD |",
            "|---|---:|---:|---:|---:|",
            *simulated,
            "",
        ]
    )
