"""The dynamics fit on a table, or on two series that stand apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from downturn.domain import Array
from downturn.fit import fit_dynamics
from downturn.provisions import hui_provision
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.hui.series import read_pair
from downturn_addin.jobs.hui.settings import HuiSettings

HEADLINES = {
    "sigma_v": "Yearly volatility of the price",
    "sigma_d": "Yearly volatility of the PD",
    "rho": "Correlation of PD and price",
}
PROVISION = "Provision at 100% loan-to-value"


@dataclass(frozen=True, kw_only=True, repr=False)
class DynamicsFit(Fitted):
    labels: Sequence[str]
    pds: Array
    prices: Array

    def series(self) -> Iterable[Values]:
        return [self.pds, self.prices]

    @property
    def last_pd(self) -> float:
        return float(self.pds[~np.isnan(self.pds)][-1])

    @property
    def provision(self) -> float:
        """For a loan as large as its collateral, over one year from the last PD, as a share of the loan."""
        names = [name for name in ("sigma_v", "sigma_d", "kappa", "theta", "rho") if not np.isnan(self.fit[name])]
        return float(hui_provision(self.last_pd, 1, 1, 1, **{name: self.fit[name] for name in names}))

    @property
    def provision_terms(self) -> str:
        return f"Of the loan, over one year from the last PD, {self.last_pd:.2%}, with no interest or yield."

    def headlines(self) -> dict[str, tuple[float, ...]]:
        """Each estimate with its 95% range, held to what the parameter can be."""
        ranges = self.fit.conf_int()
        found = {name: (self.fit[name], *ranges.get(name, (self.fit[name],) * 2)) for name in HEADLINES}
        return found | {"rho": tuple(np.clip(found["rho"], -1, 1).tolist())}

    def answer(self) -> Sequence[str]:
        lines = [f"{PROVISION}: {self.provision:.3%}. {self.provision_terms}"]
        for name, figures in self.headlines().items():
            value, lower, upper = (format(figure, ".2f" if name == "rho" else ".1%") for figure in figures)
            lines.append(f"{HEADLINES[name]}: {value} (95% range {lower} to {upper}, if the model holds).")
        return lines


def run(tables: Tables, settings: HuiSettings, progress: Progress) -> DynamicsFit:
    pair = read_pair(tables.first, tables.get("prices"), settings)
    fit = fit_dynamics(pair.pds, pair.prices, pair.per_year, pair.labels)
    return DynamicsFit(
        fit=fit,
        labels=pair.labels,
        pds=pair.pds,
        prices=pair.prices,
    )
