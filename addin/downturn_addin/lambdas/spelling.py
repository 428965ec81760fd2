"""How a file spells a formula: functions newer than its format carry a prefix."""

from typing import Any

import formualizer
from xlsxwriter.worksheet import FUTURE_FUNCTIONS

_WORKSHEET_ONLY = 2  # XlsxWriter's mark for FILTER and SORT


def tokens(formula: str) -> list[Any]:
    return list(formualizer.tokenize(formula if formula.startswith("=") else "=" + formula))


def stored_function(word: str) -> str:
    """A token as a file holds it.

    >>> [stored_function(word) for word in ("SUM(", "LET(", "FILTER(")]
    ['SUM(', '_xlfn.LET(', '_xlfn._xlws.FILTER(']
    """
    if not word.endswith("(") or word[:-1] not in FUTURE_FUNCTIONS:
        return word
    return ("_xlfn._xlws." if FUTURE_FUNCTIONS[word[:-1]] == _WORKSHEET_ONLY else "_xlfn.") + word
