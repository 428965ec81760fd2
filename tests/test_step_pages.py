"""The examples on the steps' pages, taken in order in one folder, give the lines that the pages quote."""

import re
import shlex
from xml.etree import ElementTree

import pytest

from downturn_addin.excel.ribbon import ribbon
from downturn_addin.jobs import JOBS
from tests.test_docs import ROOT

STEPS = ("realised", "pools", "calibrate", "backtest", "capital", "stress")
PAGES = {step: (ROOT / f"docs/{step}.md").read_text("utf-8") for step in STEPS}


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_each_example_gives_the_lines_quoted_under_it(downturn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for step, page in PAGES.items():
        examples = re.findall(r"```sh\n([^`]+)```\n\n```text\n([^`]+)```", page)
        assert 0 < len(examples) == page.count("```") / 4, step
        for script, quoted in examples:
            for command in script.splitlines():
                program, *args = shlex.split(command)
                code, printed, errors = downturn(*args)
                assert (program, code, errors) == ("downturn", 0, ""), command
            assert [line for line in lines(quoted) if line not in lines(printed)] == [], command


@pytest.mark.parametrize("step", STEPS)
def test_the_buttons_exist(step):
    pressed = set(re.findall(r"press\s+\*\*(.+?)\*\*", PAGES[step]))
    assert pressed
    assert pressed <= {button.get("label") for button in ElementTree.fromstring(ribbon()).iter()}


@pytest.mark.parametrize("step", STEPS)
def test_names_in_italics_are_labels_on_the_set_up_sheet(step):
    named = set(re.findall(r"(?<!\*)\*([^*]+)\*(?!\*)", " ".join(PAGES[step].replace("**", "").split())))
    assert named
    assert named - {each.label for each in (*JOBS[step].inputs, *JOBS[step].options.values())} == set()
