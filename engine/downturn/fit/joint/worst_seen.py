"""Has the history already seen a period worse than the model's downturn LGD?"""

import numpy as np
from scipy.special import ndtri

from downturn.data.history import History
from downturn.domain import Array
from downturn.fit.joint.default_side import predictor
from downturn.fit.joint.sampling_noise import FEWEST_FOR_SPREAD
from downturn.fit.result import FitResult
from downturn.lgd import dlgd_rs, elgd_probit
from downturn.results import NEGLIGIBLE, Finding, points
from downturn.wording import counted

THIN = 10  # a period's mean LGD from fewer defaults than this is mostly noise
NOISY = 0.05  # so is one with a larger standard error than this
SURE = 0.95  # that a noisy period is above the model by more than chance


def counted_lgds(history: History) -> Array | None:
    """How many LGDs lie behind each period's mean, unless that follows only from an assumed number of obligors."""
    return None if history.obligors_assumed and history.lgd_count is None else history.lgds_seen


def _chance(history: History) -> Array:
    """How far above the model each period's LGD may be by chance alone: 0 for a period that is well measured."""
    counts = counted_lgds(history)
    if counts is None:
        return np.zeros(len(history))
    if history.lgd_sd is not None:
        df = np.where(np.isnan(history.lgd_sd), 0, np.maximum(counts - 1, 0))
        if df.sum() >= FEWEST_FOR_SPREAD:
            pooled = df @ np.nan_to_num(history.lgd_sd) ** 2 / df.sum()
            error = np.sqrt(pooled / np.maximum(counts, 1))
            return np.where((error > NOISY) | (counts < THIN - 0.5), ndtri(SURE) * error, 0)
    return np.where(counts < THIN - 0.5, np.inf, 0)


def below_worst(fit: FitResult, history: History) -> list[Finding]:
    """A warning, or a note where chance explains it. With drivers, each period meets the figure at its own drivers."""
    b, lgd = fit["b"], history.lgd
    elgd = np.broadcast_to(elgd_probit(predictor(fit.values, "beta", history.lgd_drivers), b), lgd.shape)
    dlgd = np.asarray(dlgd_rs(elgd, b, fit["rho"]))
    excess = lgd - dlgd
    above = excess > NEGLIGIBLE
    if not above.any():
        return []
    beyond_chance = above & (excess > _chance(history))
    warns = bool(beyond_chance.any())
    at = int(np.argmax(np.where(beyond_chance if warns else above, excess, -np.inf)))
    period, own, counts = str(history.periods[at]), dlgd_rs(elgd[at], b, 1), counted_lgds(history)
    drivers = f" at the drivers of {period}" if history.lgd_drivers else ""
    text = (
        f"The Rösch-Scheule downturn LGD{drivers}, {dlgd[at]:.1%}, is {points(excess[at])} below the {lgd[at]:.1%} "
        f"seen in {period}"
    )
    if warns or counts is None:
        unit = "years" if history.periods_per_year == 1 else "periods"
        text += f". Do not take it for the worst LGD in 1,000 {unit}: the LGD's own 99.9% quantile is {own:.1%}."
    else:
        text += f". That may be chance, as it rests on {counted(round(counts[at]), 'default')}."
    numbers = {"dlgd": float(dlgd[at]), "worst": float(lgd[at]), "factor_quantile": float(own)}
    return [Finding("below_worst", "dlgd", text, numbers, (period,), warns, float(excess[at]))]
