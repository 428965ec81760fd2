"""What a committee should know beside the result: warnings, and what was not done."""

from collections.abc import Iterator, Sequence

import pandas as pd

from downturn.calibration.dating import Extreme, Indicator, month_name, span_of
from downturn.calibration.estimated import Estimated
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.observed import Observed
from downturn.calibration.result import Challenger, Effect, Impact, why_provisional
from downturn.data.indicators import kind_of
from downturn.results import Finding, warning
from downturn.wording import listing

LEAST_YEARS = 5  # CRR Art. 181
MOSTLY_OPEN = 0.25
HIGH_LGD = 1.05  # where the fallback stops, §36
WIDE_MARGIN = 0.15


def _unsearched(indicator: Indicator, first: int, last: int) -> list[int]:
    """The years in which some twelve months end that have no figure. A year at either end of the span may lack."""
    step, known = 12 // indicator.per_year, indicator.values.index
    lacking = pd.RangeIndex(known[0] % step, last + 1, step).difference(known)
    lacking = lacking[lacking >= first + 11]
    at_an_end = ((lacking < known[0]) & (known[0] <= first + 23)) | ((lacking > known[-1]) & (known[-1] >= last - 12))
    return (lacking[~at_an_end] // 12).unique().tolist()


def _extreme_warnings(extreme: Extreme, span: tuple[int, int], losses: Losses, rules: Judgements) -> Iterator[Finding]:
    one, years = extreme.indicator, losses.years.index
    if lacking := _unsearched(one, *span):
        yield (
            warning(
                "unsearched",
                f"{one.name} could not be searched in {listing(lacking)}, so a worse downturn may be missed. "
                f"Give {rules.span} years of it without gaps.",
                setting="economy",
            )
        )
    # Forecasts, or an economy newer than the losses, push years out of the span that the losses could speak for.
    earlier = one.values.loc[12 * min(years[0], years[-1] - rules.span + 1) + 11 : span[0] + 10] * one.bad
    if len(earlier) and earlier.max() > extreme.value * one.bad:
        month = int(earlier.idxmax())
        yield (
            warning(
                "worse_before_span",
                f"{one.name} was worse in {month_name(month, one.per_year)} than in the years searched, "
                f"{span[0] // 12} to {span[1] // 12}. Take any forecasts out of the economy, or set span to "
                f"{(span[1] - month + 23) // 12} (Regulation 2021/930 Art. 3).",
                setting="span",
            )
        )
    if extreme.month == one.values.index[-1]:
        yield (
            warning(
                "worst_at_end",
                f"{one.name} is at its worst in its last period, {month_name(extreme.month, one.per_year)}: the "
                "downturn may not be over, or the series trends and needs growth(…) or change(…).",
                setting="indicators",
            )
        )


def dating_warnings(
    indicators: Sequence[Indicator], extremes: Sequence[Extreme], losses: Losses, rules: Judgements
) -> list[Finding]:
    if not extremes:
        return []
    first, last = span_of(indicators, rules.span)
    found = [each for extreme in extremes for each in _extreme_warnings(extreme, (first, last), losses, rules)]
    if rules.span < 20:
        found.append(
            warning(
                "short_span",
                f"Only {rules.span} years were searched, where Regulation 2021/930 Art. 3 asks for at least 20.",
                setting="span",
            )
        )
    if last // 12 < losses.years.index[-1] - 1:
        found.append(
            warning(
                "economy_ends_early",
                f"The economy ends in {last // 12} and the losses in {losses.years.index[-1]}, so the latest years "
                "were not searched. Bring the economy up to date.",
                setting="economy",
            )
        )
    if lacking := {"gdp", "unemployment"} - {kind_of(indicator.name) for indicator in indicators}:
        names = " or ".join(sorted(lacking)).replace("gdp", "GDP")
        found.append(
            warning(
                "indicator_lacking",
                f"No indicator is named as {names}, which Regulation 2021/930 Art. 2 always asks for.",
                setting="indicators",
            )
        )
    return found


def _period_warnings(impact: Impact, chosen: Impact, losses: Losses, rules: Judgements) -> Iterator[Finding]:
    years, period = losses.years, impact.period
    if impact.route == "observed":
        after = range(period.years[-1] + 1, period.years[-1] + rules.max_lag + 1)
        if lacking := losses.lacking(after, rules.min_defaults):
            yield (
                warning(
                    "lag_unseen",
                    f"There are no LGDs for {listing(lacking)}, so a lagged impact of {period.name} cannot be seen, "
                    f"and its {impact.lgd:.1%} may be too low (§27). Add those years, or cover them in margin A.",
                    setting="margin_a",
                )
            )
        return
    if impact.route == "fallback" and impact.with_margins > chosen.with_margins:
        yield (
            warning(
                "set_aside",
                f"{period.name} is set aside (§15), though its fallback of {impact.with_margins:.1%} is above "
                f"the result. If it was the worse downturn, {chosen.with_margins:.1%} is too low: margin A must cover "
                "it.",
                effect=impact.with_margins - chosen.with_margins,
                setting="margin_a",
            )
        )
    own = years[years.index.isin(period.years) & ~(years["defaults"] < rules.min_defaults)]
    if len(own) and own["lgd"].max() > chosen.lgd:
        yield (
            warning(
                "observed_worse",
                f"The defaults of {own['lgd'].idxmax()}, within {period.name}, lost {own['lgd'].max():.1%}, "
                "more than the estimate before margins. To rest on the years that you have, give them as the downturn.",
                effect=own["lgd"].max() - chosen.lgd,
                setting="downturns",
            )
        )
    if isinstance(impact.evidence, Estimated):  # a doubt can be the reason why a period was not chosen
        yield from impact.evidence.doubts


def _chosen_warnings(chosen: Impact, losses: Losses) -> Iterator[Finding]:
    if chosen.lgd > HIGH_LGD:
        yield (
            warning(
                "high_lgd",
                f"The LGD before margins is {chosen.lgd:.0%}, which workouts seldom reach. If it is a loss rate over a "
                "delinquency rate, the two count different loans, and their ratio is no LGD.",
            )
        )
    elif chosen.with_margins > HIGH_LGD:
        yield warning(
            "above_105",
            "The margins take the result above 105%, where the fallback's minimum stops. It is not capped.",
            effect=chosen.with_margins - HIGH_LGD,
        )
    if chosen.route == "fallback":
        yield warning(
            "fallback", "The result is the fallback, which needs the supervisor to accept that no other route works."
        )
    elif chosen.lgd <= losses.long_run:
        yield (
            warning(
                "no_impact",
                "No downturn raises the LGD, so the result is the long-run average with margins. Show that the margins "
                "cover what the downturns leave uncertain (§29).",
            )
        )
    if isinstance(chosen.evidence, Estimated):
        yield from chosen.evidence.warnings
    if isinstance(chosen.evidence, Observed):
        used = losses.years.loc[list(chosen.evidence.years)]
        if (share := (used["open"] * used["weight"]).sum() / used["weight"].sum()) > MOSTLY_OPEN:
            yield warning(
                "open_cases",
                f"{share:.0%} of the defaults behind the result are open, so it rests on their projections.",
            )


def _margin_warnings(found: Sequence[Impact], chosen: Impact, years: int, rules: Judgements) -> Iterator[Finding]:
    if why := why_provisional(found, chosen, rules):
        yield warning(
            "margin_a_needed",
            f"The result is provisional. Margin A must be above 0, as {why}. State margin_a, with its reason.",
            setting="margin_a",
        )
    for name, margin, reason in (("a", rules.margin_a, rules.reason_a), ("b", rules.margin_b, rules.reason_b)):
        if margin and not reason.strip():
            yield warning(
                "no_reason", f"Margin {name.upper()} has no reason. Give reason_{name}.", setting=f"reason_{name}"
            )
    if chosen.margins.c > WIDE_MARGIN:
        yield (
            warning(
                "wide_margin_c",
                f"Margin C is {chosen.margins.c * 100:.0f} points: the yearly LGD drifts or swings too much for "
                f"{years} years to fix its average. See whether the book or its workouts changed over time.",
                effect=chosen.margins.c,
            )
        )
    if chosen.margins.c < 1e-9:
        yield warning(
            "no_margin_c", "Margin C is 0, as the LGD never varies, and it must be above 0. Are these realised LGDs?"
        )


def _worse_years(chosen: Impact, losses: Losses, reference: Challenger, rules: Judgements) -> Iterator[Finding]:
    """The reference value averages two years, so it can hide one."""
    lgds = losses.years["lgd"][~(losses.years["defaults"] < rules.min_defaults)]
    if reference.material and reference.gap is not None and reference.gap > 0:
        yield (
            warning(
                "reference_value",
                f"The reference value, {reference.lgd:.1%}, is {reference.gap * 100:.1f} points above the estimate "
                f"before margins. {reference.note} Explain the gap, or see whether a downturn was missed (§19).",
                effect=reference.gap,
            )
        )
    elif lgds.max() > max(chosen.with_margins, chosen.lgd + rules.material_gap):
        yield (
            warning(
                "worse_year",
                f"The defaults of {lgds.idxmax()} lost {lgds.max():.1%}, more than the result with its margins. "
                "Explain that year, or see whether a downturn or a longer lag was missed.",
                effect=lgds.max() - chosen.lgd,
            )
        )


def result_warnings(
    found: Sequence[Impact], chosen: Impact, losses: Losses, reference: Challenger, rules: Judgements
) -> Iterator[Finding]:
    years = len(losses.years)
    if years < LEAST_YEARS:
        yield warning(
            "short", f"The LGDs cover only {years} years; CRR Art. 181 asks for five, or seven outside retail."
        )
    yield from _chosen_warnings(chosen, losses)
    yield from _margin_warnings(found, chosen, years, rules)
    for impact in found:
        yield from _period_warnings(impact, chosen, losses, rules)
    yield from _worse_years(chosen, losses, reference, rules)


def route_warnings(effects: Sequence[Effect], chosen: Impact, rules: Judgements) -> list[Finding]:
    other = next(effect.highest for effect in effects if effect.name == "prefer")
    if other - chosen.with_margins <= rules.material_gap:
        return []
    text = f"The other way to estimate the impact gives {other:.1%}. Justify the {chosen.route}, or change prefer."
    return [warning("other_route", text, effect=other - chosen.with_margins, setting="prefer")]


def not_done(losses: Losses, has_recoveries: bool, searched: bool) -> list[str]:
    loans = losses.loans
    known = set() if loans is None else set(loans)
    wanting = [
        (searched, "The search for downturns (Regulation 2021/930): their dates were given."),
        (has_recoveries, "Recoveries by calendar year and source (§27): needs loans with end dates, and flows."),
        ("cured" in known, "Cures (§27): needs each default's status and end date."),
        ("months" in known, "Time in default (§27): needs each default's end date."),
        (
            losses.years["sd"].notna().any(),
            "Sampling error of a single year's LGD, in margin C: needs each default's LGD.",
        ),
    ]
    return [
        *(text for done, text in wanting if not done),
        "Today's performing book and its migration between grades (§§15, 17): the figures are for past defaults' mix.",
        "Downturn LGD of defaulted loans (§20), and model components one by one (§26).",
    ]
