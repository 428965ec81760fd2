"""One default's realised LGD."""

from downturn.domain import NUMBER, POSITIVE, Interval
from downturn.workout.discounting import lgd_workout
from downturn.workout.policy import RATE
from downturn_addin.cells import Arg
from downturn_addin.functions.declaration import column, declare_over_ranges

DATE = Interval(10_000, 110_000, "a date from 1928 to 2200, not a year or a period's number")

FUNCTIONS = (
    declare_over_ranges(
        "LGD_WORKOUT",
        lgd_workout,
        "One default's LGD: 1 less its flows, discounted as XNPV does, over the EAD. Floored at 0, not capped.",
        args=(
            Arg("ead", "Exposure at default", POSITIVE),
            Arg("default_date", "The date of default, to which the flows are discounted", DATE),
            column(
                "dates", "The date of each flow, in any order. Date a cost from before the default at the default", DATE
            ),
            column(
                "amounts",
                "Recoveries and the balance at a cure, positive; costs and later drawings, negative. "
                "With no flow, give one of 0",
                NUMBER,
            ),
            Arg("rate", "Yearly discount rate, as a fraction", RATE),
        ),
        source="EBA/GL/2017/16, §§131–132, 141 and 160",
        example="100, 44197, {44562;44562;44562;44927}, {-5;-10;30;50}, 0.08",
        portable="""LET(elapsed, MAP(dates, LAMBDA(v, INT(v) - INT(default_date))),
            IF(MIN(elapsed) < 0, #NUM!, MAX(0, 1 - SUM(amounts / (1 + rate) ^ (elapsed / 365)) / ead)))""",
    ),
)
