"""The settings of realised LGD."""

import datetime as dt
from dataclasses import dataclass, fields, replace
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
    DEFAULT_FLAG,
    DISCOUNT_RATES,
    FLOW_AMOUNT,
    FLOW_DATE,
    FLOW_ID,
    FLOW_KIND,
    REPEATED_FLOWS,
    SIGNS_OF_FLOWS,
    STATUS,
    WORDS,
)


@dataclass(frozen=True, kw_only=True)
class RealisedSettings(Settings):
    rate: Annotated[
        str | None,
        Option(
            "column",
            "Discount rate",
            "Give a yearly rate, such as 0.08, or name its column. The EBA's is the three-month interbank rate at "
            "default plus 5 points",
            headed_as=DISCOUNT_RATES,
            is_choice=True,
        ),
    ] = None
    as_of: Annotated[
        dt.date | None,
        Option("date", "Cut-off date", "Nothing after this date counts. Without it, the last date in the data is used"),
    ] = None
    max_recovery_months: Annotated[
        int | None,
        Option(
            "whole",
            "Maximum recovery period",
            "An open case that is older than this many months counts as closed, and no recovery is projected beyond it",
        ),
    ] = None
    drawings: Annotated[
        str,
        Option(
            Choice(CHOICES["drawings"]),
            "Later drawings",
            "With exposure, drawings after default add to both the loss and the EAD. With loss, they add to the loss "
            "alone",
        ),
    ] = WorkoutPolicy.drawings
    id: Annotated[str | None, Option("column", "Loan ID", "This names each defaulted loan", headed_as="loan_id")] = None
    default_date: Annotated[
        str | None, Option("column", "Default date", "Cash is discounted to this date", headed_as=DEFAULT_DATES)
    ] = None
    ead: Annotated[str | None, Option("column", "EAD", "This is the exposure at default")] = None
    outcome: Annotated[str | None, STATUS] = None
    end_date: Annotated[
        str | None,
        Option(
            "column", "End date", "This is the date on which each default was cured or closed", headed_as="end_date"
        ),
    ] = None
    cure_balance: Annotated[
        str | None,
        Option("column", "Balance at cure", "This is what each cured loan owed at its cure", headed_as=CURE_BALANCES),
    ] = None
    segment: Annotated[str | None, Option("column", "Segment", "Each segment is averaged and projected on its own")] = (
        None
    )
    flow_id: Annotated[str | None, FLOW_ID] = None
    date: Annotated[str | None, replace(FLOW_DATE, only_for="dated_cash")] = None
    amount: Annotated[str | None, replace(FLOW_AMOUNT, only_for="dated_cash")] = None
    kind: Annotated[str | None, replace(FLOW_KIND, only_for="dated_cash")] = None
    trace: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Default to trace",
            "Give a default's ID to see its LGD worked out flow by flow",
            rare=True,
            commas=False,
        ),
    ] = ()
    words: Annotated[tuple[str, ...], replace(WORDS, only_for="any")] = ()
    rate_floor: Annotated[
        float | None,
        Option(
            "number",
            "Floor on the discount rate",
            "Each default gets a second LGD at a rate of at least this. Give 0.09 for a UK downturn LGD",
            rare=True,
        ),
    ] = None
    projection: Annotated[
        str,
        Option(
            Choice(CHOICES["projection"]),
            "Projection of open cases",
            "With same_age, an open case follows the workouts that reached its age. With kaplan_meier, written-off "
            "balances stay at risk too. With none, nothing is projected",
            rare=True,
        ),
    ] = WorkoutPolicy.projection
    merge_months: Annotated[
        int,
        Option(
            "whole",
            "Months to a new default",
            "A default that comes sooner than this after a cure continues the earlier one",
            rare=True,
        ),
    ] = WorkoutPolicy.merge_months
    elbe_step_months: Annotated[
        int,
        Option(
            "whole",
            "Months between ELBE dates",
            "The best estimate of expected loss is given at steps of this many months in default",
            rare=True,
        ),
    ] = WorkoutPolicy.elbe_step_months
    repeats: Annotated[str, REPEATED_FLOWS] = WorkoutPolicy.repeats
    overlaps: Annotated[
        str,
        Option(
            Choice(CHOICES["overlaps"]),
            "Overlapping defaults",
            "If a loan defaults again before its default has ended, refuse the table or merge the two",
            rare=True,
        ),
    ] = WorkoutPolicy.overlaps
    mixed_signs: Annotated[str, SIGNS_OF_FLOWS] = WorkoutPolicy.mixed_signs
    obligor: Annotated[
        str | None,
        Option(
            "column",
            "Obligor",
            "Name the column of obligors, to average by obligor and not by loan",
            rare=True,
            named_only=True,
        ),
    ] = None
    fx_rate: Annotated[
        str | None,
        Option(
            "column",
            "Flow's exchange rate",
            "Name the column that gives one unit of each flow's currency in the default's currency",
            rare=True,
            table="flows",
            named_only=True,
        ),
    ] = None
    defaulted: Annotated[str | None, DEFAULT_FLAG] = None
    recovery: Annotated[
        str | None,
        Option(
            "column",
            "Amount recovered",
            "Without a table of flows, this is the cash that came in",
            rare=True,
            only_for="own_cash",
        ),
    ] = None
    loss: Annotated[
        str | None,
        Option(
            "column",
            "Amount lost",
            "Without a table of flows, this may stand in for the cash",
            rare=True,
            only_for="own_cash",
        ),
    ] = None
    costs: Annotated[tuple[str, ...], replace(COSTS, only_for="own_cash")] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None

    def policy(self) -> WorkoutPolicy:
        return WorkoutPolicy(**{field.name: getattr(self, field.name) for field in fields(WorkoutPolicy)})
