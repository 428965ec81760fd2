"""run, which runs a workbook's set-up sheets without Excel, and drop, which does so for the desktop icon."""

import datetime as dt
import os
import sys
from collections.abc import Sequence
from contextlib import closing
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from downturn import InputError
from downturn.wording import listing
from downturn_addin.framework.job import Progress
from downturn_addin.saving import save
from downturn_cli.output import NEW_FILE, check_target, print_json, print_outcome, progress_bar, reason_of, report_file
from downturn_cli.workbooks import EXISTING_FILE

if TYPE_CHECKING:
    from downturn_addin.model.result import ModelRun
    from downturn_addin.setups.chain import Chain

_WHAT_TO_DROP = (
    "drop your model workbook on the icon, after saving it. To see what moved, select last quarter's report too, and "
    "drop the two together"
)


def _unused_name(path: Path, ending: str) -> Path:
    endings = chain([ending], (f"{ending} {again}" for again in count(2)))
    return next(free for each in endings if not (free := path.with_name(f"{path.stem}{each}.xlsx")).exists())


def _run(path: Path, wanted: Sequence[str], previous: Path | None, progress: Progress) -> "ModelRun | Chain":
    """Set-up sheets that take each other's results run as a model, and others each on its own."""
    from downturn_addin.model.result import run_model
    from downturn_addin.setups.chain import chained, in_order, run_chain
    from downturn_addin.setups.files import WorkbookFile
    from downturn_addin.setups.form import setup_sheets
    from downturn_addin.tables.workbooks import find_sheet

    with closing(WorkbookFile(path)) as book:
        sheets = setup_sheets(book.contents)
        if not sheets:
            raise InputError(
                f"{path.name} has no set-up sheet among {listing(book.contents.sheets)}; start from lgd_model.xlsx, or "
                "make one with a job's button in Excel or with its --setup"
            )
        forms = in_order(book, [find_sheet(sheets, name) for name in wanted] or sheets)
        if chained(forms, book.contents):
            return run_model(book, forms, previous, progress)
        if previous:
            raise InputError(
                f"only a model can be compared with {previous.name}, and no set-up sheet here takes another's result; "
                "leave the earlier report out"
            )
        return run_chain(book, forms, progress)


def _refuse_if_stopped(found: "ModelRun | Chain", out: Path | None) -> None:
    """What a model's earlier steps gave is kept under another name, where it cannot pass for the whole report."""
    from downturn_addin.model.report import model_report
    from downturn_addin.setups.chain import Chain
    from downturn_addin.setups.stops import stop_of

    steps = found if isinstance(found, Chain) else found.chain
    if not steps.stopped:
        return
    said = [str(stop_of(steps.stopped, steps)).removesuffix(".")]
    if not isinstance(found, Chain):
        if steps.not_run:
            said.append(f"Not run: {listing((form.sheet for form in steps.not_run), 20)}")
        if out and steps.finished:
            save(kept := _unused_name(out, " incomplete"), report_file(model_report(found)))
            said.append(f"The results of the steps before it are in {kept}")
        if out and out.exists():
            said.append(f"{out} is from an earlier run, and was left as it is")
    raise InputError(". ".join(said))


def _print_each(steps: "Chain", written: Sequence[str], as_json: bool) -> None:
    if as_json:
        print_json({"runs": {sheet: outcome.to_dict() for sheet, outcome in steps.outcomes.items()}})
        return
    for number, (sheet, outcome) in enumerate(steps.outcomes.items(), start=1):
        click.echo(f"{sheet}\n" if number == 1 else f"\n{sheet}\n")
        digest = f"SHA-256 of the values used: {outcome.audit.data_hash}"
        print_outcome(outcome, digest, *(written if number == len(steps.outcomes) else ()))


def _run_and_tell(book: Path, sheets: Sequence[str], previous: Path | None, out: Path | None, as_json: bool) -> None:
    from downturn_addin.framework.segments_report import gathered
    from downturn_addin.model.report import model_report
    from downturn_addin.setups.chain import Chain

    with progress_bar("Running") as progress:
        progress(0, 0)
        found = _run(book, sheets, previous, progress)
        _refuse_if_stopped(found, out)
        if out:
            save(out, report_file(gathered(found.outcomes) if isinstance(found, Chain) else model_report(found)))
    written = [f"The report is {out}"] if out else []
    if isinstance(found, Chain):
        _print_each(found, written, as_json)
    elif as_json:
        print_json(found.to_dict())
    else:
        print_outcome(found, *written)


@click.command("run", short_help="Run a model workbook, or any set-up sheets, without Excel.")
@click.argument("book", type=EXISTING_FILE)
@click.option("--out", type=NEW_FILE, metavar="REPORT.xlsx", help="Write the report.")
@click.option(
    "--previous",
    type=EXISTING_FILE,
    metavar="REPORT.xlsx",
    help="Last quarter's report. The new one then says what moved, and why.",
)
@click.option(
    "--sheet",
    "sheets",
    multiple=True,
    metavar="NAME",
    help="Run only this set-up sheet, and those whose results it takes. May be repeated.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def run(book: Path, sheets: tuple[str, ...], previous: Path | None, out: Path | None, as_json: bool) -> None:
    """Run a model workbook, or any workbook's set-up sheets, without Excel. The workbook is not changed."""
    if out:
        check_target("--out", out, ".xlsx", [book, *filter(None, [previous])])
    _run_and_tell(book, sheets, previous, out, as_json)


def _model_and_report(files: Sequence[Path]) -> tuple[Path, Path | None]:
    """Windows hands over dropped files in no fixed order."""
    from downturn_addin.setups.files import WorkbookFile
    from downturn_addin.setups.form import setup_sheets

    def has_setups(path: Path) -> bool:
        with closing(WorkbookFile(path)) as book:
            return bool(setup_sheets(book.contents))

    if missing := [path for path in files if not path.is_file()]:
        raise InputError(f"{missing[0]} is no file; {_WHAT_TO_DROP}")
    models = [path for path in files if has_setups(path)]
    others = [path for path in files if path not in models]
    if len(models) != 1 or len(others) > 1:
        raise InputError(f"{listing(path.name for path in files)} cannot be run; " * bool(files) + _WHAT_TO_DROP)
    return models[0], others[0] if others else None


def _run_dropped(files: Sequence[Path]) -> None:
    book, previous = _model_and_report(files)
    saved = dt.datetime.fromtimestamp(book.stat().st_mtime)
    click.echo(f"Running {book.name}, as it was saved on {saved:%Y-%m-%d at %H:%M}.\n")
    out = _unused_name(book, f" report {dt.date.today()}")
    _run_and_tell(book, (), previous, out, as_json=False)
    if sys.platform == "win32":
        try:
            os.startfile(out)
        except OSError:
            click.echo(f"\nWindows would not open the report. Open it yourself: {out}")


@click.command("drop")
@click.argument("files", nargs=-1, type=click.Path(path_type=Path))
def drop(files: tuple[Path, ...]) -> int:
    """Run a model workbook, and save its report beside it. The desktop icon runs this on the files dropped on it.

    One more file is taken for last quarter's report. No file is ever replaced.
    """
    try:
        _run_dropped(files)
    except Exception as error:  # the window closes when this ends, so the cause is shown before the pause
        click.echo(f"downturn: {reason_of(error)}", err=True)
        return 2
    finally:
        click.pause("\nPress any key to close this window.")
    return 0


COMMANDS = (run, drop)
