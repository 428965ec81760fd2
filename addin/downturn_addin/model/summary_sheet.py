"""The report's first page, for a model committee."""

import datetime as dt
from collections.abc import Iterator

from downturn.backtest import Backtest
from downturn.backtest.result import Measures
from downturn.wording import listing
from downturn_addin.framework.parts import or_na
from downturn_addin.framework.segments import Segments
from downturn_addin.model.answers import Answers, results_of
from downturn_addin.model.doubts import OpenWarning, open_points, provisional_points
from downturn_addin.model.headlines import headlines
from downturn_addin.model.result import MIXED, ModelRun
from downturn_addin.setups.stops import stop_of
from downturn_addin.sheets.formats import COUNT, LGD
from downturn_addin.sheets.model import Book, Entry, Sheet
from downturn_addin.sheets.terms import spelt_out
from downturn_addin.tables import headers

NAME = "Summary"
_WIDTHS = (23, 15, 10, 11, 9, 14, 13, 46)


def _stopped(sheet: Sheet, run: ModelRun) -> None:
    if made := run.chain.stopped:
        missing = listing((f'"{form.sheet}"' for form in (made.form, *run.chain.not_run)), 20)
        sheet.text(f"This run is incomplete, and has no results for {missing}.", "warning")
        sheet.text(f"It stopped at {stop_of(made, run.chain)}.", "warning")


def _untried(answers: Answers) -> list[str]:
    """A driver that was lost to a header's spelling would otherwise show only in the pools' notes."""
    outcome = answers.pools_step.outcome if answers.pools_step else None
    return [finding.text for finding in outcome.checks if finding.kind == "not_tried"] if outcome else []


def _pools(sheet: Sheet, answers: Answers) -> None:
    if not (rows := answers.pool_rows):
        return
    kind = "pool" if answers.pools or (answers.whole and answers.whole.pools) else "segment"
    in_percent = answers.pools and any(headers.divisor(driver) > 1 for driver in answers.pools.scheme.drivers)
    unit = ["The rules give a column of percents as fractions, so 0.8 stands for 80%."] if in_percent else []
    sheet.heading(f"The LGD of each {kind}", *unit, *_untried(answers))
    titles = ("Past defaults", "Long-run LGD", "Downturn LGD", "Loans today", "EAD", "Capital")
    sheet.header(kind.capitalize(), *titles, remark="Which loans")
    formats = ("General", COUNT, LGD, LGD, COUNT)
    for row in rows:
        figures = (row.defaults, row.long_run_lgd, row.downturn_lgd, row.loans, row.ead, row.capital)
        sheet.line(row.title, *map(or_na, figures), format=formats, remark=row.rule)
    if not (capital := answers.capital):
        return
    for name, total, style in (
        ("In default today", capital.totals.defaulted, "value"),
        ("Total", capital.totals.total, "total"),
    ):
        if total.rows:
            amounts = total.concepts.get(answers.concept)
            sums = (total.rows, total.ead, or_na(amounts.capital if amounts else None))
            sheet.line(name, "", "", "", *sums, format=COUNT, style=style, remark="")


def _tested(answers: Answers) -> Iterator[tuple[str, Measures, Backtest]]:
    for part, test in results_of(answers.backtest_step, Backtest).items():
        yield part or "All defaults", test.total.scores, test
        if len(test.segments) > 1:
            yield from ((name, each.scores, test) for name, each in test.segments.items())


def _light(light: str) -> Entry:
    return Entry(light, "verdict")


def _backtest(sheet: Sheet, answers: Answers) -> None:
    step, tested = answers.backtest_step, list(_tested(answers))
    if not (step and step.outcome and tested):
        return
    header = step.outcome.audit.columns.get("estimated", "")
    if answers.pools and header == "pool":
        subject = "It tests how the pools rank the same defaults that they were made from, which flatters them."
    else:
        subject = f'It tests the estimates that the defaults had, in the column "{header}", and not the pools above.'
    sheet.heading("The back-test's lights", subject)
    top = sheet.header("", "Ended defaults", "Level\n(t-test)", "Ranking\n(gAUC)", "Loss capture", remark="Figures")
    for column in (3, 4, 5):
        sheet.cells[top, column] = Entry(sheet.cells[top, column].value, "header_centre")
    for name, scores, _ in tested:
        lights = (_light(scores.lights[measure]) for measure in ("t_test", "gauc", "loss_capture"))
        remark = "" if scores.mean_estimated is None else f"Estimated {scores.mean_estimated:.1%}. "
        remark += f"Realised {scores.mean_realised:.1%}."
        remark += "" if scores.gauc.value is None else f" gAUC {scores.gauc.value:.3f}."
        sheet.line(name, scores.defaults, *lights, format=COUNT, remark=remark)
    pools = answers.pools
    if pools and pools.out_of_time and (gauc := pools.gauc_out_of_time) is not None:
        later = pools.out_of_time
        light = tested[0][2].limits.light(tested[0][2].limits.gauc, gauc, later.defaults)
        how = "Your rules, ranked on" if pools.is_own else "Made again from"
        remark = f"{how} the years to {later.last_year}, and tried on the rest. gAUC {gauc:.3f}."
        sheet.line("The pools, out of time", later.defaults, "", _light(light), "", format=COUNT, remark=remark)
    sheet.flagged.append(sheet.area(top + 1, 3, sheet.row - 1, 5))
    for part, test in results_of(step, Backtest).items():
        for sentence in test.red_groups():
            sheet.text(f"{part}: " * bool(part) + f"{sentence} There the estimates were too low.", "warning")


def _other_steps(sheet: Sheet, answers: Answers) -> None:
    if answers.other_steps:
        sheet.heading("Other steps", "The figures above do not come from these.")
    for made in answers.other_steps:
        assert made.outcome
        by_segment = isinstance(made.outcome.result, Segments)
        sheet.line(made.form.sheet, remark="See its sheets." if by_segment else " ".join(made.outcome.answer()))


def _effect(each: OpenWarning) -> Entry:
    if each.amount is not None:
        return Entry(each.amount, "verdict", '#,##0" capital"')
    effect = each.finding.effect
    return Entry("not measured", "verdict") if effect is None else Entry(effect * 100, "verdict", '0.0" points"')


def _warnings(sheet: Sheet, run: ModelRun) -> None:
    sheet.heading("Open warnings, largest effect first")
    if not run.open_warnings:
        sheet.text("There are none.", "body")
        return
    if any(each.amount is not None for each in run.open_warnings):
        sheet.text("An effect on capital is a size, measured at the long-run LGD. The warning says which way it goes.")
    top = sheet.header("Step", "Effect")
    sheet.cells[top, 2] = Entry("Effect", "header_centre")
    sheet.wide(top, 3, "Warning", "header_left")
    for each in run.open_warnings:
        row = sheet.line(each.step, _effect(each))
        sheet.wide(row, 3, each.words, "label")


def _provisional(sheet: Sheet, answers: Answers) -> None:
    sheet.heading("What is provisional")
    formal, others = list(provisional_points(answers)), list(open_points(answers))
    for sentence in formal:
        sheet.text(sentence, "warning")
    if answers.whole and not formal:
        still = " These points could still change it." * bool(others)
        sheet.text(f"The downturn LGD is not provisional under the EBA's rules on margins.{still}", "body")
    for sentence in others:
        sheet.text(sentence, "body")
    if not (answers.whole or others):
        sheet.text("No downturn LGD was calibrated.", "body")


def write_summary(book: Book, run: ModelRun) -> Sheet:
    time = run.record.time if run.record else f"{dt.datetime.now():%Y-%m-%d %H:%M}"
    title = "LGD model: " + ("an incomplete run" if run.chain.stopped else "summary for the committee")
    sheet = book.sheet(
        NAME, title, f"The answers, and what must be read with them. From {run.source}, run on {time}.", _WIDTHS
    )
    sheet.landscape = False
    _stopped(sheet, run)
    mixed = (each.finding.text for each in run.open_warnings if each.finding.kind == MIXED)
    if banner := " ".join([run.example_line, *mixed]).strip():
        sheet.text(banner, "warning")
    if any(provisional_points(run.answers)):
        sheet.text("These figures are provisional. The last section of this page says why.", "warning")
    for line in headlines(run.answers):
        sheet.answer(line.label, or_na(line.value), format=COUNT if line.is_amount else LGD, remark=line.remark)
    for sentence in run.filters:
        sheet.text(sentence, "answer_remark")
    if run.changes:
        sheet.heading("What moved")
        for sentence in run.changes.lines():
            sheet.text(sentence, "body")
    _pools(sheet, run.answers)
    _backtest(sheet, run.answers)
    _other_steps(sheet, run.answers)
    _warnings(sheet, run)
    _provisional(sheet, run.answers)
    sheet.row += 1
    sheet.text(spelt_out(sheet))
    return sheet
