"""Expected loss, RWA and capital of a list of exposures. Start at `portfolio_capital`."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.capital.portfolio import portfolio_capital
    from downturn.capital.result import Capital
    from downturn.capital.terms import Floors
    from downturn.capital.totals import Charge
    from downturn.concepts.catalogue import CONCEPTS
    from downturn.data.exposures import FIELDS, REQUIRED

__all__ = ["CONCEPTS", "FIELDS", "REQUIRED", "Capital", "Charge", "Floors", "portfolio_capital"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        ".concepts.catalogue": "CONCEPTS",
        ".data.exposures": "FIELDS REQUIRED",
        "portfolio": "portfolio_capital",
        "result": "Capital",
        "terms": "Floors",
        "totals": "Charge",
    },
)
