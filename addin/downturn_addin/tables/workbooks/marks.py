"""What calamine does not tell of a sheet: it gives an error as a blank, and a percent as a bare number."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, TypeAlias

from downturn_addin.values import ERROR_CODES, NA, VALUE, CellError

UNCALCULATED = CellError(NA, "a formula with no stored value; open the workbook in Excel, let it calculate and save it")
Place: TypeAlias = tuple[int, int]  # row and column, from 0
# The format 0.0% shows 0.034 as 3.4%. The format 0.0"%" only writes the sign, so that 3.4 shows as 3.4%.
Sign: TypeAlias = Literal["scaling", "literal"]
_BUILT_IN = {9: "0%", 10: "0.00%", 67: "t0%", 68: "t0.00%"}  # the last two have Thai digits
_TOKEN = re.compile(r""""[^"]*"|\[[^\]]*\]|[\\_*].|.""", re.DOTALL)


@dataclass
class Marks:
    """`percents` has the rows of each column and sign. `doubtful` lists the formulas of a workbook that may never have
    been calculated. `height` and `width` are of the filled cells; `is_sparse` says of an .xlsx sheet that they are a
    small part of a large rectangle."""

    percents: dict[tuple[int, Sign], list[int]] = field(default_factory=lambda: defaultdict(list))
    errors: dict[Place, CellError] = field(default_factory=dict)
    doubtful: list[Place] = field(default_factory=list)
    height: int = 0
    width: int = 0
    is_sparse: bool = False
    from_1904: bool = False


Scan: TypeAlias = Callable[[str], Marks]  # from a sheet's name


def has_percent_sign(text: str) -> bool:
    return "%" in text or "％" in text


def sign_of(code: str) -> Sign | None:
    """How a number format shows a percent sign, if it does. A literal one counts in the section for positive numbers.

    >>> [sign_of(code) for code in ("0.0%", '0.0" %"', "0.0_%", '0.0;-0.0;"0%"')]
    ['scaling', 'literal', None, None]
    """
    tokens = _TOKEN.findall(code)
    if "%" in tokens:
        return "scaling"
    positive = takewhile(lambda token: token != ";", tokens)
    return "literal" if any(has_percent_sign(token) and token[0] not in "_*" for token in positive) else None


def percent_styles(styles: Iterable[int], formats: Mapping[int, str]) -> dict[int, Sign]:
    """The cell styles that show a percent, by their positions, from each one's number format."""
    signs = {number: sign_of(code) for number, code in {**_BUILT_IN, **formats}.items()}
    return {at: sign for at, style in enumerate(styles) if (sign := signs.get(style))}


def binary_error(code: int) -> CellError:
    return CellError(ERROR_CODES.get(2000 + code, VALUE))
