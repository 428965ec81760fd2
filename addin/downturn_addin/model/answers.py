"""The results of a chain's steps, by the part that each plays in a model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

from downturn.backtest import Backtest
from downturn.calibration import Calibration
from downturn.calibration.impact import BORROWED
from downturn.calibration.whole import WholeBook
from downturn.capital import Capital
from downturn.pools import Pools
from downturn.results import Result
from downturn.workout import Realised
from downturn_addin.framework.outcome import StepResult
from downturn_addin.framework.segments import Segments
from downturn_addin.setups.attempt import Attempt
from downturn_addin.setups.chain import Chain

R = TypeVar("R", bound=Result)


def results_of(made: Attempt | None, kind: type[R]) -> dict[str, R]:
    """A step's results of this kind, by segment. That of a run on the whole table is under ""."""
    if made is None or made.outcome is None:
        return {}
    whole = made.outcome.result
    parts = {name: each.result for name, each in whole.outcomes.items()} if isinstance(whole, Segments) else {"": whole}
    return {
        name: part.step for name, part in parts.items() if isinstance(part, StepResult) and isinstance(part.step, kind)
    }


@dataclass(frozen=True)
class ModelFigures:
    """The headline figures. The first two are averages over all past defaults, and the third over today's loans."""

    long_run_lgd: float | None = None
    downturn_lgd: float | None = None
    book_downturn_lgd: float | None = None
    capital: float | None = None


def pool_title(name: str, segment: str) -> str:
    return name if segment in name else f"{name} {segment}"


@dataclass(frozen=True)
class PoolRow:
    """A pool's figures. Those that a step did not give are None."""

    name: str
    segment: str
    rule: str
    defaults: int | None
    long_run_lgd: float
    downturn_lgd: float | None = None
    loans: int | None = None
    ead: float | None = None
    capital: float | None = None
    is_borrowed: bool = False

    @property
    def title(self) -> str:
        return pool_title(self.name, self.segment)


@dataclass(frozen=True)
class Answers:
    """Of several steps of one job, a model has the first that its capital rests on. A later one is a side
    calculation."""

    chain: Chain
    realised_step: Attempt | None
    pools_step: Attempt | None
    calibration_step: Attempt | None
    backtest_step: Attempt | None
    capital_step: Attempt | None

    @classmethod
    def of(cls, chain: Chain) -> Self:
        def first(kind: type[Result], before: Attempt | None = None) -> Attempt | None:
            steps = [made for made in chain.finished if results_of(made, kind)]
            under = [made for made in steps if before and before.form.sheet in chain.resting_on([made.form.sheet])]
            return next(iter(under or steps), None)

        capital = first(Capital)
        calibration = first(Calibration, capital)
        pools = first(Pools, calibration or capital)
        return cls(chain, first(Realised, calibration or pools), pools, calibration, first(Backtest), capital)

    @property
    def other_steps(self) -> list[Attempt]:
        own = (self.realised_step, self.pools_step, self.calibration_step, self.backtest_step, self.capital_step)
        return [made for made in self.chain.finished if not any(made is each for each in own)]

    @property
    def realised(self) -> Realised | None:
        return results_of(self.realised_step, Realised).get("")

    @property
    def pools(self) -> Pools | None:
        return results_of(self.pools_step, Pools).get("")

    @property
    def capital(self) -> Capital | None:
        return results_of(self.capital_step, Capital).get("")

    @property
    def calibrations(self) -> Mapping[str, Calibration]:
        return results_of(self.calibration_step, Calibration)

    @cached_property
    def whole(self) -> WholeBook | None:
        return WholeBook.of(self.calibrations) if self.calibrations else None

    @property
    def refused_segments(self) -> list[str]:
        step = self.calibration_step
        result = step.outcome.result if step and step.outcome else None
        return [each.name for each in result.segments if each.refusal] if isinstance(result, Segments) else []

    @property
    def concept(self) -> str:
        """The LGD at which capital is given: the calibrated one, if the step was given any."""
        capital = self.capital
        return (
            "calibrated" if capital and ("calibrated" in capital.charges or capital.uncalibrated.any()) else "long_run"
        )

    def _lgds(self) -> tuple[float | None, float | None, float | None]:
        """An average without a refused segment would pass for the whole book's, so there is none."""
        if self.whole is None or self.refused_segments:
            found = self.realised.total if self.realised else self.pools
            return found.long_run_lgd if found else None, None, None
        averages, today = self.whole.averages, self.whole.book.downturn_lgd if self.whole.book else None
        only, *others = self.calibrations.values()
        if others:
            return averages.get("long_run_lgd"), averages.get("downturn_lgd"), today
        return only.long_run_lgd, only.downturn_lgd, today

    @cached_property
    def figures(self) -> ModelFigures:
        amounts = self.capital.totals.total.concepts.get(self.concept) if self.capital else None
        return ModelFigures(*self._lgds(), amounts.capital if amounts else None)

    def _with_loans(self, row: PoolRow) -> PoolRow:
        """A name that several segments share has its segment before it."""
        if not (self.capital and self.capital.by_pool):
            return row
        held = [each for each in self.capital.by_pool if row.name in (each.pool, f"{each.segment} / {each.pool}")]
        capitals = [each.concepts[self.concept].capital if self.concept in each.concepts else None for each in held]
        capital = None if None in capitals else sum(filter(None, capitals))
        loans, ead = sum(each.rows for each in held), sum(each.ead for each in held)
        return replace(row, loans=loans, ead=ead, capital=capital)

    @cached_property
    def pool_rows(self) -> list[PoolRow]:
        """By segment, and then from the lowest LGD up. Without pools, each calibrated segment has a row."""
        found = {pool.name: pool for pool in self.pools.pools} if self.pools else {}
        rows = {
            name: PoolRow(name, pool.segment or "", pool.rule, pool.defaults, pool.lgd) for name, pool in found.items()
        }
        if self.whole and any(pool.name not in rows for pool in self.whole.pools):  # it was given other pools
            found, rows = {}, {}
        for pool in self.whole.pools if self.whole else ():
            rule = found[pool.name].rule if pool.name in found else ""
            figures = pool.defaults, pool.long_run_lgd, pool.downturn_lgd
            is_borrowed = pool.impact.route == BORROWED
            rows[pool.name] = PoolRow(pool.name, pool.segment or "", rule, *figures, is_borrowed=is_borrowed)
        if self.whole and not self.whole.pools:
            return [
                PoolRow(name or each.segment or "All", "", "", None, each.long_run_lgd, each.downturn_lgd)
                for name, each in self.calibrations.items()
            ]
        return sorted(map(self._with_loans, rows.values()), key=lambda row: (row.segment, row.long_run_lgd))
