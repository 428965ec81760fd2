"""A bank's words for how a default ended, and for what a cash flow is."""

from downturn.domain import Choice

STATUS = Choice(
    ("cured", "closed", "open"),
    {
        "cured": ("cure", "returned to performing", "return to performing"),
        "closed": (
            *("written off", "write off", "charged off", "charge off"),
            *("repaid", "paid off", "sold", "liquidated", "abandoned"),
        ),
        "open": ("ongoing", "in progress", "in workout", "unresolved", "incomplete"),
    },
)
CURED, CLOSED, OPEN = range(3)

KIND = Choice(
    ("recovery", "cost", "drawing", "interest", "write_off"),
    {
        "recovery": ("recoveries", "repayment", "collection", "sale proceeds", "collateral sale"),
        "cost": ("costs", "expense", "expenses", "direct cost", "indirect cost", "legal cost", "legal costs"),
        "drawing": ("drawings", "drawdown", "additional drawing", "further advance"),
        "interest": (
            *("capitalised interest", "capitalized interest", "interest capitalised", "interest capitalized"),
            *("interest charged", "capitalised fee", "capitalised fees", "fee charged", "fees charged"),
        ),
        "write_off": ("write offs", "written off", "partial write off", "charge off", "charged off"),
    },
)
RECOVERY, COST, DRAWING, INTEREST, WRITE_OFF = range(5)  # the last two move no cash

# What may be done with a ledger's odd rows: see `Flows.of`.
MIXED_SIGNS = Choice(("refuse", "reversals", "ignore"))
REPEATS = Choice(("once", "all"))
