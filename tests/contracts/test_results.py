"""Every job's result keeps one face. A new job is covered once it has an example in tests/cli/test_setups.py."""

import json
import pickle
import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import downturn
from downturn import DomainError, FitError, InputError
from downturn.lgd import dlgd_rs
from downturn.results import Finding, Result, note, ranked, warning
from downturn_addin.framework import running
from downturn_addin.jobs import JOBS
from downturn_addin.jobs.common.words import UnknownWords
from downturn_addin.tables.column import CellFault
from downturn_cli.main import cli
from tests.cli.test_setups import EXAMPLES


@pytest.fixture(scope="module")
def outcomes(samples, tmp_path_factory):
    """Each job's outcome on its example, as the command gets it."""
    found, run_on = [], running.run_on
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(shutil.copytree(samples, tmp_path_factory.mktemp("contract") / "data"))
        patch.setattr(running, "run_on", lambda *args: found.append(run_on(*args)) or found[-1])
        cli.main(["realised", *EXAMPLES["realised"], "--rows", "realised.csv"], standalone_mode=False)
        for name, job in JOBS.items():
            cli.main([*job.command.split(), *EXAMPLES[name]], standalone_mode=False)
    return dict(zip(JOBS, found[1:], strict=True))


def steps(outcome):
    """What the engine returned: once, or for each segment."""
    parts = getattr(outcome.result, "outcomes", {"": outcome})
    return [each.result.step for each in parts.values()]


@pytest.mark.parametrize("name", JOBS)
def test_a_result_has_the_one_face(outcomes, name):
    for result in (outcomes[name], *steps(outcomes[name])):
        assert isinstance(result, Result) and all(isinstance(finding, Finding) for finding in result.checks)
        found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert found["warnings"] == [*result.warnings] == [each["text"] for each in found["checks"] if each["warns"]]
        assert found["notes"] == [*result.notes] == [each["text"] for each in found["checks"] if not each["warns"]]
        assert all(each["kind"] not in ("", "other") for each in found["checks"])
        effects = [each["effect"] for each in found["checks"] if each["warns"] and each["effect"] is not None]
        assert effects == sorted(effects, reverse=True)
        summary = result.summary()
        assert summary.startswith(result.answer()[0]) and all(text in summary for text in result.warnings)
        assert len(repr(result).splitlines()) <= 10 and "<details>" in result._repr_html_()


@pytest.mark.parametrize("name", JOBS)
def test_the_engines_result_pickles(outcomes, name):
    for result in steps(outcomes[name]):
        copy = pickle.loads(pickle.dumps(result))
        assert (copy.to_dict(), copy.summary()) == (result.to_dict(), result.summary())


@pytest.mark.parametrize("name", JOBS)
def test_a_finding_names_one_of_the_jobs_settings_and_notes_are_few(outcomes, name):
    outcome, job = outcomes[name], JOBS[name]
    assert {finding.setting for finding in outcome.checks} <= {"", *job.options, *(each.name for each in job.inputs)}
    assert len(outcome.notes) <= 4 and not set(outcome.notes) & set(outcome.method)


def test_the_engine_names_no_flag():
    sources = Path(downturn.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if re.search(r"(?<![\w-])--[a-z]", path.read_text("utf-8"))] == []


def test_no_class_name_is_defined_twice():
    root = Path(__file__).parents[2]
    sources = (
        path for folder in ("engine", "addin", "cli", "workbook_templates") for path in (root / folder).rglob("*.py")
    )
    names = Counter(name for path in sources for name in re.findall(r"(?m)^class (\w+)", path.read_text("utf-8")))
    assert [name for name, count in names.items() if count > 1] == []


def test_findings_are_ranked_by_their_effect():
    found = [note("a", "a", effect=9), warning("b", "b"), warning("c", "c", effect=0.1), warning("d", "d", effect=-0.3)]
    assert [finding.kind for finding in ranked([*found, found[1]])] == ["d", "c", "b", "a"]


@pytest.mark.parametrize(
    "error",
    [
        InputError("a", setting="lag", item="3"),
        FitError("b"),
        CellFault("c", "#NUM!", "percent"),
        UnknownWords("status", ["WO"], downturn.domain.Choice(("open", "closed"))),
    ],
    ids=lambda error: type(error).__name__,
)
def test_an_error_pickles(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))


def test_a_domain_error_pickles_with_each_of_its_reasons():
    with pytest.raises(DomainError) as caught:
        dlgd_rs([0.4, 45, np.nan], 0.3, 0.5)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.reasons(3), copy.setting) == (caught.value.reasons(3), "elgd")
    assert copy.reasons(3)[0] == "elgd is 45; give a fraction such as 0.45"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_answer_comes_last_at_a_terminal_and_first_in_a_pipe(downturn, samples, monkeypatch, is_terminal):
    command = ("fit", "joint", samples / "us_bank_loans_annual.csv", "--where", "segment=corporate", "--bootstrap", 0)
    piped, warnings = downturn(*command)[1].splitlines(), downturn.json(*command)["warnings"]
    monkeypatch.setattr("sys.stdout.isatty", lambda: is_terminal)
    lines = downturn(*command)[1].splitlines()
    verdict = piped[: piped.index("")]
    assert verdict[-1] == f"Warning: {warnings[-1]}" and sorted(filter(None, lines)) == sorted(filter(None, piped))
    assert (lines[-len(verdict) :] if is_terminal else lines[: len(verdict)]) == verdict


def test_a_table_for_the_next_job_carries_its_warnings_past_any_filter(downturn, tmp_path):
    years = np.repeat(range(2005, 2013), 30)
    defaults = pd.DataFrame({"id": range(240), "default_date": [f"{year}-03-01" for year in years], "ead": 100})
    defaults = defaults.assign(outcome="closed", end_date=[f"{year + 1}-03-01" for year in years], half=[1, 2] * 120)
    flows = defaults[["id"]].assign(date=defaults["end_date"], kind="recovery", amount=20 + defaults["id"] % 53)
    defaults.to_csv(tmp_path / "d.csv", index=False)
    flows.to_csv(tmp_path / "f.csv", index=False)
    rows = tmp_path / "rows.csv"
    first = downturn.json("realised", tmp_path / "d.csv", "--flows", tmp_path / "f.csv", "--rate", 0.8, "--rows", rows)
    second = downturn.json("calibrate", rows, "--downturn", "2008:2009", "--where", "half=2")
    assert "rate" in [check["kind"] for check in first["checks"] if check["warns"]]
    assert {f"Realised LGD: {text}" for text in first["warnings"]} <= set(second["warnings"])


def test_a_warning_that_comes_by_two_ways_is_said_once(downturn, tmp_path):
    book, calibration = tmp_path / "book.csv", tmp_path / "calibration.csv"
    book.write_text("class,ead,pd,lgd,table_warnings\nmortgage,100,0.01,0.2,Pools: Thin.\n")
    calibration.write_text(
        "long_run_lgd,downturn_lgd,table_warnings\n0.2,0.3,Calibration: Pools: Thin. | Calibration: Short.\n"
    )
    found = downturn.json("capital", book, "--calibration", calibration)
    assert found["warnings"] == ["Pools: Thin.", "Calibration: Short."]
