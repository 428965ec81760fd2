import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from downturn_addin.excel.ribbon import ribbon
from downturn_addin.functions import FUNCTIONS
from downturn_addin.jobs import JOBS
from downturn_addin.xlsx.calculate import evaluate
from tests.model_workbook import sheets_of
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "DEVELOPERS.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")


def commands(page):
    """The arguments of each downturn command in a page's code blocks."""
    return [shlex.split(line) for line in re.findall(r"(?m)^downturn (.+)$", (ROOT / page).read_text("utf-8"))]


@pytest.mark.parametrize("path", reference.PAGES, ids=lambda path: path.name)
def test_the_references_are_current(path):
    """To mend: python -m tools.reference"""
    assert path.read_text("utf-8") == reference.PAGES[path]()


def make_the_tutorials_choices(path):
    """Types each value beside the label that the tutorial gives, on the sheet that it last named."""
    book, typed = openpyxl.load_workbook(path), []
    for name, value, label in re.findall(r'"(\d [\w -]+)"|`([^`]+)` beside \*(.+?)\*', " ".join(TUTORIAL.split())):
        if name:
            sheet = book[name]
        else:
            cell = next(row[1] for row in sheet if row[0].value == label)
            cell.value = float(value) if value[0].isdigit() else value
            typed.append(label)
    book.save(path)
    return typed


def test_the_tutorials_commands_give_its_figures(downturn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    templates, first, second = commands("docs/tutorial.md")
    results = [downturn(*templates), downturn(*first)]
    assert len(make_the_tutorials_choices("lgd_model.xlsx")) == 3
    results.append(downturn(*second))
    assert [(code, err) for code, _, err in results] == [(0, "")] * 3
    quoted = re.findall(r"```text\n(.*?)```", TUTORIAL, re.DOTALL)
    for block, (_, printed, _) in zip(quoted, results[1:], strict=True):
        assert [line for line in block.splitlines() if line not in printed.splitlines()] == []

    # The first command ends by naming the report that it made, which is the one that the workbook gives.
    assert results[0][1].splitlines()[-1].endswith("open that run's report: lgd_model_report.xlsx")
    made, run = (sheets_of(name)["Summary"][2:] for name in ("lgd_model_report.xlsx", "first.xlsx"))
    assert made == run


def test_the_tutorial_names_buttons_that_exist():
    pressed = re.findall(r"[Pp]ress \*\*(.+?)\*\*", TUTORIAL)
    labels = {button.get("label") for button in ElementTree.fromstring(ribbon()).iter()}
    assert (len(pressed), set(pressed) - labels) == (4, set())


def test_the_readmes_formulas():
    shown = re.findall(r"(?m)^=(\w+\(.*?\)) +→ +(-?[\d.]+)", PAGES[0].read_text("utf-8"))
    assert [f"{evaluate(formula)[0][0]:.3f}" for formula, _ in shown] == [result for _, result in shown]
    assert len(shown) == 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"(?m)^#+ (.+)", path.read_text("utf-8")) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ], anchor


@pytest.mark.parametrize("page", ["data", "jobs", "lgd-models", "model", "set-up", "tutorial"])
def test_names_in_italics_are_labels_of_settings(page):
    prose = re.sub(r"`[^`]*`|\*\*", "", " ".join((ROOT / f"docs/{page}.md").read_text("utf-8").split()))
    labels = {each.label for job in JOBS.values() for each in (*job.inputs, *job.options.values())}
    named = set(re.findall(r"\*([^*]+)\*", prose))
    assert (bool(named), named - labels) == (True, set())


def test_the_validation_page_has_every_function():
    """To mend: python -m validation"""
    page = (ROOT / "docs/validation.md").read_text("utf-8")
    assert [name for name in FUNCTIONS if name not in page] == []
