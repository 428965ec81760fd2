"""The LGD regressions, on simulated defaults."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from benchmarks.speed import Race, best, gap, in_r
from downturn.fit.lgd import fit_lgd
from downturn.fit.tobit import fit_tobit
from downturn.tobit import tobit_dlgd
from validation.fits import values
from validation.lgd_books import defaults, factor_path, true_downturn
from validation.lgd_models import DRIVERS, regressors

PERSISTENCES = (0, 0.5, 0.8, 0.9)


def races() -> Iterator[Race]:
    """Each side gives estimates and standard errors. Ours starts from a DataFrame, and leaves out its refits."""
    from statsmodels.othermod.betareg import BetaModel

    loans = defaults(np.random.default_rng(14), np.zeros(20), 25_000)

    def ours(model: str) -> list[float]:
        return values(fit_lgd(loans, "lgd", DRIVERS, model=model, checks=False).result)

    theirs, estimates = in_r(loans, "two_limit", "+".join(DRIVERS))
    time = best(lambda: ours("tobit"))
    yield Race("Two-limit Tobit, 500,000 defaults", "R `survreg`", time, theirs, 5, gap(ours("tobit"), estimates), 1e-6)

    x, y = regressors(loans), (loans["lgd"].to_numpy() * (len(loans) - 1) + 0.5) / len(loans)
    fits = []
    theirs, time = best(lambda: fits.append(BetaModel(y, x).fit(disp=False)), 3), best(lambda: ours("beta"))
    apart = gap(ours("beta"), [*fits[0].params[:-1], np.exp(fits[0].params[-1])])
    # BetaModel's default search stops within a fraction of a standard error of the maximum.
    yield Race("Beta regression, 500,000 defaults", "statsmodels `BetaModel`", time, theirs, 5, apart, 1e-3)


def _lgd_range(rng: np.random.Generator, factors: np.ndarray, per_year: int) -> tuple[float, float, float]:
    loans = defaults(rng, factors, per_year)
    figures = fit_lgd(loans, "lgd", DRIVERS, period="year", checks=False).result.derived
    return figures["downturn_lower"], true_downturn(loans).mean(), figures["downturn_upper"]


def _recovery_range(rng: np.random.Generator, factors: np.ndarray, per_year: int) -> tuple[float, float, float]:
    """A PD of 3%, at the volatilities of Rösch and Scheule (2009)."""
    omega, sigma, year = 1.02, 2.62, np.repeat(np.arange(factors.size), per_year)
    mu = -ndtri(0.03) * np.hypot(omega, sigma)
    y = mu + omega * factors[year] + sigma * rng.standard_normal(year.size)
    figures = fit_tobit(np.minimum(y, 0), period=year).derived
    return figures["downturn_lower"], tobit_dlgd(mu, omega, sigma), figures["downturn_upper"]


def coverage(histories: int = 300) -> Iterator[str]:
    """How often the 95% range holds the true downturn LGD; in brackets, how often its upper bound is above it."""
    yield "| Model | Years | Rows a year | " + " | ".join(f"Persistence {value}" for value in PERSISTENCES) + " |"
    yield "|---" * (3 + len(PERSISTENCES)) + "|"
    for name, simulate, years, per_year in (
        ("`fit lgd`", _lgd_range, 10, 50),
        ("`fit lgd`", _lgd_range, 20, 10),
        ("`fit lgd`", _lgd_range, 20, 50),
        ("`fit tobit`", _recovery_range, 20, 1000),
    ):
        cells = []
        for persistence in PERSISTENCES:
            rng = np.random.default_rng(14)
            found = [simulate(rng, factor_path(rng, years, persistence), per_year) for _ in range(histories)]
            lower, truth, upper = np.transpose(found)
            cells.append(f"{np.mean((lower <= truth) & (truth <= upper)):.0%} ({np.mean(truth <= upper):.0%})")
        yield f"| {name} | {years} | {per_year:,} | " + " | ".join(cells) + " |"


def alarms(histories: int = 100) -> Iterator[str]:
    """How often each check warns when the model is true: 20 independent years of 50 defaults."""
    rng, counts = np.random.default_rng(14), Counter[str]()
    for _ in range(histories):
        fit = fit_lgd(defaults(rng, factor_path(rng, 20, 0), 50), "lgd", DRIVERS, period="year").result
        counts.update({finding.kind for finding in fit.checks if finding.warns})
        counts["any"] += bool(fit.warnings)
    yield from ("| Warning | Share of histories |", "|---|---|")
    yield from (f"| {kind} | {count / histories:.0%} |" for kind, count in counts.most_common())
