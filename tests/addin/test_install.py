"""What install, doctor and build-addin do on any system. tests/windows has the rest."""

import sys

import pytest

from downturn_addin.excel import doctor, windows
from downturn_addin.excel.build import build, is_current, local_paths
from downturn_addin.excel.generated import PYTHON_FLAGS, InstallPaths, start_code
from downturn_templates import RIBBON_FILES


def test_conda_keeps_python_and_the_dll_in_its_root(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python.exe"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(windows, "is_windows", lambda: True)
    monkeypatch.setattr("importlib.metadata.files", lambda name: None)  # conda keeps no record of the DLL
    assert local_paths() == InstallPaths(str(tmp_path / "pythonw.exe"), str(tmp_path))


def test_an_addin_is_current_only_for_its_own_paths(tmp_path):
    addin, paths = tmp_path / "downturn.xlam", InstallPaths("pythonw.exe", "dlls")
    assert not is_current(addin, paths)
    addin.write_bytes(b"damaged")
    assert not is_current(addin, paths)
    addin.write_bytes(build(paths))
    assert (is_current(addin, paths), is_current(addin, InstallPaths("other.exe", "dlls"))) == (True, False)


@pytest.mark.parametrize(("user", "warned"), [("ann", False), ("李明", True)])
def test_building_for_another_pc_warns_of_letters_that_it_may_lack(downturn, tmp_path, monkeypatch, user, warned):
    monkeypatch.setattr(windows, "is_windows", lambda: False)
    code, out, _ = downturn("build-addin", tmp_path / "a.xlam", "--python", rf"C:\Users\{user}\Scripts\pythonw.exe")
    assert (code, "short (8.3) name" in out) == (0, warned)


def test_off_windows_they_say_what_works(downturn, monkeypatch):
    monkeypatch.setattr(windows, "is_windows", lambda: False)
    assert all("portable workbooks" in downturn.refusal(command) for command in ("install", "uninstall"))
    code, out, _ = downturn("doctor")
    assert (code, "portable workbooks" in out) == (0, True)


def test_a_module_beside_a_workbook_shadows_nothing(tmp_path, monkeypatch):
    for name in ("xlwings", "numpy", "downturn_addin"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert doctor._start_failure("import downturn_addin.udfs") == ""
    assert "no_such" in doctor._start_failure("import no_such")
    assert '"' not in start_code("") + "".join(PYTHON_FLAGS)  # the code stands within quotes on the command line


def test_installing_calculates_no_template(downturn, monkeypatch):
    given = {}
    for builder in ("downturn_templates.build", "downturn_templates.build_all", "downturn_addin.xlsx.write._package"):
        monkeypatch.setattr(builder, None)
    monkeypatch.setattr("downturn_addin.excel.install.install", lambda templates: given.update(templates) or [])
    assert downturn("install")[0] == 0
    assert {name: data[:2] for name, data in given.items()} == dict.fromkeys(RIBBON_FILES, b"PK")
