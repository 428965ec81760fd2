"""The functions as Excel's named LAMBDAs, for workbooks that need neither Python nor macros.

A function's body stands beside its declaration. This package wraps it in the cell contract and spells it as files do.
"""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from downturn.domain import Choice, Interval
from downturn.regulation import ASSET_CLASS
from downturn_addin.cells import Arg
from downturn_addin.functions import FUNCTIONS
from downturn_addin.functions.declaration import Function
from downturn_addin.lambdas import ranges
from downturn_addin.lambdas.helpers import HELPERS, array, position_among
from downturn_addin.lambdas.spelling import stored_function, tokens

_COMMENT_LIMIT = 255


@dataclass(frozen=True)
class Name:
    """`text` is as Excel shows it; `stored` is as a file holds it."""

    name: str
    text: str
    comment: str

    @functools.cached_property
    def stored(self) -> str:
        spelled = []
        for token in tokens(re.sub(r"\[(\w+)\]", r"_xlop.\1", self.text)):
            word = token.value
            if re.fullmatch(r"[a-z]\w*\(?", word):  # local names, and only they, are in lower case
                word = "_xlpm." + word
            spelled.append(stored_function(word))
        return "=" + "".join(spelled)


def _default(arg: Arg) -> str:
    if arg.required:
        return "NA()"
    if isinstance(arg.domain, Choice):
        return str(arg.fallback + 1)
    return "DT.NONE()" if arg.default is None else f"{arg.default:g}"


def _read(arg: Arg) -> str:
    if isinstance(arg.domain, Choice):
        position = "LAMBDA(key, DT.CLASS(key))" if arg.domain is ASSET_CLASS else position_among(arg.domain)
        reader = f"DT.CHOICES({arg.name}, {_default(arg)}, {position})"
    else:
        reader = f"DT.NUMBERS({arg.name}, {_default(arg)})"
    return f"grid + IF(ISOMITTED({arg.name}), {_default(arg)}, {reader})"


def _inside(name: str, domain: Interval) -> str:
    ends = f"{array(domain.low)}, {array(domain.high)}, {int(domain.open_low)}, {int(domain.open_high)}"
    return f"OR({name} = DT.NONE(), DT.INSIDE({name}, {ends}))" if domain.may_lack else f"DT.INSIDE({name}, {ends})"


def _elementwise(function: Function) -> str:
    """`grid` has the result's shape. It is 0, or an error that came in, and adding it broadcasts an argument."""
    args = [arg for arg in function.args if not arg.is_table]
    names = [arg.name for arg in args]
    checks = [_inside(arg.name, arg.domain) for arg in args if isinstance(arg.domain, Interval)] or ["TRUE"]
    height, width = (", ".join(f"DT.{side}({name})" for name in names) for side in ("HEIGHT", "WIDE"))
    grid = " + ".join(f"IF(ISOMITTED({name}), 0, DT.ERRORS({name}))" for name in names)
    each = f"""LAMBDA({", ".join(names)}, LET(fault, {" + ".join(names)},
        IF(ISERROR(fault), fault, IF(AND({", ".join(checks)}), IFERROR({function.portable}, #NUM!), #NUM!))))"""
    body = f"""LET(size, MAX({height}) * MAX({width}), IF(size > {function.max_cells}, #NUM!,
        LET(grid, {grid}, result, MAP({", ".join(map(_read, args))}, {each}),
        IF(size = 1, DT.ONLY(result), result))))"""
    if len(args) < len(function.args):
        body = f"LET(path, DT.SCHEDULE(schedule), IF(ISERROR(SUM(path)), SUM(path), {body}))"
    return body


def _wrapped(function: Function) -> str:
    body = ranges.body(function, function.ranges) if function.ranges else _elementwise(function)
    return f"LAMBDA({function.signature.partition('(')[2][:-1]}, {body})"


def _comment(function: Function) -> str:
    full = f"{function.summary} {function.source}."
    return full if len(full) <= _COMMENT_LIMIT else function.summary[:_COMMENT_LIMIT]


@functools.cache
def names() -> tuple[Name, ...]:
    """Every name that a portable workbook defines."""
    from downturn_addin.lambdas.history import HISTORY_HELPERS  # it loads the fits

    public = [(f.name, _wrapped(f), _comment(f)) for f in FUNCTIONS.values() if f.portable]
    shared = HELPERS | ranges.RANGE_HELPERS | HISTORY_HELPERS
    helpers = [(name, text, f"Downturn helper. {comment}") for name, (comment, text) in shared.items()]
    return tuple(Name(name, " ".join(text.split()), comment) for name, text, comment in (*public, *helpers))


def needed_by(functions: Iterable[str]) -> tuple[Name, ...]:
    """The names that these functions need, their own among them.

    >>> "DT.CPD" in [name.name for name in needed_by(["CPD_BASEL"])]
    True
    """
    texts = {name.name: name.text for name in names()}
    needed, fresh = set[str](), set(functions)
    if missing := fresh - texts.keys():
        raise ValueError(f"a portable workbook cannot call {', '.join(sorted(missing))}: there is no LAMBDA")
    while fresh:
        needed |= fresh
        fresh = ({word for name in fresh for word in re.findall(r"[A-Z][\w.]*", texts[name])} & texts.keys()) - needed
    return tuple(name for name in names() if name.name in needed)
