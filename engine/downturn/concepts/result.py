"""What a comparison of the concepts returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from downturn.concepts.catalogue import AVERAGES, COMPARED, LABELS
from downturn.concepts.reference import ReferenceValue
from downturn.domain import Array
from downturn.fit import FitResult, History
from downturn.fit.joint.capital import FORMULA
from downturn.regulation import has_foundation_lgd
from downturn.results import Finding, Result, with_texts


@dataclass(frozen=True)
class Standing:
    """One concept. A figure is None where it cannot be had."""

    lgd: float | None
    capital: float | None
    cyclicality: float | None  # standard deviation over mean of the capital set in each tested year
    years_tested: int
    lgd_breaches: int  # years whose realised LGD was above the concept's
    loss_breaches: int  # years whose loss rate was above capital plus provisions
    capital_lgd: float | None = None  # the LGD behind the capital: `lgd`, or the long-run average if that is higher
    at_long_run: bool = False  # whether it was higher
    starts_from: str | None = None  # the average that the concept builds on: long_run or elgd


@dataclass(frozen=True)
class ConceptChallenger:
    """A figure that is tested as the concepts are, and stands apart from them."""

    standing: Standing
    lgd_path: Array
    capital_path: Array


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    fit: FitResult
    standings: Mapping[str, Standing]
    tested: History
    lgd_paths: Mapping[str, Array]  # what each concept gave for each tested year, from the years before it
    capital_paths: Mapping[str, Array]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    reference: ReferenceValue = field(default_factory=lambda: ReferenceValue((), ()))
    checks: tuple[Finding, ...] = ()
    asset_class: str = "corporate"
    challengers: Mapping[str, ConceptChallenger] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update(with_texts(self.checks, self.warnings, self.notes))

    @property
    def rows(self) -> dict[str, Standing]:
        """The concepts, and then the challengers."""
        return {**self.standings, **{name: each.standing for name, each in self.challengers.items()}}

    @property
    def challenges(self) -> list[str]:
        return [
            f"As a challenger, the {COMPARED[name][0]} is {each.standing.lgd:.1%}, for capital of "
            f"{each.standing.capital:.2%}."
            for name, each in self.challengers.items()
        ]

    @property
    def headlines(self) -> dict[str, tuple[Standing, str]]:
        """The long-run average, and the lowest and the highest downturn LGD for capital; each with what it is."""
        standings = self.standings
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

    def answer(self) -> Sequence[str]:
        return [
            f"{label}: {row.capital_lgd:.1%}, for capital of {row.capital:.2%} of exposure. {basis}."
            for label, (row, basis) in self.headlines.items()
        ]

    def evidence(self) -> str:
        lines = [
            f"{'concept':<24}{'LGD':>9}{'capital':>9}{'cyclicality':>13}"
            f"{'tested':>8}{'LGD above':>11}{'loss above':>12}  starts from"
        ]
        for name, row in self.rows.items():
            lgd, capital, cycle = (
                "n/a" if value is None else f"{value:.4f}" for value in (row.lgd, row.capital, row.cyclicality)
            )
            counts = f"{row.years_tested:>8}{row.lgd_breaches:>11}{row.loss_breaches:>12}"
            remarks = [AVERAGES.get(row.starts_from or ""), "(capital at the long-run average)" * row.at_long_run]
            remarks.append("(a challenger)" * (name in self.challengers))
            line = f"{COMPARED[name][0]:<24}{lgd:>9}{capital:>9}{cycle:>13}{counts}  {' '.join(filter(None, remarks))}"
            lines.append(line.rstrip())
        lines += [
            "",
            f"The years of the reference value are {' and '.join(self.reference.years)}.",
            self.for_capital,
        ]
        return "\n".join(lines)

    @property
    def for_capital(self) -> str:
        fit, average = self.fit, self.standings["long_run"].lgd
        return (
            f"For capital on a loan list, give lgd={average:.4f}, elgd={fit.derived['elgd']:.4f}, b={fit['b']:.4f} and "
            f"rho={fit['rho']:.4f}."
        )

    @property
    def method(self) -> Sequence[str]:
        retail = (
            "Retail has no foundation LGD. Its Basel benchmark is only a floor under the bank's own estimate, so its "
            "capital uses the long-run average where that is higher."
        )
        return [
            f"Capital is {FORMULA}, as a share of exposure, for the asset class {self.asset_class}. An own LGD counts "
            "as at least the long-run average.",
            "The long-run average weights each default equally, and the fitted ELGD each year.",
            *([] if has_foundation_lgd(self.asset_class) else [retail]),
            "Each tested year is met with what the years before it gave. The counts are the years whose LGD was above "
            "the concept's, and whose loss was above capital plus provisions.",
            "Cyclicality is the standard deviation of capital over its mean, across the tested years.",
        ]

    def contents(self) -> dict[str, Any]:
        tested = self.tested
        backtest = [
            {
                "period": str(period),
                "realised_lgd": _known(tested.lgd[at]),
                "realised_loss": _known(tested.loss_rate[at]),
                "lgd": {name: _known(path[at]) for name, path in self.lgd_paths.items()},
                "capital": {name: _known(path[at]) for name, path in self.capital_paths.items()},
            }
            for at, period in enumerate(tested.periods)
        ]
        challengers = {
            name: asdict(each.standing)
            | {"lgd_path": [*map(_known, each.lgd_path)], "capital_path": [*map(_known, each.capital_path)]}
            for name, each in self.challengers.items()
        }
        return {
            "concepts": {name: asdict(row) for name, row in self.standings.items()},
            "backtest": backtest,
            "fit": self.fit.to_dict(),
            "reference_years": list(self.reference.years),
            "challengers": challengers,
        }
