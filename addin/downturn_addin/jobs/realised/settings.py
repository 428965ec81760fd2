"""The settings of realised LGD."""

import datetime as dt
from dataclasses import dataclass, fields
from typing import Annotated

from downturn.domain import Choice
from downturn.workout.rules import CHOICES, Rules
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.declared import DEFAULT_DATES, END_DATES, OUTCOMES

_IDS = (
    "id, loan id, loan, loan number, facility, facility id, account, account id, account number, contract, "
    "contract id, default id, case id, exposure id"
)
_EADS = (
    "ead, exposure, exposure at default, balance at default, outstanding at default, default balance, default amount"
)
_CURE_BALANCES = "cure balance, balance at cure, exposure at cure, outstanding at cure, cure amount"
_RATES = "rate, discount rate, discounting rate"
_DATES = "date, flow date, cash flow date, payment date, transaction date, value date, posting date, booking date"
_AMOUNTS = "amount, flow, cash flow, flow amount, cash flow amount, transaction amount, payment amount"
_KINDS = "kind, type, flow kind, flow type, cash flow type, transaction type, category"


def _rule(name: str, help: str, rare: bool = True) -> Option:
    return Option(Choice(CHOICES[name]), help, rare=rare)


@dataclass(frozen=True, kw_only=True)
class RealisedSettings(Settings):
    rate: Annotated[
        str | None, Option("column", "The yearly discount rate, such as 0.08, or its column", headed_as=_RATES)
    ] = None
    as_of: Annotated[dt.date | None, Option("date", "The cut-off; otherwise the last date in the data")] = None
    max_recovery_months: Annotated[
        int | None, Option("whole", "An open case older than this counts as closed, and projections stop here")
    ] = None
    drawings: Annotated[
        str, _rule("drawings", "exposure adds later drawings to the loss and the EAD, loss to the loss alone", False)
    ] = Rules.drawings
    id: Annotated[str | None, Option("column", "The column of the defaults' ids", headed_as=_IDS)] = None
    default_date: Annotated[str | None, Option("column", "The column of default dates", headed_as=DEFAULT_DATES)] = None
    ead: Annotated[str | None, Option("column", "The column of exposures at default", headed_as=_EADS)] = None
    outcome: Annotated[str | None, Option("column", "The column of cured, closed or open", headed_as=OUTCOMES)] = None
    end_date: Annotated[str | None, Option("column", "The column of dates of cure or closure", headed_as=END_DATES)] = (
        None
    )
    cure_balance: Annotated[
        str | None, Option("column", "The column of what each cured loan owed at its cure", headed_as=_CURE_BALANCES)
    ] = None
    segment: Annotated[str | None, Option("column", "The column of segments, each projected on its own")] = None
    flow_id: Annotated[
        str | None, Option("column", "The flows' column of their defaults' ids", table="flows", headed_as=_IDS)
    ] = None
    date: Annotated[str | None, Option("column", "The flows' column of dates", table="flows", headed_as=_DATES)] = None
    amount: Annotated[
        str | None, Option("column", "The flows' column of amounts", table="flows", headed_as=_AMOUNTS)
    ] = None
    kind: Annotated[
        str | None, Option("column", "The flows' column of recovery, cost or drawing", table="flows", headed_as=_KINDS)
    ] = None
    trace: Annotated[tuple[str, ...], Option("text", "The id of a default to show flow by flow", commas=False)] = ()
    words: Annotated[
        tuple[str, ...], Option("text", "Your own word for an outcome or a kind, such as WO=closed", rare=True)
    ] = ()
    rate_floor: Annotated[
        float | None,
        Option("number", "Also give each LGD at a rate of at least this: 0.09 for a UK downturn LGD", rare=True),
    ] = None
    projection: Annotated[str, _rule("projection", "How open cases are projected")] = Rules.projection
    merge_months: Annotated[
        int, Option("whole", "A default under this many months after a cure continues the earlier one", rare=True)
    ] = Rules.merge_months
    elbe_step_months: Annotated[int, Option("whole", "The months between the ELBE's reference dates", rare=True)] = (
        Rules.elbe_step_months
    )
    repeats: Annotated[str, _rule("repeats", "How flows that are alike in every column count")] = Rules.repeats
    overlaps: Annotated[str, _rule("overlaps", "What to do with a default that starts during another of its id")] = (
        Rules.overlaps
    )
    mixed_signs: Annotated[str, _rule("mixed_signs", "What to do when amounts of one kind have both signs")] = (
        Rules.mixed_signs
    )

    def rules(self) -> Rules:
        return Rules(**{field.name: getattr(self, field.name) for field in fields(Rules)})
