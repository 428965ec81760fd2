from pathlib import Path

import pytest


@pytest.fixture
def data():
    return Path(__file__).parents[2] / "data"


@pytest.fixture
def capital(downturn, tmp_path):
    """Runs on the text of a loan list. Each keyword gives the text of another table."""

    def run(text, *flags, way=downturn.json, **others):
        for name, rows in {"loans": text, **others}.items():
            (tmp_path / f"{name}.csv").write_text(rows, "utf-8")
        tables = [item for name in others for item in ("--" + name.replace("_", "-"), tmp_path / f"{name}.csv")]
        return way("capital", tmp_path / "loans.csv", *flags, *tables)

    return run
