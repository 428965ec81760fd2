"""Every file that we hand to Excel, against the Open XML schemas and the rules that make Excel offer a repair."""

import zipfile
from pathlib import Path

import pytest
from openxml_audit import FileFormat, OpenXmlValidator

from downturn_addin.jobs import JOBS

TEMPLATES = Path(__file__).parents[2] / "workbook_templates"


def faults(path):
    return [str(fault) for fault in OpenXmlValidator(FileFormat.MICROSOFT_365).validate(path).errors]


def test_the_addin(downturn, tmp_path):
    assert downturn("build-addin", tmp_path / "downturn.xlam")[0] == 0
    assert faults(tmp_path / "downturn.xlam") == []


@pytest.mark.parametrize("name", sorted(path.relative_to(TEMPLATES).as_posix() for path in TEMPLATES.rglob("*.xlsx")))
def test_each_template(name):
    assert faults(TEMPLATES / name) == []


@pytest.mark.parametrize("name", JOBS)
def test_each_jobs_report_and_set_up_sheet(example, tmp_path, name):
    book, report = tmp_path / "book.xlsx", tmp_path / "report.xlsx"
    example(name, "--setup", book, "--out", report)
    assert (faults(book), faults(report)) == ([], [])


def test_the_audit_sees_a_broken_sheet(tmp_path):
    with zipfile.ZipFile(TEMPLATES / "scenarios.xlsx") as good, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
        for part in good.namelist():
            bad.writestr(part, good.read(part).replace(b"<sheetData>", b"<sheetData><stray/>"))
    assert "stray" in faults(tmp_path / "bad.xlsx")[0]
