"""Results on the terminal and in files."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from tqdm import tqdm

from downturn import InputError
from downturn.results import paragraphs
from downturn_addin.values import Cell, CellError, Rows

if TYPE_CHECKING:
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.model.result import ModelRun
    from downturn_addin.sheets.model import Book

NEW_FILE = click.Path(dir_okay=False, path_type=Path)


def reason_of(error: Exception) -> str:
    """The cause and the mend, in one line."""
    if isinstance(error, InputError):
        text = str(error)
    elif isinstance(error, PermissionError):
        text = f"{error.filename} is open in another program or not yours to use; close it, or choose another path"
    elif isinstance(error, OSError):
        text = f"{error.filename}: {error.strerror}; check the path" if error.filename else str(error)
    elif isinstance(error, MemoryError):
        text = "there is not enough memory; close other programs, or split the input"
    else:
        text = f"this is a fault in Downturn ({type(error).__name__}: {error}); please report it"
    return " ".join(text.split())


def check_target(flag: str, target: Path, suffix: str, inputs: Iterable[Path]) -> None:
    if target.suffix.lower() != suffix:
        raise InputError(f"{flag} is {target}; give a name that ends in {suffix}")
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist; make it, or give another {flag}")
    if target.exists() and any(map(target.samefile, inputs)):
        raise InputError(f"{flag} names the input file, which would be lost; give another name")


def report_file(book: "Book") -> bytes:
    """A report that calculates without the add-in."""
    from downturn_addin.xlsx.write import to_bytes

    book.portable = True
    return to_bytes(book)


def _as_json(cell: Any) -> dict[str, str]:
    if not isinstance(cell, CellError):
        raise TypeError(f"{cell!r} has no JSON form")
    return {"error": cell.code, "reason": cell.reason}


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, default=_as_json, allow_nan=False, indent=2 if isinstance(value, dict) else None))


def print_outcome(outcome: "Outcome[Any, Any] | ModelRun", *footer: str) -> None:
    """A terminal shows the end of a long text, so there the answer and its warnings come last."""
    if sys.stdout.isatty():
        click.echo(paragraphs([outcome.support(), *footer], outcome.verdict()))
    else:
        click.echo("\n".join([outcome.summary(), *footer]))


def cell_text(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return f"{cell.code} ({cell.reason})" if cell.reason else cell.code
    return (
        ""
        if cell is None
        else str(cell).upper()
        if isinstance(cell, bool)
        else f"{cell:.15g}"
        if isinstance(cell, float)
        else str(cell)
    )


def print_rows(rows: Rows, as_json: bool) -> None:
    if as_json:
        print_json(rows)
    else:
        click.echo("\n".join("\t".join(map(cell_text, row)).rstrip("\t") for row in rows))


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on stderr, once work has gone on for half a second. Pipes and logs get none."""
    with tqdm(desc=what, delay=0.5, leave=False, disable=None, unit=" steps") as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total or None
            bar.update(done - bar.n)

        yield advance
