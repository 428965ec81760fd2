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
SOURCES = "source, recovery source"
ANY_SHAPE = "downturn_addin.jobs.common.shapes"  # for an `Input` of defaults

BAD = Option(
    "text",
    "Which way is bad",
    "If the name of an economic series does not show which way is bad, write NAME=high or NAME=low",
    rare=True,
)
DRIVERS = Option(
    "column", "Risk driver", "Name each column that may explain the loss. It may hold numbers or categories"
)
REFERENCE = Option(
    "text",
    "Reference category",
    "A driver's categories are compared with its commonest. Write DRIVER=CATEGORY to choose another",
    rare=True,
)
WORDS = Option(
    "text",
    "Your own word",
    "Say what your own word for a status or a kind of flow means, such as WO=closed",
    rare=True,
    only_for="loans",
)
REPEATED_FLOWS = Option(
    REPEATS,
    "Identical flows",
    "Flows that are alike in every column count once, or they all count",
    rare=True,
    beside="flows",
)
SIGNS_OF_FLOWS = Option(
    MIXED_SIGNS,
    "Flows of both signs",
    "If amounts of one kind have both signs, refuse them, take the odd ones as reversals, or ignore the signs",
    rare=True,
)
RATE = Option(
    "text",
    "Workout discount rate",
    "If the table has cash and no LGDs, give the yearly rate at which to discount it, or name its column",
    rare=True,
    only_for="cash",
)
COSTS = Option(
    "column",
    "Workout costs",
    "If the table of defaults holds the cash, name each column of costs",
    rare=True,
    only_for="cash",
)
CUMULATIVE = Option(
    Choice(("yes", "no"), {"yes": ("true",), "no": ("false",)}),
    "Amounts are running totals",
    "Say yes if each month's amount is the total so far, and no if it is that month's own",
    rare=True,
    only_for="months",
)

ECONOMY_PERIOD = Option(
    "column",
    "Economy's period",
    "This is each row's year, quarter or month",
    rare=True,
    table="economy",
    headed_as="period",
)
STATUS = Option("column", "Status", "This says whether each default is cured, closed or open", headed_as="status")
DEFAULT_FLAG = Option(
    "column", "Default flag", "If some rows did not default, this flag or status marks those that did", rare=True
)

REALISED_LGD = Option("column", "Realised LGD", "This is the share of the exposure that was lost", group="response")
RECOVERY = Option(
    "column", "Recovery", "A recovery rate or an amount recovered may stand in for the LGD", rare=True, group="response"
)
LOSS = Option("column", "Amount lost", "An amount lost may stand in for the LGD", rare=True, group="response")
EAD = Option("column", "EAD", "Amounts are divided by this exposure at default", rare=True)

FLOW_ID = Option("column", "Flow's loan ID", "This ties each flow to its default", table="flows", headed_as="loan_id")
FLOW_DATE = Option("column", "Flow's date", "This is the date of each flow", table="flows", headed_as="flow_date")
FLOW_AMOUNT = Option("column", "Flow's amount", "This is the amount of each flow", table="flows", headed_as="amount")
FLOW_KIND = Option(
    "column",
    "Flow's kind",
    "This says whether each flow is a recovery, cost, drawing, interest or write_off",
    table="flows",
    headed_as="kind",
)
