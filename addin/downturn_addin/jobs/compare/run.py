"""The comparison of LGD concepts on a table."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from downturn.concepts import CONCEPTS, Comparison, compare
from downturn.fit import History
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Figure, Result
from downturn_addin.jobs.common.history import read_history, series_of
from downturn_addin.jobs.compare.settings import CompareSettings


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


@dataclass(frozen=True, kw_only=True)
class Compared(Result):
    found: Comparison
    history: History

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def figures(self) -> Sequence[Figure]:
        charted = ("long_run", "rs", "eba_reference")
        return [
            Figure(name, CONCEPTS[name][0], row.lgd, charted=name in charted)
            for name, row in self.found.standings.items()
        ]

    def text(self) -> str:
        found = self.found
        lines = [
            f"{'concept':<24}{'LGD':>9}{'capital':>9}{'cyclicality':>13}"
            f"{'tested':>8}{'LGD above':>11}{'loss above':>12}"
        ]
        for name, row in found.standings.items():
            lgd, capital, cycle = (
                "n/a" if value is None else f"{value:.4f}" for value in (row.lgd, row.capital, row.cyclicality)
            )
            counts = f"{row.years_tested:>8}{row.lgd_breaches:>11}{row.loss_breaches:>12}"
            lines.append(f"{CONCEPTS[name][0]:<24}{lgd:>9}{capital:>9}{cycle:>13}{counts}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        found, tested = self.found, self.found.tested
        backtest = [
            {
                "period": str(period),
                "realised_lgd": _known(tested.lgd[at]),
                "realised_loss": _known(tested.loss_rate[at]),
                "lgd": {name: _known(path[at]) for name, path in found.lgd_paths.items()},
                "capital": {name: _known(path[at]) for name, path in found.capital_paths.items()},
            }
            for at, period in enumerate(tested.periods)
        ]
        return {
            "concepts": {name: asdict(row) for name, row in found.standings.items()},
            "backtest": backtest,
            "fit": found.fit.to_dict(),
        }


def run(tables: Tables, settings: CompareSettings, progress: Progress) -> Compared:
    history, notes = read_history(tables, settings, dated=True)
    found = compare(
        history, clip=settings.clip, asset_class=settings.asset_class, regime=settings.regime, progress=progress
    )
    notes += [
        f"Capital is Basel CPD × LGD − PD × ELGD, for the asset class {settings.asset_class}.",
        "Each tested year is met with what the years before it gave. The counts are the years whose LGD was above the "
        "concept's, and whose loss was above capital plus provisions.",
        "Cyclicality is the standard deviation of capital over its mean, across the tested years.",
    ]
    return Compared(found=found, history=history, warnings=found.warnings, notes=notes)
