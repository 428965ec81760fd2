"""Sample data: real public series, and simulated data for what is not public."""

import io

import numpy as np
import pandas as pd

from downturn.fit import History
from downturn.fit.simulate import simulate_history, simulate_panel
from downturn_templates.published import data_text, load
from downturn_templates.simulated_book import simulated_book, simulated_performing

_STORED = ("us_bank_loans_annual", "us_economy_annual", "simulated_loans", "made_up_scenarios")


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(data_text(f"{name}.csv")))


def simulated_history() -> pd.DataFrame:
    """20 years from the Hong Kong paper's through-the-cycle fit at k = 0.6."""
    truth = {name: row[2].value for name, row in load("hong_kong")["table2"].items()}
    history = simulate_history(truth, History.of(default_rate=np.zeros(20)), np.random.default_rng(2008))
    return pd.DataFrame(
        {"Year": range(2001, 2021), "Default rate": history.default_rate.round(4), "LGD": history.lgd.round(3)}
    )


def simulated_bonds() -> pd.DataFrame:
    """20 years of 75 bonds from the Tobit paper's fit, with enough weak ratings for each to show defaults."""
    panel = simulate_panel(np.random.default_rng(2009), (75,) * 20, {"Ba": 5, "B": 3, "C": 2})
    y = panel["log_recovery"]
    recovery = np.where(y < 0, np.exp(y).round(4), np.nan)
    return pd.DataFrame(
        {"year": panel["year"], "rating": panel["rating"], "defaulted": (y < 0).astype(int), "recovery": recovery}
    )


def prices_and_simulated_pd() -> pd.DataFrame:
    """The real index over the provisions paper's months, and a PD drawn from its Table 2 over its last 69."""
    prices = table("hk_price_index_monthly").query("month <= '2004-02'")
    printed = {name: row[0].value for name, row in load("provisions")["estimates"].items()}
    change = np.diff(np.log(prices["index_1999_100"]))[-68:]
    noise = np.random.default_rng(2006).standard_normal(68)
    levels = [np.log(0.0029)]  # the paper's lowest PD
    for shock in printed["rho"] * (change - change.mean()) / change.std() + np.sqrt(1 - printed["rho"] ** 2) * noise:
        levels.append(levels[-1] + printed["alpha_x"] + printed["beta_x"] * levels[-1] + printed["sigma_x"] * shock)
    pds = np.append(np.full(len(prices) - 69, np.nan), np.exp(levels).round(6))
    return pd.DataFrame({"month": prices["month"], "price index": prices["index_1999_100"], "PD (simulated)": pds})


def sample_files() -> dict[str, bytes]:
    book = simulated_book()
    made = {
        "simulated_bonds": simulated_bonds(),
        "hk_prices_simulated_pd": prices_and_simulated_pd(),
        "simulated_defaults": book.defaults,
        "simulated_flows": book.flows,
        "simulated_obligors": book.obligors,
        "simulated_performing": simulated_performing(),
    }
    return {
        **{f"{name}.csv": data_text(f"{name}.csv").encode() for name in _STORED},
        **{f"{name}.csv": frame.to_csv(index=False, lineterminator="\n").encode() for name, frame in made.items()},
    }
