"""What is said of our figure beside a printed one, and the tally of it.

A refit starts from other data than the paper had. Coming near the printed figure then explains nothing, so refits
have their own verdicts and are counted apart.
"""

from collections import Counter

VERDICTS = ("reproduced", "differs, explained", "differs")
REFIT_VERDICTS = ("refit, same", "refit, near", "refit, differs")
MEANINGS = (
    "Reproduced: the gap is within the rounding of the printed figure and of its printed inputs. "
    "That allowance is a value, measured by moving each printed input by half a unit of its last digit.",
    "Differs, explained: the gap is larger, and a formula beside it shows that the stated reason accounts for it.",
    "Differs: neither. Our figure is the one that the paper's equations give; no formula was bent to meet a printed "
    "number.",
)
REFIT_MEANING = (
    "These start from today's data, not the paper's, so they are counted apart. Same: within rounding. Near: within "
    "a band that we chose, on Inputs. The bands are wide, and data with errors of their size would pass too: near is "
    "no proof of the data or of the method."
)


def score(count: Counter[str]) -> str:
    """The tally, to follow a workbook's name."""
    reproduced, explained, differ = (count[verdict] for verdict in VERDICTS)
    same, near, apart = (count[verdict] for verdict in REFIT_VERDICTS)
    text = ""
    if published := reproduced + explained + differ:
        text += f": {reproduced} of {published} published figures reproduced, {explained} differ and are explained, "
        text += f"{differ} differ"
    if refitted := same + near + apart:
        text += f"; of {refitted} more, refitted on today's data, {same} are the same, {near} near, {apart} differ"
    return text
