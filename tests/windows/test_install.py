"""install, uninstall and build-addin, for a user whose name has spaces and letters outside the code page."""

import os
import sys
from pathlib import Path
from unittest import mock

import pytest
from pyopenvba.interpreter._values import VBAArray

from downturn import InputError
from downturn_addin.excel import install, windows
from downturn_templates import RIBBON_FILES
from tests.hosts.vba import from_com
from tests.windows.helpers import end_python, in_its_python, renamed, run, started_excel

SCRIPTS = Path(sys.executable).parent


def test_the_commands_from_install_to_uninstall():
    downturn = SCRIPTS / "downturn.exe"
    assert ("李" in sys.prefix, " " in sys.prefix) == (True, True)
    assert run(downturn, "install")[0] == 0
    assert sorted(os.listdir(windows.templates_folder())) == sorted(RIBBON_FILES)
    code, said = run(downturn, "doctor")
    assert (code, "ok     xlwings' DLL starts pythonw.exe" in said) == (0, True), said
    with started_excel() as excel:
        excel.click("template", "A1", ["1"])
        assert (excel.workbook.name, excel.messages) == (min(RIBBON_FILES), [])
    assert run(downturn, "uninstall")[0] == 0
    assert (windows.addin_path().exists(), windows.templates_folder().parent.exists()) == (False, False)
    assert "was not installed" in run(downturn, "uninstall")[1]


def test_installing_twice_changes_nothing_and_the_users_files_outlive_uninstall():
    assert "is installed" in install.install({"a.xlsx": b"1"})[0]
    assert "already up to date" in install.install({"a.xlsx": b"1"})[0]
    (windows.templates_folder() / "mine.xlsx").touch()
    install.uninstall(["a.xlsx"])
    assert os.listdir(windows.templates_folder()) == ["mine.xlsx"]


def test_an_open_template_stops_nothing_else_and_the_retry_says_what_it_did():
    names, folder = ["a.xlsx", "b.xlsx", "c.xlsx"], windows.templates_folder()
    install.install(dict.fromkeys(names, b"old"))
    with (folder / "b.xlsx").open():
        assert "b.xlsx is open" in "\n".join(install.install(dict.fromkeys(names, b"new")))
        assert [(folder / name).read_bytes() for name in names] == [b"new", b"old", b"new"]
        with pytest.raises(InputError, match=r"every template but .*b\.xlsx, which is open"):
            install.uninstall(names)
        assert (windows.addin_path().exists(), os.listdir(folder)) == (False, ["b.xlsx"])
    assert (install.uninstall(names), folder.exists()) == ([f"Removed the templates from {folder}"], False)


@pytest.mark.parametrize("lets_go", [True, False])
def test_an_open_excel_is_asked_to_let_go_of_the_old_file(monkeypatch, lets_go):
    """The lock is real. Excel is not."""
    addin, app = windows.addin_path(), mock.MagicMock()
    addin.parent.mkdir(parents=True)
    addin.write_bytes(b"old")
    monkeypatch.setattr("xlwings.apps", [app])
    with addin.open() as lock:
        if lets_go:
            app.api.Workbooks("downturn.xlam").Close.side_effect = lambda save: lock.close()
            install.install({})
        else:
            with pytest.raises(InputError, match="close every Excel window"):
                install.install({})
    assert (addin.read_bytes() != b"old", os.listdir(addin.parent)) == (lets_go, ["downturn.xlam"])
    app.api.Workbooks.Open.assert_called_once_with(str(addin))


def test_install_refuses_a_python_without_pythonw():
    with renamed(SCRIPTS / "pythonw.exe"), pytest.raises(InputError, match=r"pythonw\.exe is missing"):
        install.install({})


def test_only_letters_outside_the_code_page_go_by_the_short_name():
    assert windows.launchable(r"C:\Jörg") == r"C:\Jörg"
    short = windows.launchable(sys.prefix)
    assert (short.isascii(), os.path.samefile(short, sys.prefix)) == (True, True)
    with pytest.raises(InputError, match="install Python in a folder"):
        windows.launchable(r"C:\no such folder 王")


@pytest.mark.parametrize("options", [(), ("--python", SCRIPTS / "pythonw.exe")], ids=["this", "named"])
def test_a_built_addin_starts_from_such_a_folder(downturn, tmp_path, options):
    assert downturn("build-addin", tmp_path / "downturn.xlam", *options)[0] == 0
    with started_excel(tmp_path / "downturn.xlam") as excel:
        assert os.path.samefile(in_its_python(excel, "__import__('sys').prefix"), sys.prefix)


def test_reports_are_drafted_in_the_users_own_temporary_folder():
    install.install({})
    with started_excel() as excel:
        assert os.path.samefile(in_its_python(excel, "__import__('tempfile').gettempdir()"), os.environ["TEMP"])


def test_a_killed_python_is_replaced_without_a_word():
    install.install({})
    with started_excel() as excel:
        for _ in range(2):
            end_python(excel)
            assert (excel.udf("DLGD_US(0)"), excel.messages) == (0.08, [])


def test_a_hundred_thousand_rows_cross_both_ways():
    install.install({})
    with started_excel() as excel:
        column = from_com([[0.25]] * 99_999 + [[7.0]])
        result = excel.stand_in.invoke("CallUDF", "downturn_addin.udfs", "DLGD_US", VBAArray([(0, 0)], items=[column]))
    assert (result.bounds, set(result.items[:-1]), result.items[-1][:5]) == ([(0, 99_999), (0, 0)], {0.31}, "#NUM!")
