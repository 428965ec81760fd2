"""The rules under which a list is charged: its regime, any floors of one's own, and the use of the foundation LGD."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from downturn import basel
from downturn.domain import FRACTION, Array
from downturn.errors import InputError
from downturn.regulation import ASSET_CLASS, COLLATERAL, RULES, SECURED_LGD_FLOORS, era_of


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


@dataclass(frozen=True)
class Terms:
    """The arguments of `portfolio_capital` of the same names."""

    regime: str
    floors: Floors
    own_lgd: bool
    foundation_maturity: float | None

    def __post_init__(self) -> None:
        if self.foundation_maturity is not None and not 1 <= self.foundation_maturity <= 5:
            raise InputError(
                f"foundation_maturity is {self.foundation_maturity:g}; give 1 to 5 years, usually 2.5",
                setting="foundation_maturity",
            )

    @property
    def era(self) -> int:
        return era_of(self.regime)
