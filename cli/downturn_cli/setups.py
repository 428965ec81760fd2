"""run, which runs a workbook's set-up sheets without Excel, and the workbook that a job's --setup writes."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from downturn import InputError
from downturn.wording import listing
from downturn_addin.framework.job import Job, Progress
from downturn_addin.saving import save
from downturn_cli.output import NEW_FILE, check_target, print_json, print_outcome, progress_bar, report_file
from downturn_cli.workbooks import EXISTING_FILE

if TYPE_CHECKING:
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.framework.tables import Tables


def run_sheets(path: Path, wanted: tuple[str, ...] = (), progress: Progress = None) -> dict[str, "Outcome[Any, Any]"]:
    """The outcome of each set-up sheet, or of those `wanted`."""
    from downturn_addin.setups.attempt import attempt, mending_line
    from downturn_addin.setups.files import WorkbookFile
    from downturn_addin.setups.form import read_form, setup_sheets
    from downturn_addin.setups.marks import explained
    from downturn_addin.tables.workbooks import find_sheet

    outcomes = {}
    with closing(WorkbookFile(path)) as book:
        sheets = setup_sheets(book.contents)
        if not sheets:
            raise InputError(
                f"{path.name} has no set-up sheet among {listing(book.contents.sheets)}; make one with a job's button "
                "in Excel, or with its --setup"
            )
        for sheet in [find_sheet(sheets, name) for name in wanted] or sheets:
            form = read_form(book, sheet)
            made = attempt(book, form, progress)
            if made.refusal:
                line = mending_line(form, made.refusal)
                raise InputError(f'"{sheet}"{f", cell B{line.row}" if line else ""}: {explained(form, made.refusal)}')
            if made.outcome:
                outcomes[sheet] = made.outcome
    return outcomes


def setup_workbook(job: Job, tables: "Tables", outcome: "Outcome[Any, Any]") -> bytes:
    """A set-up sheet and a copy of its tables. It is run before it is handed over, and must give the same hash."""
    from downturn_addin.setups.copies import book_with_copies
    from downturn_addin.setups.guess import with_columns_used
    from downturn_addin.xlsx.write import to_bytes

    settings, cause = with_columns_used(job, tables, outcome.settings), ""
    for as_numbers in (True, False):
        data = to_bytes(book_with_copies(job, tables, settings, as_numbers))
        with tempfile.TemporaryDirectory() as folder:
            (draft := Path(folder, "set-up.xlsx")).write_bytes(data)
            try:
                (again,) = run_sheets(draft).values()
            except InputError as error:
                cause = f" ({error})"
                continue
        if again.audit.data_hash == outcome.audit.data_hash:
            return data
    raise InputError(
        f"copied to a sheet, the data would not be read as it is from its file{cause}; state its units with percent "
        "or fraction, and its decimal mark with decimal"
    )


@click.command("run")
@click.argument("book", type=EXISTING_FILE)
@click.option("--sheet", "sheets", multiple=True, metavar="NAME", help="Run only this set-up sheet. May be repeated.")
@click.option("--out", type=NEW_FILE, metavar="REPORT.xlsx", help="Write the reports.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def run(book: Path, sheets: tuple[str, ...], out: Path | None, as_json: bool) -> None:
    """Run a workbook's set-up sheets without Excel. The workbook is not changed."""
    from downturn_addin.framework.segments_report import gathered

    if out:
        check_target("--out", out, ".xlsx", [book])
    with progress_bar("Running") as progress:
        progress(0, 0)
        outcomes = run_sheets(book, sheets, progress)
        if out:
            save(out, report_file(gathered(outcomes)))
    if as_json:
        print_json({"runs": {sheet: outcome.to_dict() for sheet, outcome in outcomes.items()}})
        return
    written = [f"The report is {out}"] if out else []
    for number, (sheet, outcome) in enumerate(outcomes.items(), start=1):
        click.echo(f"{sheet}\n" if number == 1 else f"\n{sheet}\n")
        digest = f"SHA-256 of the values used: {outcome.audit.data_hash}"
        print_outcome(outcome, digest, *(written if number == len(outcomes) else ()))


COMMANDS = (run,)
