"""Does a downturn LGD reach a downturn that its data has not seen?

`python -m benchmarks.hold_out FILE` tries the EBA's risk parameters, which the project does not ship. FILE has the
columns Country, Segment, Date (as 2019-12), Metric (Default Rate, Loss rate) and Value.
"""

import sys
from collections.abc import Iterator
from importlib.resources import files
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from benchmarks.simulation import _head, _row
from downturn.concepts import factor_quantile
from downturn.fit import History, fit_joint
from downturn.fit.joint import worst_seen
from downturn.fit.simulate import persistent, simulate_history, with_single_lgds
from downturn.lgd import dlgd_rs, eba_fallback, elgd_probit

CLIP = 0.001
CRISIS = (2008, 2011)
WINDOWS = ((1987, 2007), (1998, 2007), (2012, 2025))
TRUTH = {"gamma0": -2.0, "omega": 0.2, "beta0": 0.4, "b": 0.2, "rho": 0.5}
RIVALS = ("Rösch-Scheule", "Own quantile", "Average + 15 points")


def _rivals(history: History) -> list[float]:
    dlgd = fit_joint(history, clip=CLIP, checks=False).derived["dlgd"]
    return [dlgd, factor_quantile(history.lgd).value, float(eba_fallback(history.long_run_lgd))]


def _history(years: pd.DataFrame) -> History:
    return History.of(default_rate=years["rate"], recovery=1 - years["lgd"], periods=list(years.index))


def crisis_trials() -> pd.DataFrame:
    """The delinquency rate stands for the default rate, and charge-offs over it for the LGD.

    Years with an LGD of 0 are left out, as a clip would set b.
    """
    table = pd.read_csv(files("downturn_templates") / "data" / "us_bank_loans_annual.csv", index_col="year")
    table = table.assign(rate=table["delinquency_rate"], lgd=table["chargeoff_rate"] / table["delinquency_rate"])
    rows = []
    for (first, last), segment in product(WINDOWS, ("corporate", "real_estate", "consumer", "credit_card")):
        years = table[(table["segment"] == segment) & (table["lgd"] > 0)]
        seen, crisis = years.loc[first:last], years.loc[slice(*CRISIS), "lgd"]
        if first == WINDOWS[0][0] or crisis.max() < 1:
            span = f"{seen.index[0]} to {last}"
            rows.append([segment, span, seen["lgd"].max(), *_rivals(_history(seen)), crisis.max(), crisis.idxmax()])
    return pd.DataFrame(rows, columns=["Loans", "Fitted to", "Worst seen", *RIVALS, "Peak", "In"])


def federal_reserve() -> Iterator[str]:
    trials = crisis_trials()
    yield from _head(*trials.columns)
    for segment, span, *lgds, year in trials.itertuples(index=False):
        yield _row(segment, span, *(f"{lgd:.1%}" for lgd in lgds), year)


def eba(path: str) -> Iterator[str]:
    """Each series' year-ends, repeated rows averaged. A trial needs five years to fit, and one hidden."""
    table = pd.read_csv(path).dropna(subset="Value")
    table = table[table["Date"].str.endswith("-12")].assign(year=lambda rows: rows["Date"].str[:4].astype(int))
    wide = table.pivot_table("Value", ["Country", "Segment", "year"], "Metric")
    wide = wide.rename(columns={"Default Rate": "rate", "Loss rate": "lgd"}).dropna(subset=["rate", "lgd"])
    series = [years.droplevel([0, 1]) for _, years in wide.groupby(level=[0, 1])]
    designs = {
        "The worst year": lambda years: years.index != years["lgd"].idxmax(),
        "The worst year and its neighbours": lambda years: abs(years.index - years["lgd"].idxmax()) > 1,
        "The years before 2015": lambda years: years.index >= 2015,
        "All but the first five years": lambda years: np.arange(len(years)) < 5,
    }
    yield from _head("Hidden", "Trials", *RIVALS, "Own quantile less the peak: least, median, most")
    for name, kept in designs.items():
        parts = [(years[kept(years)], years[~kept(years)]) for years in series]
        gaps = np.array(
            [_rivals(_history(seen)) - hidden["lgd"].max() for seen, hidden in parts if len(seen) >= 5 and len(hidden)]
        )
        spread = ", ".join(f"{100 * gap:+.0f}" for gap in np.quantile(gaps[:, 1], [0, 0.5, 1]))
        yield _row(name, len(gaps), *(gaps >= 0).sum(0), spread)


def simulated(samples: int) -> Iterator[str]:
    """How often each figure reaches the true LGD of one year in 100. A calm history has no year worse than 1 in 10."""
    beta, b, rho = (TRUTH[name] for name in ("beta0", "b", "rho"))
    bad_year, rng = ndtr(-beta + b * ndtri(0.99)), np.random.default_rng(0)
    yield from _head("Years", "φ", "History", *RIVALS[:2], "Median own quantile", "Exceeded one year in")
    for years, phi, calm in product((10, 20), (0, 0.5, 0.8), (False, True)):
        defaults, other = (persistent(rng.standard_normal((years, 20 * samples)), phi) for _ in range(2))
        factor = rho * defaults + np.sqrt(1 - rho**2) * other
        kept = np.flatnonzero((factor.max(0) < ndtri(0.9)) | (not calm))[:samples]
        found = [factor_quantile(ndtr(-beta + b * factor[:, at])) for at in kept]
        own = np.array([each.value for each in found])
        fitted_rho = [np.corrcoef(defaults[:, at], factor[:, at])[0, 1] for at in kept]
        dlgd = dlgd_rs([each.elgd for each in found], [each.b for each in found], fitted_rho)
        reached = (f"{np.mean(figure >= bad_year):.0%}" for figure in (dlgd, own))
        once_in = 1 / ndtr(-(ndtri(own) + beta) / b).mean()
        yield _row(years, phi, "Calm" if calm else "Any", *reached, f"{np.median(own):.1%}", f"{once_in:.0f}")
    truths = (elgd_probit(beta, b), dlgd_rs(elgd_probit(beta, b), b, rho), bad_year, ndtr(-beta + b * ndtri(0.999)))
    yield "\nTrue ELGD {:.1%}, Rösch-Scheule {:.1%}, one year in 100 {:.1%}, and in 1,000 {:.1%}.".format(*truths)


def below_worst(samples: int) -> Iterator[str]:
    """How often 20 independent years from the model draw the warning, and in brackets the note."""
    rhos = (0.3, 0.5, 0.7, 0.9)
    yield from _head("Data", *(f"ρ = {rho}" for rho in rhos))
    for name, obligors in (("Rates", None), ("Loan rows, 230 a year", 10_000), ("Loan rows, 11 a year", 500)):
        like, cells = History.of(default_rate=np.zeros(20), obligors=obligors), []
        for rho in rhos:
            rng, warns = np.random.default_rng(0), []
            for _ in range(samples):
                history = simulate_history(TRUTH | {"rho": rho}, like, rng)
                history = with_single_lgds(history, 0.33, rng) if obligors else history
                fit = fit_joint(history, clip=CLIP, checks=False)
                warns += [finding.warns for finding in worst_seen.below_worst(fit, history)]
            cells.append(f"{sum(warns) / samples:.0%}" + f" ({warns.count(False) / samples:.0%})" * bool(obligors))
        yield _row(name, *cells)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    print(*eba(sys.argv[1]), sep="\n")
