"""What has been released keeps working. The files in released/ are added to, never changed."""

import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

from downturn_addin.functions import FUNCTIONS
from downturn_addin.jobs import JOBS
from downturn_cli.main import cli

RELEASED = Path(__file__).with_name("released")
INTERFACE, ADDED, *LATER = (
    json.loads((RELEASED / f"interface{version}.json").read_text()) for version in ("", "_0.2", "_0.3", "_0.4")
)
MODEL_KEYS = (
    "runs summary changes checks warnings long_run_lgd downturn_lgd book_downturn_lgd capital provisional complete "
    "example pools open_points previous total automatic by_cause"
)
for release in LATER:  # each lists only what it added
    for part, entries in release.items():
        ADDED[part] |= {name: f"{ADDED[part].get(name, '')} {words}" for name, words in entries.items()}


@pytest.mark.parametrize("signature", INTERFACE["functions"] + ADDED["functions"])
def test_a_function_only_gains_optional_arguments(signature):
    function = FUNCTIONS[signature.partition("(")[0]]
    assert function.signature.startswith(signature[:-1])
    assert not any(arg.required for arg in function.args[signature.count(",") + 1 :])


def test_every_flag_stays():
    assert all(
        set(flags.split()) <= {option.flag for option in JOBS[name].options.values()}
        for name, flags in INTERFACE["flags"].items()
    )


@pytest.mark.parametrize("words", ADDED["commands"])
def test_every_command_keeps_its_flags(words):
    command = cli
    for word in words.split():
        command = command.commands[word]
    flags = {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}
    assert set(ADDED["commands"][words].split()) <= flags


@pytest.mark.parametrize("command", ADDED["rows"])
def test_every_label_of_a_set_up_sheet_stays(command):
    (job,) = (job for job in JOBS.values() if job.command == command)
    assert set(ADDED["rows"][command].split()) <= {*job.options, *(source.name for source in job.inputs)}


@pytest.mark.parametrize(
    ("name", "figure", "value", "data_hash"),
    [
        ("format_1_joint", lambda found: found["derived"]["dlgd"], 0.188142, "839740dd86af8a12"),
        ("format_1_calibrate", lambda found: found["downturn_lgd"], 0.713095, "e9d9d3ef6f185c99"),
    ],
    ids=["one table", "two tables"],
)
def test_a_stored_set_up_sheet_still_gives_its_result_and_its_hash(downturn, name, figure, value, data_hash):
    (found,) = downturn.json("run", RELEASED / "setups" / f"{name}.xlsx")["runs"].values()
    assert (figure(found), found["audit"]["data_hash"][:16]) == (pytest.approx(value, abs=1e-6), data_hash)


def test_a_stored_model_still_runs_and_its_report_can_still_be_compared_with(downturn):
    model, report = (RELEASED / "models" / name for name in ("model_0.4.xlsx", "report_record_format_1.xlsx"))
    found = downturn.json("run", model, "--previous", report)
    assert set(MODEL_KEYS.split()) <= {*found, *found["summary"], *found["changes"]}
    assert found["changes"]["total"]["capital"] == pytest.approx(0, abs=0.005)
    assert [cause["causes"] for cause in found["changes"]["by_cause"]] in ([], [["data"]])  # a new release is data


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


def _changes(path, released):
    """`released` lists the parameters: a keyword-only one starts with *, and an optional one ends with =."""
    module, _, names = path.partition(":")
    name, _, member = names.partition(".")
    found = getattr(importlib.import_module(module), name)
    if member and member in getattr(found, "__dataclass_fields__", ()):
        return []
    found = getattr(found, member) if member else found
    if released is None:
        return []
    now = {name: each for name, each in inspect.signature(found).parameters.items() if name != "self"}
    names = [word.strip("*=") for word in released.split()]
    by_position = [word.strip("=") for word in released.split() if not word.startswith("*")]
    positional = [name for name, each in now.items() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    starred = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    required = {name for name, each in now.items() if each.default is each.empty and each.kind not in starred}
    changes = [f"{name} is gone" for name in names if name not in now]
    changes += ["the order changed"] * (positional[: len(by_position)] != by_position)
    changes += [f"{name} is now required" for name in required - {word.strip("*") for word in released.split()}]
    return [f"{path}: {change}" for change in changes]


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_every_released_python_name_stays_and_only_gains_optional_parameters(release):
    """A later file lists only what is new or has grown. test_released_results.py has the results' earlier forms."""
    api = json.loads((RELEASED / f"python_api_{release}.json").read_text())
    assert [change for path, released in api.items() for change in _changes(path, released)] == []


def test_a_moved_module_is_the_same_module_under_both_paths():
    """In a fresh Python, where nothing else has been imported first."""
    check = (
        "import downturn.fit.bootstrap, downturn.fit.joint.bootstrap; from downturn import aggregate, data, fit; "
        "assert fit.bootstrap is fit.joint.bootstrap and aggregate is data.aggregate and fit.history.History"
    )
    subprocess.run([sys.executable, "-c", check], check=True)
