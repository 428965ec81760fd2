"""Whether the search for downturns is the one that Regulation (EU) 2021/930 asks for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from downturn.calibration.dating import Extreme, Indicator, month_name, span_of
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.data.indicators import kind_of
from downturn.results import Finding, points, warning, weighed
from downturn.wording import listing

LEAST_SPAN = 20  # Art. 3
MoveAtSpan: TypeAlias = Callable[[int], float]  # how far the result rises if that many years are searched


def _unsearched(indicator: Indicator, first: int, last: int) -> list[int]:
    """The years in which some twelve months end that have no figure. A year at either end of the span may lack."""
    step, known = 12 // indicator.per_year, indicator.values.index
    lacking = pd.RangeIndex(known[0] % step, last + 1, step).difference(known)
    lacking = lacking[lacking >= first + 11]
    at_an_end = ((lacking < known[0]) & (known[0] <= first + 23)) | ((lacking > known[-1]) & (known[-1] >= last - 12))
    return (lacking[~at_an_end] // 12).unique().tolist()


def _longer_span(kind: str, text: str, move: float) -> Finding:
    would = f"{'raise' if move > 0 else 'lower'} the result by {points(move)}" if move else "not change the result"
    return weighed(kind, f"{text} That span would {would}.", effect=move, setting="span")


def _extreme_warnings(
    extreme: Extreme, span: tuple[int, int], losses: Losses, rules: Judgements, move_at: MoveAtSpan
) -> Iterator[Finding]:
    one, years = extreme.indicator, losses.years.index
    if lacking := _unsearched(one, *span):
        text = (
            f"{one.name} could not be searched in {listing(lacking)}, so a worse downturn may be missed. "
            f"Give {rules.span} years of it without gaps."
        )
        yield warning("unsearched", text, setting="economy")
    # Forecasts, or an economy newer than the losses, push years out of the span that the losses could speak for.
    earlier = one.values.loc[12 * min(years[0], years[-1] - rules.span + 1) + 11 : span[0] + 10] * one.bad
    if len(earlier) and earlier.max() > extreme.value * one.bad:
        month = int(earlier.idxmax())
        needed = (span[1] - month + 23) // 12
        text = (
            f"{one.name} was worse in {month_name(month, one.per_year)} than in the years searched, "
            f"{span[0] // 12} to {span[1] // 12}. Take any forecasts out of the economy, or set span to "
            f"{needed} (Regulation 2021/930 Art. 3)."
        )
        yield _longer_span("worse_before_span", text, move_at(needed))
    if extreme.month == one.values.index[-1]:
        text = (
            f"{one.name} is at its worst in its last period, {month_name(extreme.month, one.per_year)}: the "
            "downturn may not be over, or the series trends and needs growth(…) or change(…)."
        )
        yield warning("worst_at_end", text, setting="indicators")


def dating_warnings(
    extremes: Sequence[Extreme], losses: Losses, rules: Judgements, move_at: MoveAtSpan
) -> Iterator[Finding]:
    if not extremes:
        return
    indicators = [extreme.indicator for extreme in extremes]
    first, last = span_of(indicators, rules.span)
    for extreme in extremes:
        yield from _extreme_warnings(extreme, (first, last), losses, rules, move_at)
    if rules.span < LEAST_SPAN:
        text = f"Only {rules.span} years were searched, where Regulation 2021/930 Art. 3 asks for {LEAST_SPAN}."
        yield replace(
            _longer_span("short_span", text, move_at(LEAST_SPAN)), warns=True
        )  # it breaks the rule regardless
    if last // 12 < losses.years.index[-1] - 1:
        text = (
            f"The economy ends in {last // 12} and the losses in {losses.years.index[-1]}, so the latest years "
            "were not searched. Bring the economy up to date."
        )
        yield warning("economy_ends_early", text, setting="economy")
    if lacking := {"gdp", "unemployment"} - {kind_of(indicator.name) for indicator in indicators}:
        names = " or ".join(sorted(lacking)).replace("gdp", "GDP")
        text = f"No indicator is named as {names}, which Regulation 2021/930 Art. 2(1)(a) always asks for."
        yield warning("indicator_lacking", text, setting="indicators")
