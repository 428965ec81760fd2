import pkgutil
import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[1] / "docs/python.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_examples_print_what_the_page_shows(samples, monkeypatch, capsys):
    monkeypatch.chdir(samples)
    names, printed = {}, []
    for example in blocks("python"):
        exec(example, names)
        printed.append(capsys.readouterr().out)
    assert (len(printed), printed) == (2, blocks("text"))


@pytest.mark.parametrize("row", re.findall(r"(?m)^\|.*\| (`.+) \|$", PAGE))
def test_the_names_in_its_table_exist(row):
    *members, path = re.findall(r"`([\w.]+)", row)
    names = [f"{path}.{member}" for member in members] or [path]
    assert all(callable(pkgutil.resolve_name(name)) for name in names)
