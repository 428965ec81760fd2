"""The release script, with a make-believe Python and libraries. tests.hosts.wine runs it on real ones."""

import hashlib
import re
import shlex
import zipfile

import pytest
from packaging.requirements import Requirement

from downturn import __version__
from downturn_templates.stored import IN_WHEEL, ribbon_files
from tests.addin.test_bundle import EMBEDDABLE, wheel, zipped
from tools import lowest, release


def test_the_workflows_command_builds_the_wheel_the_zip_and_their_sums(tmp_path, monkeypatch):
    workflow = (release.ROOT / ".github/workflows/release.yml").read_text("utf-8")
    (command,) = re.findall(r"run: python -m tools\.release (.+)", workflow)
    python = zipped(tmp_path / "embed.zip", EMBEDDABLE)
    monkeypatch.setattr(release, "PYTHON_URL", python.as_uri())
    monkeypatch.setattr(release, "PYTHON_SHA256", hashlib.sha256(python.read_bytes()).hexdigest())
    for name, version in (pin.split("==") for pin in lowest.pins()):
        wheel(tmp_path, name.replace("-", "_"), "", [], version)
    monkeypatch.chdir(tmp_path)
    release.main([*shlex.split(command.replace("$GITHUB_REF_NAME", f"v{__version__}")), "--wheels", "."])

    made = {path.name: path.read_bytes() for path in (tmp_path / "dist").iterdir()}
    sums = dict(reversed(line.split("  ")) for line in made.pop(release.SUMS).decode().splitlines())
    assert sums == {name: hashlib.sha256(data).hexdigest() for name, data in made.items()}
    with zipfile.ZipFile(f"dist/{release.WHEEL}") as ours, zipfile.ZipFile(f"dist/{release.ZIP}") as bundle:
        files = {name: ours.read(name) for name in ours.namelist() if ".dist-info" not in name}
        assert [name for name in files if bundle.read(f"python/Lib/site-packages/{name}") != files[name]] == []
    templates = {name.removeprefix(f"{IN_WHEEL}/"): data for name, data in files.items() if name.startswith(IN_WHEEL)}
    assert sorted(templates) == sorted(ribbon_files()), "list each under force-include in pyproject.toml"
    assert templates == ribbon_files()


def test_a_tag_of_another_version_builds_nothing(tmp_path):
    with pytest.raises(SystemExit, match=f"tag it v{__version__}"):
        release.main([str(tmp_path), "--tag", "v0.0.1", "--python", "unused.zip"])
    assert list(tmp_path.iterdir()) == []


def test_a_python_with_another_hash_is_not_kept(tmp_path):
    python = zipped(tmp_path / "embed.zip", EMBEDDABLE)
    with pytest.raises(SystemExit, match="nothing was built"):
        release.fetch(python.as_uri(), release.PYTHON_SHA256, tmp_path / "kept.zip")
    assert list(tmp_path.iterdir()) == [python]


def test_the_lowest_versions_come_from_the_requirements():
    assert [lowest.lowest(text) for text in ("a>=1.2,<2", "b==3", "c<=5,>=4")] == ["a==1.2", "b==3", "c==4"]
    assert Requirement(lowest.lowest("a>=1; os_name == 'nt'")) == Requirement("a==1; os_name == 'nt'")
    with pytest.raises(SystemExit, match="no one lowest"):
        lowest.lowest("a<2")
