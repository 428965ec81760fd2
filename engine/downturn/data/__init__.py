"""A bank's tables. Each kind has one owner here, which `of` makes from a DataFrame, and every step takes either."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.data.defaults import Defaults
    from downturn.data.economy import Economy
    from downturn.data.exposures import Exposures
    from downturn.data.flows import Flows
    from downturn.data.history import History

__all__ = ["Defaults", "Economy", "Exposures", "Flows", "History"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {"defaults": "Defaults", "economy": "Economy", "exposures": "Exposures", "flows": "Flows", "history": "History"},
)
