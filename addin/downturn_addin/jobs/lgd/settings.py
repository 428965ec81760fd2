"""The settings of the LGD regression."""

from dataclasses import dataclass
from typing import Annotated

from downturn.domain import Choice
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import COSTS, CUMULATIVE, DRIVERS, RATE, REFERENCE, WORDS


@dataclass(frozen=True, kw_only=True)
class LgdSettings(Segmented):
    lgd: Annotated[str | None, Option("column", "The column of realised LGDs", group="response")] = None
    drivers: Annotated[tuple[str, ...], DRIVERS] = ()
    model: Annotated[
        str, Option(Choice(("tobit", "fractional", "beta")), "Two-limit Tobit, fractional logit or beta regression")
    ] = "tobit"
    period: Annotated[
        str | None,
        Option(
            "column",
            "The column of default dates or years. Naming it gives the Tobit a systematic factor and a downturn LGD",
            named_only=True,
        ),
    ] = None
    defaulted: Annotated[
        str | None, Option("column", "The column of default flags or statuses, if some rows did not default", rare=True)
    ] = None
    recovery: Annotated[
        str | None,
        Option("column", "The column of recovery rates or amounts, in place of LGDs", rare=True, group="response"),
    ] = None
    loss: Annotated[
        str | None,
        Option("column", "The column of amounts lost, in place of LGDs", rare=True, group="response"),
    ] = None
    ead: Annotated[str | None, Option("column", "The column of exposures, by which amounts are divided", rare=True)] = (
        None
    )
    rho: Annotated[
        float,
        Option(
            "number",
            "The correlation of the LGD's factor with that of defaults, from the joint fit. 1 is the cautious choice",
            rare=True,
        ),
    ] = 1.0
    reference: Annotated[tuple[str, ...], REFERENCE] = ()
    clip: Annotated[
        float | None,
        Option("number", "For the beta model: hold LGDs between clip and 1 - clip, such as 0.001", rare=True),
    ] = None
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    words: Annotated[tuple[str, ...], WORDS] = ()
