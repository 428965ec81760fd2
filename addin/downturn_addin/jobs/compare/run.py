"""The comparison of LGD concepts on a table."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from downturn import FitError
from downturn.catalogue import AVERAGES, LABELS
from downturn.concepts import Comparison, Standing, compare
from downturn.fit import History
from downturn.fit.bootstrap import Intervals, bootstrap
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
    intervals: Intervals | None
    asset_class: str

    @property
    def headlines(self) -> dict[str, tuple[Standing, str]]:
        """The long-run average, and the lowest and the highest downturn LGD for capital; each with what it is."""
        standings = self.found.standings
        ranked = sorted(
            (name for name in standings if name not in ("long_run", "basel")),
            key=lambda name: standings[name].capital_lgd or 0.0,
        )

        def told(name: str) -> tuple[Standing, str]:
            return standings[name], LABELS[name] + ", raised to the long-run average" * standings[name].at_long_run

        return {
            "Long-run average LGD": (standings["long_run"], "Weighted by defaults"),
            "Lowest downturn LGD": told(ranked[0]),
            "Highest downturn LGD": told(ranked[-1]),
        }

    @property
    def model_line(self) -> str:
        text = f"The Rösch-Scheule downturn LGD is {self.found.standings['rs'].lgd:.1%}"
        if self.intervals is None:
            return f"{text}."
        bounds = self.intervals.bounds["dlgd"]
        return f"{text} ({self.intervals.level * 100:g}% range {bounds.lower:.1%} to {bounds.upper:.1%})."

    def answer(self) -> Sequence[str]:
        lines = [
            f"{label}: {row.capital_lgd:.1%}, for capital of {row.capital:.2%} of exposure. {basis}."
            for label, (row, basis) in self.headlines.items()
        ]
        return [*lines, self.model_line]

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def figures(self) -> Sequence[Figure]:
        charted = ("long_run", "rs", "eba_reference")
        labels = LABELS | {"basel": f"{LABELS['basel']} ({self.asset_class})"}  # one class serves every segment
        return [
            Figure(name, labels[name], row.lgd, charted=name in charted) for name, row in self.found.standings.items()
        ]

    def text(self) -> str:
        lines = [
            f"{'concept':<24}{'LGD':>9}{'capital':>9}{'cyclicality':>13}"
            f"{'tested':>8}{'LGD above':>11}{'loss above':>12}  starts from"
        ]
        for name, row in self.found.standings.items():
            lgd, capital, cycle = (
                "n/a" if value is None else f"{value:.4f}" for value in (row.lgd, row.capital, row.cyclicality)
            )
            counts = f"{row.years_tested:>8}{row.lgd_breaches:>11}{row.loss_breaches:>12}"
            remarks = [AVERAGES.get(row.starts_from or ""), "(capital at the long-run average)" * row.at_long_run]
            line = f"{LABELS[name]:<24}{lgd:>9}{capital:>9}{cycle:>13}{counts}  {' '.join(filter(None, remarks))}"
            lines.append(line.rstrip())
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
            "reference_years": list(found.reference.years),
            "dlgd_interval": asdict(self.intervals.bounds["dlgd"]) if self.intervals else None,
        }


def _notes(found: Comparison, asset_class: str) -> list[str]:
    fit, average = found.fit, found.standings["long_run"].lgd
    return [
        f"Capital is Basel CPD × LGD − PD × ELGD, as a share of exposure, for the asset class {asset_class}. An own "
        "LGD counts as at least the long-run average.",
        "The long-run average weights each default equally, and the fitted ELGD each year. For capital on a loan "
        f"list, these are lgd={average:.4f}, elgd={fit.derived['elgd']:.4f}, "
        f"b={fit['b']:.4f} and rho={fit['rho']:.4f}.",
        f"The years of the reference value are {' and '.join(found.reference.years)}.",
        *found.notes,
        "Each tested year is met with what the years before it gave. The counts are the years whose LGD was above the "
        "concept's, and whose loss was above capital plus provisions.",
        "Cyclicality is the standard deviation of capital over its mean, across the tested years.",
    ]


def run(tables: Tables, settings: CompareSettings, progress: Progress) -> Compared:
    history, notes = read_history(tables, settings, dated=True)
    found = compare(
        history,
        clip=settings.clip,
        asset_class=settings.asset_class,
        regime=settings.regime,
        progress=progress,
        sampling_noise=settings.sampling_noise,
    )
    intervals, warnings = None, list(found.warnings)
    if settings.bootstrap:
        try:
            intervals = bootstrap(
                found.fit, history, draws=settings.bootstrap, level=settings.level, seed=settings.seed
            )
            warnings += intervals.warnings
        except FitError as error:
            warnings.append(f"No interval: {error}.")
    notes += _notes(found, settings.asset_class)
    return Compared(
        found=found,
        history=history,
        intervals=intervals,
        asset_class=settings.asset_class,
        warnings=warnings,
        notes=notes,
    )
