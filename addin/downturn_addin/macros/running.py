"""Run, and Run and compare."""

from pathlib import Path

from downturn import InputError
from downturn.wording import counted
from downturn_addin.macros.dialogue import Excel, choose, sentence
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.macros.setup import read_entered, refresh, run_sheet, set_status, show_refusal
from downturn_addin.model.report import model_report
from downturn_addin.model.result import run_model
from downturn_addin.setups.chain import Chain, chained, in_order, readable_forms
from downturn_addin.setups.form import setup_sheets
from downturn_addin.setups.stops import stop_of
from downturn_addin.xlsx.write import to_bytes


def _mark_steps(book: OpenWorkbook, chain: Chain, where: str) -> None:
    """No step is left with a status from an earlier run."""
    stopped = chain.stopped.form.sheet if chain.stopped else ""
    for sheet, outcome in chain.outcomes.items():
        warned = f", with {counted(len(outcome.warnings), 'warning')}" if outcome.warnings else ""
        later = f' The run then stopped at "{stopped}".' if stopped else ""
        set_status(book, chain.tried[sheet].form, f"Done{warned}.{later} {where}")
    for form in chain.not_run:
        set_status(book, form, f'Not run, as "{stopped}" stopped. What earlier reports show for it is out of date.')


def _show_stop(excel: Excel, book: OpenWorkbook, chain: Chain) -> None:
    if not (made := chain.stopped):
        return
    stop = stop_of(made, chain)
    if stop.cell and not stop.line:
        set_status(book, made.form, f"No report: {stop.refusal}.")
        book.select(stop.cell.sheet, stop.cell.top, stop.cell.left)
        excel.say(sentence(str(stop)))
    else:
        show_refusal(excel, book, made.form, stop.refusal)


def _run_model(excel: Excel, sheets: list[str], previous: Path | None) -> None:
    """The report is a workbook of its own, so that the model workbook does not grow from quarter to quarter."""
    excel.calculate()
    book = OpenWorkbook(excel)
    forms = [read_entered(book, form) for form in in_order(book, sheets)]
    run = run_model(book, forms, previous, excel.progress)
    for made in run.chain.tried.values():
        refresh(book, made, is_chained=True)
    where = "The report could not be opened."
    try:
        if run.chain.finished:
            where = f"The report is {excel.show(to_bytes(model_report(run))).description}; save it."
    finally:
        _mark_steps(book, run.chain, where)
    _show_stop(excel, book, run.chain)


def _model_sheets(book: OpenWorkbook) -> list[str]:
    """A set-up sheet that cannot be read may be one of the model's steps, so it is among them, to be refused."""
    forms = readable_forms(book)
    linked = chained(forms.values(), book.contents)
    return [sheet for sheet in setup_sheets(book.contents) if linked and (sheet in linked or sheet not in forms)]


def run(excel: Excel) -> None:
    """The workbook's model, unless the active sheet is a set-up sheet apart from it.

    With no model: the active set-up sheet, or else the only one, or else the one that the user picks.
    """
    book, selected = OpenWorkbook(excel), excel.scene.selected
    sheets, model = setup_sheets(book.contents), _model_sheets(book)
    if not sheets:
        raise InputError(
            'this workbook has no set-up sheet; press Open a template and choose "lgd model", or select a table and '
            "press a job's button"
        )
    if selected and selected.sheet in sheets and selected.sheet not in model:
        sheets = [selected.sheet]
    elif model:
        return _run_model(excel, model, None)
    sheet = sheets[0] if len(sheets) == 1 else sheets[choose(excel, "Which set-up sheet?", sheets)]
    excel.calculate()
    run_sheet(excel, sheet)


def run_and_compare(excel: Excel) -> None:
    if not (model := _model_sheets(OpenWorkbook(excel))):
        raise InputError(
            "only a model can be compared, and no set-up sheet here takes another's result; go to your model workbook, "
            'or press Open a template and choose "lgd model"'
        )
    _run_model(excel, model, excel.pick_workbook("Choose the earlier report"))
