"""The settings of the search for pools."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.declared import COSTS, CUMULATIVE, DRIVERS, RATE, WORDS


@dataclass(frozen=True, kw_only=True)
class PoolsSettings(Settings):
    drivers: Annotated[tuple[str, ...], DRIVERS] = ()
    min_defaults: Annotated[
        int | None, Option("whole", "The smallest pool; otherwise 30 defaults, or 2% of its segment if that is more")
    ] = None
    lgd: Annotated[str | None, Option("column", "The column of realised LGDs", group="response")] = None
    segment: Annotated[str | None, Option("column", "The column of segments, which no pool spans")] = None
    period: Annotated[
        str | None, Option("column", "The column of default dates or years", headed_as="default_period")
    ] = None
    status: Annotated[str | None, Option("column", "The column of cured, closed or open", rare=True)] = None
    codes: Annotated[
        tuple[str, ...], Option("column", "A driver whose numbers only name categories, such as regions", rare=True)
    ] = ()
    defaulted: Annotated[
        str | None, Option("column", "The column of default flags, if some rows did not default", rare=True)
    ] = None
    recovery: Annotated[
        str | None, Option("column", "The column of recovery rates, in place of LGDs", rare=True, group="response")
    ] = None
    loss: Annotated[
        str | None, Option("column", "The column of amounts lost, in place of LGDs", rare=True, group="response")
    ] = None
    ead: Annotated[str | None, Option("column", "The column of exposures at default", rare=True)] = None
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    words: Annotated[tuple[str, ...], WORDS] = ()
