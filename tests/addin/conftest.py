from pathlib import Path

import pytest

from downturn_addin.excel import windows
from downturn_addin.excel.build import build, local_paths
from downturn_addin.excel.install import launchable
from tests.hosts.vba import Excel, RealDll, StandIn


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
