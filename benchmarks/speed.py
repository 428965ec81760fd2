"""Each piece of work, timed beside its peer in the same run. Each time is the best of several."""

import gc
import importlib.util
import shutil
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from downturn.fit import fit_joint, fit_tobit, fit_vasicek
from downturn.fit.simulate import simulate_panel
from downturn_addin import call
from validation.fits import us_history, values


@dataclass(frozen=True)
class Race:
    """`target` is the least ratio of the peer's time to ours. The answers must agree within `allowed`."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    gap: float
    allowed: float

    @property
    def row(self) -> str:
        ratio = self.theirs / self.ours
        verdict = "ANSWERS DIFFER" if self.gap > self.allowed else "met" if ratio >= self.target else "missed"
        return (
            f"| {self.work} | {self.peer} | {shown(self.ours)} | {shown(self.theirs)} | {ratio:,.1f} | "
            f"{self.target:.3g} | {verdict} | {self.gap:.0e} |"
        )


def shown(seconds: float) -> str:
    return (
        f"{seconds:.2f} s"
        if seconds >= 0.1
        else f"{seconds * 1e3:.1f} ms"
        if seconds >= 1e-3
        else f"{seconds * 1e6:.0f} µs"
    )


def best(work: Callable[[], Any], runs: int = 5, loops: int = 1) -> float:
    return min(timeit.repeat(work, gc.enable, repeat=runs, number=loops)) / loops


def gap(ours: Any, theirs: Any) -> float:
    return float(np.max(np.abs(np.subtract(ours, theirs))))


def in_r(frame: Any, peer: str, *more: str) -> tuple[float, list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "data.csv"), index=False)
        done = subprocess.run(
            ["Rscript", Path(__file__).with_name("peers.R"), peer, path, *more],
            capture_output=True,
            text=True,
            check=True,
        )
    time, *estimates = map(float, done.stdout.split())
    return time, estimates


def _tobit() -> Iterator[Race]:
    """survreg has no year effect, so the answers that are compared are the plain model's on the same rows."""
    panel = simulate_panel(np.random.default_rng(2009), slope=0.5)
    for names, rows in (
        (
            ("rating", "score"),
            (
                ("Tobit, 446,287 rows, ratings and a continuous driver", None, 10),
                ("The same with a year effect", panel["year"], 1),
            ),
        ),
        (("rating",), (("Year effect, ratings alone", panel["year"], 10),)),
    ):
        drivers = {name: panel[name] for name in names}
        theirs, estimates = in_r(pd.DataFrame(panel), "survreg", "+".join(names))
        apart = gap(values(fit_tobit(panel["log_recovery"], drivers)), estimates)
        for work, period, target in rows:
            ours = best(
                lambda drivers=drivers, period=period: fit_tobit(panel["log_recovery"], drivers, period=period), 3
            )
            yield Race(work, "R `survreg`, no effect", ours, theirs, target, apart, 1e-5)


def _joint() -> Iterator[Race]:
    history = us_history("corporate")
    theirs, estimates = in_r(
        pd.DataFrame({"year": history.periods, "d": np.floor(history.default_rate * 1000 + 0.5), "n": 1000}), "glmer"
    )
    ours = best(lambda: fit_joint(history, checks=False), 15)
    yield Race(
        "Joint fit, 21 years, without its checks",
        "R `glmer`, default side only",
        ours,
        theirs,
        3,
        gap(values(fit_vasicek(history)), estimates),
        1e-4,
    )


def _risk_weights() -> Iterator[Race]:
    from creditriskengine.rwa.irb.formulas import irb_risk_weight

    rng = np.random.default_rng(0)
    pds, lgds, years = (rng.uniform(low, high, 100_000).tolist() for low, high in ((0.001, 0.2), (0.25, 0.8), (1, 5)))
    columns = [[[value] for value in column] for column in (pds, lgds, ["corporate"] * len(pds), years)]
    weights: list[float] = []
    theirs = best(
        lambda: weights.extend(
            irb_risk_weight(p, loss, "corporate", m) / 100 for p, loss, m in zip(pds, lgds, years, strict=True)
        ),
        1,
    )
    ours = best(lambda: call("RW_BASEL", *columns))
    yield Race(
        "`RW_BASEL`, 100,000 exposures through `call`",
        "creditriskengine",
        ours,
        theirs,
        500,
        gap(np.ravel(call("RW_BASEL", *columns)), weights),
        1e-10,
    )


def _dlgd(elgd: Any, b: Any, rho: Any, cdf: Any, ppf: Any) -> Any:
    return cdf((ppf(elgd) * np.sqrt(1 + b * b) + b * rho * ppf(0.999)) / np.sqrt(1 + b * b * (1 - rho * rho)))


def _cells() -> Iterator[Race]:
    columns = np.random.default_rng(0).uniform(0.05, 0.9, (3, 1_000_000, 1)).tolist()
    for work, peer, target, loops, ours, theirs in (
        (
            "`DLGD_RS`, a million cells through `call`",
            "Unchecked NumPy",
            1 / 1.5,
            1,
            lambda: call("DLGD_RS", *columns),
            lambda: _dlgd(*map(np.array, columns), ndtr, ndtri).tolist(),
        ),
        (
            "`DLGD_RS`, one call",
            "`scipy.stats.norm`",
            5,
            2000,
            lambda: call("DLGD_RS", 0.4, 0.3, 0.5),
            lambda: _dlgd(0.4, 0.3, 0.5, norm.cdf, norm.ppf),
        ),
    ):
        yield Race(work, peer, best(ours, 5, loops), best(theirs, 5, loops), target, gap(ours(), theirs()), 1e-13)


def _start() -> Iterator[Race]:
    def run(code: str) -> str:
        return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout

    first = "import downturn_addin.udfs as u; print(u.DLGD_RS(0.4, 0.3, 0.5)[0][0])"
    apart = gap(float(run(first)), _dlgd(0.4, 0.3, 0.5, norm.cdf, norm.ppf))
    ours, theirs = (best(lambda code=code: run(code), 9) for code in (first, "import xlwings, scipy.special"))
    yield Race(
        "First UDF call in a new process", "`import xlwings, scipy.special`", ours, theirs, 1 / 1.3, apart, 1e-13
    )


def races() -> Iterator[Race]:
    if not shutil.which("Rscript") or not importlib.util.find_spec("creditriskengine"):
        raise SystemExit(
            "The peers are missing: install Debian's r-cran-survival and r-cran-lme4, and creditriskengine from PyPI."
        )
    for group in (_tobit, _joint, _risk_weights, _cells, _start):
        yield from group()
