"""Every worksheet function, declared once. The UDFs, the VBA, the LAMBDAs and docs/functions.md come from here."""

from typing import Any

from downturn_addin.functions import backtest, basel, fits, lgd, portfolio, provisions, tobit, truncation, workout
from downturn_addin.functions.declaration import Function
from downturn_addin.functions.fit_rs import FIT_RS
from downturn_addin.values import NAME, VALUE, CellError

GROUPS: dict[str, tuple[Function, ...]] = {
    "Downturn LGD": lgd.FUNCTIONS,
    "Basel": basel.FUNCTIONS,
    "Portfolio loss": portfolio.FUNCTIONS,
    "Tobit recovery model": tobit.FUNCTIONS,
    "Collateral provisions": provisions.FUNCTIONS,
    "Truncation bias": truncation.FUNCTIONS,
    "Realised LGD and back-tests": (*workout.FUNCTIONS, *backtest.FUNCTIONS),
    "Fits": (FIT_RS, *fits.FUNCTIONS),
}
FUNCTIONS = {function.name: function for group in GROUPS.values() for function in group}
CATEGORY = "Downturn"
OUR_FAULT = "Downturn itself failed"


def call(name: str, *cells: Any) -> Any:
    """A worksheet function's result: a number, a `CellError` or a list of rows. It never raises.

    >>> round(call("DLGD_RS", " 39.7% ", 0.271, 0.533), 3)
    0.568
    >>> call("CPD_BASEL", 3.4)
    CellError(code='#NUM!', reason='pd is 3.4; give a fraction such as 0.034')
    """
    function = FUNCTIONS.get(name.upper())
    if function is None:
        return CellError(NAME, f"{name} is not a Downturn function; check its spelling")
    spare = len(function.args) - len(cells)
    if spare < 0:
        return CellError(VALUE, f"{len(cells)} arguments is too many; write {function.signature}")
    try:
        return function.run(cells + (None,) * spare)
    except Exception as error:  # a host would turn it into text, or lose the reason
        return CellError(VALUE, f"{OUR_FAULT} in {function.name} ({type(error).__name__}: {error}); please report it")
