"""The offline zip, from the embeddable Python to its removal."""

import hashlib
import io
import os
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

from downturn import __version__
from downturn_addin.excel import desktop, windows
from downturn_addin.excel.windows import ADD_TO_EXCEL, CHECKSUMS, INSTALLER
from tests.windows.helpers import drop, in_its_python, run, started_excel, unload, xlstart_closed
from tools import release as release_script

CORPORATE = ("--where", "segment=corporate", "--periods", "1988:2008")
# Some libraries load only when a job needs them, and the bundle leaves parts of them out.
IMPORT_EVERYTHING = """len([
    __import__(module.name)
    for package in ("downturn", "downturn_addin")
    for module in __import__("pkgutil").walk_packages(__import__(package).__path__, package + ".")
])"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip") / "Downloads & more (1)"
    with zipfile.ZipFile(Path(os.environ["DOWNTURN_WINE"], "dist", release_script.ZIP)) as bundle:
        bundle.extractall(folder)
    yield folder
    shutil.rmtree(folder)


def user_path():
    return windows.registry("HKEY_CURRENT_USER", "Environment").get("path", "")


def icon_runs(home):
    return desktop.read(desktop.icon_path()).target.samefile(home / "python/python.exe")


def check_a_drop_makes_a_report(folder):
    model = folder / "Q4 & 100%PATH% ^ модель 李.xlsx"
    folder.mkdir()
    shutil.copyfile(windows.templates_folder() / "lgd_model.xlsx", model)
    before = model.read_bytes()
    code, said = drop(model)
    reports = [path for path in folder.iterdir() if path != model]
    assert (code, len(reports), model.read_bytes() == before) == (0, 1, True), said
    assert reports[0].name.startswith(model.stem)
    assert len(openpyxl.load_workbook(io.BytesIO(reports[0].read_bytes()), read_only=True).sheetnames) > 5


def release(unpacked, name, old, new):
    """Make the unpacked bundle another release, in which one file differs."""
    path, sums = unpacked / "python" / name, unpacked / "python" / CHECKSUMS
    before = path.read_bytes()
    after = before.replace(old.encode(), new.encode())
    assert after != before
    path.write_bytes(after)
    digests = (hashlib.sha256(data).hexdigest().encode() for data in (before, after))
    sums.write_bytes(sums.read_bytes().replace(*digests))


def test_a_double_click_within_the_zip_says_to_unpack_it(unpacked, tmp_path):
    code, said = run(shutil.copy(unpacked / INSTALLER, tmp_path))
    assert (code, "Unpack the whole zip first" in said) == (2, True)


def test_for_all_users_everything_that_runs_is_where_applockers_default_rules_allow(unpacked, tmp_path):
    """Wine has no AppLocker. Those rules allow Program Files and the Windows folder."""
    home, path = Path(os.environ["PROGRAMFILES"], "Downturn"), user_path()
    code, said = run(unpacked / INSTALLER, "--all-users")
    assert (code, windows.addin_path().exists(), user_path()) == (0, False, path), said
    assert not desktop.icon_path().exists()  # it would be on the administrator's desktop
    before = set(home.rglob("*"))
    code, said = run(home / ADD_TO_EXCEL)
    assert (code, "ok     xlwings' DLL starts pythonw.exe" in said) == (0, True), said
    assert icon_runs(home)
    with started_excel() as excel:
        running = [in_its_python(excel, "__import__('sys').executable"), *excel.stand_in.libraries]
    unload(excel)
    assert [each for each in running if not Path(each).is_relative_to(home)] == []
    assert set(home.rglob("*")) == before  # users may only read it, so all must be compiled already
    assert not (windows.programs_folder() / "Downturn/python").exists()

    code, said = run(home / "downturn.cmd", "bundle", unpacked, tmp_path / "copy.zip", "--wheels", tmp_path)
    assert (code, "to make that same zip again" in said) == (2, True), said
    shutil.rmtree(home, ignore_errors=True)


def test_install_use_upgrade_and_uninstall(unpacked, registry, samples, monkeypatch, tmp_path):
    home = windows.programs_folder() / "Downturn"
    registry(r"HKCU\Environment", {"Path": r"%USERPROFILE%\bin"})
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))  # as another program's Python may leave it

    def downturn(*args):
        return run(home / "downturn.cmd", *args)

    with xlstart_closed():  # the icon needs no add-in
        code, said = run(unpacked / INSTALLER)
    assert (code, "add-in could not be installed" in said, icon_runs(home)) == (1, True, True), said
    check_a_drop_makes_a_report(tmp_path / "Risk & Finance")
    code, said = downturn("install")
    assert code == 0, said
    assert user_path() == rf"%USERPROFILE%\bin;{home}"
    code, said = downturn(
        "fit", "joint", samples / "us_bank_loans_annual.csv", *CORPORATE, "--out", tmp_path / "fit.xlsx"
    )
    assert (code, (tmp_path / "fit.xlsx").exists()) == (0, True), said

    release(unpacked, "Lib/site-packages/downturn/__init__.py", __version__, "99.0")
    with started_excel() as excel:
        assert os.path.samefile(in_its_python(excel, "__import__('sys').prefix"), home / "python")
        assert in_its_python(excel, IMPORT_EVERYTHING) > 50
        code, said = run(unpacked / INSTALLER)
        assert (code != 0, "pythonw.exe is in use" in said) == (True, True), said
    code, said = run(home / "Uninstall Downturn.cmd")
    assert (code != 0, ".dll is in use" in said) == (True, True), said
    unload(excel)

    (home / "python/stale.py").touch()
    code, said = run(unpacked / INSTALLER)
    assert (code, "99.0" in downturn("--version")[1], (home / "python/stale.py").exists()) == (0, True, False), said
    assert ("ok     xlwings' DLL starts pythonw.exe" in said, icon_runs(home)) == (True, True), said
    assert sorted(os.listdir(home)) == ["CONTENTS.txt", "Uninstall Downturn.cmd", "downturn.cmd", "python"]
    assert user_path() == rf"%USERPROFILE%\bin;{home}"

    code, said = run(home / "Uninstall Downturn.cmd")
    # Wine keeps the script open to its end, so there the emptied folder stays.
    assert (code, list(home.glob("*")), windows.addin_path().exists()) == (0, [], False), said
    assert (user_path(), desktop.icon_path().exists()) == (r"%USERPROFILE%\bin", False)
