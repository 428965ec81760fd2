"""Other downturn LGDs, to set beside the estimate."""

from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.result import Challenger
from downturn.concepts.factor import factor_quantile
from downturn.concepts.reference import reference_value
from downturn.errors import InputError
from downturn.fit import History, fit_joint
from downturn.lgd import dlgd_fj


def _factor_quantile(losses: Losses) -> tuple[float | None, str]:
    years = losses.years
    has_counts = (years["defaults"] >= 1).all()
    try:
        found = factor_quantile(years["lgd"], *((years["defaults"], years["sd"]) if has_counts else ()))
    except InputError as error:
        return None, f"It cannot be had: {error}."
    note = (
        f"Rösch-Scheule at rho = 1, from the swings of the {found.years} yearly LGDs alone. It is passed far more "
        "often than one year in 1,000 if the history is short or calm."
    )
    if found.at_one:
        note += " It cannot pass 100%, which some of those years reach."
    return found.value, note


def challengers(
    losses: Losses, history: History | None, clip: float | None, estimate: float, rules: Judgements
) -> dict[str, Challenger]:
    """Each is compared with the estimate before margins (ECB guide, §307)."""

    def beside(label: str, lgd: float | None, note: str) -> Challenger:
        if lgd is None:
            return Challenger(label, None, note)
        return Challenger(label, lgd, note, lgd - estimate, abs(lgd - estimate) > rules.material_gap)

    years = losses.realised.years  # as the long-run average has them (ECB guide, §304)
    reference = reference_value(years.index, years["lgd"], share_lost=years["loss_ratio"])
    rs = fj = None
    note = "It needs default rates: give the obligors of each year, or one number for all."
    if history is not None:
        try:
            fit = fit_joint(history, clip=clip, checks=False)
        except InputError as error:
            note = f"The joint model cannot be fitted: {error}."
        else:
            pd, elgd, corr, rs = (fit.derived[name] for name in ("pd", "elgd", "asset_corr", "dlgd"))
            fj = dlgd_fj(pd, elgd, corr)
            note = " ".join(["The joint fit's one year in 1,000, which is rarer than a past downturn.", *fit.warnings])
    worst = f"The mean of the two worst years, {' and '.join(reference.years)} (§37)."
    if (fewest := losses.years["defaults"][list(map(int, reference.years))].min()) < rules.min_defaults:
        worst += f" One of them has only {fewest:.0f} of the defaults."
    return {
        "reference_value": beside("EBA reference value", reference.value, worst),
        "rs": beside("Rösch-Scheule", rs, note),
        "fj": beside("Frye-Jacobs", fj, note if rs is None else "From the same fit's PD, LGD and asset correlation."),
        "factor_quantile": beside("LGD's own 99.9% quantile", *_factor_quantile(losses)),
    }
