"""The downturn LGD concepts, and how they compare on one history. Start at `compare`."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.concepts.catalogue import CONCEPTS
    from downturn.concepts.comparison import compare
    from downturn.concepts.factor import FactorQuantile, factor_quantile
    from downturn.concepts.reference import reference_value
    from downturn.concepts.result import Comparison, Standing

__all__ = ["CONCEPTS", "Comparison", "FactorQuantile", "Standing", "compare", "factor_quantile", "reference_value"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "catalogue": "CONCEPTS",
        "comparison": "compare",
        "result": "Comparison Standing",
        "reference": "reference_value",
        "factor": "FactorQuantile factor_quantile",
    },
)
