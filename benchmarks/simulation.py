"""Simulation studies of the joint fit: its intervals, its checks, sampling noise, and the US paper's appendix."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import ndtri

from downturn import InputError
from downturn.fit import History, fit_joint, fit_vasicek
from downturn.fit.joint.bootstrap import bootstrap
from downturn.fit.joint.fitting import estimate_joint, implied
from downturn.fit.joint.vasicek import implied_defaults
from downturn.fit.simulate import persistent, simulate_history, with_single_lgds

# Rösch and Scheule (2010), Appendix A, with rho in our sign.
TRUTH = {"gamma0": -2.32, "omega": 0.2, "beta0": 0.5, "b": 0.5, "rho": 0.5}
PRINTED = {
    ("A1", 20, 0.0): ((-2.2556, 0.1139), (0.2506, 0.0858), (0.4647, 0.1558), (0.5284, 0.1262), (0.5579, 0.2127)),
    ("A1", 100, 0.0): ((-2.2932, 0.0687), (0.2087, 0.0295), (0.4657, 0.0827), (0.5038, 0.0416), (0.5162, 0.0880)),
    ("A2", 100, 0.5): ((-2.3337, 0.0329), (0.1894, 0.0166), (0.4523, 0.0513), (0.4456, 0.0320), (0.4847, 0.0782)),
    ("A2", 100, 1.0): ((-2.3361, 0.0286), (0.1877, 0.0149), (0.3606, 0.0392), (0.3599, 0.0260), (0.4752, 0.0820)),
}
SLOPES = {"gamma_u": 0.15, "beta_u": -0.2}
FIGURES = ("dlgd", "capital", "b", "rho")
DRAWS = 399


def _blank(periods: int, obligors: int | None) -> History:
    return History.of(default_rate=np.zeros(periods), obligors=obligors)


def _row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _head(*titles: str) -> list[str]:
    return [_row(*titles), "|---" * len(titles) + "|"]


@dataclass(frozen=True)
class Case:
    """`persistence` is of the default factor and of the rest of the recovery's. The driver's own is 0.6."""

    years: int
    obligors: int | None
    persistence: tuple[float, float] = (0, 0)
    driver: bool = False

    @property
    def truth(self) -> dict[str, float]:
        return TRUTH | SLOPES if self.driver else TRUTH

    @property
    def data(self) -> str:
        return ("Rates" if self.obligors is None else f"{self.obligors:,} obligors") + ", a driver" * self.driver

    def histories(self, samples: int) -> Iterator[History]:
        rng = np.random.default_rng([self.years, self.obligors or 0, *(round(10 * x) for x in self.persistence)])
        for _ in range(samples):
            drivers = {"u": persistent(rng.standard_normal(self.years), 0.6)} if self.driver else {}
            blank = replace(_blank(self.years, self.obligors), pd_drivers=drivers, lgd_drivers=drivers)
            yield simulate_history(self.truth, blank, rng, persistence=self.persistence)


CASES = [
    *(
        Case(years, obligors, (phi, phi), driver)
        for driver, obligors, years, phi in product((False, True), (None, 1_000), (20, 35), (0, 0.5, 0.8, 0.9))
    ),
    Case(20, None, (0.9, 0.5)),
    Case(20, None, (0.5, 0.9)),
    Case(20, 200, (0.5, 0.5)),
]


def covered(case: Case, samples: int) -> str:
    """For each figure: how often the interval holds the truth, and how often the truth lies below it and above it."""
    misses, uppers = [], []
    for seed, history in enumerate(case.histories(samples)):
        truth = case.truth | implied(case.truth, history, "corporate")
        try:
            found = bootstrap(fit_joint(history, checks=False), history, draws=DRAWS, seed=seed)
        except InputError:
            continue
        bounds = found.bounds
        misses.append([(truth[name] < bounds[name].lower, truth[name] > bounds[name].upper) for name in FIGURES])
        uppers.append((bounds["dlgd"].upper, truth["dlgd"] <= found.upper_75["dlgd"]))
    below, above = 100 * np.mean(misses, axis=0).T
    shares = [f"{100 - low - high:.1f} ({low:.1f}, {high:.1f})" for low, high in zip(below, above, strict=True)]
    upper, holds = np.transpose(uppers)
    phi = " and ".join(dict.fromkeys(f"{x:g}" for x in case.persistence))
    ends = (f"{np.median(upper):.2f}", f"{100 * holds.mean():.0f}", f"{len(misses):,}")
    return _row(case.data, case.years, phi, *shares[:2], *(share.split()[0] for share in shares[2:]), *ends)


def coverage(samples: int) -> Iterator[str]:
    figures = ("Downturn LGD", "Capital", "b", "ρ")
    yield from _head("Data", "Years", "φ", *figures, "Median upper bound", "75% bound holds", "Fitted")
    for case in CASES:
        yield covered(case, samples)


def default_rate_coverage(samples: int) -> Iterator[str]:
    yield from _head("Data", "Years", "φ", "PD", "Asset correlation", "Conditional PD")
    for case in (Case(20, obligors, (phi, phi)) for obligors in (None, 1_000) for phi in (0, 0.5, 0.9)):
        inside = []
        for seed, history in enumerate(case.histories(samples)):
            bounds = bootstrap(fit_vasicek(history, checks=False), history, draws=DRAWS, seed=seed).bounds
            truth = implied_defaults(TRUTH, history)
            inside.append([bounds[name].lower <= value <= bounds[name].upper for name, value in truth.items()])
        yield _row(case.data, case.years, case.persistence[0], *(f"{100 * x:.1f}" for x in np.mean(inside, axis=0)))


def false_alarms(samples: int) -> Iterator[str]:
    """How often a check warns of a history that the model itself made, from independent years.

    `below_worst` is left out: it is true of such a history too, and `hold_out` counts it.
    """
    yield from _head("Fit", "Data", "Years", "Any warning", "By check")
    for fit, obligors in product((fit_joint, fit_vasicek), (None, 1_000, 10_000)):
        case, kinds, warned = Case(20, obligors), Counter[str](), 0
        for history in case.histories(samples):
            result = fit(history)
            found = {finding.kind for finding in result.checks if finding.warns} - {"below_worst"}
            kinds.update(found)
            warned += bool(found)
        shares = ", ".join(f"{kind} {count / samples:.1%}" for kind, count in kinds.most_common())
        yield _row(fit.__name__.removeprefix("fit_"), case.data, case.years, f"{warned / samples:.1%}", shares)


def sampling_noise(samples: int) -> Iterator[str]:
    """b = 0.35 at ten defaults a year, whose single LGDs have a standard deviation of about 0.27."""
    truth = TRUTH | {"gamma0": float(ndtri(0.02)), "beta0": 0.3, "b": 0.35}
    dlgd = implied(truth, _blank(1, None), "corporate")["dlgd"]
    yield from _head("Years", "Fit", "Mean b (true 0.35)", "Its deviation", f"Mean downturn LGD (true {dlgd:.3f})")
    for years in (20, 100):
        rng = np.random.default_rng(years)
        exact = [simulate_history(truth, _blank(years, 500), rng) for _ in range(samples)]
        noisy = [with_single_lgds(history, 0.33, rng) for history in exact]
        for name, histories, allowed in (
            ("If the LGDs had no noise", exact, False),
            ("Plain", noisy, False),
            ("`sampling_noise`, from loan rows", noisy, True),
            ("`sampling_noise`, from yearly means", [replace(history, lgd_sd=None) for history in noisy], True),
        ):
            fits = [fit_joint(history, clip=0.001, sampling_noise=allowed, checks=False) for history in histories]
            b, found = np.array([(fit["b"], fit.derived["dlgd"]) for fit in fits]).T
            yield _row(years, name, f"{b.mean():.3f}", f"{b.std():.3f}", f"{found.mean():.3f}")


def appendix(samples: int) -> list[str]:
    lines = [f"| Table | Periods | δ | | {' | '.join(TRUTH)} |", "|---" * 9 + "|"]
    for (table, periods, delta), printed in PRINTED.items():
        rng, blank = np.random.default_rng(2010), _blank(periods, 10_000)
        fits = [estimate_joint(simulate_history(TRUTH, blank, rng, delta)) for _ in range(samples)]
        values = np.array([[fit[name] for name in TRUTH] for fit in fits])
        for source, figures in (
            ("ours", zip(values.mean(0), values.std(0, ddof=1), strict=True)),
            ("printed", printed),
        ):
            lines.append(
                f"| {table} | {periods} | {delta:g} | {source} | "
                + " | ".join(f"{mean:.4f} ({sd:.4f})" for mean, sd in figures)
                + " |"
            )
    return lines
