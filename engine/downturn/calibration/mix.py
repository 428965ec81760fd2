"""Whether a change in the mix of defaults hides a downturn, as when a crisis brings many well-secured ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from downturn.calibration.impact import Impact
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.observed import observe
from downturn.data.defaults import Defaults
from downturn.domain import Array
from downturn.results import Finding, points, warning
from downturn.wording import listing

MOST_CATEGORIES = 60
_LEAST_HIDDEN = 0.01
_BEYOND_CHANCE = 2.58  # standard errors, which a steady mix exceeds in one year of 200
_FIGURES = {"id", "default_date", "year", "ead", "loss", "recovery", "ltv"}
_OUTCOMES = {"status", "outcome", "end_date", "months_in_default", "merged_defaults", "projection_error"}


def may_be_category(name: str) -> bool:
    """How a workout ended is part of a downturn's impact, and no part of the mix.

    >>> [may_be_category(name) for name in ("grade", "lgd_grade", "status", "pv_costs")]
    [True, True, False, False]
    """
    is_lgd = name == "lgd" or name.startswith(("lgd_to_date", "lgd_at_floor", "lgd_within"))
    return not (is_lgd or name in _FIGURES | _OUTCOMES or name.startswith("pv_"))


def _categories(defaults: Defaults) -> Iterator[tuple[str, pd.Categorical]]:
    """The columns of a few words, flags or whole numbers."""
    for name, column in defaults.frame.loc[:, ~defaults.frame.columns.duplicated(keep=False)].items():
        if not may_be_category(str(name)) or column.dtype.kind in "mM" or column.head(1000).nunique() > MOST_CATEGORIES:
            continue
        if column.dtype.kind == "f" and (column.dropna() % 1 != 0).any():
            continue
        codes, labels = defaults.columns.groups(name)
        if 1 < len(labels) <= MOST_CATEGORIES:
            yield str(name), pd.Categorical.from_codes(codes, pd.Index(labels))


@dataclass(frozen=True)
class Mix:
    """The number of defaults and the sum of their LGDs, with a row for each year and a column for each category."""

    counts: pd.DataFrame
    sums: pd.DataFrame

    @property
    def shares(self) -> pd.Series:
        return self.counts.sum() / self.counts.sum().sum()

    @property
    def averages(self) -> pd.Series:
        return self.sums.sum() / self.counts.sum()

    def steady_lgds(self, min_defaults: int, shares: Array | None = None) -> pd.Series:
        """Each year's LGD at one mix, by default that of all years. A thin category rises as the whole year does."""
        rise = (self.sums.sum(axis=1) - self.counts @ self.averages) / self.counts.sum(axis=1)
        presumed = np.add.outer(rise.to_numpy(), self.averages.to_numpy())
        lgds = (self.sums / self.counts).where(self.counts >= min_defaults, presumed)
        return lgds @ (self.shares if shares is None else shares)

    def is_milder(self, years: list[int]) -> bool:
        """Whether these years have more defaults of the low-loss categories than chance would give them."""
        counts, spread = self.counts.loc[years].sum(), self.averages - self.averages @ self.shares
        return bool(-(counts @ spread) > _BEYOND_CHANCE * np.sqrt(counts.sum() * (self.shares @ spread**2)))

    def rises(self, years: list[int]) -> str:
        """The largest categories, each from its average to its LGD in these years."""
        lgds = (self.sums.loc[years].sum() / self.counts.loc[years].sum()).dropna()
        largest = self.shares[lgds.index].sort_values(ascending=False).index
        return listing((f"{name} from {self.averages[name]:.1%} to {lgds[name]:.1%}" for name in largest), 3)


def mix_warnings(
    defaults: Defaults, losses: Losses, found: Sequence[Impact], chosen: Impact, rules: Judgements
) -> Iterator[Finding]:
    """For each column of categories, the observed downturns again, with the mix held at that of all years."""
    periods = [impact.period for impact in found if impact.route == "observed"]
    if losses.loans is None or not periods:
        return
    for name, categories in _categories(defaults):
        cells = losses.loans["lgd"].groupby([losses.loans["year"].to_numpy(), categories], observed=False)
        mix = Mix(cells.count().unstack(), cells.sum().unstack())
        steady = replace(losses, years=losses.years.assign(lgd=mix.steady_lgds(rules.min_defaults)))
        worst = max((observe(steady, period, rules) for period in periods), key=lambda seen: seen.lgd)
        hidden, years = worst.lgd - chosen.lgd, list(worst.years)
        if hidden > _LEAST_HIDDEN and mix.is_milder(years):
            text = (
                f'A change in the mix of "{name}" hides {points(hidden)} of the downturn. At the mix of all years, the '
                f"defaults of {listing(years)} would have lost {worst.lgd:.1%}, against an estimate of "
                f"{chosen.lgd:.1%} before margins: {mix.rises(years)}. Calibrate by {name} (§14)."
            )
            yield warning("changing_mix", text, effect=hidden, setting="by")
