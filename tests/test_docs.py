import re
import shlex
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from downturn_addin.excel.ribbon import ribbon
from downturn_addin.functions import FUNCTIONS
from downturn_addin.xlsx.calculate import evaluate
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "DEVELOPERS.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page):
    """The arguments of each downturn command in a page's code blocks."""
    return [shlex.split(line) for line in re.findall(r"(?m)^downturn (.+)$", (ROOT / page).read_text("utf-8"))]


@pytest.mark.parametrize("path", reference.PAGES, ids=lambda path: path.name)
def test_the_references_are_current(path):
    """To mend: python -m tools.reference"""
    assert path.read_text("utf-8") == reference.PAGES[path]()


def test_the_tutorials_commands_give_its_figures(downturn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = [downturn(*args) for args in commands("docs/tutorial.md")]
    assert [(code, err) for code, _, err in results] == [(0, "")] * 13
    printed = " ".join("".join(out for _, out, _ in results).split())
    quoted = re.findall(r"```text\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.DOTALL)
    assert len(quoted) == 8
    assert [line for block in quoted for line in block.splitlines() if " ".join(line.split()) not in printed] == []
    for name in ("realised", "calibration", "fit", "backtest", "capital", "pools", "stress"):
        with zipfile.ZipFile(f"{name}.xlsx") as report:
            assert "xl/charts/chart1.xml" in report.namelist()


def test_the_tutorial_names_buttons_that_exist():
    pressed = re.findall(r"[Pp]ress \*\*(.+?)\*\*", (ROOT / "docs/tutorial.md").read_text("utf-8"))
    labels = {button.get("label") for button in ElementTree.fromstring(ribbon()).iter()}
    assert (len(pressed), set(pressed) - labels) == (9, set())


def test_the_readmes_formula():
    formula, result = re.search(r"=(DLGD_RS\(.*?\)) +→ +([\d.]+)", PAGES[0].read_text("utf-8")).groups()
    assert f"{evaluate(formula)[0][0]:.3f}" == result


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"(?m)^#+ (.+)", path.read_text("utf-8")) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ], anchor


def test_the_validation_page_has_every_function():
    """To mend: python -m validation"""
    page = (ROOT / "docs/validation.md").read_text("utf-8")
    assert [name for name in FUNCTIONS if name not in page] == []
