"""`downturn capital` on a large file, whole command against a whole command that only reads it with pandas."""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.growth import loans

RUNS = 3
# The file, its rows in hundreds of thousands, the peer, and the most times slower that we may be.
RACES = (
    ("loans.xlsx", 2, "read_excel(sys.argv[1], engine='calamine')", "`pandas.read_excel`, calamine", 2),
    ("loans.csv", 10, "read_csv(sys.argv[1])", "`pandas.read_csv`", 3),
)


def _seconds(*args: object) -> float:
    """The processor time of a new Python, which other work on the machine disturbs less than the clock's."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *map(str, args)], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def section() -> Iterator[str]:
    yield from ("| `downturn capital` on | Peer | Ours | Peer's | Times slower | Limit | Verdict |", "|---" * 7 + "|")
    for name, scale, reading, peer, limit in RACES:
        with tempfile.TemporaryDirectory() as folder:
            frame, path = loans(scale), Path(folder, name)
            (frame.to_csv if path.suffix == ".csv" else frame.to_excel)(path, index=False)
            commands = (("-m", "downturn_cli", "capital", path), ("-c", f"import sys, pandas; pandas.{reading}", path))
            times = [[_seconds(*command) for command in commands] for _ in range(RUNS)]
        ours, theirs = map(min, zip(*times, strict=True))
        yield (
            f"| {len(frame):,} rows of {path.suffix} | {peer} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} | "
            f"{limit} | {'met' if ours <= limit * theirs else 'missed'} |"
        )
