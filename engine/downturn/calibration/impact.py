"""One downturn's LGD, by the route that it took."""

from dataclasses import dataclass

from downturn.calibration.dating import Period
from downturn.calibration.estimated import Estimated
from downturn.calibration.margins import EstimationError, Margins
from downturn.calibration.observed import Observed

PARAGRAPHS = {"observed": "§27", "haircut": "§31", "extrapolation": "§32", "fallback": "§36"}
BORROWED = "borrowed"  # the route of a pool that takes its segment's impact


@dataclass(frozen=True)
class PoolImpact:
    """One downturn in one pool. `lgd` is before margins, and never below the pool's long-run average."""

    lgd: float
    margins: Margins
    error: EstimationError
    route: str
    how: str

    @property
    def with_margins(self) -> float:
        return self.lgd + self.margins.total


@dataclass(frozen=True)
class Impact:
    """One downturn by its first feasible route. `lgd` is before margins, and never below the long-run average.

    `refused` says, for each earlier route, why it could not be taken. `error` has the parts of margin C. With `pools`,
    the figures are their averages at the mix of past defaults, and `on_book` is that with margins at today's mix.
    """

    period: Period
    route: str
    lgd: float
    margins: Margins
    how: str
    refused: dict[str, str]
    evidence: Observed | Estimated | None
    error: EstimationError
    pools: tuple[PoolImpact, ...] = ()
    on_book: float | None = None

    @property
    def with_margins(self) -> float:
        return self.lgd + self.margins.total

    @property
    def own_margin_a(self) -> float:
        """The part of margin A that the estimate's own interval gives, beside what the bank stated."""
        return self.evidence.margin if isinstance(self.evidence, Estimated) else 0.0

    @property
    def why(self) -> str:
        return " ".join([f"{self.how}.", *(f"Not {route}, as {why}." for route, why in self.refused.items())])
