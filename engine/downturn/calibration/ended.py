"""The observed impact on the guidelines' own basis, which has no open cases. EBA/GL/2019/03, §27(a)(i)(1).

The estimate keeps them at their projected LGDs, as the long-run average does (EBA/GL/2017/16 §158): the workouts that
end first are mostly the cures and quick sales, so alone they flatter a recent downturn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from downturn.calibration.impact import Impact
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.observed import Infeasible, Observed, observe
from downturn.calibration.pooling import Pooling
from downturn.calibration.routes import worst_of
from downturn.results import Finding, note, warning
from downturn.wording import counted, listing

_MATERIAL = 0.01


def _open_in(impact: Impact, losses: Losses) -> int:
    """The number of open cases in an observed downturn's worst years."""
    if not isinstance(impact.evidence, Observed) or losses.loans is None or "open" not in losses.loans:
        return 0
    return int(losses.loans["open"][losses.loans["year"].isin(impact.evidence.years)].sum())


def _at_a_steady_mix(pooling: Pooling) -> Losses:
    """Each LGD less its pool's gap to the average. Pools are calibrated one by one, so their mix must play no part."""
    gaps = pooling.averages[pooling.codes] - pooling.losses.long_run
    return replace(pooling.losses, loans=pooling.loans.assign(lgd=pooling.loans["lgd"] - gaps))


def _on_ended(impact: Impact, losses: Losses, rules: Judgements) -> Impact | None:
    """With its worst years chosen again, or None if too few have ended. The average and the margins stay."""
    if not isinstance(impact.evidence, Observed):
        return impact
    assert losses.loans is not None
    try:
        seen = observe(losses.of_loans(losses.loans["open"] == 0), impact.period, rules)
    except Infeasible:
        return None
    with_open = losses.of_loans(losses.loans["year"].isin(impact.evidence.years)).long_run
    move = max(seen.lgd, losses.long_run) - max(with_open, losses.long_run)
    on_book = None if impact.on_book is None else impact.on_book + move
    return replace(impact, lgd=impact.lgd + move, evidence=seen, on_book=on_book)


def ended_only(
    found: Sequence[Impact], losses: Losses, pooling: Pooling | None, rules: Judgements
) -> Iterator[Finding]:
    if not any(_open_in(impact, losses) for impact in found):
        return
    losses = _at_a_steady_mix(pooling) if pooling else losses
    chosen, tried = worst_of(found), [_on_ended(impact, losses, rules) for impact in found]
    worst = worst_of([new or old for new, old in zip(tried, found, strict=True)])
    # The open cases matter if they are in the downturn that is chosen, or in one that would be without them.
    concerned = [impact for impact in (chosen, *found) if impact.period in (chosen.period, worst.period)]
    held = next((impact for impact in concerned if _open_in(impact, losses)), None)
    if held is None:
        return
    assert isinstance(held.evidence, Observed)
    text = (
        f"The downturn's LGD for {listing(held.evidence.years)} includes {counted(_open_in(held, losses), 'open case')}"
        ", as projected, where §27(a)(i)(1) averages only those that have ended or reached the maximum recovery period."
    )
    if any(new is None and old is chosen for new, old in zip(tried, found, strict=True)):
        text += f" Too few have for {chosen.period.name} to be observed on that basis. Justify the departure."
        yield warning("ended_only", text)
        return
    move, source = worst.lgd - chosen.lgd, worst.period.name
    if isinstance(worst.evidence, Observed):
        source = f"the defaults of {listing(worst.evidence.years)}"
    about = "about " if pooling else ""  # each pool is taken to move as the whole does
    text += (
        f" On that basis the estimate before margins would be {about}{worst.lgd:.1%}, from {source}, against "
        f"{chosen.lgd:.1%}."
    )
    if abs(move) >= _MATERIAL:
        yield warning("ended_only", f"{text} Justify the departure.", effect=move)
    else:
        yield note("ended_only", text, effect=move)
