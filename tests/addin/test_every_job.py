"""Every job in the list, from the ribbon. Under Windows Python this takes each through xlwings' DLL."""

import pytest

from downturn_addin.jobs import JOBS


@pytest.mark.parametrize("name", JOBS)
def test_run_gives_the_commands_hash_and_the_button_adds_a_set_up(excel, example, tmp_path, name):
    direct = example(name, "--setup", tmp_path / "book.xlsx")
    excel.evaluate(f'Workbooks.Open("{tmp_path / "book.xlsx"}")')
    excel.click("run")
    cells = {cell for sheet in excel.sheets() for row in sheet.rows() for cell in row if isinstance(cell, str)}
    assert (direct["audit"]["data_hash"] in cells, excel.messages) == (True, [])

    excel.sheet(2).sheet.vba_get("Activate")
    excel.click(name, "A2")
    set_ups = [sheet for sheet in excel.sheets() if str(sheet.value("A1")).startswith("Downturn set-up")]
    assert (len(set_ups), excel.messages) == (2, [])
