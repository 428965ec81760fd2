"""`install` hands out the committed templates. test_workbooks.py holds those with formulas to their source."""

import io
import zipfile

import pytest

from downturn import InputError
from downturn_templates import PRACTICE, build_practice, stored


def test_the_committed_practice_data_is_what_its_source_gives():
    """To mend: downturn templates workbook_templates"""
    old, new = (
        zipfile.ZipFile(io.BytesIO(files[PRACTICE])) for files in (stored.ribbon_files(), build_practice().files)
    )
    assert old.namelist() == new.namelist()
    assert [part for part in old.namelist() if old.read(part) != new.read(part)] == []


def test_a_lost_template_is_named(monkeypatch):
    monkeypatch.setattr(stored, "RIBBON_FILES", ["lost.xlsx"])
    with pytest.raises(InputError, match=r"lost\.xlsx; install Downturn again"):
        stored.ribbon_files()
