"""The settings of the LGD regression."""

from dataclasses import dataclass
from typing import Annotated

from downturn.domain import Choice
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import (
    COSTS,
    CUMULATIVE,
    DEFAULT_FLAG,
    DRIVERS,
    EAD,
    LOSS,
    RATE,
    REALISED_LGD,
    RECOVERY,
    REFERENCE,
    WORDS,
)


@dataclass(frozen=True, kw_only=True)
class LgdSettings(Segmented):
    lgd: Annotated[str | None, REALISED_LGD] = None
    drivers: Annotated[tuple[str, ...], DRIVERS] = ()
    model: Annotated[
        str,
        Option(
            Choice(("tobit", "fractional", "beta")),
            "Model",
            "Choose tobit for a two-limit Tobit, fractional for a fractional logit, or beta for a beta regression",
        ),
    ] = "tobit"
    period: Annotated[
        str | None,
        Option(
            "column",
            "Default date",
            "Name the column of default dates or years, to give the Tobit an economic factor and a downturn LGD",
            named_only=True,
        ),
    ] = None
    defaulted: Annotated[str | None, DEFAULT_FLAG] = None
    recovery: Annotated[str | None, RECOVERY] = None
    loss: Annotated[str | None, LOSS] = None
    ead: Annotated[str | None, EAD] = None
    rho: Annotated[
        float,
        Option(
            "number",
            "PD-LGD correlation",
            "This ties the LGD's economic factor to that of defaults. Take it from the joint fit; 1 is the cautious "
            "choice",
            rare=True,
        ),
    ] = 1.0
    reference: Annotated[tuple[str, ...], REFERENCE] = ()
    clip: Annotated[
        float | None,
        Option(
            "number",
            "Distance from 0 and 1",
            "The beta model cannot take an LGD of exactly 0 or 1. Give a distance, such as 0.001, to keep from both",
            rare=True,
        ),
    ] = None
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    words: Annotated[tuple[str, ...], WORDS] = ()
