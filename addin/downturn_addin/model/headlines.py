"""The few figures that head a model's report."""

from collections.abc import Iterator
from dataclasses import dataclass

from downturn.capital import Capital
from downturn.capital.result import REGIMES
from downturn.wording import counted, listing
from downturn_addin.model.answers import Answers, results_of


@dataclass(frozen=True)
class LeadingFigure:
    """A figure of the first page, with what must be read beside it. It is a rate, unless it `is_amount`."""

    label: str
    value: float | None
    remark: str
    is_amount: bool = False

    def __str__(self) -> str:
        shown = "n/a" if self.value is None else f"{self.value:,.2f}" if self.is_amount else f"{self.value:.2%}"
        return f"{self.label}: {shown}. {self.remark}"


def _lgd_lines(answers: Answers) -> Iterator[LeadingFigure]:
    figures, whole, realised = answers.figures, answers.whole, answers.realised
    if figures.long_run_lgd is not None:
        of = "past defaults"
        if realised and abs(realised.total.long_run_lgd - figures.long_run_lgd) < 1e-9:
            first = realised.years["year"].min()
            of = f"{counted(realised.total.defaults, 'default')}, from {first} to {realised.as_of}"
        yield LeadingFigure("Long-run LGD", figures.long_run_lgd, f"The average of {of}.")
    if whole is None:
        return
    if refused := answers.refused_segments:
        remark = f"There is none for the whole book, as {listing(refused)} could not be calibrated."
    elif figures.downturn_lgd is None:
        remark = "There is none for the whole book, as the segments' defaults are not counted."
    else:
        periods = listing(dict.fromkeys(each.chosen.period.name for each in answers.calibrations.values()))
        remark = "PROVISIONAL. " * bool(whole.provisional) + f"For the downturn of {periods}, with its margins."
        if any(each.chosen.route != "observed" for each in answers.calibrations.values()):
            remark += " Its impact is estimated, and was not observed in these defaults."
    yield LeadingFigure("Downturn LGD", figures.downturn_lgd, remark)
    if whole.book and figures.book_downturn_lgd is not None:
        weighted = whole.book.exposure_weighted_lgd
        remark = f"The average of {counted(whole.book.loans, 'performing loan')}"
        remark += "." if weighted is None else f", or {weighted:.1%} by exposure."
        if answers.capital and (counted_there := answers.capital.totals.performing.rows) != whole.book.loans:
            remark += f" Capital is on other loans, of which {counted_there:,} are performing."
        yield LeadingFigure("On today's book", figures.book_downturn_lgd, remark)


def _capital_line(answers: Answers) -> Iterator[LeadingFigure]:
    if not (capital := answers.capital):
        return
    total, amount = capital.totals.total, answers.figures.capital
    remark = "PROVISIONAL. " * capital.provisional + "WITHOUT THE BAD ROWS. " * (not capital.complete)
    remark += f"Under {REGIMES[capital.regime]}, on an EAD of {total.ead:,.0f}"
    if answers.concept == "long_run":
        remark += ", at the long-run LGD."
    elif amount is None:
        remark = f"There is no total, as {listing(capital.uncalibrated_segments)} has loans with no downturn LGD."
    else:
        remark += f". At the long-run LGD it would be {total.concepts['long_run'].capital:,.0f}."
    if answers.capital_step and any(results_of(made, Capital) for made in answers.other_steps):
        remark += f' It is from "{answers.capital_step.form.sheet}".'
    yield LeadingFigure("Capital", amount, remark, is_amount=True)


def headlines(answers: Answers) -> list[LeadingFigure]:
    return [*_lgd_lines(answers), *_capital_line(answers)]
