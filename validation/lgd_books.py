"""Simulated defaults from the two-limit Tobit with a persistent factor, and their true downturn LGD."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

TRUTH = {"const": -0.35, "ltv": 0.8, "lien[second]": 0.2, "omega": 0.08, "sigma_idio": 0.35}


def factor_path(rng: np.random.Generator, years: int, persistence: float) -> np.ndarray:
    """A stationary AR(1) series of variance 1."""
    path = rng.standard_normal(years)
    for at in range(1, years):
        path[at] = persistence * path[at - 1] + np.sqrt(1 - persistence**2) * path[at]
    return path


def predictor(loans: pd.DataFrame) -> np.ndarray:
    return (
        TRUTH["const"] + TRUTH["ltv"] * loans["ltv"] + TRUTH["lien[second]"] * (loans["lien"] == "second")
    ).to_numpy()


def defaults(
    rng: np.random.Generator, factors: np.ndarray, per_year: int | np.ndarray, omega: float = TRUTH["omega"]
) -> pd.DataFrame:
    when = np.repeat(np.arange(factors.size), per_year)
    loans = pd.DataFrame(
        {
            "year": 2000 + when,
            "ltv": rng.uniform(0.4, 1.3, when.size),
            "lien": pd.Categorical.from_codes(rng.binomial(1, 0.3, when.size), ["first", "second"]),
        }
    )
    latent = predictor(loans) + omega * factors[when] + TRUTH["sigma_idio"] * rng.standard_normal(when.size)
    return loans.assign(lgd=np.clip(latent, 0, 1))


def true_downturn(loans: pd.DataFrame, omega: float = TRUTH["omega"]) -> np.ndarray:
    """Each loan's mean LGD with the factor at its 99.9% quantile, summed over 400 quantiles of its own noise."""
    noise = TRUTH["sigma_idio"] * ndtri((np.arange(400) + 0.5) / 400)
    return np.clip(predictor(loans)[:, None] + omega * ndtri(0.999) + noise, 0, 1).mean(axis=1)
