"""How often the search finds known pools and uses noise, and its speed: `python -m benchmarks.pools`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.commands import cost
from downturn.pools import find_pools
from validation.pools import NOISE, TRUE_RULES, known_book

BOOKS, RUNS, LIMIT = 200, 3, 5


def recovery() -> Iterator[str]:
    yield "| Defaults | The four rules, word for word | Defaults in the right pool, at the median | Any noise used |"
    yield "|---" * 4 + "|"
    for size in (1_000, 3_000, 10_000):
        rows = []
        for book in (known_book(seed, size) for seed in range(BOOKS // 2)):
            found = find_pools(book, ["ltv", "lien", *NOISE])
            right = book.groupby(found.pool, observed=True)["true_pool"].value_counts().groupby("true_pool").max()
            is_exact = tuple(pool.rule for pool in found.pools) == TRUE_RULES
            merged = book.groupby(found.pool, observed=True)["true_pool"].value_counts().groupby("pool").max()
            rows.append((is_exact, min(right.sum(), merged.sum()) / size, len(found.unused) < len(NOISE)))
        exact, share, noisy = np.transpose(rows)
        yield f"| {size:,} | {exact.mean():.0%} | {np.median(share):.0%} | {noisy.mean():.0%} |"


def false_use() -> Iterator[str]:
    """Each is the only driver, so that it has the whole 5% to itself."""
    yield "| The only driver | Used, in 15 years | In 6 years | With the years withheld |"
    yield "|---" * 4 + "|"
    for driver, text in NOISE.items():
        rates = []
        for years, dropped in ((15, []), (6, []), (15, ["year"])):
            books = (known_book(seed, 3_000, years, 0.3 * (driver == "region")) for seed in range(BOOKS))
            rates.append(np.mean([not find_pools(book.drop(columns=dropped), [driver]).unused for book in books]))
        yield f"| {text} | {' | '.join(f'{rate:.1%}' for rate in rates)} |"


def speed() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "defaults.csv"
        book = known_book(0, 1_000_000)
        first_days = (book.pop("year").to_numpy() - 1970).astype("datetime64[Y]").astype("datetime64[D]")
        days = first_days + np.random.default_rng(0).integers(0, 365, len(book))
        book.assign(default_date=days.astype(str)).to_csv(path, index=False)
        drivers = [word for name in ("ltv", "lien", *NOISE) for word in ("--driver", name)]
        commands = (
            ("-m", "downturn_cli", "pools", str(path), *drivers),
            ("-c", f"import pandas; pandas.read_csv({str(path)!r})"),
        )
        ours, theirs = np.min([[cost(*command)[1] for command in commands] for _ in range(RUNS)], axis=0)
    yield (
        f"`pools` on 1,000,000 dated defaults and 6 drivers: {ours:.2f} s of processor time, against {theirs:.2f} s "
        f"for pandas to read them. That is {ours / theirs:.1f} times, and the limit is {LIMIT}."
    )


if __name__ == "__main__":
    for table in (recovery, false_use, speed):
        print(*table(), "", sep="\n")
