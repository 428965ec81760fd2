"""For each formula: its second method, the ranges that are drawn from, and the relative error allowed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import mpmath as mp
import numpy as np

from downturn import basel, lgd, portfolio, provisions, tobit, truncation
from downturn.regulation import CLASSES
from validation import exact, integrated


@dataclass(frozen=True)
class Span:
    text: str
    draw: Callable[[np.random.Generator], Any]


def even(low: float, high: float) -> Span:
    return Span(f"{low:g} to {high:g}", lambda rng: float(rng.uniform(low, high)))


def spread(low: float, high: float) -> Span:
    """Even in the logarithm, so each order of magnitude is tried as often."""
    return Span(f"{low:g} to {high:g}", lambda rng: float(np.exp(rng.uniform(np.log(low), np.log(high)))))


def either(text: str, *spans: Any) -> Span:
    def draw(rng: np.random.Generator) -> Any:
        span = spans[rng.integers(len(spans))]
        return span.draw(rng) if isinstance(span, Span) else span

    return Span(text, draw)


def near(limit: float, side: int, closest: float) -> Span:
    return Span("", lambda rng: limit + side * spread(closest, 0.5).draw(rng))


def chance(least: float) -> Span:
    return either(f"{least:g} to 1 − 1e-9", spread(least, 0.5), spread(1e-4, 0.5), even(0.01, 0.99), near(1, -1, 1e-9))


@dataclass(frozen=True)
class Case:
    engine: Callable[..., Any]
    method: str
    second: Callable[..., float]
    spans: dict[str, Span]
    tolerance: float
    cost: int = 1  # a slow second method gets this many times fewer draws

    def draws(self, count: int, seed: int = 0) -> list[list[Any]]:
        rng = np.random.default_rng(seed)
        return [[span.draw(rng) for span in self.spans.values()] for _ in range(max(count // self.cost, 4))]

    def worst(self, count: int) -> tuple[float, list[Any]]:
        """The largest relative error, and where. Below 1e-290, where doubles run out, errors count against that."""
        pairs = [(self.engine(*args), self.second(*args), args) for args in self.draws(count)]
        errors = [(abs(ours - theirs) / max(abs(theirs), 1e-290), args) for ours, theirs, args in pairs]
        return max(errors, key=lambda error: np.nan_to_num(error[0], nan=np.inf))


def precise(engine: Callable[..., Any], formula: Callable[..., Any], tolerance: float, **spans: Span) -> Case:
    return Case(engine, f"mpmath, {exact.DIGITS} digits", partial(exact.evaluate, formula), spans, tolerance)


RHO = either("−1 to 1, ends included", even(-1, 1), even(-1, 1), near(1, -1, 1e-9), near(-1, 1, 1e-9), 1.0, -1.0)
ALPHA = either("0.01 to 1 − 1e-9", even(0.01, 0.99), near(1, -1, 1e-9), 0.999)
CLASS = either("all", *CLASSES)
SALES = either("none, 0 to 80", None, even(0, 80))
DIST = either("both", "lognormal", "normal")
LOSS = {"pd": chance(1e-12), "elgd": chance(1e-9), "asset_corr": even(1e-4, 0.95), "b": spread(1e-3, 10), "rho": RHO}
TAIL = {
    **{"pd": spread(1e-6, 0.9), "elgd": even(0.01, 0.99), "asset_corr": spread(1e-3, 0.7), "b": spread(0.01, 4)},
    **{"rho": RHO, "alpha": either("0.05 to 0.99999", even(0.05, 0.99), near(1, -1, 1e-5), 0.999)},
}
LATENT = {"mu": either("−40 to 200", even(-40, 200), even(-3, 12), even(-0.01, 0.01)), "sigma": spread(1e-6, 50)}
STRESS = {"mu": even(-20, 80), "omega": even(0, 5), "sigma_idio": spread(0.01, 20), "alpha": ALPHA}
POOL = {"pd": spread(1e-8, 1), "loan": spread(0.2, 5), "collateral": even(0.5, 2)}
DIFFUSION = {
    **{"horizon": spread(0.01, 40), "sigma_v": spread(0.01, 1.5), "sigma_d": even(0, 1.5)},
    **{"kappa": either("0, 1e-12 to 50", 0.0, spread(1e-12, 50), even(0, 3)), "theta": spread(1e-4, 0.5), "rho": RHO},
}
CARRY = {"r": even(-0.02, 0.15), "s": even(0, 0.1), "insurance": either("0 to 0.15", 0.0, even(0, 0.15))}
SCHEDULE = Span(
    "1 to 6 periods, each as above, up to 5 years long",
    lambda rng: [
        [rng.uniform(0.1, 5), *(span.draw(rng) for span in list(DIFFUSION.values())[1:])]
        for _ in range(rng.integers(1, 7))
    ],
)
MOMENTS = {
    "pd_mean": even(0.1, 0.2),
    "pd_sd": spread(0.005, 0.1),
    "coll_mean": even(1, 1.1),
    "coll_sd": spread(0.04, 0.3),
}
CUT = {"rho": even(-0.6, 0.8), "ltv": Span("0.2 to 1.8 (past 40 s.d.)", even(0.2, 1.8).draw), **MOMENTS}
BAND = {**CUT, "lower": either("none, 1e-8 to 0.19 below ltv", None, spread(1e-8, 0.19)), "dist": DIST}


def banded(function: Callable[..., Any]) -> Callable[..., Any]:
    """`lower` is drawn as a distance below `ltv`."""
    return lambda rho, ltv, *rest: function(rho, ltv, *rest[:4], rest[4] and ltv - rest[4], rest[5])


def _scheduled(pd: float, loan: float, value: float, rows: list, *carry: float) -> float:
    return float(provisions.hui_provision_ts(pd, loan, value, provisions.Schedule(*np.transpose(rows)), *carry))


def _round_trip(rho: float, *rest: Any) -> float:
    return float(truncation.trunc_corr_inv(exact.evaluate(exact.trunc_corr, rho, *rest, digits=120), *rest))


def _tobit_pd(mu: Any, sigma: Any) -> Any:
    return exact.cdf(-mu / sigma)


CASES = {
    "DLGD_RS": precise(lgd.dlgd_rs, exact.dlgd_rs, 1e-11, elgd=chance(1e-30), b=spread(1e-4, 20), rho=RHO, alpha=ALPHA),
    "DLGD_US": precise(lgd.dlgd_us, lambda e: e + mp.mpf("0.08") * (1 - e), 1e-11, elgd=chance(1e-30)),
    "DLGD_FJ": precise(
        lgd.dlgd_fj, exact.dlgd_fj, 1e-11, pd=chance(1e-30), elgd=chance(1e-9), asset_corr=even(0, 0.95), alpha=ALPHA
    ),
    "DLGD_EBA": precise(
        lgd.dlgd_eba, lambda e, a, c: min(e + a, c), 1e-11, elgd=even(0, 1), add_on=even(0, 0.3), cap=even(1, 1.2)
    ),
    "ELGD_PROBIT": precise(
        lgd.elgd_probit, lambda m, b: exact.cdf(-m / mp.hypot(1, b)), 1e-11, beta0=even(-30, 30), b=spread(1e-4, 20)
    ),
    "RECOVERY_INDEX": precise(
        lgd.recovery_index,
        lambda n, o, k: min(n / o * k, 1),
        1e-11,
        index_now=even(0, 300),
        index_before=even(1, 300),
        k=even(0, 1),
    ),
    "CPD_BASEL": precise(
        basel.cpd_basel, exact.cpd_basel, 1e-11, pd=chance(1e-100), asset_class=CLASS, alpha=ALPHA, sales=SALES
    ),
    "CORR_BASEL": precise(basel.corr_basel, exact.corr_basel, 1e-11, pd=chance(1e-100), asset_class=CLASS, sales=SALES),
    "CPD_VASICEK": precise(
        basel.cpd_vasicek, exact.cpd_vasicek, 1e-11, pd=chance(1e-100), asset_corr=even(0, 0.99), alpha=ALPHA
    ),
    "CVAR_BASEL": precise(
        basel.cvar_basel,
        exact.cvar_basel,
        1e-11,
        pd=chance(1e-30),
        lgd=even(0, 1),
        provisions=even(0, 0.02),
        asset_class=CLASS,
    ),
    "RW_BASEL": precise(
        basel.rw_basel,
        exact.rw_basel,
        1e-11,
        pd=chance(1e-5),
        lgd=even(0, 1),
        asset_class=CLASS,
        maturity=even(0, 7),
        sales=SALES,
        regime=either("both", "basel2", "basel3"),
    ),
    "EL_RS": Case(
        portfolio.el_rs,
        "Integration over the default factor",
        partial(exact.evaluate, exact.el_rs, digits=25),
        LOSS,
        1e-11,
        5,
    ),
    "VAR_RS": Case(portfolio.var_rs, "Integration over the LGD factor", integrated.var_rs, TAIL, 1e-6, 5),
    "ES_RS": Case(portfolio.es_rs, "A double integral", integrated.es_rs, TAIL, 1e-6, 5),
    "TOBIT_PD": precise(tobit.tobit_pd, _tobit_pd, 1e-9, mu=even(-10, 37), sigma=even(1, 5)),
    "TOBIT_ELGD": precise(tobit.tobit_elgd, exact.tobit_elgd, 1e-9, **LATENT),
    "TOBIT_EL": precise(tobit.tobit_el, exact.tobit_el, 1e-9, **LATENT),
    "TOBIT_MU": precise(
        tobit.tobit_mu, lambda p, s: -s * exact.quantile(p), 1e-9, pd=chance(1e-200), sigma=spread(0.01, 50)
    ),
    "TOBIT_CPD": precise(tobit.tobit_cpd, exact.stressed(_tobit_pd), 1e-9, **STRESS),
    "TOBIT_DLGD": precise(tobit.tobit_dlgd, exact.stressed(exact.tobit_elgd), 1e-9, **STRESS),
    "TOBIT_VAR": precise(tobit.tobit_var, exact.stressed(exact.tobit_el), 1e-9, **STRESS),
    "HUI_PROVISION": precise(provisions.hui_provision, exact.hui_provision, 1e-9, **POOL, **DIFFUSION, **CARRY),
    "HUI_PGD": precise(
        provisions.hui_pgd, lambda p, *x: exact.hui_provision(p, *x) / p, 1e-9, **POOL, **DIFFUSION, **CARRY
    ),
    "HUI_DELTA": precise(provisions.hui_delta, exact.hui_delta, 1e-9, **POOL, **DIFFUSION, **CARRY),
    "HUI_PROVISION_TS": precise(_scheduled, exact.hui_scheduled, 1e-9, **POOL, schedule=SCHEDULE, **CARRY),
    "TRUNC_CORR": Case(
        banded(truncation.trunc_corr),
        "mpmath, 120 digits",
        banded(partial(exact.evaluate, exact.trunc_corr, digits=120)),
        BAND,
        1e-9,
    ),
    "TRUNC_CORR_INV": Case(banded(_round_trip), "A round trip from mpmath", lambda rho, *_: rho, BAND, 1e-9, 2),
    "TRUNC_CUT": precise(
        truncation.trunc_cut,
        exact.trunc_cut,
        1e-9,
        ltv=even(0.2, 1.8),
        mid_share=even(0, 1),
        coll_mean=even(1, 1.1),
        coll_sd=spread(0.04, 0.3),
        dist=DIST,
    ),
    "CENS_CORR": Case(
        truncation.cens_corr,
        "mpmath, 600 digits",
        partial(exact.evaluate, exact.cens_corr, digits=600),
        {**CUT, "dist": DIST},
        1e-9,
        5,
    ),
}
