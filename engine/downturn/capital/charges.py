"""Expected loss, RWA and capital of a list of exposures under each LGD concept, with Basel's floors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from downturn import basel, lgd
from downturn.capital.adjustments import CalibrationLike, ElbeLike, with_calibration, with_elbe
from downturn.capital.checks import CapitalChecks
from downturn.capital.result import Capital
from downturn.capital.totals import Charge
from downturn.concepts.catalogue import LABELS
from downturn.data.exposures import Exposures, ExposuresLike
from downturn.domain import FRACTION, Array, Real
from downturn.errors import InputError
from downturn.regulation import (
    ASSET_CLASS,
    CAPITAL_RATIO,
    COLLATERAL,
    CONFIDENCE,
    DEFAULT_MATURITY,
    FOUNDATION_CLASSES,
    FOUNDATION_SALES,
    REGIME,
    RULES,
    RWA_SCALING,
    SECURED_LGD_FLOORS,
    SUBORDINATED_LGD,
)
from downturn.results import Finding


@dataclass(frozen=True)
class Floors:
    """Overrides, keyed by `all`, an asset class or, for the LGD, a collateral type. The narrower key wins."""

    pd: Mapping[str, float] = field(default_factory=dict)
    lgd: Mapping[str, float] = field(default_factory=dict)

    def tables(self, regime: int) -> tuple[Array, Array, Array]:
        """The PD and unsecured LGD floors by class, and the secured LGD floors by collateral type."""
        by_pd, by_lgd = (RULES[name][:, regime].copy() for name in ("pd_floor", "lgd_floor"))
        secured = np.array([np.nan, *SECURED_LGD_FLOORS.values()]) * (regime == 0)
        for name, table, overrides, domain in (
            ("pd", by_pd, self.pd, basel.PD_FLOOR),
            ("lgd", by_lgd, self.lgd, FRACTION),
        ):
            for key, floor in sorted(overrides.items(), key=lambda item: item[0].lower() != "all"):
                domain.check(f"the {name} floor", np.float64(floor))
                if key.lower() == "all":
                    table[:] = floor
                    secured[1:] = floor if name == "lgd" else secured[1:]
                elif name == "lgd" and COLLATERAL.position(key):
                    secured[COLLATERAL.position(key)] = floor
                elif (at := ASSET_CLASS.position(key)) is not None:
                    table[at] = floor
                else:
                    reason = ASSET_CLASS.reason(f"the {name} floor's key", key)
                    raise InputError(f"{reason}, all, or a collateral type", setting=f"{name}_floor")
        return by_pd, by_lgd, secured


def _or(values: Array, fallback: Real) -> Array:
    return np.where(np.isnan(values), fallback, values)


def _evaluate(function: Any, *args: Real) -> Array:
    """A closed form on classes and regimes given by position."""
    return function.formula.evaluate(*map(np.asarray, args))


def _concept_lgds(row: Mapping[str, Array], pd: Array, era: int) -> dict[str, Array]:
    """Each concept's own LGD, before any bound. One that no row can give is left out."""
    kind, long_run = row["asset_class"], row["lgd"]
    elgd = _or(row["elgd"], np.minimum(long_run, 1))
    junior = RULES["has_maturity"][kind] & row["subordinated"]
    lgds = {
        "long_run": long_run,
        "downturn_years": row["downturn_lgd"],
        "us": lgd.dlgd_us(elgd),
        "fj": lgd.dlgd_fj(pd, elgd, basel.correlation(pd, kind, row["sales"], era)),
        "eba": lgd.eba_fallback(long_run),
        "eba_reference": row["reference_lgd"],
        "basel": np.where(junior, SUBORDINATED_LGD, RULES["lgd_benchmark"][kind, era]),
        "calibrated": row["calibrated_lgd"],
    }
    lacking = np.isnan(row["b"] + row["rho"])
    if not lacking.all():
        lgds["rs"] = np.where(lacking, np.nan, lgd.dlgd_rs(elgd, _or(row["b"], 0), _or(row["rho"], 0), CONFIDENCE))
    return {name: lgds[name] for name in LABELS if name in lgds and not np.isnan(lgds[name]).all()}


def _foundation_only(kind: Array, sales: Array, era: int) -> Array:
    financial = np.array([word in FOUNDATION_CLASSES for word in ASSET_CLASS.words])[kind]
    large = (kind == ASSET_CLASS.position("corporate")) & (sales > FOUNDATION_SALES)
    return (financial | large) & (era == REGIME.position("basel3"))


def _adjusted(
    book: Exposures, calibration: CalibrationLike | None, elbe_curve: ElbeLike | None
) -> tuple[Exposures, list[Finding]]:
    """The ELBE comes first, as a calibration adds to the LGD that it leaves."""
    book, of_elbe = (book, []) if elbe_curve is None else with_elbe(book, elbe_curve)
    book, of_calibration = (book, []) if calibration is None else with_calibration(book, calibration)
    return book, [*of_elbe, *of_calibration]


def portfolio_capital(
    exposures: ExposuresLike,
    regime: str = "basel3",
    floors: Floors | None = None,
    *,
    own_lgd: bool = False,
    foundation_maturity: float | None = None,
    calibration: CalibrationLike | None = None,
    elbe_curve: ElbeLike | None = None,
) -> Capital:
    """IRB figures for a list of exposures as `Exposures.of` takes it, with NaN for "not given".

    `lgd` is the long-run average, weighted by defaults. No own estimate goes below it (CRE36.83), and it stands in
    for an `elgd` that is not given. A PD of 1 marks a default. Its capital is the LGD less `elbe`, the best estimate
    of its loss, which is `lgd` unless given; at a foundation LGD it is all expected loss (CRE31.3).

    Parameters
    ----------
    own_lgd
        For what-if work: keep each concept's LGD where Basel III allows only the foundation LGD.
    foundation_maturity
        The maturity wherever a foundation LGD is used, such as 2.5. Without it each exposure keeps its own.
    calibration
        Adds the concept "calibrated": the result of `calibrate`, one for each segment, or a table of `segment`,
        `long_run_lgd` and `downturn_lgd`.
    elbe_curve
        For defaults without an `elbe`: the result of `realised_lgd`, or a table of `segment`, `months_in_default` and
        `elbe`.

    Examples
    --------
    >>> book = {"ead": [100.0], "pd": 0.01, "lgd": 0.45, "asset_class": "corporate"}
    >>> portfolio_capital(book).charges["long_run"].rwa.round(2).tolist()
    [92.32]
    """
    if foundation_maturity is not None and not 1 <= foundation_maturity <= 5:
        raise InputError(
            f"foundation_maturity is {foundation_maturity:g}; give 1 to 5 years, usually 2.5",
            setting="foundation_maturity",
        )
    book, checks = _adjusted(Exposures.of(exposures), calibration, elbe_curve)
    row, era = book.columns, REGIME.read("regime", regime)
    kind, long_run, ead = row["asset_class"], row["lgd"], row["ead"]
    pd_floors, lgd_floors, secured_floors = (floors or Floors()).tables(era)
    pd, defaulted = np.maximum(row["pd"], pd_floors[kind]), book.defaulted
    secured = RULES["secured_floors"][kind] & (row["collateral"] > 0)
    share = np.where(secured, _or(row["secured_share"], 1), 0)
    lgd_floor = (1 - share) * lgd_floors[kind] + share * _or(secured_floors, 0)[row["collateral"]]
    least, foundation_only = np.maximum(lgd_floor, long_run), _foundation_only(kind, row["sales"], era)
    foundation = foundation_only & (not own_lgd)
    floor_is_higher = lgd_floor > long_run
    lgds = _concept_lgds(row, pd, era)

    def rwa_per_lgd(maturity: Real) -> Array:
        return ead * RWA_SCALING[era] * _evaluate(basel.rw_basel, pd, 1.0, kind, maturity, row["sales"], era, 0.0)

    weight = rwa_per_lgd(_or(row["maturity"], DEFAULT_MATURITY))
    foundation_weight = weight if foundation_maturity is None else rwa_per_lgd(foundation_maturity)
    exposed, in_default = ead * pd, np.flatnonzero(defaulted)
    best_estimate = _or(row["elbe"], long_run)[in_default]

    def charge(name: str) -> Charge:
        own = lgds[name]
        used = np.maximum(own, least)
        loss, rwa, raised = exposed * used, weight * used, used > own
        loss[in_default] = np.where(np.isnan(used[in_default]), np.nan, ead[in_default] * best_estimate)
        unexpected = ead[in_default] * np.maximum(used[in_default] - best_estimate, 0)
        rwa[in_default] = unexpected * RWA_SCALING[era] / CAPITAL_RATIO
        # A supervisory LGD is nobody's estimate, so neither bound applies to it. Retail has none.
        at = np.flatnonzero(RULES["has_maturity"][kind] if name == "basel" else foundation)
        if at.size:
            used[at] = fixed = lgds["basel"][at]
            loss[at], rwa[at], raised[at] = exposed[at] * fixed, foundation_weight[at] * fixed, False
        return Charge(used, raised & floor_is_higher, loss, rwa, raised & ~floor_is_higher)

    capital = Capital(
        ead=ead,
        pd=pd,
        pd_floored=pd > row["pd"],
        lgd_floor=lgd_floor,
        defaulted=defaulted,
        charges={name: charge(name) for name in lgds},
        foundation_only=foundation_only,
        foundation=foundation,
        regime=REGIME.words[era],
        foundation_maturity=foundation_maturity,
        source=book,
    )
    return replace(capital, checks=(*CapitalChecks(book, capital, lgds).findings(), *checks))
