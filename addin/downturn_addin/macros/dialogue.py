"""A macro runs as straight-line Python in a thread, and Excel fetches its requests one at a time.

Python never calls into Excel, so there is no COM traffic that could deadlock, and Excel can show progress and
take Esc while the work goes on.
"""

import queue
import shutil
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from downturn import InputError
from downturn_addin.functions import OUR_FAULT
from downturn_addin.setups.workbook import Area
from downturn_addin.values import Cell, as_rows

_T = TypeVar("_T")
_PATIENCE = 0.25  # seconds that Excel waits before it gets a progress message instead
_PROMPT_LIMIT = 1_000  # VBA's boxes cut their text at about 1,024 characters
_EVALUATE_LIMIT = 255  # past it, Evaluate gives #VALUE! whatever the expression
_TITLE_LIMIT = 255  # of a text that VBA hands to one of Excel's own methods


class CancelledError(Exception):
    """The user pressed Cancel or Esc."""


@dataclass(frozen=True)
class Scene:
    """What was selected when the button was pressed.

    `selected` is None unless it is one block of cells. A `lone_cell` stands for the block around it, which is then
    `selected`, unless the sheet is protected. `offset` is the active cell's place within its array result.
    """

    selected: Area | None
    lone_cell: Area | None
    formula: str
    value: Cell
    offset: tuple[int, int]
    templates: str


@dataclass(frozen=True)
class PlacedSheets:
    """Where new sheets went: the first one's name, and the `workbook` if that is a new one. `clash` is the name
    in the user's workbook that would have stood in for one of our functions there."""

    sheet: str
    workbook: str
    clash: str = ""

    @property
    def description(self) -> str:
        return f"in the new workbook {self.workbook}" if self.workbook else f'on the sheet "{self.sheet}"'


class Excel:
    """A macro's view of Excel."""

    def __init__(self, macro: Callable[["Excel"], None], scene: Scene) -> None:
        self.scene, self._status, self._asked = scene, "Downturn is working", False
        self._requests: queue.Queue[list[str]] = queue.Queue()
        self._answers: queue.Queue[Any] = queue.Queue()
        self._cancelled = threading.Event()
        threading.Thread(target=self._run, args=(macro,), daemon=True).start()

    def _run(self, macro: Callable[["Excel"], None]) -> None:
        try:
            try:
                macro(self)
            except (InputError, OSError) as error:
                self.say(sentence(str(error)))
            except CancelledError:
                raise
            except Exception as error:  # a thread's exception would otherwise vanish
                self.say(f"{OUR_FAULT} ({type(error).__name__}: {error}). Your cells are unchanged. Please report it.")
        except CancelledError:
            pass
        self._requests.put(["done", "", ""])

    def step(self, answer: Any) -> list[str]:
        """Excel's side: hand over the answer to the last request, and get the next."""
        if self._asked:
            self._answers.put(answer)
        try:
            request = self._requests.get(timeout=_PATIENCE)
        except queue.Empty:
            request = ["wait", f"{self._status}. Press Esc to stop.", ""]
        self._asked = request[0] != "wait"
        return request

    def cancel(self) -> None:
        self._cancelled.set()
        self._answers.put(None)

    def request(self, step: str, *words: str) -> Any:
        """Have Excel carry out a step. It goes with an empty word more, as a row of one cell would arrive bare."""
        self._requests.put([step, *words, ""])
        answer = None if self._cancelled.is_set() else self._answers.get()
        if self._cancelled.is_set():
            raise CancelledError
        return answer

    def progress(self, done: int, total: int) -> None:
        if self._cancelled.is_set():
            raise CancelledError
        self._status = f"Downturn: step {done:,}" + (f" of {total:,}" if total else "")

    def say(self, text: str) -> None:
        self.request("say", text[:_PROMPT_LIMIT])

    def ask(self, prompt: str, default: str, accept: Callable[[str], _T]) -> _T:
        """Ask until `accept` takes the answer. A refusal is shown, and what the user typed is kept."""
        while True:
            default = self.request("ask", prompt[:_PROMPT_LIMIT], default)
            if not default:
                raise CancelledError
            try:
                return accept(default)
            except InputError as error:
                self.say(sentence(str(error)))

    def pick_workbook(self, prompt: str) -> Path:
        """Excel's own dialog for choosing an .xlsx file. `prompt` is its title, so only a few words show."""
        picked = self.request("pick", prompt[:_TITLE_LIMIT])
        if not picked:
            raise CancelledError
        if "://" in picked:  # Excel may give this for a file in OneDrive or SharePoint, even one that is synced
            raise InputError(
                f"Excel gave a web address for that file, {picked}, and Downturn reads only files on this PC or a "
                "network drive; save a copy in a folder outside OneDrive and SharePoint, such as Downloads, and "
                "choose the copy"
            )
        return Path(picked)

    def evaluate(self, expression: str) -> Any:
        """An expression's value on the active sheet."""
        if len(expression) > _EVALUATE_LIMIT:
            raise InputError(
                f"an argument of this formula has {len(expression):,} characters, and Excel works out at most "
                f"{_EVALUATE_LIMIT} for an add-in; put that argument in a cell of its own, and refer to it"
            )
        return self.request("evaluate", expression)

    def calculate(self) -> None:
        """Press F9, unless calculation is automatic: a cell may hold a result that is older than its inputs."""
        self.request("calculate")

    def open_copy(self, path: Path) -> None:
        self.request("open", str(path))

    def _deliver(self, step: str, workbook: bytes) -> PlacedSheets:
        """The file is kept, and the user told where, if Excel cannot take it."""
        folder = Path(tempfile.mkdtemp())
        path = folder / f"Downturn {folder.name[-6:]}.xlsx"  # Excel cannot open two workbooks of one name
        path.write_bytes(workbook)
        sheet, book, cause, clash = as_rows(self.request(step, str(path)))[0]
        if not sheet:
            raise InputError(f"Excel could not take the new sheets ({cause}); open them from {path}")
        shutil.rmtree(folder, ignore_errors=True)
        return PlacedSheets(sheet, book, clash)

    def add_sheets(self, workbook: bytes) -> PlacedSheets:
        """Copy a workbook's sheets after the user's last visible one; or open them as a new one, where that cannot
        be."""
        placed = self._deliver("sheets", workbook)
        if placed.clash:
            self.say(
                f"The new sheets are {placed.description}. Your workbook has its own name {placed.clash}, which their "
                "formulas would take for Downturn's function. To have them in your workbook, change that name in "
                "Formulas > Name Manager."
            )
        return placed

    def move_to(self, workbook: bytes) -> PlacedSheets:
        """Open a new workbook, which takes the place of the user's in the steps that follow."""
        return self._deliver("move", workbook)

    def show(self, workbook: bytes) -> PlacedSheets:
        """Open a report that has its own LAMBDAs as a new, unsaved workbook, and bring up its first sheet. It is not
        bound to the add-in, and the steps that follow still go to the user's workbook."""
        return self._deliver("show", workbook)


def sentence(reason: str) -> str:
    return f"Downturn cannot go on: {reason}."


def choose(excel: Excel, question: str, names: Sequence[str]) -> int:
    """The position of the name that the user picks by its number."""
    numbers = [str(number) for number in range(1, len(names) + 1)]

    def accept(answer: str) -> int:
        if answer.strip() not in numbers:
            raise InputError(f"give a number from 1 to {len(names)}")
        return numbers.index(answer.strip())

    listing = "\n".join(f"{number}  {name}" for number, name in zip(numbers, names, strict=True))
    return excel.ask(f"{question}\n\n{listing}", "1", accept)
