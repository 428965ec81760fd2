import shutil
from pathlib import Path

import pandas as pd
import pytest

from downturn_addin.excel import windows
from downturn_addin.excel.build import build, local_paths
from downturn_addin.excel.install import launchable
from downturn_addin.jobs import JOBS
from tests.cli.test_setups import EXAMPLES
from tests.hosts.vba import Excel, RealDll, StandIn


def pytest_configure(config):
    config.addinivalue_line("markers", "dll: under Windows Python, it goes through xlwings' DLL")


def pytest_itemcollected(item):
    if "excel" in getattr(item, "fixturenames", ()):
        item.add_marker("dll")


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    paths = local_paths(str(Path(__file__).parents[2] / "workbook_templates"))
    path = tmp_path_factory.mktemp("addin") / "downturn.xlam"
    path.write_bytes(build(launchable(paths) if windows.is_windows() else paths))
    return path


@pytest.fixture
def excel(addin):
    """Under Windows Python, its calls go through xlwings' DLL to a second Python."""
    return Excel(addin, RealDll if windows.is_windows() else StandIn)


@pytest.fixture
def excel_in_process(addin):
    """For a test that patches or inspects the Python behind the add-in."""
    return Excel(addin)


@pytest.fixture
def example(downturn, samples, tmp_path, monkeypatch):
    """Runs a job's example command. The book of defaults is cut to a tenth, as the interpreter is slow."""
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "data"))
    ids = pd.read_csv("simulated_defaults.csv", dtype=str)["id"][::10]
    for name in ("simulated_defaults.csv", "simulated_flows.csv"):
        rows = pd.read_csv(name, dtype=str)
        rows[rows["id"].isin(ids)].to_csv(name, index=False)
    downturn.json("realised", *EXAMPLES["realised"], "--rows", "realised.csv")
    return lambda name, *flags: downturn.json(*JOBS[name].command.split(), *EXAMPLES[name], *flags)
