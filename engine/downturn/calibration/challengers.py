"""Other downturn LGDs, to set beside the estimate."""

from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.result import Challenger
from downturn.concepts.reference import reference_value
from downturn.errors import InputError
from downturn.fit import History, fit_joint
from downturn.lgd import dlgd_fj


def challengers(
    losses: Losses, history: History | None, clip: float | None, estimate: float, rules: Judgements
) -> dict[str, Challenger]:
    """Each is compared with the estimate before margins (ECB guide, §307)."""

    def beside(label: str, lgd: float | None, note: str) -> Challenger:
        if lgd is None:
            return Challenger(label, None, note)
        return Challenger(label, lgd, note, lgd - estimate, abs(lgd - estimate) > rules.material_gap)

    reference = reference_value(losses.years.index, losses.years["lgd"], share_lost=losses.years["loss_ratio"])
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
    }
