"""ROW and COLUMN of a range. Excel gives every number, and formualizer only the first.

So such a call is respelled with SEQUENCE. But formualizer hands many functions, such as MID, only the first number of
an array too. Where the numbers would reach one that is not known to take them all, the formula calls `REFUSAL`.
"""

import re

from downturn_addin.sheets.model import quoted
from downturn_addin.xlsx.formulas import words

REFUSAL = "DOWNTURN.REFUSAL"
_MAY_CALL = re.compile(r"\b(ROW|COLUMN)\(\s*[^)\s]", re.IGNORECASE)
_WHOLE = {"ROW": 1_048_576, "COLUMN": 16_384}  # formualizer cuts a range of this size short, so it fits no sequence
_PASS_ON = ("", "IF")  # plain brackets, and IF, keep an array whole
# Each function that takes a whole array, with the arguments in which it does, counted from 0; None for all of them.
_TAKE_ALL: dict[str, tuple[int, ...] | None] = {
    **dict.fromkeys(("SUMPRODUCT", "SUM", "MAX", "MIN", "AVERAGE", "COUNT")),
    **{"SMALL": (0,), "LARGE": (0,), "INDEX": (0,), "MATCH": (1,), "LOOKUP": (1, 2)},
}
# Outside an array formula, Excel too gives only the first number, unless one of these is around the call.
_ARRAY_MAKERS = {"SUMPRODUCT", "LOOKUP", "MMULT", "AGGREGATE", "FREQUENCY"}

_Open = tuple[str, int, int]  # a bracket's function, where it starts, and the argument that it has reached


def _is_in_array(around: list[_Open]) -> bool:
    return any(name in _ARRAY_MAKERS or (name, argument) == ("INDEX", 0) for name, _, argument in around)


def _is_taken_whole(around: list[_Open]) -> bool:
    for name, _, argument in reversed(around):
        if name not in _PASS_ON:
            return name in _TAKE_ALL and argument in (_TAKE_ALL[name] or (argument,))
    return True  # it spills


def _respelled(name: str, reference: str, is_taken_whole: bool, where: str) -> str:
    count, first = f"{name}S({reference})", f"{name}({reference})"
    reason = (
        f"{where} uses {name} of several {name.lower()}s in a way that only Excel calculates; put the "
        f"{name.lower()} numbers in cells of their own, and refer to those"
    )
    several = f"{REFUSAL}({quoted(reason)})"
    if is_taken_whole:
        shape = f"{count},1" if name == "ROW" else f"1,{count}"
        several = f"IF({count}<{_WHOLE[name]},SEQUENCE({shape},{first}),{several})"
    return f"IF({count}=1,{first},{several})"


def with_every_position(formula: str, where: str, is_array: bool = True) -> str:
    """`where` names the formula in a refusal."""
    if not _MAY_CALL.search(formula):
        return formula
    out: list[str] = []
    around: list[_Open] = []
    for word, part in words(formula):
        out.append(word)
        if part == "open":
            around.append((word[:-1].upper(), len(out) - 1, 0))
        elif part == "comma" and around:
            name, start, argument = around[-1]
            around[-1] = name, start, argument + 1
        elif part == "close" and around:
            name, start, _ = around.pop()
            reference = "".join(out[start + 1 : -1]).strip() if name in _WHOLE else ""
            if reference and (is_array or _is_in_array(around)):
                out[start:] = [_respelled(name, reference, _is_taken_whole(around), where)]
    return "=" + "".join(out)
