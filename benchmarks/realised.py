"""`realised` and `backtest`, each whole command against `pandas.read_csv` of its files.

Times are of the CPU, over all threads, and the best of three runs taken in turn with the peer's.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed import shown
from downturn.workout.simulate import cut_short, simulate_loans, simulate_workouts

AS_OF, TARGET = "2024-12-31", 3
_READ = "import sys, pandas; tables = [pandas.read_csv(name) for name in sys.argv[1:]]"
# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)"""


def _cost(*args: str | Path) -> tuple[float, float]:
    """The seconds and the gigabytes that Python takes with these arguments."""
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as an installed package's code is
    done = subprocess.run([sys.executable, "-c", _MEASURE, *args], check=True, capture_output=True, env=cached)
    seconds, kilobytes = map(float, done.stdout.split())
    return seconds, kilobytes * 1024 / 1e9


def _race(work: str, files: list[Path], *command: str | Path) -> str:
    runs = [(_cost("-m", "downturn_cli", *command, "--json"), _cost("-c", _READ, *files)) for _ in range(3)]
    (ours, memory), (theirs, _) = np.min(runs, axis=0)
    verdict = "met" if ours <= TARGET * theirs else "missed"
    return f"| {work} | {shown(ours)} | {shown(theirs)} | {ours / theirs:.1f} | {verdict} | {memory:.2f} GB |"


def write_book(folder: Path, size: int) -> tuple[Path, Path, int]:
    """A book with about 25 flows for each default, in order of date."""
    rng = np.random.default_rng(size)
    loans = simulate_loans(rng, np.datetime64(AS_OF) - rng.integers(0, 365 * 20, size), rng.random(size) < 0.4)
    defaults, flows = cut_short(*simulate_workouts(rng, loans, payments=23.9), AS_OF)
    defaults.to_csv(folder / "defaults.csv", index=False)
    flows.to_csv(folder / "flows.csv", index=False)
    return folder / "defaults.csv", folder / "flows.csv", len(flows)


def closed_defaults(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(size)
    estimated = rng.beta(2, 3, size)
    return pd.DataFrame(
        {
            "id": np.arange(size),
            "segment": rng.choice(["mortgage", "corporate", "cards"], size),
            "end_date": np.datetime64(AS_OF) - rng.integers(0, 3650, size),
            "estimated": estimated.round(6),
            "realised": np.clip(estimated + rng.normal(0, 0.3, size), 0, 1.1).round(6),
        }
    )


def rows() -> Iterator[str]:
    yield f"| Work | Ours | `read_csv` | Ratio | Within {TARGET} times | Our memory |"
    yield "|---|---:|---:|---:|---|---:|"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size in (50_000, 100_000, 200_000):
            defaults, flows, count = write_book(folder, size)
            command = "realised", defaults, "--flows", flows, "--rate", "0.08", "--as-of", AS_OF
            yield _race(f"`realised`, {size:,} defaults and {count:,} flows", [defaults, flows], *command)
        yield _race("The same with `--rows`", [defaults, flows], *command, "--rows", folder / "rows.csv")
        pd.read_csv(flows, dtype=str).sort_values("id", kind="stable").to_csv(flows, index=False)
        yield _race("The same flows in order of id, not of date", [defaults, flows], *command)
        closed, path = closed_defaults(1_000_000), folder / "closed.csv"
        closed.to_csv(path, index=False)
        yield _race("`backtest`, 1,000,000 rows, by 3 segments and 10 years", [path], "backtest", path)
        closed[["estimated", "realised"]].to_csv(path, index=False)
        yield _race("`backtest`, 1,000,000 rows of two columns", [path], "backtest", path)
