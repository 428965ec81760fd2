"""The commands of docs/realised.md and docs/backtest.md give the lines that those pages quote."""

import re

from tests.test_docs import ROOT, commands


def test_the_quoted_output(downturn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for page in ("docs/realised.md", "docs/backtest.md"):
        results = [downturn(*args) for args in commands(page)]
        assert {code for code, _, _ in results} == {0}
        (quoted,) = re.findall(r"```text\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
        assert set(quoted.splitlines()) <= {line for _, out, _ in results for line in out.splitlines()}
