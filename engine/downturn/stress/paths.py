"""The joint model's figures for given values of its drivers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from downturn.basel import cpd_basel, cpd_vasicek
from downturn.domain import Array, Interval
from downturn.errors import InputError
from downturn.fit import FitResult, History
from downturn.fit.joint.capital import capital_at
from downturn.fit.joint.fitting import predictor
from downturn.fit.joint.posterior import draw_parameters
from downturn.lgd import dlgd_rs, elgd_probit
from downturn.portfolio import el_rs, var_rs
from downturn.stress.filed import FiledLgd

DRAWS, SEED = 2000, 0
BAND = Interval(0.5, 0.999, "a fraction from 0.5 to 0.999, such as 0.9", is_rate=True)
DISCOUNT = Interval(0, 0.5, "a yearly rate from 0 to 0.5, such as 0.05", is_rate=True)


@dataclass(frozen=True)
class LossAssumptions:
    """How losses are stated, as shares of the exposure at the start of the scenario.

    `band` is the chance that the unexplained factors keep a year within its band. Losses fall at the end of each year.
    With `run_off` the defaulted loans are not replaced; without it the book keeps its size.
    """

    band: float = 0.9
    discount_rate: float = 0.0
    run_off: bool = False
    asset_class: str = "corporate"

    def __post_init__(self) -> None:
        for name, domain in (("band", BAND), ("discount_rate", DISCOUNT)):
            if not domain.holds(value := getattr(self, name)):
                raise InputError(domain.reason(name, value), setting=name)


@dataclass(frozen=True)
class Model:
    """A joint fit, and the history with drivers behind it. Any `filed` LGD takes the model's place in capital."""

    fit: FitResult
    history: History
    filed: FiledLgd | None = None

    def predictors(self, drivers: pd.DataFrame, parameters: Mapping[str, Array] | None = None) -> tuple[Array, Array]:
        """gamma′z and beta′z, for a row of drivers each: at the estimates, or at columns of other `parameters`."""
        gamma, beta = (
            np.zeros(len(drivers))
            + predictor(parameters or self.fit.values, side, {name: drivers[name].to_numpy() for name in names})
            for side, names in (("gamma", self.history.pd_drivers), ("beta", self.history.lgd_drivers))
        )
        return gamma, beta

    @property
    def drivers(self) -> pd.DataFrame:
        """Those of the years fitted."""
        return pd.DataFrame({**self.history.pd_drivers, **self.history.lgd_drivers}, self.history.periods.astype(int))

    @property
    def r_squared(self) -> dict[str, float]:
        """The drivers' share of the systematic variance of each probit, for the sides that have drivers."""
        gamma, beta = self.predictors(self.drivers)
        sides = {
            "pd": (self.history.pd_drivers, gamma.var(), self.fit["omega"] ** 2),
            "lgd": (self.history.lgd_drivers, beta[~np.isnan(self.history.lgd)].var(), self.fit["b"] ** 2),
        }
        return {side: float(own / (own + rest)) for side, (names, own, rest) in sides.items() if names}

    def path(self, drivers: pd.DataFrame, basis: LossAssumptions) -> pd.DataFrame:
        """A row for each year of `drivers`. `pd`, `lgd`, `loss` and `capital` are shares of that year's book."""
        gamma, beta = self.predictors(drivers)
        corr, b, rho = self.fit["omega"] ** 2, self.fit["b"], self.fit["rho"]
        prob, lgd = ndtr(gamma), elgd_probit(beta, b)
        path = pd.DataFrame({"pd": prob, "lgd": lgd, "loss": el_rs(prob, lgd, corr, b, rho)}, drivers.index)
        stressed = cpd_basel(prob, basis.asset_class)
        if self.filed:
            path["capital"] = (stressed - prob) * self.filed.downturn_lgd
        else:
            downturn = np.maximum(dlgd_rs(lgd, b, rho), self.history.long_run_lgd)
            path["capital"] = capital_at(downturn, prob, lgd, stressed)
        path["book"] = (1 - path["pd"]).cumprod().shift(fill_value=1.0) if basis.run_off else 1.0
        path["cumulative_loss"] = (path["book"] * path["loss"]).cumsum()
        path["discounted_loss"] = path["book"] * path["loss"] / (1 + basis.discount_rate) ** np.arange(1, len(path) + 1)
        for edge, level in (("low", (1 - basis.band) / 2), ("high", (1 + basis.band) / 2)):
            path[f"pd_{edge}"] = cpd_vasicek(prob, corr, level)
            path[f"lgd_{edge}"] = ndtr(-beta + b * ndtri(level))
            path[f"loss_{edge}"] = var_rs(prob, lgd, corr, b, rho, level)
            path[f"cumulative_{edge}"] = (path["book"] * path[f"loss_{edge}"]).cumsum()
        return path

    @cached_property
    def _draws(self) -> dict[str, Array]:
        return {name: drawn[:, None] for name, drawn in draw_parameters(self.fit, self.history, DRAWS, SEED).items()}

    def estimation_range(self, drivers: pd.DataFrame, basis: LossAssumptions) -> tuple[float, float]:
        """Of the expected cumulative loss, over the parameters that the history allows, persistence included."""
        draws = self._draws
        gamma, beta = self.predictors(drivers, draws)
        prob = ndtr(gamma)
        loss = el_rs(prob, elgd_probit(beta, draws["b"]), draws["omega"] ** 2, draws["b"], draws["rho"])
        if basis.run_off:
            loss[:, 1:] *= np.cumprod(1 - prob, axis=1)[:, :-1]
        low, high = np.quantile(loss.sum(axis=1), [(1 - basis.band) / 2, (1 + basis.band) / 2])
        return float(low), float(high)
