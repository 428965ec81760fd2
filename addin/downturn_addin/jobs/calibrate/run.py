"""A calibration on tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

import pandas as pd

from downturn import InputError
from downturn.calibration import Calibration, Judgements, calibrate
from downturn.calibration.whole import WholeBook
from downturn.data.defaults import Defaults
from downturn.data.history import HistoryLike
from downturn.results import Result
from downturn.wording import listing
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure, StepResult
from downturn_addin.framework.settings import Given
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.calibrate.inputs import ESTIMATED, POOL, read_lgds, read_recoveries, read_segment
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.calibrate.today import TodaysBook, read_book
from downturn_addin.jobs.calibrate.together import SegmentsTogether, book_faults
from downturn_addin.jobs.common.defaults import named
from downturn_addin.jobs.common.lookups import read_elbe
from downturn_addin.jobs.common.pairs import read_directions
from downturn_addin.jobs.common.segment import segment_name
from downturn_addin.tables.column import Column
from downturn_addin.tables.economy import read_economy, usual_indicators
from downturn_addin.values import Cell


@dataclass(frozen=True, kw_only=True, repr=False)
class CalibrationResult(StepResult):
    calibration: Calibration
    today: TodaysBook | None = None
    applied_to: Sequence[pd.DataFrame] = ()

    @property
    def step(self) -> Result:
        return self.calibration

    def series(self) -> Iterable[Values]:
        found = self.calibration
        yield found.losses.years.reset_index()
        if found.losses.loans is not None:
            yield found.losses.loans.select_dtypes("number")
        if found.losses.realised is not found.losses:
            yield found.losses.realised.years.reset_index()
        yield found.recovered
        yield from (indicator.values.reset_index() for indicator in found.indicators)
        yield from (column.values for frame in self.applied_to for _, column in frame.items())

    def figures(self) -> Sequence[KeyFigure]:
        found = self.calibration
        return (
            KeyFigure("long_run_lgd", "Long-run LGD", found.long_run_lgd, charted=True),
            KeyFigure("before_margins", "Before margins", found.chosen.lgd),
            KeyFigure("downturn_lgd", "Downturn LGD", found.downturn_lgd, charted=True),
            KeyFigure("reference_value", "Reference value", found.reference_value, charted=True),
            *([KeyFigure("book_lgd", "On today's book", found.book.downturn_lgd)] if found.book else []),
            *([KeyFigure("psi", "PSI", found.book.psi, "0.000")] if found.book else []),
            *([KeyFigure("scale", "Scale", found.scaling.scale, "0.000")] if found.scaling else []),
        )

    def table(self, output: str) -> pd.DataFrame:
        if output == "rows":
            return self.calibration.table()
        if self.calibration.in_default is None:
            raise InputError("the LGD in-default builds on the ELBE; give elbe_curve", setting="elbe_curve")
        return self.calibration.in_default


def pool(results: Mapping[str, CalibrationResult]) -> SegmentsTogether:
    shares = [result.today for result in results.values() if result.today]
    whole = WholeBook.of({name: result.calibration for name, result in results.items()})
    return SegmentsTogether(whole=whole, checks=tuple(book_faults(shares)) if shares else ())


def _parts_the_pools(segments: Column, pools: Column) -> bool:
    """Whether there are several segments, and no pool spans two."""
    pairs = pd.DataFrame({"segment": segments.labels(), "pool": pools.labels()}).drop_duplicates()
    return pairs["segment"].nunique() > 1 and pairs["pool"].is_unique


def guess(tables: Tables) -> Given:
    """Pools are calibrated segment by segment, so that each segment has its own downturn."""
    economy, pools = tables.get("economy"), tables.first.candidates("pool")
    found: dict[str, Cell] = {"indicators": usual_indicators(economy)} if economy else {}
    if len(pools) == 1:
        found["pool"], segments = pools[0].header, tables.first.likeliest("segment")
        if len(segments) == 1 and _parts_the_pools(segments[0], pools[0]):
            found["by"] = segments[0].header
    return found


def _model_column(losses: HistoryLike, name: str, setting: str, settings: CalibrateSettings) -> str | None:
    """A history by year has no such column, and the engine says why that is needed."""
    return name if (isinstance(losses, Defaults) and name in losses) or named(settings, setting) else None


def run(tables: Tables, settings: CalibrateSettings, progress: Progress) -> CalibrationResult:
    judgements = Judgements(**{field.name: getattr(settings, field.name) for field in fields(Judgements)})
    losses, history = read_lgds(tables, settings)
    names, economy, recoveries = list(settings.indicators), None, None
    if table := tables.get("economy"):
        if not names and (names := usual_indicators(table)):
            table.note(
                "indicators", f"No indicator was named, so these were used: {listing(names)}.", setting="indicators"
            )
        economy = read_economy(table, names, settings.economy_period, "indicators")
    if flows := tables.get("flows"):
        if not isinstance(losses, Defaults):
            raise InputError("flows need a row for each default; give those, or leave the flows out", setting="flows")
        recoveries = read_recoveries(flows, tables.first, losses.frame.index, settings)
    segment = read_segment(tables.first)
    model = losses.frame.filter([POOL, ESTIMATED]) if isinstance(losses, Defaults) else pd.DataFrame()
    today, book = None, None
    if table := tables.get("book"):
        today = read_book(table, tables.first, segment, model) if model.columns.size else None
        book = today.loans if today else pd.DataFrame()
    curve = read_elbe(table) if (table := tables.get("elbe_curve")) else None
    found = calibrate(
        losses,
        economy,
        names,
        bad=read_directions(settings.bad),
        downturns=settings.downturns,
        judgements=judgements,
        recoveries=recoveries,
        history=history,
        clip=settings.clip,
        segment=segment_name(segment),
        pool=_model_column(losses, POOL, "pool", settings),
        estimated=_model_column(losses, ESTIMATED, "estimated", settings),
        book=book,
        elbe_curve=curve,
    )
    read = [frame for frame in (model, book, curve) if frame is not None]
    return CalibrationResult(calibration=found, today=today, applied_to=read)
