"""The settings of realised LGD."""

import datetime as dt
from dataclasses import dataclass, fields
from typing import Annotated

from downturn.domain import Choice
from downturn.workout.policy import CHOICES, WorkoutPolicy
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.declared import (
    COSTS,
    CUMULATIVE,
    CURE_BALANCES,
    DEFAULT_DATES,
    DISCOUNT_RATES,
    REPEATED_FLOWS,
    SIGNS_OF_FLOWS,
    WORDS,
    flow_column,
)


def _rule(name: str, help: str, rare: bool = True) -> Option:
    return Option(Choice(CHOICES[name]), help, rare=rare)


def _of_one_table(what: str) -> Option:
    return Option("column", f"The column of {what}", rare=True)


@dataclass(frozen=True, kw_only=True)
class RealisedSettings(Settings):
    rate: Annotated[
        str | None, Option("column", "The yearly discount rate, such as 0.08, or its column", headed_as=DISCOUNT_RATES)
    ] = None
    as_of: Annotated[dt.date | None, Option("date", "The cut-off; otherwise the last date in the data")] = None
    max_recovery_months: Annotated[
        int | None, Option("whole", "An open case older than this counts as closed, and projections stop here")
    ] = None
    drawings: Annotated[
        str, _rule("drawings", "exposure adds later drawings to the loss and the EAD, loss to the loss alone", False)
    ] = WorkoutPolicy.drawings
    id: Annotated[str | None, Option("column", "The column of the defaults' ids", headed_as="loan_id")] = None
    default_date: Annotated[str | None, Option("column", "The column of default dates", headed_as=DEFAULT_DATES)] = None
    ead: Annotated[str | None, Option("column", "The column of exposures at default")] = None
    outcome: Annotated[str | None, Option("column", "The column of cured, closed or open", headed_as="status")] = None
    end_date: Annotated[
        str | None, Option("column", "The column of dates of cure or closure", headed_as="end_date")
    ] = None
    cure_balance: Annotated[
        str | None, Option("column", "The column of what each cured loan owed at its cure", headed_as=CURE_BALANCES)
    ] = None
    segment: Annotated[str | None, Option("column", "The column of segments, each projected on its own")] = None
    flow_id: Annotated[str | None, flow_column("loan_id")] = None
    date: Annotated[str | None, flow_column("flow_date")] = None
    amount: Annotated[str | None, flow_column("amount")] = None
    kind: Annotated[str | None, flow_column("kind")] = None
    trace: Annotated[tuple[str, ...], Option("text", "The id of a default to show flow by flow", commas=False)] = ()
    words: Annotated[tuple[str, ...], WORDS] = ()
    rate_floor: Annotated[
        float | None,
        Option("number", "Also give each LGD at a rate of at least this: 0.09 for a UK downturn LGD", rare=True),
    ] = None
    projection: Annotated[str, _rule("projection", "How open cases are projected")] = WorkoutPolicy.projection
    merge_months: Annotated[
        int, Option("whole", "A default under this many months after a cure continues the earlier one", rare=True)
    ] = WorkoutPolicy.merge_months
    elbe_step_months: Annotated[int, Option("whole", "The months between the ELBE's reference dates", rare=True)] = (
        WorkoutPolicy.elbe_step_months
    )
    repeats: Annotated[str, REPEATED_FLOWS] = WorkoutPolicy.repeats
    overlaps: Annotated[str, _rule("overlaps", "What to do with a default that starts during another of its id")] = (
        WorkoutPolicy.overlaps
    )
    mixed_signs: Annotated[str, SIGNS_OF_FLOWS] = WorkoutPolicy.mixed_signs
    obligor: Annotated[
        str | None, Option("column", "The column of obligors, to average by obligor", rare=True, named_only=True)
    ] = None
    fx_rate: Annotated[
        str | None,
        Option(
            "column",
            "The flows' column of exchange rates: the default's currency for one unit of the flow's",
            rare=True,
            table="flows",
            named_only=True,
        ),
    ] = None
    defaulted: Annotated[str | None, _of_one_table("default flags or statuses, if some rows did not default")] = None
    recovery: Annotated[str | None, _of_one_table("amounts recovered, where there is no table of flows")] = None
    loss: Annotated[str | None, _of_one_table("amounts lost, where there is no table of flows")] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None

    def policy(self) -> WorkoutPolicy:
        return WorkoutPolicy(**{field.name: getattr(self, field.name) for field in fields(WorkoutPolicy)})
