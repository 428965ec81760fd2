"""What the references describe only once is still found, with its right meaning, by the rule that the page states."""

import re
from pathlib import Path

import pandas as pd
import pytest

from downturn_addin.functions import GROUPS
from downturn_addin.jobs import JOBS
from tools.function_reference import describe, settings_of

DOCS = Path(__file__).parents[1] / "docs"
ENTRY = r"(?m)^- \*\*(.+?)\*\* `(.+?)…?`(?: \(in (.+?)\))?: (.*)"


def under(page, heading):
    """The text from a heading to the next of any level."""
    return re.search(rf"(?ms)^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", (DOCS / page).read_text("utf-8"))[1]


@pytest.mark.parametrize("group", GROUPS)
def test_the_nearest_description_of_an_argument_is_its_own(group):
    for function in GROUPS[group]:
        text = "".join(under("functions.md", heading) for heading in (function.name, group, "Common arguments"))
        assert function.signature in text
        for arg in function.args:
            if label := settings_of(function).get(arg.name):
                assert f"`{arg.name}` (*{label}*)" in under("functions.md", function.name)
            else:
                assert re.search(rf"(?m)^- `{arg.name}`: .*", text)[0] == describe(arg)


@pytest.mark.parametrize("job", JOBS.values(), ids=lambda job: job.command)
def test_each_table_and_setting_of_a_job_is_found_by_its_label(job):
    own = under("jobs.md", job.command) + under("jobs.md", "Every job")
    named = {label for line in re.findall(r"(?m)^- \[Shared\].*?: (.*)\.$", own) for label in line.split("; ")}
    found = re.findall(ENTRY, own) + [
        (label, flag, jobs, text)
        for label, flag, jobs, text in re.findall(ENTRY, under("jobs.md", "Shared tables and settings"))
        if label in named and (not jobs or job.command in jobs.split(", "))
    ]
    first, *others = job.inputs
    wanted = [(first.label, "FILE"), *((each.label, "--" + each.name.replace("_", "-")) for each in others)]
    wanted += [(option.label, option.flag) for option in job.options.values()]
    assert sorted(entry[:2] for entry in found) == sorted(wanted)
    texts = {flag: text for _, flag, _, text in found}
    for option in job.options.values():
        if option.kind != "switch" and option.default not in (None, ""):
            shown = re.search(r"Default: (.+)\.$", texts[option.flag])[1]
            assert option.read(shown) == option.default
    assert all(f"`{output.flag}`" in own for output in job.outputs)


def test_the_job_references_example_runs(downturn, samples, monkeypatch):
    monkeypatch.chdir(samples)
    text = under("jobs.md", "Job reference")
    found = downturn.json(*re.search(r"(?m)^downturn (.+)", text)[1].split())
    as_options = JOBS["joint"].settings.parse(re.search(r'`"(.+?)"`', text)[1])
    assert (found["n_obs"], as_options) == (32, {"where": ["segment=corporate"], "periods": ["1988:2019"]})


def test_the_example_of_workouts_gives_its_lgds(downturn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = under("data.md", "Your data")
    Path("workouts.csv").write_text(re.search(r"(?s)```csv\n(.*?)```", text)[1])
    downturn(*re.search(r"`downturn (.+?)`", text)[1].split(), "--rows", "rows.csv")
    assert "LGDs of {:.0%} and {:.0%}".format(*pd.read_csv("rows.csv").lgd) in text
