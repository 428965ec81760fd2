"""The shape of a declaration."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from downturn.domain import Interval
from downturn.regulation import ASSET_CLASS
from downturn_addin.cells import Arg, broadcast
from downturn_addin.limits import MAX_CELLS
from downturn_addin.ranges import Ranges, over_ranges
from downturn_addin.values import Rows

# Help for arguments that mean the same wherever they stand.
SHARED_HELP = {
    "pd": "Probability of default, as a fraction",
    "elgd": "Expected (long-run) loss given default, as a fraction",
    "lgd": "Loss given default, as a fraction",
    "b": "How strongly the LGD responds to its systematic factor, on the probit scale",
    "rho": "Correlation of the PD and LGD factors. Positive means that PD and LGD rise together",
    "alpha": "The confidence level, which says how rare the bad year is",
    "asset_corr": "The asset correlation. If a fit gave you omega, square it",
    "asset_class": "Basel asset class: " + ", ".join(ASSET_CLASS.words),
    "regime": "The capital rules: basel3 or basel2",
    "sales": "A corporate's annual sales in millions of euro, held to 5 to 50 as Basel says. Other classes ignore it",
}


@dataclass(frozen=True)
class Function:
    """`portable` is the body of its LAMBDA for one element, with the arguments read and in domain; a `Choice`
    arrives as its position from 1. `example` holds arguments as a formula would. A function with `ranges` takes
    them whole, and its body gets each as a column of numbers."""

    name: str
    summary: str
    source: str
    args: tuple[Arg, ...]
    run: Callable[[Sequence[Any]], Any]
    example: str
    portable: str | None = None
    max_cells: int = MAX_CELLS
    returns_table: bool = False
    ranges: Ranges | None = None

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(arg.name if arg.required else f'[{arg.name}]' for arg in self.args)})"


def wizard_help(arg: Arg) -> str:
    if arg.required:
        return f"{arg.help}."
    default = f"{arg.default:g}" if isinstance(arg.default, float) else arg.default
    return f"{arg.help}. " + ("Optional." if default is None else f"Default: {default}.")


def arguments_of(engine: Any, help: dict[str, str]) -> tuple[Arg, ...]:
    """The names, domains and defaults are the engine function's own."""
    args = []
    for name, parameter in engine.formula.signature.parameters.items():
        required = parameter.default is inspect.Parameter.empty
        text = help[name] if name in help else SHARED_HELP[name]
        args.append(Arg(name, text, engine.formula.domains[name], required, None if required else parameter.default))
    return tuple(args)


def declare(
    name: str,
    engine: Any,
    summary: str,
    *,
    source: str,
    example: str,
    portable: str | None,
    help: dict[str, str] | None = None,
    max_cells: int = MAX_CELLS,
) -> Function:
    """A function that applies a closed form to each element of its arguments."""
    args = arguments_of(engine, help or {})
    run = partial(broadcast, engine.formula, args, max_cells=max_cells)
    return Function(name, summary, source, args, run, example, portable, max_cells)


def column(name: str, help: str, domain: Interval) -> Arg:
    """An argument that is a whole column, or row, of numbers."""
    return Arg(name, help, domain, is_table=True)


def declare_over_ranges(
    name: str,
    compute: Callable[..., float | Rows],
    summary: str,
    *,
    args: tuple[Arg, ...],
    source: str,
    example: str,
    portable: str,
    paired: bool = True,
    consecutive: bool = False,
    returns_table: bool = False,
) -> Function:
    """A function of whole ranges. `compute` gets an array for each `column` and a float for each other argument, all
    in their domains; an `InputError` that it raises becomes #NUM!. The body of a table refuses with DT.REFUSE."""
    ranges = Ranges(paired, consecutive)
    run = partial(over_ranges, compute, args, ranges, returns_table)
    return Function(name, summary, source, args, run, example, portable, returns_table=returns_table, ranges=ranges)
