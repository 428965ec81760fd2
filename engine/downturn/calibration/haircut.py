"""A downturn's LGD as the long-run average plus a model's rise when collateral loses value. EBA/GL/2019/03, §31."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from downturn.calibration.dating import Indicator, Period
from downturn.calibration.estimated import Estimated
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.observed import Infeasible
from downturn.domain import Array
from downturn.errors import InputError
from downturn.fit.lgd import LgdFit, fit_lgd
from downturn.provisions import hui_pgd
from downturn.results import Finding, points, weighed

_NO_LTV = "there is no loan-to-value, of the loans or of the book"
_COVERS = np.geomspace(50, 0.001, 4000)  # of the loan by its collateral, along which Hui's put rises from 0 to 1


@dataclass(frozen=True)
class _Rise:
    """What a fall in prices adds to the LGD, with its margin A and the words for its `model`."""

    size: float
    margin: float
    model: str
    doubts: tuple[Finding, ...]


def _put(cover: float | Array, rules: Judgements) -> Array:
    return np.asarray(hui_pgd(1, 1, cover, 1, rules.collateral_volatility))


def _through_put(fall: float, book_ltv: float, long_run: float, rules: Judgements) -> _Rise:
    cover = (1 - rules.sale_discount) / book_ltv
    stressed, plain = float(_put(cover * (1 - fall), rules)), float(_put(cover, rules))
    model = f"Hui's one-year put at a loan-to-value of {book_ltv:.0%}, from {plain:.1%} to {stressed:.1%},"
    if abs(plain - long_run) <= rules.material_gap:
        return _Rise(stressed - plain, 0.0, model, ())
    puts = _put(_COVERS, rules)
    fitting = float(np.interp(long_run, puts, _put(_COVERS * (1 - fall), rules) - puts))
    text = (
        f"At unchanged prices Hui's put loses {plain:.1%}, where the book lost {long_run:.1%}. A put that loses as "
        f"much as the book rises by {points(fitting)}, against {points(stressed - plain)}. Set book_ltv and "
        "sale_discount to those of the defaulted loans."
    )
    doubt = weighed("put_far_off", text, effect=fitting - (stressed - plain), setting="book_ltv")
    return _Rise(stressed - plain, 0.0, model, (doubt,))


def _no_ltv(blank: int, known: int, rise: float) -> Iterator[Finding]:
    if blank:
        missed = rise * blank / known
        text = (
            f"{blank:,} defaults have no loan-to-value, so they count as unsecured and take no haircut. If they are "
            f"secured as the others are, the haircut is {points(missed)} too low: fill in their ltv."
        )
        yield weighed("no_ltv", text, effect=missed, setting="ltv")


@dataclass
class Haircut:
    """It keeps its regression for the reruns that measure each judgement's effect."""

    losses: Losses
    indicators: tuple[Indicator, ...]

    @cached_property
    def _secured(self) -> pd.DataFrame | None:
        loans = self.losses.loans
        return None if loans is None or "ltv" not in loans else loans[["lgd", "ltv", "year"]].dropna()

    @cached_property
    def _regression(self) -> LgdFit | str:
        """The fit of LGD on loan-to-value, or why there is none."""
        if self._secured is None:
            return _NO_LTV
        try:
            return fit_lgd(self._secured, lgd="lgd", drivers=["ltv"], model="fractional", period="year", checks=False)
        except InputError as error:
            return f"LGD cannot be fitted on loan-to-value ({error})"

    def _fall(self, period: Period, rules: Judgements) -> tuple[float, Indicator | None]:
        """The fall in collateral prices, and the indicator that shows it unless it was stated."""
        if rules.price_fall is not None:
            return rules.price_fall, None
        prices = (one for one in self.indicators if one.is_collateral)
        worst = max(prices, key=lambda one: one.fall(period.first, period.last), default=None)
        if worst is None or not 0 < (fall := worst.fall(period.first, period.last)) < 1:
            raise Infeasible("no property price indicator falls in it, and no price_fall is given")
        return fall, worst

    def _through_regression(self, losses: Losses, fall: float, rules: Judgements) -> _Rise:
        """The fit is always of the whole segment. `losses` may be a part of it."""
        fit = self._regression
        if isinstance(fit, str):
            raise Infeasible(fit)
        assert losses.loans is not None
        defaults = len(losses.loans)
        slope, ltv = fit.result.parameters["ltv"], losses.loans["ltv"].dropna().to_numpy()
        if not ltv.size:
            return _Rise(0.0, 0.0, "", ())
        if fit.result["ltv"] <= 0 or slope.p_value is None or slope.p_value > rules.significance:
            raise Infeasible("the LGD does not rise significantly with loan-to-value")

        def rise(beta: Array) -> float:
            stressed, plain = (fit.model.mean(beta[0] + beta[1] * ltv / left) for left in (1 - fall, 1))
            return float((stressed - plain).sum() / defaults)  # a loan without collateral gains nothing

        beta, step = fit.model.beta, 1e-5
        gradient = np.array([(rise(beta + shift) - rise(beta - shift)) / (2 * step) for shift in step * np.eye(2)])
        se = np.sqrt(gradient @ fit.result.covariance @ gradient)
        how = (
            f"the mean of a fractional logit of LGD on loan-to-value ({ltv.size:,} defaults, slope {beta[1]:.3g}, "
            f"{np.mean(ltv / (1 - fall) > ltv.max()):.0%} stressed beyond the highest seen)"
        )
        doubts = tuple(_no_ltv(defaults - ltv.size, ltv.size, rise(beta)))
        return _Rise(rise(beta), float(ndtri(rules.confidence) * se), how, doubts)

    def _rise(self, fall: float, rules: Judgements) -> _Rise:
        if rules.book_ltv is None:
            return self._through_regression(self.losses, fall, rules)
        return _through_put(fall, rules.book_ltv, self.losses.long_run, rules)

    def rise_among(self, part: Losses, fall: float, rules: Judgements) -> tuple[float, float]:
        """What the regression adds to the LGD of some of the defaults, and its margin A."""
        rise = self._through_regression(part, fall, rules)
        return rise.size, rise.margin

    def _if_not_annualised(self, prices: Indicator, fall: float, rise: float, rules: Judgements) -> Finding:
        """Nothing in a column of growth rates shows whether they are per year or per period."""
        deeper = 1 - (1 - fall) ** prices.per_year
        missed = self._rise(min(deeper, 1 - 1e-9), rules).size - rise
        text = (
            f"The fall of {fall:.1%} takes {prices.name} as rates per year. If they are per quarter or month, it is "
            f"{deeper:.1%}, and the haircut is {points(missed)} too low: give the index itself, or price_fall."
        )
        return weighed("annualised", text, effect=missed, setting="price_fall")

    def estimate(self, period: Period, rules: Judgements) -> Estimated:
        if rules.book_ltv is None and self._secured is None:
            raise Infeasible(_NO_LTV)
        fall, prices = self._fall(period, rules)
        rise = self._rise(fall, rules)
        doubts = rise.doubts
        if prices and prices.is_annualised:
            doubts += (self._if_not_annualised(prices, fall, rise.size, rules),)
        source = f"from peak to trough of {prices.name}" if prices else "as stated"
        how = f"Collateral falls by {fall:.1%}, {source}. That raises {rise.model} by {rise.size * 100:.1f} points"
        return Estimated(self.losses.long_run + rise.size, rise.margin, how, at=fall, doubts=doubts)
