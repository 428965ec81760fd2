"""Every file that we hand to Excel, against the Open XML schemas and the rules that make Excel offer a repair."""

import re
import zipfile
from pathlib import Path

import pytest

from downturn_addin.jobs import JOBS
from tests.hosts.openxml import faults, needs_sdk
from tests.model_workbook import ModelBook, own_tables

TEMPLATES = Path(__file__).parents[2] / "workbook_templates"
# The SDK does not know this value, which Excel itself wrote into the file of xlwings that the add-in is built on.
EXCELS_OWN = "'defaultImageDpi' has invalid value '32767'"
pytestmark = needs_sdk


def test_the_addin(downturn, tmp_path):
    assert downturn("build-addin", tmp_path / "downturn.xlam")[0] == 0
    assert [fault for fault in faults(tmp_path / "downturn.xlam") if EXCELS_OWN not in fault] == []


@pytest.mark.parametrize("name", sorted(path.relative_to(TEMPLATES).as_posix() for path in TEMPLATES.rglob("*.xlsx")))
def test_each_template(name):
    assert faults(TEMPLATES / name) == []


@pytest.mark.parametrize("name", JOBS)
def test_each_jobs_report_and_set_up_sheet(example, tmp_path, name):
    book, report = tmp_path / "book.xlsx", tmp_path / "report.xlsx"
    example(name, "--setup", book, "--out", report)
    assert (faults(book), faults(report)) == ([], [])


def test_a_models_report_that_says_what_moved(downturn, tmp_path):
    earlier, report = TEMPLATES / "lgd_model_report.xlsx", tmp_path / "report.xlsx"
    downturn.json(
        "run", ModelBook(**own_tables()).save(tmp_path / "model.xlsx"), "--previous", earlier, "--out", report
    )
    assert faults(report) == []


@pytest.mark.parametrize(
    ("pattern", "broken", "said"),
    [
        (rb"<sheetData>", rb"<sheetData><stray/>", "stray"),
        (rb' t="s"><v>\d+', rb' t="s"><v>99999', "out of range"),
        (rb'( s="\d+"><v>)[^<]*', rb"\1nan", "not finite"),
        (rb"(<definedName .*?</definedName>)", rb"\1\1", "defined twice"),
    ],
)
def test_a_broken_file_is_seen(tmp_path, pattern, broken, said):
    with zipfile.ZipFile(TEMPLATES / "scenarios.xlsx") as good, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
        for part in good.namelist():
            bad.writestr(part, re.sub(pattern, broken, good.read(part), count=1))
    assert said in faults(tmp_path / "bad.xlsx")[0]
