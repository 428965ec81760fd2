"""The model workbook's whole run with its report, against `realised` alone with its report, on simulated banks."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import RUNS, cost
from downturn_addin.xlsx.write import to_bytes
from downturn_templates.lgd_model import example_tables, model_and_run

TARGET = 3


def write_bank(folder: Path, copies: int) -> dict[str, pd.DataFrame]:
    """The example so many times over, each copy with ids of its own; as a model workbook, and as CSV files."""
    tables = example_tables()
    for name in ("Defaults", "Flows", "Book"):
        frame = tables[name]
        tables[name] = pd.concat([frame.assign(id=f"{copy}-" + frame["id"]) for copy in range(copies)])
        tables[name].to_csv(folder / f"{name}.csv", index=False)
    (folder / "model.xlsx").write_bytes(to_bytes(model_and_run(tables)[0]))
    return tables


def table() -> Iterator[str]:
    yield "| Defaults | Flows | Loans | Whole run | Times `realised` on the workbook | On CSV files | Target |"
    yield "|---" * 7 + "|"
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            tables, book, report = write_bank(folder, copies), folder / "model.xlsx", ("--out", folder / "report.xlsx")
            commands = (
                ("run", book),
                ("realised", book, "--sheet", "Defaults", "--flows", book, "--flows-sheet", "Flows"),
                ("realised", folder / "Defaults.csv", "--flows", folder / "Flows.csv"),
            )
            runs = [[cost("-m", "downturn_cli", *command, *report)[0] for command in commands] for _ in range(RUNS)]
        whole, *alone = np.min(runs, axis=0)
        sizes = " | ".join(f"{len(tables[sheet]):,}" for sheet in ("Defaults", "Flows", "Book"))
        yield f"| {sizes} | {whole:.1f} s | {whole / alone[0]:.1f} | {whole / alone[1]:.1f} | {TARGET} |"
