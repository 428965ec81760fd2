"""The checks of a joint fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from downturn.data.history import History, clipped_recovery
from downturn.domain import Array
from downturn.errors import InputError
from downturn.fit.checks import Figure, against_observed, sensitivity
from downturn.fit.joint.default_side import predictor
from downturn.fit.joint.estimate import estimate_joint
from downturn.fit.joint.history_checks import Figures, HistoryChecks
from downturn.fit.joint.worst_seen import THIN, below_worst, counted_lgds
from downturn.fit.result import FitResult
from downturn.lgd import elgd_probit
from downturn.results import Finding
from downturn.wording import listing

__all__ = ["MATERIAL", "THIN", "JointChecks"]

MATERIAL = 0.03  # a move in an LGD that is worth a warning
VERY_THIN = 5
B_FALLS = 0.8  # to this share of itself, for a warning


def _below(value: float, name: str, bound: float) -> str:
    if f"{value:.2%}" == f"{bound:.2%}":
        return f"{value:.2%}, is a shade below {name}"
    return f"{value:.2%}, is below {name}, {bound:.2%}"


class JointChecks:
    def __init__(
        self, fit: FitResult, history: History, figures: Callable[[Figures], Figures], sampling_noise: bool
    ) -> None:
        self.fit, self.history, self.sampling_noise = fit, history, sampling_noise
        self.shared = HistoryChecks(
            fit, history, figures, lambda other: estimate_joint(other, fit.clip, sampling_noise)
        )
        self.dlgd = Figure("dlgd", "downturn LGD", self.shared.value("dlgd"), MATERIAL)

    def findings(self) -> list[Finding]:
        return [
            *self._floor(),
            *below_worst(self.fit, self.history),
            *self._thin_periods(),
            *self._clip(),
            *self.shared.one_period(self.dlgd),
            *self.shared.assumed_obligors(self.dlgd),
            *self.shared.fitted_pd(),
            *self._fitted_lgd(),
            *self.shared.persistence(),
        ]

    def _floor(self) -> list[Finding]:
        dlgd, average, rho = self.dlgd.value, self.history.long_run_lgd, self.fit["rho"]
        why = f" rho is {rho:.2g}, so its LGD falls as defaults rise." if rho < 0 else ""
        if dlgd >= average:
            elgd = self.shared.value("elgd")
            text = f"The model's downturn LGD, {_below(dlgd, 'the expected LGD', elgd)}.{why} It holds no downturn."
            found = Finding("below_expected", "dlgd", text, {"dlgd": dlgd, "elgd": elgd}, effect=elgd - dlgd)
            return [found] if dlgd < elgd else []
        use = "Capital uses" if self.history.periods_per_year == 1 else "Use"
        text = (
            f"The model's downturn LGD, {_below(dlgd, 'the long-run average', average)}.{why} {use} the "
            "long-run average, the least that Basel allows (CRE36.83)."
        )
        return [Finding("floor", "dlgd", text, {"dlgd": dlgd, "long_run_lgd": average}, effect=average - dlgd)]

    def _fitted_lgd(self) -> list[Finding]:
        history, seen = self.history, ~np.isnan(self.history.lgd)
        expected = elgd_probit(predictor(self.fit.values, "beta", history.lgd_drivers), self.fit["b"])
        fitted = float(np.broadcast_to(expected, seen.shape)[seen].mean())
        # The fit may lie anywhere from the plain mean to the weighted one, toward which sampling noise pulls it.
        observed = float(np.median([fitted, history.lgd[seen].mean(), history.long_run_lgd]))
        tolerance = max(MATERIAL, self.shared.standard_error("elgd"))
        advice = "The model cannot follow these LGDs, so do not rely on its downturn LGD."
        return against_observed(Figure("elgd", "mean LGD", fitted, tolerance), observed, advice)

    def _figures_with(self, clip: float | None, sampling_noise: bool) -> Figures | None:
        try:
            return self.shared.figures(estimate_joint(self.history, clip, sampling_noise).values)
        except InputError:
            return None

    def _clip(self) -> list[Finding]:
        clip = self.fit.clip
        if clip is None or not clipped_recovery(self.history, clip)[1]:
            return []
        found = {other: self._figures_with(other, self.sampling_noise) for other in (clip / 10, clip * 10)}
        moved = {f"at {other:g}": float(figures["dlgd"]) for other, figures in found.items() if figures}
        return sensitivity(
            self.dlgd, "the clip", moved, "No clip is the right one; consider leaving such periods out.", "clip"
        )

    def _thin_periods(self) -> list[Finding]:
        """A note names them. It warns if the typical period is very thin, or they are shown to move the result."""
        history, counts = self.history, counted_lgds(self.history)
        if self.sampling_noise or counts is None:
            return []
        seen = ~np.isnan(history.lgd)
        thin = seen & (counts < THIN - 0.5)
        if not thin.any():
            return []
        others = self.shared.refits({"without": replace(history, recovery=np.where(thin, np.nan, 1 - history.lgd))})
        warns = bool(np.median(counts[seen]) < VERY_THIN)
        if "without" in others:
            warns |= self._scatter_more(float(others["without"]["b"]), int(seen.sum()), int(thin.sum()))
        if allowed := self._figures_with(self.fit.clip, True):
            others["sampling_noise"] = allowed
            if history.lgd_sd is not None:
                warns |= bool(self.dlgd.differs(float(allowed["dlgd"])) or allowed["b"] < B_FALLS * self.fit["b"])
        return [self._thin_finding(thin, counts, others, warns)]

    def _scatter_more(self, b_without: float, periods: int, thin: int) -> bool:
        """Whether the thin periods raise b materially, and by more than chance: an F test of their variance at 1%."""
        rest, df = (periods - thin) * b_without**2, periods - thin - 2 - len(self.history.lgd_drivers)
        ratio = (periods * self.fit["b"] ** 2 - rest) / thin / (rest / df)
        return bool(b_without < B_FALLS * self.fit["b"] and fdtrc(thin, df, ratio) < 0.01)

    def _thin_finding(self, thin: Array, counts: Array, others: dict[str, Figures], warns: bool) -> Finding:
        periods = self.history.periods[thin]
        named = listing((f"{period} ({count:.0f})" for period, count in zip(periods, counts[thin], strict=True)), 12)
        text = (
            f"The mean LGD rests on fewer than {THIN} defaults in {named}, yet counts as much as any other period's. "
            f"b is {self.fit['b']:.3f} and the downturn LGD {self.dlgd.value:.1%}"
        )
        numbers = {"b": self.fit["b"], "dlgd": self.dlgd.value}
        phrases = {"without": "without those LGDs", "sampling_noise": "with sampling_noise set"}
        for name, figures in others.items():
            text += f"; {phrases[name]}, {figures['b']:.3f} and {figures['dlgd']:.1%}"
            numbers |= {f"b_{name}": float(figures["b"]), f"dlgd_{name}": float(figures["dlgd"])}
        advice = " Set sampling_noise to weigh each period by its defaults." if "sampling_noise" in others else ""
        effect = self.dlgd.effect(*(float(figures["dlgd"]) for figures in others.values())) if others else None
        named_periods, setting = tuple(periods.tolist()), "sampling_noise" if advice else ""
        return Finding("thin", "b", f"{text}.{advice}", numbers, named_periods, warns, effect, setting)
