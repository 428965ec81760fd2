"""Margin A for a downturn that the losses have not seen: when the rules need one, and how large it might be."""

from collections.abc import Sequence

from downturn.calibration.impact import Impact
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.lgd import eba_fallback
from downturn.wording import listing


def why_provisional(found: Sequence[Impact], chosen: Impact, rules: Judgements) -> str:
    """Why the rules need a margin A that is not there, or "". An estimate's own interval covers only that estimate."""
    if rules.margin_a:
        return ""
    if chosen.route == "fallback":
        return "the fallback is used (§36(a))"
    if unmeasured := [impact.period.name for impact in found if impact.route == "fallback"]:
        return f"the impact of {listing(unmeasured)} could be neither observed nor estimated (§15(a)(iv))"
    if chosen.route != "observed" and not chosen.own_margin_a:
        return f"the {chosen.route} route is used (§35)"
    return ""


def proposed_margin_a(
    found: Sequence[Impact], chosen: Impact, losses: Losses, quantile: float | None, rules: Judgements
) -> float | None:
    """The least `margin_a` with which the estimate and its margin A reach the LGD's own 99.9% quantile.

    None without that quantile, and where every downturn was observed and the worst of them raised the LGD.
    """
    if quantile is None or (all(impact.route == "observed" for impact in found) and chosen.lgd > losses.long_run):
        return None
    if chosen.route == "fallback" and rules.fallback_margins == "within":
        # A stated margin first takes the place of the 15 points, and only then adds.
        unstated = float(eba_fallback(losses.long_run)) - chosen.margins.b - chosen.margins.c
        return quantile - losses.long_run if quantile > max(unstated, losses.long_run) else 0.0
    return max(quantile - chosen.lgd - chosen.own_margin_a, 0.0)
