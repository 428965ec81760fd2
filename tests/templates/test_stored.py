"""`install` hands out the committed templates. test_workbooks.py holds those with formulas to their source."""

import io
import zipfile
from pathlib import Path

import pytest

from downturn import InputError
from downturn_templates import MODEL, MODEL_REPORT, PRACTICE, build_model, build_practice, stored
from tests.model_workbook import sheets_of


def differing_parts(old, new):
    old, new = (zipfile.ZipFile(io.BytesIO(data)) for data in (old, new))
    assert old.namelist() == new.namelist()
    return [part for part in old.namelist() if old.read(part) != new.read(part)]


def test_the_committed_practice_data_is_what_its_source_gives():
    """To mend: downturn templates workbook_templates"""
    assert differing_parts(stored.ribbon_files()[PRACTICE], build_practice().files[PRACTICE]) == []


def test_the_committed_model_and_its_reports_first_page_are_what_their_source_gives(tmp_path):
    """To mend: downturn templates workbook_templates"""
    files = build_model().files
    assert differing_parts(stored.ribbon_files()[MODEL], files[MODEL]) == []
    (tmp_path / MODEL_REPORT).write_bytes(files[MODEL_REPORT])
    old, new = (sheets_of(folder / MODEL_REPORT) for folder in (Path(stored.__file__).parents[1], tmp_path))
    assert list(old) == list(new)
    assert old["Summary"][2:] == [pytest.approx(row) for row in new["Summary"][2:]]  # the second row has the time


def test_a_lost_template_is_named(monkeypatch):
    monkeypatch.setattr(stored, "RIBBON_FILES", ["lost.xlsx"])
    with pytest.raises(InputError, match=r"lost\.xlsx; install Downturn again"):
        stored.ribbon_files()
