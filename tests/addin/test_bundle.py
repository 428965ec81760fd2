"""The offline zip, made from a make-believe Python and wheels. tests/windows installs a real one."""

import hashlib
import io
import re
import shlex
import sys
import tomllib
import zipfile
from collections import Counter
from contextlib import nullcontext
from pathlib import Path, PurePosixPath

import pytest

from downturn import InputError
from downturn_addin.bundle import CONTENTS, interpreter, make, setup
from downturn_addin.bundle.components import OWN_PACKAGES, Component, downturn_itself
from downturn_addin.excel.windows import CHECKSUMS, INSTALLER
from downturn_templates import RIBBON_FILES
from downturn_templates.stored import IN_WHEEL


def program(machine=b"\x64\x86"):
    return b"MZ".ljust(60) + (64).to_bytes(4, "little") + b"PE\0\0" + machine


EMBEDDABLE = {
    "python.exe": program(),
    "pythonw.exe": program(),
    "python313.dll": b"",
    "python313._pth": b"#import site",
    "LICENSE.txt": b"PSF",
}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def wheel(folder, name, metadata, files, version="1.0"):
    info = f"{name}-{version}.dist-info"
    zipped(
        folder / f"{name}-{version}-cp313-cp313-win_amd64.whl",
        {
            f"{info}/METADATA": f"Metadata-Version: 2.4\nName: {name}\nVersion: {version}\n{metadata}\n",
            f"{info}/WHEEL": "Wheel-Version: 1.0\n",
            f"{info}/licenses/LICENSE": "text",
            **dict.fromkeys(files, ""),
        },
    )


@pytest.fixture
def parts(tmp_path, monkeypatch):
    monkeypatch.setattr("importlib.metadata.requires", lambda name: ["xlwings", "pytest; extra == 'test'"])
    needs = "License-Expression: BSD-3-Clause\nRequires-Dist: pywin32; platform_system == 'Windows'"
    wheel(tmp_path, "xlwings", needs, ["xlwings/udfs.py", "xlwings/pro/a.py", "xlwings-1.0.data/data/xlwings64.dll"])
    licence = "License: a whole\n text\nClassifier: License :: OSI Approved :: PSF License"
    wheel(tmp_path, "pywin32", licence, ["pywin32_system32/pythoncom313.dll", "adodbapi/a.py"])
    return zipped(tmp_path / "embed.zip", EMBEDDABLE)


def test_one_command_packs_python_downturn_and_what_only_windows_needs(downturn, parts, tmp_path):
    code, out, _ = downturn("bundle", parts, tmp_path / "out.zip", "--wheels", tmp_path)
    assert (code, " MB" in out) == (0, True)
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    site = "python/Lib/site-packages"
    assert {name.split("/")[0] for name in files} == {INSTALLER, CONTENTS, "python"}
    assert {"python/xlwings64.dll", "python/pythoncom313.dll", f"{site}/downturn_cli/main.py"} < set(files)
    assert {f"{site}/{IN_WHEEL}/{name}" for name in RIBBON_FILES} < set(files)
    assert [name for name in files if any(word in name for word in ("/pro/", "adodbapi", "__pycache__"))] == []
    assert b"Lib\\site-packages\r\n" in files["python/python313._pth"]
    assert files[INSTALLER].count(b"\n") == files[INSTALLER].count(b"\r\n")
    contents = " ".join(files[CONTENTS].decode().split())
    assert all(line in contents for line in ("xlwings 1.0 0.0 BSD-3-Clause", "pywin32 1.0 0.0 PSF License"))
    assert all(name.replace("/", "\\") in contents for name in files if "LICENSE" in name)
    listed = [line.split("  ") for line in files.pop(f"python/{CHECKSUMS}").decode().splitlines()]
    assert {f"python/{name}": digest for digest, name in listed} == {
        name: hashlib.sha256(data).hexdigest() for name, data in files.items() if "/" in name
    }


def test_a_missing_wheel_is_named_and_nothing_is_written(downturn, parts, tmp_path):
    next(tmp_path.glob("pywin32*")).unlink()
    assert "pywin32" in downturn.refusal("bundle", parts, tmp_path / "out.zip", "--wheels", tmp_path)
    assert "a new name" in downturn.refusal("bundle", parts, parts)
    assert not (tmp_path / "out.zip").exists()


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"readme.txt": b""}, "holds no pythonw.exe"),
        ({"Scripts/python.exe": program(), "Scripts/pythonw.exe": program()}, "a virtual environment will not do"),
        (EMBEDDABLE | {"pythonw.exe": program(b"\x4c\x01")}, "not for 64-bit"),
        ({name.replace("313", "310"): data for name, data in EMBEDDABLE.items()}, "is Python 3.10"),
    ],
)
def test_the_wrong_python_is_refused(tmp_path, files, reason):
    with pytest.raises(InputError, match=f"{reason}.*embeddable package"):
        interpreter.read(zipped(tmp_path / "python.zip", files))


def test_a_full_python_loses_its_own_packages(tmp_path):
    extras = ["Lib/os.py", "Lib/site-packages/other.py", "Scripts/pip.exe", "Lib/venv/scripts/nt/pythonw.exe"]
    for name, data in (EMBEDDABLE | dict.fromkeys(extras, b"")).items():
        (tmp_path / "tools" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tools" / name).write_bytes(data)
    assert set(map(str, interpreter.read(tmp_path).files)) == {*EMBEDDABLE, extras[0], extras[3]}


def test_it_holds_every_package_of_the_wheel_and_is_reproducible():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert sorted(OWN_PACKAGES) == sorted(PurePosixPath(package).name for package in packages)
    assert make.pack([downturn_itself()]) == make.pack([downturn_itself()])


@pytest.mark.parametrize("fault", ["damaged", "missing", "add-in", None])
def test_an_upgrade_is_whole_or_leaves_the_old_install(tmp_path, fault):
    zipfile.ZipFile(io.BytesIO(make.pack([downturn_itself()]))).extractall(tmp_path / "unpacked")
    source, installed = tmp_path / "unpacked/python", tmp_path / "home/python"
    installed.mkdir(parents=True)
    (installed / "old.py").touch()
    last = max(source.rglob("*.py"))
    if fault == "damaged":
        last.write_text("changed")
    if fault == "missing":
        last.unlink()

    def finish():
        if fault == "add-in":
            raise InputError("no add-in")

    if fault:
        with pytest.raises(InputError, match=fault):
            setup._replace(installed, source, finish)
    else:
        setup._replace(installed, source, finish)
    assert sorted(path.name for path in installed.iterdir()) == (["old.py"] if fault else [CHECKSUMS, "Lib"])
    assert list(installed.parent.iterdir()) == [installed]


def test_an_installed_zip_has_no_pip_and_makes_itself_again(downturn, parts, tmp_path, monkeypatch):
    original, home = tmp_path / "original.zip", tmp_path / "Downturn"
    downturn("bundle", parts, original, "--wheels", tmp_path)
    zipfile.ZipFile(original).extractall(home)
    (home / "python/left behind.pyc").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pip", None)
    assert "-m ensurepip" in downturn.refusal("bundle", parts, "downturn.zip")
    monkeypatch.setattr(sys, "prefix", str(home / "python"))
    (mend,) = re.findall("run: downturn (.+)", downturn.refusal("bundle", parts, "downturn.zip"))
    assert downturn(*shlex.split(mend))[0] == 0
    assert (tmp_path / "downturn.zip").read_bytes() == original.read_bytes()
    (home / "python/LICENSE.txt").write_text("changed")
    assert "LICENSE.txt is missing or damaged" in downturn.refusal(*shlex.split(mend))


@pytest.fixture
def upgrade(tmp_path, monkeypatch):
    """Upgrades while a program holds folders, by name, for so many tries. Gives what is then in place."""
    small = Component("Downturn", "1", "MIT", {PurePosixPath("new.py"): b""})
    zipfile.ZipFile(io.BytesIO(make.pack([small]))).extractall(tmp_path / "unpacked")
    (tmp_path / "home/python").mkdir(parents=True)
    (tmp_path / "home/python/old.py").touch()
    held, rename = Counter(), Path.rename

    def rename_unless_held(folder, target):
        held[folder.name] -= 1
        if held[folder.name] >= 0:
            raise PermissionError(13, "Access is denied")
        return rename(folder, target)

    monkeypatch.setattr(Path, "rename", rename_unless_held)
    monkeypatch.setattr(setup.time, "sleep", lambda seconds: None)

    def run(tries, finish=lambda: None):
        held.clear()
        held.update(tries)
        said = ""
        try:
            setup._replace(tmp_path / "home/python", tmp_path / "unpacked/python", finish)
        except InputError as error:
            said = str(error)
        return [path.relative_to(tmp_path / "home").as_posix() for path in tmp_path.glob("home/*/*.py")], said

    return run


def test_a_folder_that_antivirus_holds_for_a_while_is_waited_for(upgrade):
    assert upgrade({"python": 30, "python.new": 50}) == (["python/new.py"], "")


@pytest.mark.parametrize("folder", ["python", "python.new"])
def test_a_folder_that_stays_held_leaves_the_old_install(upgrade, folder):
    files, said = upgrade({folder: 1000})
    assert (files, f"{folder} has been held for 60 seconds" in said) == (["python/old.py"], True)


def test_an_old_install_that_could_not_be_put_back_outlives_the_next_failure(upgrade):
    def fail():
        raise InputError("no add-in")

    assert upgrade({"python.old": 1000}, fail)[0] == ["python.old/old.py"]
    assert upgrade({}, fail) == (["python/old.py"], "no add-in")


@pytest.mark.parametrize(
    ("earlier_addin", "failing", "stays"),
    [(False, {"install"}, True), (True, {"install"}, False), (False, {"install", "--version"}, False)],
)
def test_python_stays_for_the_icon_where_no_addin_can_be_put(tmp_path, monkeypatch, earlier_addin, failing, stays):
    small = Component("Downturn", "1", "MIT", {PurePosixPath("new.py"): b""})
    zipfile.ZipFile(io.BytesIO(make.pack([small]))).extractall(tmp_path / "unpacked")
    monkeypatch.setattr(setup, "_downturn", lambda python, command: int(command in failing))
    monkeypatch.setattr(setup.windows, "has_addin", lambda: earlier_addin)
    monkeypatch.setattr(setup.windows, "set_on_path", lambda folder, wanted: None)
    with nullcontext() if stays else pytest.raises(InputError, match="any earlier Downturn is kept"):
        setup.install(tmp_path / "unpacked", tmp_path)
    assert (tmp_path / "Downturn/python/new.py").exists() == stays


def test_installing_for_all_users_needs_the_right_to(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(InputError, match="run this as an administrator"):
        setup.install_for_all(tmp_path / "unpacked", tmp_path)
