"""Expected loss, RWA and capital of a list of exposures under each LGD concept, with Basel's floors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from downturn import basel, lgd
from downturn.catalogue import CONCEPTS as CONCEPTS  # released under this module too
from downturn.catalogue import LABELS
from downturn.domain import CORRELATION, FRACTION, LGD, NON_NEGATIVE, Array, Domain, Interval, Real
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

# Costs can take the loss on a default, and margins a calibrated LGD, past the whole exposure.
UNCAPPED_LGD = Interval(0, 2, "a fraction from 0 to 2", is_rate=True)
FIELDS: dict[str, Domain] = {
    "ead": NON_NEGATIVE,
    "pd": FRACTION,
    "lgd": FRACTION,  # `UNCAPPED_LGD` once in default
    "asset_class": ASSET_CLASS,
    "maturity": basel.MATURITY,
    "sales": basel.SALES,
    "collateral": COLLATERAL,
    "secured_share": FRACTION,
    "b": NON_NEGATIVE,
    "rho": CORRELATION,
    "elbe": UNCAPPED_LGD,
    "downturn_lgd": LGD,
    "reference_lgd": LGD,
    "elgd": FRACTION,
    "calibrated_lgd": UNCAPPED_LGD,
}
REQUIRED = ("ead", "pd", "lgd", "asset_class")
HIGH_B = 3  # a b above this is more often a percent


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


def _no_rows() -> Array:
    return np.zeros((), bool)


@dataclass(frozen=True)
class Charge:
    """One concept, row by row. NaN where a row lacks what the concept needs.

    `lgd_floored` marks where Basel's floor set the LGD, and `at_long_run` where the long-run average did.
    """

    lgd: Array
    lgd_floored: Array
    expected_loss: Array
    rwa: Array
    at_long_run: Array = field(default_factory=_no_rows)

    @property
    def capital(self) -> Array:
        return CAPITAL_RATIO * self.rwa


@dataclass(frozen=True)
class Capital:
    """`foundation_only` marks the rows for which Basel III allows no own LGD, whether or not that was applied."""

    ead: Array
    pd: Array
    pd_floored: Array
    lgd_floor: Array
    defaulted: Array
    charges: Mapping[str, Charge]
    foundation_only: Array = field(default_factory=_no_rows)


def _read(exposures: Mapping[str, Any]) -> dict[str, Array]:
    """Each field, checked. The required ones have a value for each row; the others may be one value for all."""
    odd = [name for name in REQUIRED if name not in exposures]
    odd += [name for name in exposures if name not in (*FIELDS, "subordinated")]
    if odd:
        raise InputError(
            f"{odd[0]} is missing or unknown; give {', '.join(REQUIRED)} and any of {', '.join(list(FIELDS)[4:])}"
        )
    rows, columns = np.size(exposures["ead"]), {}
    for name, domain in FIELDS.items():
        values = np.atleast_1d(domain.read(name, exposures.get(name, "unsecured" if name == "collateral" else np.nan)))
        if values.shape not in ((1,), (rows,)):
            raise InputError(f"{name} has {values.size:,} values for {rows:,} exposures; give one, or one for each")
        columns[name] = values = np.broadcast_to(values, rows) if name in REQUIRED else values
        if name == "lgd":
            UNCAPPED_LGD.check(name, values[columns["pd"] == 1])
            values = values[columns["pd"] < 1]
        domain.check(name, values if name in REQUIRED else values[~np.isnan(values)])
    flags = np.asarray(exposures.get("subordinated", False))
    if not np.isin(flags, (0, 1)).all():
        raise InputError("subordinated holds something other than True and False; give one of those for each exposure")
    return columns | {"subordinated": flags.astype(bool)}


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


def portfolio_capital(
    exposures: Mapping[str, Any],
    regime: str = "basel3",
    floors: Floors | None = None,
    *,
    own_lgd: bool = False,
    foundation_maturity: float | None = None,
) -> Capital:
    """IRB figures for a DataFrame, or columns, named as in `FIELDS`, with NaN for "not given".

    `lgd` is the long-run average, weighted by defaults. No own estimate goes below it (CRE36.83), and it stands in
    for an `elgd` that is not given. A PD of 1 marks a default. Its capital is the LGD less `elbe`, the best estimate
    of its loss, which is `lgd` unless given; at a foundation LGD it is all expected loss (CRE31.3).

    Parameters
    ----------
    own_lgd
        For what-if work: keep each concept's LGD where Basel III allows only the foundation LGD.
    foundation_maturity
        The maturity wherever a foundation LGD is used, such as 2.5. Without it each exposure keeps its own.

    Examples
    --------
    >>> book = {"ead": [100.0], "pd": 0.01, "lgd": 0.45, "asset_class": "corporate"}
    >>> portfolio_capital(book).charges["long_run"].rwa.round(2).tolist()
    [92.32]
    """
    row, era = _read(exposures), REGIME.read("regime", regime)
    kind, long_run, ead = row["asset_class"], row["lgd"], row["ead"]
    pd_floors, lgd_floors, secured_floors = (floors or Floors()).tables(era)
    pd, defaulted = np.maximum(row["pd"], pd_floors[kind]), row["pd"] == 1
    secured = RULES["secured_floors"][kind] & (row["collateral"] > 0)
    share = np.where(secured, _or(row["secured_share"], 1), 0)
    lgd_floor = (1 - share) * lgd_floors[kind] + share * _or(secured_floors, 0)[row["collateral"]]
    least, foundation_only = np.maximum(lgd_floor, long_run), _foundation_only(kind, row["sales"], era)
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
        at = np.flatnonzero(RULES["has_maturity"][kind] if name == "basel" else foundation_only & (not own_lgd))
        if at.size:
            used[at] = fixed = lgds["basel"][at]
            loss[at], rwa[at], raised[at] = exposed[at] * fixed, foundation_weight[at] * fixed, False
        return Charge(used, raised & floor_is_higher, loss, rwa, raised & ~floor_is_higher)

    return Capital(
        ead, pd, pd > row["pd"], lgd_floor, defaulted, {name: charge(name) for name in lgds}, foundation_only
    )
