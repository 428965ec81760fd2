"""`downturn templates`, against openpyxl opening the workbooks that it wrote and saving them, with no calculation."""

import tempfile
from collections.abc import Iterator

import numpy as np

from benchmarks.commands import RUNS, cost

_PEER = """import io, pathlib, sys, openpyxl
for path in pathlib.Path(sys.argv[1]).rglob("*.xlsx"):
    openpyxl.load_workbook(path).save(io.BytesIO())"""


def table() -> Iterator[str]:
    yield "| `downturn templates` | Ours | openpyxl | Times as long |"
    yield "|---" * 4 + "|"
    with tempfile.TemporaryDirectory() as folder:
        runs = [(cost("-m", "downturn_cli", "templates", folder), cost("-c", _PEER, folder)) for _ in range(RUNS)]
    for measure, (ours, theirs) in zip(("By the clock", "In processor time"), np.min(runs, axis=0).T[:2], strict=True):
        yield f"| {measure} | {ours:.1f} s | {theirs:.1f} s | {ours / theirs:.2f} |"
