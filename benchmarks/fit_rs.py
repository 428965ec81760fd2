"""How often FIT_RS's 95% range holds the true downturn LGD of simulated histories."""

from collections.abc import Iterator

import numpy as np

from downturn.fit import History
from downturn.fit.joint.dlgd_range import dlgd_range
from downturn.fit.simulate import simulate_history
from downturn.lgd import dlgd_rs, elgd_probit

HISTORIES = 1_000
TRUTH = {"gamma0": -2.0, "omega": 0.25, "beta0": 0.3, "b": 0.35}
# The autocorrelations of the default factor and of the rest of the LGD's factor.
PERSISTENCES = ((0, 0), (0.5, 0.5), (0.8, 0.8), (0.9, 0.9), (0.9, 0), (0, 0.8))
SETTINGS = ((10, 0.5), (20, 0.5), (35, 0.5), (20, 0.0), (20, 0.85))  # years and rho


def coverage(
    years: int, rho: float, persistence: tuple[float, float], histories: int, obligors: int | None = None
) -> tuple[float, float]:
    """The shares of histories whose range holds the truth, and whose range lies below it."""
    rng, like = np.random.default_rng(0), History.of(default_rate=np.full(years, 0.02), obligors=obligors)
    true = dlgd_rs(elgd_probit(TRUTH["beta0"], TRUTH["b"]), TRUTH["b"], rho)
    drawn = (simulate_history(TRUTH | {"rho": rho}, like, rng, persistence=persistence) for _ in range(histories))
    lower, upper = np.transpose([dlgd_range(each.default_rate, each.lgd) for each in drawn if each.default_rate.all()])
    return float(np.mean((lower <= true) & (true <= upper))), float(np.mean(upper < true))


def table() -> Iterator[str]:
    yield f"| Years | rho | Obligors | {' | '.join(f'{first:g}, {second:g}' for first, second in PERSISTENCES)} |"
    yield "|---" * (3 + len(PERSISTENCES)) + "|"
    for years, rho, obligors in (*((*setting, None) for setting in SETTINGS), (20, 0.5, 2_000), (20, 0.5, 300)):
        found = (coverage(years, rho, persistence, HISTORIES, obligors) for persistence in PERSISTENCES)
        cells = " | ".join(f"{inside:.1%} ({below:.1%})" for inside, below in found)
        yield f"| {years} | {rho:g} | {f'{obligors:,}' if obligors else 'very many'} | {cells} |"
