"""Expected loss, RWA and capital of a list of exposures under each LGD concept, with Basel's floors."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from downturn import basel, lgd
from downturn.capital.foundation import benchmark_lgd, foundation_only, secured_share, takes_foundation
from downturn.capital.result import Capital
from downturn.capital.supporting import supporting_factors
from downturn.capital.terms import Terms
from downturn.capital.totals import Charge
from downturn.concepts.catalogue import LABELS
from downturn.data.exposures import Exposures
from downturn.domain import Array, Real
from downturn.regulation import CAPITAL_RATIO, CONFIDENCE, DEFAULT_MATURITY, RULES, RWA_SCALING


def _or(values: Array, fallback: Real) -> Array:
    return np.where(np.isnan(values), fallback, values)


class DefaultRisk(NamedTuple):
    """Each row's PD after its floor, and the asset correlation at that PD."""

    pd: Array
    correlation: Array

    @classmethod
    def of(cls, book: Exposures, terms: Terms) -> Self:
        kind = book["asset_class"]
        pd = np.maximum(book["pd"], terms.floors.tables(terms.era)[0][kind])
        return cls(pd, basel.correlation(pd, kind, book.columns["sales"], terms.era))


def _lgd_floor(row: Mapping[str, Array], terms: Terms) -> Array:
    """CRE32.16, 32.17 and 32.59. Collateral of unknown value is taken to cover the whole exposure."""
    kind, (_, unsecured, secured) = row["asset_class"], terms.floors.tables(terms.era)
    if not row["collateral"].any():
        return unsecured[kind]
    share = RULES["secured_floors"][kind] * _or(secured_share(row), 1)
    return (1 - share) * unsecured[kind] + share * _or(secured, 0)[row["collateral"]]


def _frye_jacobs(book: Exposures, terms: Terms, risk: DefaultRisk, elgd: Array) -> Array:
    """Its LGD follows the default rate of the loans that a default came from, which a PD of 1 does not describe.

    So a default takes the mean PD, by EAD, of the performing loans of its class. Where none has a PD, it has no add-on.
    """
    if not (defaulted := book.defaulted).any():
        return lgd.dlgd_fj(risk.pd, elgd, risk.correlation)
    kind, weight = book["asset_class"], np.where(defaulted, 0, book["ead"])
    expected, ead = np.bincount(kind, weight * risk.pd), np.bincount(kind, weight)
    typical = np.divide(expected, ead, out=np.zeros(ead.size), where=ead > 0)[kind[defaulted]]
    pd, correlation = risk.pd.copy(), np.broadcast_to(risk.correlation, len(book)).copy()
    at_typical = basel.correlation(typical, kind[defaulted], book["sales"][defaulted], terms.era)
    pd[defaulted], correlation[defaulted] = typical, np.where(typical > 0, at_typical, 0)
    return lgd.dlgd_fj(pd, elgd, correlation)


def concept_lgds(book: Exposures, terms: Terms, risk: DefaultRisk) -> dict[str, Array]:
    """Each concept's own LGD, before any bound. One that no row can give is left out."""
    row, long_run = book.columns, book["lgd"]
    elgd = _or(row["elgd"], np.minimum(long_run, 1))
    lgds = {
        "long_run": long_run,
        "downturn_years": row["downturn_lgd"],
        "us": lgd.dlgd_us(elgd),
        "fj": _frye_jacobs(book, terms, risk, elgd),
        "eba": lgd.eba_fallback(long_run),
        "eba_reference": row["reference_lgd"],
        "basel": benchmark_lgd(row, terms.era),
        "calibrated": row["calibrated_lgd"],
    }
    lacking = np.isnan(row["b"] + row["rho"])
    if not lacking.all():
        lgds["rs"] = np.where(lacking, np.nan, lgd.dlgd_rs(elgd, _or(row["b"], 0), _or(row["rho"], 0), CONFIDENCE))
    return {name: lgds[name] for name in LABELS if name in lgds and not np.isnan(lgds[name]).all()}


def charged(book: Exposures, terms: Terms, risk: DefaultRisk, lgds: Mapping[str, Array]) -> Capital:
    """The charges at each concept's own LGDs, as yet without checks."""
    row, era, foundation_maturity = book.columns, terms.era, terms.foundation_maturity
    kind, long_run, ead = row["asset_class"], row["lgd"], row["ead"]
    pd, defaulted, lgd_floor = risk.pd, book.defaulted, _lgd_floor(row, terms)
    least, floor_is_higher = np.maximum(lgd_floor, long_run), lgd_floor > long_run
    wholesale, no_own_lgd = RULES["has_maturity"][kind], foundation_only(row, era)
    foundation = takes_foundation(row, terms)
    support = supporting_factors(book) if terms.regime == "crr3" else np.ones(())

    def rwa_per_lgd(maturity: Real) -> Array:
        with np.errstate(all="ignore"):  # a PD of 0 or 1 has an infinite threshold
            risk_weight = basel.risk_weight(pd, 1.0, kind, maturity, risk.correlation)
        return ead * (RWA_SCALING[era] * support) * risk_weight

    weight = rwa_per_lgd(_or(row["maturity"], DEFAULT_MATURITY))
    foundation_weight = weight if foundation_maturity is None else rwa_per_lgd(foundation_maturity)
    exposed, in_default = ead * pd, np.flatnonzero(defaulted)
    best_estimate = _or(row["elbe"], long_run)[in_default]

    def at_benchmark(rows: Array) -> tuple[Array, Array, Array, Array]:
        """Their positions, and their foundation LGD, expected loss and RWA."""
        at = np.flatnonzero(rows)
        fixed = lgds["basel"][at] if at.size else np.empty(0)
        return at, fixed, exposed[at] * fixed, foundation_weight[at] * fixed

    imposed = at_benchmark(foundation)

    def charge(name: str) -> Charge:
        own = lgds[name]
        used = np.maximum(own, least)
        loss, rwa, raised = exposed * used, weight * used, used > own
        loss[in_default] = np.where(np.isnan(used[in_default]), np.nan, ead[in_default] * best_estimate)
        unexpected = ead[in_default] * np.maximum(used[in_default] - best_estimate, 0)
        rwa[in_default] = unexpected * RWA_SCALING[era] / CAPITAL_RATIO
        # A supervisory LGD is nobody's estimate, so neither bound applies to it. Retail has none.
        at, *figures = at_benchmark(wholesale) if name == "basel" else imposed
        (used[at], loss[at], rwa[at]), raised[at] = figures, False
        return Charge(used, raised & floor_is_higher, loss, rwa, raised & ~floor_is_higher)

    return Capital(
        ead=ead,
        pd=pd,
        pd_floored=pd > row["pd"],
        lgd_floor=lgd_floor,
        defaulted=defaulted,
        charges={name: charge(name) for name in lgds},
        foundation_only=no_own_lgd,
        foundation=foundation,
        regime=terms.regime,
        foundation_maturity=foundation_maturity,
        source=book,
        supporting_factor=support,
    )
