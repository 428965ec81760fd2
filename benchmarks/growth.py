"""Time and memory of the command line as its input grows, and its refusals under a cap on both. Linux only."""

import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from downturn.fit.simulate import BONDS_BY_YEAR, simulate_panel
from downturn.regulation import CLASSES

# The command reports its own peak: a child's rusage would include the memory of this process.
_MEASURED = (
    "import atexit, re, sys; from downturn_cli.main import main; "
    "atexit.register(lambda: print(re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1], "
    "file=sys.stderr)); main()"
)
MEMORY_CAP, TIME_CAP = 2_000_000_000, 30


def _run(*args: Any, capped: bool = False) -> tuple[float, float, int, str]:
    """Seconds, peak megabytes, the exit code and what was printed."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *map(str, args)],
        capture_output=True,
        text=True,
        timeout=TIME_CAP if capped else None,
        preexec_fn=(lambda: resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))) if capped else None,
    )
    *told, peak = done.stderr.splitlines()
    return time.perf_counter() - started, int(peak) / 1024, done.returncode, "".join(told) or done.stdout


def _bonds(scale: int) -> pd.DataFrame:
    return pd.DataFrame(
        simulate_panel(np.random.default_rng(2009), tuple(scale * count for count in BONDS_BY_YEAR), slope=0.5)
    ).round(6)


def loans(scale: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), 100_000 * scale
    ranges = {
        "ead": (1e3, 1e6),
        "pd": (0.0002, 0.2),
        "lgd": (0.05, 0.8),
        "maturity": (1, 5),
        "b": (0.1, 0.5),
        "rho": (0, 0.8),
    }
    numbers = {name: rng.uniform(*ends, rows).round(5) for name, ends in ranges.items()}
    return pd.DataFrame(
        {"id": [f"L{at}" for at in range(rows)], "asset_class": rng.choice(list(CLASSES), rows), **numbers}
    )


def growth() -> Iterator[str]:
    yield from (
        "| Command, from CSV | Rows | Seconds | Peak MB | Seconds per million rows | MB per million rows |",
        "|---" * 6 + "|",
    )
    tobit = ("--driver", "rating", "--driver", "score", "--period", "year")
    for name, make, command, flags in (
        ("`fit tobit`, year effect", _bonds, ("fit", "tobit"), tobit),
        ("`capital`", loans, ("capital",), ()),
    ):
        for scale in (1, 3, 10):
            with tempfile.TemporaryDirectory() as folder:
                (frame := make(scale)).to_csv(path := Path(folder, "data.csv"), index=False)
                seconds, peak, code, told = _run(*command, path, *flags)
            if code:
                raise SystemExit(told)
            yield (
                f"| {name} | {len(frame):,} | {seconds:.1f} | {peak:,.0f} | {seconds / len(frame) * 1e6:.1f} | "
                f"{peak / len(frame) * 1e6:,.0f} |"
            )


def limits() -> Iterator[str]:
    yield from ("| Input past a limit | Refused | Seconds | Peak MB |", "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "rows.csv").write_text("log_recovery,x\n" + "0,1\n" * 12_000_000)
        (folder / "levels.csv").write_text(
            "log_recovery,x\n" + "".join(f"{-(at % 2)},name{at}\n" for at in range(200_000))
        )
        with (
            zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("xl/sharedStrings.xml", "w") as part,
        ):
            for _ in range(150):
                part.write(bytes(10_000_000))
        for what, args in (
            ("A grid of 1,048,576 by 16,384", ("eval", "DLGD_RS(SEQUENCE(1048576)/2E6,SEQUENCE(1,16384),0.5)")),
            ("12 million rows", ("fit", "tobit", folder / "rows.csv")),
            ("200,000 category levels", ("fit", "tobit", folder / "levels.csv", "--driver", "x")),
            ("A workbook that unpacks to 1.5 GB", ("calc", folder / "packed.xlsx")),
        ):
            seconds, peak, _, told = _run(*args, capped=True)
            yield f"| {what} | {'yes' if 'limit of' in told else 'NO: ' + told[:80]} | {seconds:.1f} | {peak:,.0f} |"
