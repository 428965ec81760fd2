"""The settings that several jobs declare alike."""

from downturn.data.words import MIXED_SIGNS, REPEATS
from downturn_addin.framework.options import Option

BAD = Option("text", "NAME=high or NAME=low: which way is bad, for a series whose name does not show it", rare=True)
DRIVERS = Option("column", "Headers of the drivers: numbers or text categories")
REFERENCE = Option("text", "A category's reference level, as DRIVER=LEVEL; otherwise its commonest", rare=True)
WORDS = Option("text", "Your own word for a status or a kind of flow, such as WO=closed", rare=True)
REPEATED_FLOWS = Option(REPEATS, "How flows that are alike in every column count", rare=True)
SIGNS_OF_FLOWS = Option(MIXED_SIGNS, "What to do when amounts of one kind have both signs", rare=True)

_FLOW_COLUMNS = {
    "loan_id": "their defaults' ids",
    "flow_date": "dates",
    "amount": "amounts",
    "kind": "recovery, cost or drawing",
}


def flow_column(role: str, *, rare: bool = False) -> Option:
    return Option("column", f"The flows' column of {_FLOW_COLUMNS[role]}", rare=rare, table="flows", headed_as=role)
