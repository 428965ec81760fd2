"""What a committee must read beside a model's figures: the open warnings, and what is provisional."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from downturn.calibration.unseen import why_provisional
from downturn.capital import Capital
from downturn.regulation import RULES
from downturn.results import Finding, points, ranked
from downturn.wording import counted, listing
from downturn_addin.framework.parts import in_words
from downturn_addin.model.answers import Answers, results_of
from downturn_addin.setups.attempt import Attempt


@dataclass(frozen=True)
class OpenWarning:
    """The effect of the `finding` is in LGD. One on capital also has its `amount`.

    `words` are the finding's, with each setting under its label.
    """

    step: str
    finding: Finding
    words: str
    amount: float | None = None

    @property
    def within_step(self) -> Finding:
        return replace(self.finding, text=f"{self.step}: {self.finding.text}")


def _lgd_per_capital(capital: Capital) -> float:
    """Capital is close to proportional to the LGD, which lets an effect on it be ranked beside those on an LGD."""
    charge = capital.charges["long_run"]
    total = float(np.nansum(charge.capital))
    return float(np.nansum(capital.ead * charge.lgd) / capital.ead.sum() / total) if total else 0.0


def _own_warnings(made: Attempt, earlier: Sequence[OpenWarning]) -> Iterator[OpenWarning]:
    """A step repeats the warnings of those before it, each after the name of its job."""
    said = tuple(each.finding.text for each in earlier)
    capital = results_of(made, Capital).get("")
    assert made.outcome
    for finding in made.outcome.checks:
        if not finding.warns or finding.text.endswith(said):
            continue
        words = in_words(made.outcome, finding)
        if capital and finding.effect is not None:
            in_lgd = replace(finding, effect=finding.effect * _lgd_per_capital(capital))
            yield OpenWarning(made.form.sheet, in_lgd, words, finding.effect)
        else:
            yield OpenWarning(made.form.sheet, finding, words)


def open_warnings(answers: Answers, of_the_data: Sequence[OpenWarning] = ()) -> list[OpenWarning]:
    """Each once, by falling effect, and then those whose effect is not known."""
    found = list(of_the_data)
    for made in answers.chain.finished:
        found += list(_own_warnings(made, found))
    by_text = {each.within_step.text: each for each in found}
    return [by_text[finding.text] for finding in ranked(each.within_step for each in found)]


def provisional_points(answers: Answers) -> Iterator[str]:
    """Why the downturn LGD may not be filed as it stands."""
    for name, each in answers.calibrations.items():
        if why := why_provisional(each.periods, each.chosen, each.judgements):
            whose = f" of {name}" if name else ""
            proposed = each.proposed_margin_a
            proposal = f" Its sheet proposes a margin of {points(proposed)}." if proposed else ""
            yield (
                f"The downturn LGD{whose} is provisional. The EBA's guidelines need a margin A because {why}, and none "
                f"is given.{proposal}"
            )
    if answers.capital and answers.capital.provisional:
        yield "Capital is provisional, as it rests on a provisional downturn LGD."


def _without_maturity(capital: Capital) -> int:
    loans = capital.exposures
    return int((np.isnan(loans["maturity"]) & RULES["has_maturity"][loans["asset_class"]] & ~capital.defaulted).sum())


def open_points(answers: Answers) -> Iterator[str]:
    """What may still change the figures, although the rules allow them as they are."""
    if (realised := answers.realised) and realised.total.open:
        total = realised.total
        observed = "" if total.observed_lgd is None else f" The ended ones alone lost {total.observed_lgd:.1%}."
        yield f"Still open, with a projected LGD: {total.open:,} of {counted(total.defaults, 'default')}.{observed}"
        if realised.rules.max_recovery_months is None:
            yield "No maximum recovery period is set. The EBA's guidelines ask the bank to set one."
    for name, each in answers.calibrations.items():
        if each.chosen.route != "observed":
            whose = f"The defaults of {name}" if name else "The defaults"
            yield (
                f"{whose} do not show what {each.chosen.period.name} did to the LGD, and their long-run average may be "
                f"too low. {each.chosen.how}."
            )
    rules = [each.judgements for each in answers.calibrations.values()]
    unstated = {
        "A (faults in the data or the method)": not any(each.margin_a for each in rules),
        "B (changes in lending or recovery)": not any(each.margin_b for each in rules),
    }
    if rules and (margins := [name for name, is_unstated in unstated.items() if is_unstated]):
        yield f"The bank has stated no margin of conservatism {' or '.join(margins)}."
    if borrowed := [row.name for row in answers.pool_rows if row.is_borrowed]:
        yield f"These pools take their segment's downturn impact, for want of their own: {listing(borrowed, 20)}."
    if (capital := answers.capital) and (count := _without_maturity(capital)):
        yield f"No maturity was found for {counted(count, 'loan')} outside retail, so 2.5 years is assumed."
