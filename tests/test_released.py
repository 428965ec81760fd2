"""What has been released keeps working. The files in released/ are added to, never changed."""

import json
from pathlib import Path

import pytest

from downturn_addin.functions import FUNCTIONS
from downturn_addin.jobs import JOBS

RELEASED = Path(__file__).with_name("released")
INTERFACE = json.loads((RELEASED / "interface.json").read_text())


@pytest.mark.parametrize("signature", INTERFACE["functions"])
def test_a_function_only_gains_optional_arguments(signature):
    function = FUNCTIONS[signature.partition("(")[0]]
    assert function.signature.startswith(signature[:-1])
    assert not any(arg.required for arg in function.args[signature.count(",") + 1 :])


def test_every_flag_stays():
    assert all(
        set(flags.split()) <= {option.flag for option in JOBS[name].options.values()}
        for name, flags in INTERFACE["flags"].items()
    )


def test_every_json_key_of_a_fit_stays(downturn, samples):
    result = downturn.json("fit", "joint", samples / "us_bank_loans_annual.csv", "--where", "segment=corporate")
    assert all(
        set(keys.split()) <= (result[part] if part else result).keys() for part, keys in INTERFACE["joint_json"].items()
    )


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.xlsx")), ids=lambda path: path.name)
def test_a_stored_report_still_calculates_to_its_values(downturn, path):
    code, out, _ = downturn("calc", path, "--check")
    assert (code, out.startswith("0 of 0")) == (0, False)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("templates/*.xlsx")), ids=lambda path: path.name)
def test_a_released_templates_fits_still_have_room_and_keep_their_rows(downturn, path):
    """A corrected figure may change, and warnings may come; a cell that becomes an error or another label may not."""
    changed = json.loads(downturn("calc", path, "--check", "--json")[1])["differences"]
    assert [cell for cell in changed if isinstance(cell["calculated"], dict)] == []
    labels = [cell["stored"] for cell in changed if cell["cell"].startswith("A")]
    assert set(labels) <= {"note", "warning"}
