"""Whole commands on large simulated files, each against a whole command that only reads those files with pandas."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.growth import loans
from downturn.workout.simulate import cut_short, simulate_loans, simulate_workouts

AS_OF, RUNS = "2024-12-31", 3
# By a file's ending: how pandas reads it, and the most times slower that we may be.
PEERS = {".csv": ("read_csv(name)", 3), ".xlsx": ("read_excel(name, engine='calamine')", 2)}
# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e9)"""


def cost(*args: str | Path) -> list[float]:
    """The seconds on the clock and of the processor, and the gigabytes, that Python takes with these arguments."""
    cached = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as an installed package's code is
    done = subprocess.run([sys.executable, "-c", _MEASURE, *args], check=True, capture_output=True, env=cached)
    return [float(figure) for figure in done.stdout.split()]


def _race(work: str, files: list[Path], *command: str | Path, limit: int | None = None) -> str:
    reading, usual_limit = PEERS[files[0].suffix]
    limit = limit or usual_limit
    peer = f"import sys, pandas; tables = [pandas.{reading} for name in sys.argv[1:]]"
    runs = [(cost("-m", "downturn_cli", *command), cost("-c", peer, *files)) for _ in range(RUNS)]
    ours, theirs = np.min(runs, axis=0)
    clock, processor = (f"{ratio:.1f}{'' if ratio <= limit else ', missed'}" for ratio in (ours / theirs)[:2])
    return f"| {work} | {ours[0]:.2f} s | {theirs[0]:.2f} s | {limit} | {clock} | {processor} | {ours[2]:.2f} GB |"


def write_book(folder: Path, size: int) -> tuple[Path, Path, int]:
    """A book with about 25 flows for each default, in order of date."""
    rng = np.random.default_rng(size)
    loans = simulate_loans(rng, np.datetime64(AS_OF) - rng.integers(0, 365 * 20, size), rng.random(size) < 0.4)
    defaults, flows = cut_short(*simulate_workouts(rng, loans, payments=23.9), AS_OF)
    defaults.to_csv(folder / "defaults.csv", index=False)
    flows.to_csv(folder / "flows.csv", index=False)
    return folder / "defaults.csv", folder / "flows.csv", len(flows)


def monthly_panel(size: int) -> pd.DataFrame:
    """A row for each loan and month, in order of date as month-end extracts are. The cut-off takes 6% of `size`."""
    rng, count = np.random.default_rng(size), size // 25
    months = rng.integers(5, 46, count)
    loan, first = np.repeat(np.arange(count), months), np.repeat(months.cumsum() - months, months)
    age = np.arange(loan.size) - first
    share = rng.uniform(0, 0.08, loan.size) * (rng.random(loan.size) < 0.5) * (age > 0)
    left = np.log1p(-share).cumsum()
    balance = rng.lognormal(10, 1, count)[loan] * np.exp(left - left[first])
    last_month = np.datetime64(AS_OF, "M")
    start = last_month - rng.integers(0, 240, count)
    panel = pd.DataFrame(
        {
            "id": loan,
            "record_date": (start[loan] + age + 1).astype("datetime64[D]") - 1,
            "period": age,
            "balance": balance.round(2),
            "closed": (start + months <= last_month)[loan].astype(int),
            "cf": (balance * share / (1 - share)).round(2),
        }
    )
    return panel[panel["record_date"] <= AS_OF].sort_values("record_date", kind="stable")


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


def _capital(folder: Path) -> Iterator[str]:
    for path, frame in ((folder / "loans.xlsx", loans(2)), (folder / "loans.csv", loans(10))):
        (frame.to_csv if path.suffix == ".csv" else frame.to_excel)(path, index=False)
        yield _race(f"`capital`, {len(frame):,} rows of {path.suffix}", [path], "capital", path)


def _realised(folder: Path) -> Iterator[str]:
    for size in (50_000, 100_000, 200_000):
        defaults, flows, count = write_book(folder, size)
        command = "realised", defaults, "--flows", flows, "--rate", "0.08", "--as-of", AS_OF
        yield _race(f"`realised`, {size:,} defaults and {count:,} flows", [defaults, flows], *command)
    yield _race("The same with `--rows`", [defaults, flows], *command, "--rows", folder / "rows.csv")


def _panel(folder: Path) -> Iterator[str]:
    path, panel = folder / "panel.csv", monthly_panel(5_350_000)
    panel.to_csv(path, index=False)
    yield _race(f"`realised`, a panel of {len(panel):,} rows", [path], "realised", path, "--rate", "0.08", limit=5)


def _backtest(folder: Path) -> Iterator[str]:
    path = folder / "closed.csv"
    closed_defaults(1_000_000).to_csv(path, index=False)
    yield _race("`backtest`, 1,000,000 rows, by 3 segments and 10 years", [path], "backtest", path)


def table() -> Iterator[str]:
    yield "| Work | Ours | pandas | Limit | Times slower, by the clock | In processor time | Our memory |"
    yield "|---" * 7 + "|"
    with tempfile.TemporaryDirectory() as name:
        for races in (_capital, _realised, _panel, _backtest):
            yield from races(Path(name))
