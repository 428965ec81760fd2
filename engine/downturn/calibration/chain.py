"""From realised LGDs and economic indicators to a downturn LGD."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.calibration import review
from downturn.calibration.applying import Application
from downturn.calibration.challengers import challengers
from downturn.calibration.dating import Extreme, Indicator, indicators_of, stated_downturns
from downturn.calibration.dating_checks import dating_warnings
from downturn.calibration.ended import ended_only
from downturn.calibration.gathering import losses_of, segment_of
from downturn.calibration.impact import Impact
from downturn.calibration.judgements import JUDGEMENTS, Judgements, Value
from downturn.calibration.losses import Losses
from downturn.calibration.mix import mix_warnings
from downturn.calibration.observed import analyses, recovery_rates
from downturn.calibration.result import Calibration, Effect
from downturn.calibration.routes import Estimator, worst_of
from downturn.data.defaults import Defaults
from downturn.data.economy import Economy
from downturn.data.flows import Flows
from downturn.data.history import HistoryLike, check_clip
from downturn.data.in_default import ElbeLike
from downturn.data.indicators import economy_of, spikes
from downturn.errors import InputError
from downturn.fit import History
from downturn.fit.persistence import persistence
from downturn.results import NEGLIGIBLE, Finding, note


def _run(
    estimator: Estimator, downturns: Sequence[str], rules: Judgements
) -> tuple[tuple[Impact, ...], tuple[Extreme, ...]]:
    if downturns:
        return estimator.impacts(stated_downturns(downturns, estimator.indicators), rules), ()
    periods, extremes = estimator.dated(rules)
    return estimator.impacts(periods, rules), extremes


def _reaches(indicators: Sequence[Indicator], span: Value) -> bool:
    """Whether the economy is long enough for a search of that many years to say anything."""
    return isinstance(span, int) and any(len(indicator.yearly) >= span - 1 for indicator in indicators)


def _effects(estimator: Estimator, downturns: Sequence[str], rules: Judgements, result: float) -> tuple[Effect, ...]:
    found = []
    for name, judgement in JUDGEMENTS.items():
        value, others = getattr(rules, name), {}
        for other in judgement.others:
            if other != value and (name != "span" or _reaches(estimator.indicators, other)):
                with suppress(InputError):  # a shorter span can leave an indicator without values
                    changed = replace(rules, **{name: other})  # type: ignore[arg-type]
                    others[other] = worst_of(_run(estimator, downturns, changed)[0]).with_margins
        tried = [result, *others.values()]
        found.append(Effect(name, value, others, min(tried), max(tried)))
    return tuple(found)


def _late_recoveries(estimator: Estimator, found: Sequence[Impact], rules: Judgements) -> Iterator[Finding]:
    """What leaving them out does to the estimate."""
    if estimator.losses.realised.long_run < estimator.losses.long_run:
        kept = worst_of(estimator.with_late_recoveries().impacts([one.period for one in found], rules)).lgd
        if abs(move := worst_of(found).lgd - kept) >= NEGLIGIBLE:
            text = (
                "The downturn leaves out recoveries after the maximum recovery period (§26(b)), which the long-run "
                f"average keeps. With them, the estimate before margins would be {kept:.1%}."
            )
            yield note("late_recoveries", text, effect=move)


def _history(losses: Losses) -> History | None:
    years = losses.realised.years
    if years["default_rate"].isna().any():
        return None
    return History.of(default_rate=years["default_rate"], recovery=1 - years["lgd"], periods=years.index.tolist())


def _flows(given: pd.DataFrame | Flows | None, table: HistoryLike, losses: Losses) -> Flows | None:
    """The flows of these defaults, if both tables have what the analysis of recoveries needs."""
    if given is None or isinstance(table, History) or losses.loans is None or "end_date" not in losses.loans:
        return None
    defaults = Defaults.of(table)
    if isinstance(given, pd.DataFrame):
        given = Flows.of(given if "kind" in given else given.assign(kind="recovery"), mixed_signs="reversals")
    if "id" in defaults and "id" in given.frame:
        given = given.select(given.belong_to(defaults.columns.labels("id")[1]))
    return given if len(given) and not np.isnan(defaults.ead).any() else None


def calibrate(
    losses: HistoryLike,
    economy: pd.DataFrame | Economy | None = None,
    indicators: Sequence[str] = (),
    *,
    bad: Mapping[str, str] | None = None,
    downturns: Sequence[str] = (),
    judgements: Judgements | None = None,
    recoveries: pd.DataFrame | Flows | None = None,
    history: "HistoryLike | None" = None,
    clip: float | None = None,
    segment: str | None = None,
    pool: str | None = None,
    estimated: str | None = None,
    book: pd.DataFrame | None = None,
    elbe_curve: ElbeLike | None = None,
) -> Calibration:
    """The downturn LGD of one segment, with its evidence.

    Parameters
    ----------
    losses
        The result of `realised_lgd`, or a `History`, or a table.
        A row for each default: `default_date`, `lgd`, and if known `ead`, `status` (cured, closed or open), `end_date`
        and `ltv`. With `lgd_at_floor`, all but the long-run average rests on that. With `lgd_within_period`, the
        downturn leaves out late recoveries, and a `projection_error` enters margin C. Any column of categories is
        checked for a change in the mix.
        Or a row for each year: `year`, `lgd`,
        and if known `defaults`, `default_rate`, the `sd` of single LGDs and `loss_ratio`, loss over exposure.
    economy, indicators
        A table indexed by year or by a `pandas.PeriodIndex`, and its columns as COL, growth(COL) or change(COL).
    bad
        "high" or "low", for each indicator whose bad direction is not known from its name.
    downturns
        Dates such as "2008:2010" or "2008Q3:2010Q2", in place of the search.
    recoveries
        For the analysis of recoveries by calendar year: the loans' flows as `Flows.of` takes them, and if known their
        `source`. Without a `kind`, all are recoveries.
    history, clip
        For Rösch-Scheule and Frye-Jacobs, as in `fit_joint`. A yearly table with default rates needs no `history`.
    segment
        The exposures that the result is for, so that capital applies it to no others. By default, the losses' own
        `segment`, if they have only one.
    pool, estimated
        The column of each default's pool; or else that of a continuous model's estimates, which are scaled.
    book
        Today's loans, with that same column and perhaps `ead`. Those in default, by a `pd` of 1 or by `defaulted`,
        `stage`, `non_performing` or `days_past_due`, are no part of today's mix.
    elbe_curve
        The result of `realised_lgd` or its table `elbe`, for the LGD in-default.

    Examples
    --------
    >>> losses = pd.DataFrame({"year": range(2006, 2012), "lgd": [0.3, 0.3, 0.4, 0.5, 0.3, 0.3], "defaults": 100})
    >>> found = calibrate(losses, downturns=["2008:2009"])
    >>> round(found.long_run_lgd, 2), found.chosen.route, found.chosen.lgd
    (0.35, 'observed', 0.5)
    """
    rules = judgements or Judgements()
    indicators, downturns = ([given] if isinstance(given, str) else list(given) for given in (indicators, downturns))
    downturns = [dates for dates in downturns if str(dates).strip(", ")]
    check_clip(clip)
    if economy is None and (indicators or not downturns):
        raise InputError("there is no economy; give one with its indicators, or only the downturns", setting="economy")
    if not indicators and not downturns:
        raise InputError(
            "no indicator is named; give GDP, unemployment and others that matter, as with indicators=COL. If a name "
            "does not show which way is bad, say that too, as with bad=COL=high",
            setting="indicators",
        )
    gathered = losses_of(losses)
    past = Economy({}) if economy is None else economy_of(economy, indicators)
    series = indicators_of(past, bad or {})
    defaults = None if isinstance(losses, History) or gathered.loans is None else Defaults.of(losses)
    application = Application.of(defaults, gathered, pool or "", estimated or "", book)
    estimator = application.estimator(gathered, series)
    found, extremes = _run(estimator, downturns, rules)
    chosen = worst_of(found)

    flows = _flows(recoveries, losses, gathered)
    recovered = None if flows is None else recovery_rates(gathered, flows)
    history = losses if history is None and isinstance(losses, History) else history
    history = _history(gathered) if history is None else History.of(history)
    others = challengers(gathered, history, clip, chosen.lgd, rules)
    lines = estimator.segment(rules).extrapolation
    links = (lines.links(one.period, rules) if "observed" in one.refused else () for one in found)
    result = Calibration(
        periods=found,
        chosen=chosen,
        losses=gathered,
        judgements=rules,
        indicators=series,
        extremes=extremes,
        analyses=tuple(analyses(gathered, impact.period, recovered) for impact in found),
        links=tuple(map(tuple, links)),
        recovered=recovered,
        persistence=persistence(gathered.years["lgd"], gathered.years.index),
        challengers=others,
        effects=_effects(estimator, downturns, rules, chosen.with_margins),
        not_done=(),
        checks=(*gathered.checks, *(flows.checks if flows else ())),
        segment=segment or segment_of(losses),
    )
    result = application.added_to(result, elbe_curve)

    def move_at(span: int) -> float:
        return worst_of(_run(estimator, (), replace(rules, span=span))[0]).with_margins - chosen.with_margins

    checks = [*review.result_warnings(result), *dating_warnings(extremes, gathered, rules, move_at), *spikes(past)]
    checks += [*_late_recoveries(estimator, found, rules), *ended_only(found, gathered, application.pooling, rules)]
    if (categories := application.for_the_mix(pool or "")) is not None:
        checks += mix_warnings(categories, gathered, found, chosen, rules)
    return replace(
        result, not_done=tuple(review.not_done(result, searched=not downturns)), checks=(*checks, *result.checks)
    )
