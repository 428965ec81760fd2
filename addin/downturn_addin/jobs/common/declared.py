"""The settings that several jobs declare alike."""

from downturn.data.words import MIXED_SIGNS, REPEATS
from downturn.domain import Choice
from downturn_addin.framework.options import Option

DEFAULT_DATES = (
    "default date, date of default, default dt, defaulted on, default start, default start date, 違約日期, 违约日期; "
    "default month, month of default"
)
CURE_BALANCES = "cure balance, balance at cure, exposure at cure, outstanding at cure, cure amount"
DISCOUNT_RATES = "rate, discount rate, discounting rate"
ANY_SHAPE = "downturn_addin.jobs.common.shapes"  # for an `Input` of defaults

BAD = Option("text", "NAME=high or NAME=low: which way is bad, for a series whose name does not show it", rare=True)
DRIVERS = Option("column", "Headers of the drivers: numbers or text categories")
REFERENCE = Option("text", "A category's reference level, as DRIVER=LEVEL; otherwise its commonest", rare=True)
WORDS = Option("text", "Your own word for a status or a kind of flow, such as WO=closed", rare=True)
REPEATED_FLOWS = Option(REPEATS, "How flows that are alike in every column count", rare=True)
SIGNS_OF_FLOWS = Option(MIXED_SIGNS, "What to do when amounts of one kind have both signs", rare=True)
RATE = Option("text", "To work out LGDs from the table's cash: the yearly discount rate, or its column", rare=True)
COSTS = Option("column", "Where the defaults' table holds the cash: a column of costs", rare=True)
CUMULATIVE = Option(
    Choice(("yes", "no"), {"yes": ("true",), "no": ("false",)}),
    "Whether a panel's or a triangle's amounts are running totals: yes or no",
    rare=True,
)

_FLOW_COLUMNS = {
    "loan_id": "their defaults' ids",
    "flow_date": "dates",
    "amount": "amounts",
    "kind": "recovery, cost, drawing, interest or write_off",
}


def flow_column(role: str, *, rare: bool = False) -> Option:
    return Option("column", f"The flows' column of {_FLOW_COLUMNS[role]}", rare=rare, table="flows", headed_as=role)
