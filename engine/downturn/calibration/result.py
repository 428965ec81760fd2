"""What a calibration returns."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from downturn.calibration.book import BookLgd
from downturn.calibration.dating import Extreme, Indicator, month_name
from downturn.calibration.estimated import IndicatorLink
from downturn.calibration.impact import PARAGRAPHS, Impact
from downturn.calibration.in_default import IN_DEFAULT_METHOD, in_default_lines
from downturn.calibration.judgements import JUDGEMENTS, Judgements, Value
from downturn.calibration.losses import Losses
from downturn.calibration.margins import Margins
from downturn.calibration.observed import Analysis, Observed
from downturn.calibration.pool_result import POOL_METHOD, CalibratedPool, pool_lines
from downturn.calibration.scaling import SCALING_METHOD, Scaling
from downturn.calibration.unseen import proposed_margin_a, why_provisional
from downturn.data.columns import records
from downturn.results import Finding, Result, points, takes_texts

PROVISIONAL = "It is provisional: the rules need a margin A, and none is given."


def applied_lines(book: BookLgd | None, in_default: pd.DataFrame | None) -> list[str]:
    """Those of the two tables that there are, each after an empty line."""
    lines = ["", *book.lines()] if book else []
    return lines if in_default is None else [*lines, "", *in_default_lines(in_default)]


@dataclass(frozen=True)
class Challenger:
    """`gap` is its LGD less the estimate before margins. Both are None where `note` says that it cannot be had."""

    label: str
    lgd: float | None
    note: str
    gap: float | None = None
    material: bool = False


@dataclass(frozen=True)
class Effect:
    """A judgement, and the final LGD at other values of it. `lowest` and `highest` include the result itself."""

    name: str
    value: Value
    others: dict[Value, float]
    lowest: float
    highest: float


@takes_texts()
@dataclass(frozen=True, repr=False)
class Calibration(Result):
    """`chosen` is the worst of `periods`. `analyses` and `links` are the evidence for each of them, in their order.

    `segment` is None unless all the losses are of one. With `pools`, the segment's figures are their averages at
    the mix of past defaults; `book` has those at today's mix. `in_default` has a row for each time in default.
    """

    title = "Calibration"

    periods: tuple[Impact, ...]
    chosen: Impact
    losses: Losses
    judgements: Judgements
    indicators: tuple[Indicator, ...]
    extremes: tuple[Extreme, ...]
    analyses: tuple[tuple[Analysis, ...], ...]
    links: tuple[tuple[IndicatorLink, ...], ...]
    recovered: pd.DataFrame | None
    persistence: float | None
    challengers: dict[str, Challenger]
    effects: tuple[Effect, ...]
    not_done: tuple[str, ...]
    checks: tuple[Finding, ...]
    segment: str | None = None
    pools: tuple[CalibratedPool, ...] = ()
    scaling: Scaling | None = None
    book: BookLgd | None = None
    in_default: pd.DataFrame | None = None

    @property
    def provisional(self) -> bool:
        """Whether the rules need a margin A, and none is given."""
        return bool(why_provisional(self.periods, self.chosen, self.judgements))

    @property
    def proposed_margin_a(self) -> float | None:
        """A `margin_a` for a downturn that the losses have not seen. It is no part of the result unless stated."""
        quantile = self.challengers["factor_quantile"].lgd
        return proposed_margin_a(self.periods, self.chosen, self.losses, quantile, self.judgements)

    @property
    def long_run_lgd(self) -> float:
        return self.losses.realised.long_run if self.losses.unfloored is None else self.losses.unfloored

    @property
    def steps(self) -> dict[str, float]:
        """What is added to the long-run average. "discounting" and "late recoveries" are there only if they apply."""
        steps, realised = {}, self.losses.realised.long_run
        if self.losses.unfloored is not None:
            steps["discounting"] = realised - self.long_run_lgd
        if self.losses.long_run > realised:
            steps["late recoveries"] = self.losses.long_run - realised
        steps["downturn"] = self.chosen.lgd - self.losses.long_run
        return steps | {f"margin {name.upper()}": margin for name, margin in asdict(self.margins).items()}

    @property
    def margins(self) -> Margins:
        return self.chosen.margins

    @property
    def downturn_lgd(self) -> float:
        """Margins included."""
        return self.chosen.with_margins

    @property
    def reference_value(self) -> float | None:
        return self.challengers["reference_value"].lgd

    @property
    def judged_range(self) -> tuple[float, float]:
        """The lowest and highest result as one judgement at a time is changed."""
        return min(effect.lowest for effect in self.effects), max(effect.highest for effect in self.effects)

    def _period_dict(self, at: int) -> dict[str, object]:
        impact = self.periods[at]
        seen = impact.evidence if isinstance(impact.evidence, Observed) else None
        return {
            "start": impact.period.start,
            "end": impact.period.end,
            "indicators": [indicator.name for indicator in impact.period.indicators],
            "route": impact.route,
            "lgd": impact.lgd,
            "margins": asdict(impact.margins),
            "lgd_with_margins": impact.with_margins,
            "chosen": impact is self.chosen,
            "impact": impact.lgd - self.losses.long_run,
            "observed": seen and asdict(seen),
            "dating": impact.period.why,
            "why": impact.why,
            "paragraph": PARAGRAPHS[impact.route],
            "analyses": [asdict(analysis) for analysis in self.analyses[at]],
            "links": [
                {"indicator": link.indicator.name, "lag": link.lag, "slope": link.slope, "p_value": link.p_value}
                for link in self.links[at]
            ],
            "on_book": impact.on_book,
        }

    def contents(self) -> dict[str, Any]:
        return {
            "downturn_lgd": self.downturn_lgd,
            "long_run_lgd": self.long_run_lgd,
            "long_run_lgd_at_floor": None if self.losses.unfloored is None else self.losses.realised.long_run,
            "before_margins": self.chosen.lgd,
            "margins": asdict(self.margins),
            "margin_reasons": {"a": self.judgements.reason_a, "b": self.judgements.reason_b},
            "reference_value": self.reference_value,
            "periods": [self._period_dict(at) for at in range(len(self.periods))],
            "indicators": [
                {
                    "name": extreme.indicator.name,
                    "bad": "high" if extreme.indicator.bad > 0 else "low",
                    "worst": extreme.value,
                    "end": month_name(extreme.month, extreme.indicator.per_year),
                }
                for extreme in self.extremes
            ],
            "years": records(self.losses.years[["lgd", "defaults", "loss_ratio"]].reset_index(names="year")),
            "persistence": self.persistence,
            "challengers": {name: asdict(challenger) for name, challenger in self.challengers.items()},
            "judgements": {
                effect.name: {
                    "value": effect.value,
                    "paragraph": JUDGEMENTS[effect.name].paragraph,
                    "others": [{"value": value, "downturn_lgd": lgd} for value, lgd in effect.others.items()],
                }
                for effect in self.effects
            },
            "not_done": list(self.not_done),
            "segment": self.segment,
            "provisional": self.provisional,
            "proposed_margin_a": self.proposed_margin_a,
            "margin_c_parts": asdict(self.chosen.error),
            "late_recoveries": self.steps.get("late recoveries", 0.0),
            "pools": {pool.name: pool.to_dict() for pool in self.pools},
            "scale": self.scaling and self.scaling.scale,
            "book": self.book and self.book.to_dict(),
            "in_default": [] if self.in_default is None else records(self.in_default),
        }

    def table(self) -> pd.DataFrame:
        """What `portfolio_capital` takes as a calibration: a row for each pool, or else one for the `segment`.

        A row that names neither is for all exposures. A model's estimates are to be multiplied by `scale` first.
        Pools have their number of past `defaults`, and the `ead` of today's performing loans if that is known.
        """
        row = {
            **({} if self.segment is None else {"segment": self.segment}),
            "long_run_lgd": self.long_run_lgd,
            "before_margins": self.chosen.lgd,
            "downturn_lgd": self.downturn_lgd,
            "reference_value": self.reference_value,
            "downturn": self.chosen.period.name,
            "route": self.chosen.route,
            "provisional": self.provisional,
        }
        if not self.pools:
            return pd.DataFrame([row | ({"scale": self.scaling.scale} if self.scaling else {})])
        own = pd.DataFrame([pool.to_dict() | {"pool": pool.name} for pool in self.pools])
        shared = {name: value for name, value in row.items() if name not in own}
        table = own.assign(**shared)[list(dict.fromkeys(["segment", "pool", *row, "defaults"]))]
        return table if self.book is None or self.book.ead is None else table.assign(ead=self.book.pool_eads)

    def headline(self) -> str:
        low, high = self.judged_range
        mix = " at the mix of past defaults" if self.pools or self.scaling else ""
        return (
            f"Downturn LGD {self.downturn_lgd:.1%}{mix}, margins included: {self.chosen.period.name}, by the "
            f"{self.chosen.route} route. Other judgements, one at a time, give {low:.1%} to {high:.1%}."
        )

    def proposal(self) -> str:
        """The proposed margin A in a sentence, or "" where there is none."""
        proposed, quantile = self.proposed_margin_a, self.challengers["factor_quantile"].lgd
        if proposed is None:
            return ""
        aim = f"the LGD's own 99.9% quantile, {quantile:.1%}, which a short or calm history understates"
        if not proposed:
            return f"No margin A is proposed, as the estimate already reaches {aim}."
        return f"Proposed margin A: at least {points(proposed)}, to reach {aim}. It counts only if you state it."

    def answer(self) -> Sequence[str]:
        applied = [each.sentence() for each in (self.scaling, self.book) if each]
        lines = [self.headline(), *applied, *([PROVISIONAL] if self.provisional else [])]
        return [*lines, *(pool_lines(self.pools) if self.pools else ())]

    def evidence(self) -> str:
        steps = {
            "Long-run average": self.long_run_lgd,
            **{f"+ {name}": step for name, step in self.steps.items()},
            "= Downturn LGD": self.downturn_lgd,
        }
        lines = [*(f"{name:<18}{value:>8.2%}" for name, value in steps.items()), ""]
        lines += [
            f"{each.period.name}: {each.lgd:.1%} before margins, {each.route}. {each.why}" for each in self.periods
        ]
        lines.append("")
        for other in self.challengers.values():
            if other.lgd is None or other.gap is None:
                lines.append(f"{other.label}: none. {other.note}")
            else:
                flag = ", a material gap" if other.material else ""
                lines.append(f"{other.label}: {other.lgd:.1%}, {other.gap * 100:+z.1f} points on the estimate{flag}")
        lines += filter(None, [self.proposal()])
        lines += applied_lines(self.book, self.in_default)
        return "\n".join([*lines, "", *(f"Not done: {text}" for text in self.not_done)])

    details = evidence  # its released name

    @property
    def method(self) -> Sequence[str]:
        return [
            f"The long-run average is weighted by {self.losses.weighted_by}.",
            *(f"{one.name}: {one.reading}; {'high' if one.bad > 0 else 'low'} is bad." for one in self.indicators),
            *([POOL_METHOD] if self.pools else []),
            *([SCALING_METHOD] if self.scaling else []),
            *([] if self.in_default is None else [IN_DEFAULT_METHOD]),
        ]
