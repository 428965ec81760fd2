"""templates, samples, eval and calc."""

from pathlib import Path

import click

from downturn import InputError
from downturn_addin.limits import MAX_CELLS
from downturn_addin.saving import save
from downturn_cli.output import cell_text, print_json, print_rows, progress_bar

EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _write_all(folder: Path, files: dict[str, bytes], force: bool) -> None:
    """A user may have typed into a file that an earlier run wrote, so a changed one is not replaced unasked."""
    from downturn_templates import is_untouched

    for name in () if force else files:
        if (folder / name).exists() and not is_untouched((folder / name).read_bytes(), files[name]):
            raise InputError(
                f"{folder / name} has been changed and would be replaced; choose another folder, or add --force"
            )
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        save(folder / name, data)


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--force", is_flag=True, help="Replace workbooks that have been edited.")
def templates(folder: Path, force: bool) -> None:
    """Start here: write the workbooks, and an example report.

    They are the papers' workbooks in both editions, and the model workbook with the report of its example.
    """
    from downturn_templates import MODEL, MODEL_REPORT, build_all

    with progress_bar("Calculating") as progress:
        built = build_all(progress)
    _write_all(folder, {name: data for template in built for name, data in template.files.items()}, force)
    for template in built:
        click.echo(f"{folder / next(iter(template.files))}{template.score}")
    click.echo(f"{folder / 'portable'} holds the editions that need neither Python nor macros.")
    click.echo(
        f"\n{folder / MODEL} is the workbook for your own data. It has been run on its simulated example.\n"
        f"To begin, open that run's report: {folder / MODEL_REPORT}"
    )


@click.command()
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("--force", is_flag=True, help="Replace files that have been edited.")
def samples(folder: Path, force: bool) -> None:
    """Write sample CSV files, to try the other commands on."""
    from downturn_templates.samples import sample_files

    files = sample_files()
    _write_all(folder, files, force)
    click.echo("\n".join(str(folder / name) for name in files))


@click.command("eval", short_help="Calculate one formula.", context_settings={"ignore_unknown_options": True})
@click.argument("formula")
@click.option("--json", "as_json", is_flag=True, help="Print a list of rows.")
def evaluate(formula: str, as_json: bool) -> None:
    """Calculate a formula, such as "DLGD_RS({0.2;0.4}, 0.3, {0.25,0.5})"."""
    from downturn_addin.xlsx import calculate

    print_rows(calculate.evaluate(formula), as_json)


@click.command()
@click.argument("book", type=EXISTING_FILE)
@click.option(
    "--range", "cells", metavar="R", help="Print only these cells: Sheet!A1:D9, a name, or A1:D9 on the first sheet."
)
@click.option("--check", is_flag=True, help="List the stored values that differ, and exit with 1 if any do.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def calc(book: Path, cells: str | None, check: bool, as_json: bool) -> int:
    """Recalculate a workbook without Excel. The file is not changed."""
    from downturn_addin.xlsx.calculate import Recalculated, address

    found = Recalculated(book)
    area = found.area(cells) if cells else None
    if check:
        places = [place for place in found.results if area is None or area.holds(*place)]
        differences = found.differences(places)
        if as_json:
            print_json({"checked": len(places), "differences": [vars(difference) for difference in differences]})
        else:
            for each in differences:
                click.echo(
                    f"{each.sheet}!{each.cell}: stored {cell_text(each.stored) or 'nothing'}, calculated "
                    f"{cell_text(each.calculated)}"
                )
            click.echo(f"{len(differences):,} of {len(places):,} calculated cells differ from their stored values.")
        return int(bool(differences))
    if area is None:
        print_rows(
            [
                [f"{sheet}!{address(row, column)}", found.value(sheet, row, column)]
                for sheet, row, column in found.results
            ],
            as_json,
        )
    elif len(area.rows) * len(area.columns) > MAX_CELLS:
        raise InputError(f"the range has more than {MAX_CELLS:,} cells; give a smaller one")
    else:
        print_rows([[found.value(area.sheet, row, column) for column in area.columns] for row in area.rows], as_json)
    return 0


COMMANDS = (templates, samples, evaluate, calc)
