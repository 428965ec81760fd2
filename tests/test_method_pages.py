"""The examples of the pages on methods, and the generated tables of the validation page."""

import re
import shutil

import numpy as np
import pytest

from tests.test_docs import ROOT, commands
from validation import gaps, page
from validation.__main__ import TABLES
from validation.fits import Comparison

EXAMPLES = [f"docs/{name}.md" for name in ("methods", "intervals", "checks", "lgd-models")]
PROSE = "Prose.\n\n<!-- generated:one -->\n\n| a |\n|---|\n| 1 |\n\n| by hand |\n\n<!-- generated:two -->\n\n| b |\n"


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_print_what_the_page_quotes(name, downturn, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "samples"))
    first, *others = commands(name)
    results = [downturn(*args) for args in others]
    assert (first, {(code, err) for code, _, err in results}) == (["samples", "."], {(0, "")})
    printed = " ".join("".join(out for _, out, _ in results).split())
    quoted = "".join(re.findall(r"```text\n(.*?)```", (ROOT / name).read_text("utf-8"), re.DOTALL)).splitlines()
    assert quoted
    assert [line for line in quoted if line not in printed] == []


def test_each_generated_table_has_one_place_on_the_page():
    assert sorted(page.marked(page.PAGE.read_text("utf-8"))) == sorted(TABLES)


def test_only_the_named_table_is_rewritten():
    rewritten = page.with_table(PROSE, "one", [("x", "y"), ("2", r"\1")])
    assert rewritten == PROSE.replace("| a |\n|---|\n| 1 |\n", "| x | y |\n|---|---|\n| 2 | \\1 |\n")


def test_a_table_with_no_place_is_refused():
    with pytest.raises(LookupError, match="generated:three"):
        page.with_table(PROSE, "three", [("x",)])


def test_a_family_shows_its_largest_gap(monkeypatch):
    found = [
        Comparison("Tobit: bonds", "R lme4 1.1.31, glmer", [1, 2], [1, 2.003], 0.01),
        Comparison("Tobit: loans", "R lme4", [1], [1.0002], 0.01),
        Comparison("Beta: loans", "statsmodels", [1], [1], 0.01),
    ]
    monkeypatch.setattr(gaps.lgd_models, "comparisons", lambda: found)
    assert list(gaps.lgd_models_table())[1:] == [("Tobit", "R lme4", "3e-03"), ("Beta", "statsmodels", "0")]


@pytest.mark.parametrize("ours", [1.1, np.nan])
def test_a_gap_beyond_its_allowance_stops_the_table(ours, monkeypatch):
    monkeypatch.setattr(gaps.lgd_models, "comparisons", lambda: [Comparison("Beta", "statsmodels", [ours], [1], 0.01)])
    with pytest.raises(SystemExit, match="Beta is outside its allowance"):
        list(gaps.lgd_models_table())
