import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from downturn_addin.sheets.calculate import evaluate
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
    assert [code for code, _, _ in results] == [0, 0, 2, 0, 0, 0]
    printed = " ".join("".join(out + err for _, out, err in results).split())
    quoted = re.findall(r"```text\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.DOTALL)
    assert len(quoted) == 3
    assert [line for block in quoted for line in block.splitlines() if " ".join(line.split()) not in printed] == []
    assert all(openpyxl.load_workbook(f"{name}.xlsx").active._charts for name in ("fit", "concepts", "capital"))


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
