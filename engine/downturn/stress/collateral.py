"""Hui's provision for loan-to-value pools, along a path of house prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.calibration.judgements import SHARE, Judgements
from downturn.data.columns import Columns
from downturn.domain import LOAN_TO_VALUE, POSITIVE
from downturn.errors import InputError
from downturn.provisions import VOLATILITY, YEARS, hui_provision


@dataclass(frozen=True)
class Collateral:
    """Pools of secured loans, each with its `ead`, and its `ltv` at the prices of the year before the scenario.

    `house_prices` names the level of a price index. Then come one property's yearly volatility, the years from a
    default to the sale, and the share of the value that a sale loses.
    """

    pools: pd.DataFrame
    house_prices: str
    collateral_volatility: float = Judgements.collateral_volatility
    sale_years: float = 1.0
    sale_discount: float = Judgements.sale_discount

    def __post_init__(self) -> None:
        for name, domain in (("collateral_volatility", VOLATILITY), ("sale_years", YEARS), ("sale_discount", SHARE)):
            if not domain.holds(value := getattr(self, name)):
                raise InputError(domain.reason(name, value), setting=name)


def provision_path(terms: Collateral, prices: pd.Series, pds: pd.Series, discount_rate: float = 0.0) -> pd.DataFrame:
    """The provision that each pool needs in each year of `pds`, for that year's defaults: a row for each pool.

    From each year's price the collateral has no drift, and the loss at its sale is discounted back to that year.

    Examples
    --------
    >>> pools, prices = pd.DataFrame({"ead": [100], "ltv": [0.8]}), pd.Series({2024: 200, 2025: 150})
    >>> certain = Collateral(pools, "index", collateral_volatility=0)
    >>> provision_path(certain, prices, pd.Series({2025: 0.04})).round(6)[2025].tolist()
    [1.0]
    """
    columns = Columns(terms.pools, "the pools")
    ead, ltv = columns.numbers("ead", POSITIVE), columns.numbers("ltv", LOAN_TO_VALUE)
    index = prices.reindex([pds.index[0] - 1, *pds.index])
    if len(lacking := index.index[~(index > 0)]):
        raise InputError(
            f"there is no house price above 0 for {lacking[0]}; give the level of an index, in the economy and in "
            "each scenario",
            setting="house_prices",
        )
    value = np.outer(ead / ltv * (1 - terms.sale_discount), index.iloc[1:] / index.iloc[0])
    rate = np.log1p(discount_rate)
    provision = hui_provision(
        pds.to_numpy(), ead[:, None], value, terms.sale_years, terms.collateral_volatility, r=rate, s=rate
    )
    return pd.DataFrame(provision, terms.pools.index, pds.index)
