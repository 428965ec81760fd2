"""The cell contract for LAMBDAs of whole ranges, check for check as in `downturn_addin.ranges`.

A fault travels as text: the ERROR.TYPE of its error, then its reason. Empty text means that there is none.
"""

from downturn_addin.cells import Arg
from downturn_addin.functions.declaration import Function
from downturn_addin.lambdas.helpers import array
from downturn_addin.ranges import Ranges, interval_of

RANGE_HELPERS = {
    "DT.REFUSE": ("An error, with its reason in the next cell.", "LAMBDA(code, reason, IF({1,0}, code, reason))"),
    "DT.CODE": (
        "The error of a fault, whose first character is its ERROR.TYPE.",
        'LAMBDA(why, IF(LEFT(why, 1) = "3", #VALUE!, IF(LEFT(why, 1) = "6", #NUM!, NA())))',
    ),
    "DT.EITHER": ("The first of two faults.", 'LAMBDA(first, second, IF(first = "", second, first))'),
    "DT.COLUMN": ("A range as a column of numbers, DT.NONE for a blank.", "LAMBDA(x, TOCOL(DT.NUMBERS(x, DT.NONE())))"),
    "DT.FIRST": (
        "The first place in a column where a test holds, or 0.",
        "LAMBDA(x, test, IFERROR(XMATCH(1, MAP(x, LAMBDA(v, IF(test(v), 1, 0)))), 0))",
    ),
    "DT.LENGTH": ("The place of a DT.COLUMN's last value.", "LAMBDA(x, MAX(SEQUENCE(ROWS(x)) * (x <> DT.NONE())))"),
    "DT.FILLED": ("A DT.COLUMN without its blanks.", "LAMBDA(x, FILTER(x, x <> DT.NONE()))"),
    "DT.FAULT": (
        "What is wrong with an argument, given its DT.COLUMN and a test of its domain.",
        '''LAMBDA(x, numbers, label, many, needed, rate, holds, wanted, LET(
            place, LAMBDA(k, IF(many, "cell " & k & " of " & label, label) & " is "),
            unread, DT.FIRST(numbers, LAMBDA(v, ISERROR(v))),
            IF(MIN(DT.HEIGHT(x), DT.WIDE(x)) > 1,
                "3" & label & " has several rows and columns; give one column or one row",
            IF(AND(ROWS(numbers) > 1, NOT(many)), "3" & label & " has several cells; give one",
            IF(unread > 0, "3" & place(unread) & """" & LEFT(DT.TEXT(INDEX(TOCOL(x), unread, 1)), 60) & """; give "
                & wanted & IF(AND(many, unread = 1), ", and no header", ""),
            LET(outside, DT.FIRST(numbers, LAMBDA(v, AND(v <> DT.NONE(), NOT(holds(v))))),
            IF(outside > 0, LET(v, INDEX(numbers, outside, 1), "6" & place(outside) & v & "; give "
                & IF(AND(rate, ABS(v) > 1, ABS(v) <= 200, holds(v / 100)), "a fraction such as " & v / 100, wanted)),
            IF(AND(needed, DT.LENGTH(numbers) = 0), "7" & label & " is blank; give " & wanted, ""))))))))''',
    ),
    "DT.UNPAIRED": (
        "Why two DT.COLUMNs do not go together cell by cell.",
        """LAMBDA(x, y, first, second, LET(size, DT.LENGTH(x), IF(size <> DT.LENGTH(y),
            "7" & first & " ends at cell " & size & " and " & second & " at cell " & DT.LENGTH(y)
                & "; give both for every row",
            LET(alone, DT.FIRST((TAKE(x, size) = DT.NONE()) - (TAKE(y, size) = DT.NONE()), LAMBDA(v, v <> 0)),
            IF(alone = 0, "",
            "7cell " & alone & " is blank in one of " & first & " and " & second & "; give both or neither")))))""",
    ),
    "DT.GAP": (
        "Where a DT.COLUMN of periods has a gap.",
        """LAMBDA(x, label, LET(hole, DT.FIRST(TAKE(x, DT.LENGTH(x)), LAMBDA(v, v = DT.NONE())),
            IF(hole = 0, "", "7cell " & hole & " of " & label & " is blank; give every period, with no gap")))""",
    ),
}


def _given(arg: Arg) -> str:
    return arg.name if arg.required else f'IF(ISOMITTED({arg.name}), "", {arg.name})'


def _fault(arg: Arg) -> str:
    domain = interval_of(arg)
    ends = f"{array(domain.low)}, {array(domain.high)}, {int(domain.open_low)}, {int(domain.open_high)}"
    flags = ", ".join(str(flag).upper() for flag in (arg.is_table, arg.required, domain.is_rate))
    wanted = domain.wanted.replace('"', '""')
    return (
        f'DT.FAULT({_given(arg)}, {arg.name}_read, "{arg.name}", {flags}, LAMBDA(v, DT.INSIDE(v, {ends})), "{wanted}")'
    )


def _blank_faults(args: tuple[Arg, ...], rules: Ranges) -> list[str]:
    first, *others = (arg.name for arg in args if arg.is_table)
    unpaired = [f'DT.UNPAIRED({first}_read, {name}_read, "{first}", "{name}")' for name in others if rules.paired]
    return [*unpaired, f'DT.GAP({first}_read, "{first}")'] if rules.consecutive else unpaired


def _first(faults: list[str]) -> str:
    if len(faults) < 2:
        return faults[0] if faults else '""'
    return f"DT.EITHER({faults[0]}, {_first(faults[1:])})"


def _value(arg: Arg) -> str:
    if arg.is_table:
        return f"DT.FILLED({arg.name}_read)"
    lone = f"DT.ONLY({arg.name}_read)"
    return lone if arg.default is None else f"IF({lone} = DT.NONE(), {arg.default:g}, {lone})"


def body(function: Function, rules: Ranges) -> str:
    """The function's own formula, run only on arguments that pass every check."""
    args = function.args
    came_in, refused, own = "fault", "DT.CODE(why)", f"IFERROR({function.portable}, #NUM!)"
    if function.returns_table:
        came_in = 'DT.REFUSE(fault, "a cell of the input is an error; mend the cell that it comes from")'
        refused, own = "DT.REFUSE(DT.CODE(why), MID(why, 2, 255))", f"{function.portable}"
    return f"""LET(fault, {" + ".join(f"SUM(DT.ERRORS({_given(arg)}))" for arg in args)}, IF(ISERROR(fault), {came_in},
        LET({", ".join(f"{arg.name}_read, DT.COLUMN({_given(arg)})" for arg in args)},
        unsound, {_first(list(map(_fault, args)))},
        why, IF(unsound = "", {_first(_blank_faults(args, rules))}, unsound),
        compute, LAMBDA({", ".join(arg.name for arg in args)}, {own}),
        IF(why = "", compute({", ".join(map(_value, args))}), {refused}))))"""
