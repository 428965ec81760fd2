"""Several grades, each with its own PD, moved by one factor with one asset correlation."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from downturn.basel import cpd_vasicek
from downturn.data.columns import Columns
from downturn.data.history import History, HistoryLike
from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.checks import checked
from downturn.fit.design import Design
from downturn.fit.joint import default_side
from downturn.fit.joint.history_checks import fitted_pd
from downturn.fit.joint.likelihood import Counts
from downturn.fit.optimise import maximise
from downturn.fit.quadrature import adaptive_nodes, posterior
from downturn.fit.result import FitResult, estimates


class _SharedFactor:
    """Grade k's conditional PD is Φ(g_k + sW), with one W a period. θ = (g, s). A count is of one grade and period."""

    integrated = True

    def __init__(self, counts: Counts, grade: Array, period: Array) -> None:
        self.counts, self.grade, self.period = counts, grade, period
        self.grades, self.periods = grade.max() + 1, period.max() + 1

    def start(self) -> Array:
        defaults, rest = (np.bincount(self.grade, side[:, 0]) for side in (self.counts.d, self.counts.rest))
        return np.append(ndtri(defaults / (defaults + rest)), 0.25)

    def _by_period(self, values: Array) -> Array:
        sums = np.zeros((self.periods, *values.shape[1:]))
        np.add.at(sums, self.period, values)
        return sums

    def value(self, theta: Array, nodes: int) -> float:
        return self.derivatives(theta, nodes)[0]

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        counts, g, s = self.counts, theta[self.grade], theta[-1]

        def by_factor(w: Array) -> tuple[Array, Array]:
            _, slope, curvature = counts.binomial((g + s * w[self.period])[:, None])
            return s * self._by_period(slope[:, 0]), s * s * self._by_period(curvature[:, 0])

        pull = self._by_period(counts.information * (counts.probit - g))
        w, log_weights = adaptive_nodes(by_factor, s * pull / (1 + s * s * self._by_period(counts.information)), nodes)
        own = w[self.period]
        value, slope, curvature = counts.binomial(g[:, None] + s * own)
        total, p = posterior(self._by_period(value) + log_weights)

        # The score at each period and node. The Hessian is its variance over the nodes plus the mean curvature.
        scores = np.zeros((*w.shape, theta.size))
        scores[self.period, :, self.grade], scores[:, :, -1] = slope, self._by_period(slope) * w
        means = np.einsum("tn,tnk->tk", p, scores)
        spread = ((scores - means[:, None]) * np.sqrt(p)[..., None]).reshape(-1, theta.size)
        bend = p[self.period] * curvature
        direct = np.diag(np.append(np.bincount(self.grade, bend.sum(1)), (bend * own**2).sum()))
        direct[-1, :-1] = direct[:-1, -1] = np.bincount(self.grade, (bend * own).sum(1))
        return float(total.sum() + counts.log_choose.sum()), means.sum(0), spread.T @ spread + direct


def _counts(grade: str, history: History) -> Counts:
    if history.pd_drivers:
        raise InputError("one factor for all grades takes no drivers; leave them out", setting="pd_drivers")
    if history.obligors is None:
        raise InputError("one factor for all grades needs their numbers of obligors; give them", setting="obligors")
    if len(set(history.periods)) < len(history):
        raise InputError(f"{grade} has a period twice; give each once")
    counts = default_side.observed_defaults(history)[0]
    assert isinstance(counts, Counts)
    return counts


def fit_grades(histories: Mapping[str, HistoryLike] | pd.DataFrame, by: str = "grade") -> FitResult:
    """Estimate each grade's `gamma0[grade]` and their common omega. Periods are matched by their labels.

    A grade with few defaults cannot measure its own correlation; here it borrows from the others.
    Give each grade's history, or one DataFrame whose column `by` holds the grades.

    Examples
    --------
    >>> good = History.of(defaults=[1, 3, 0, 6, 2, 0, 2, 7], obligors=900)
    >>> poor = History.of(defaults=[4, 9, 2, 15, 6, 0, 7, 21], obligors=500)
    >>> round(fit_grades({"good": good, "poor": poor}).derived["pd[poor]"], 3)
    0.017
    """
    if isinstance(histories, pd.DataFrame):
        histories = {str(grade): rows for grade, rows in histories.groupby(Columns(histories, "the rows")[by])}
    return _fit({grade: History.of(history) for grade, history in histories.items()})


def _fit(histories: Mapping[str, History]) -> FitResult:
    if len(histories) < 2 or len({history.periods_per_year for history in histories.values()}) > 1:
        raise FitError("one factor for all grades needs two or more with the same kind of period; give such grades")
    each = [_counts(grade, history) for grade, history in histories.items()]
    defaults = np.concatenate([counts.d[:, 0] for counts in each])
    obligors = defaults + np.concatenate([counts.rest[:, 0] for counts in each])
    labels, period = np.unique(np.concatenate([history.periods for history in histories.values()]), return_inverse=True)
    grade = np.repeat(np.arange(len(each)), [len(history) for history in histories.values()])
    warnings = default_side.check_periods(labels.size, 2)

    likelihood = _SharedFactor(Counts(defaults, obligors), grade, period)
    point = maximise(likelihood, likelihood.start())
    if on_boundary := point.is_zero(-1):
        point.theta[-1] = 0
        warnings.append(default_side.NO_CORRELATION)
    identity = np.eye(len(each))
    values, jacobian = default_side.gamma_and_omega(
        point.theta, Design(identity, identity, np.ones(len(each))), slice(len(each), None)
    )
    corr, pds = float(values[-1] ** 2), dict(zip(histories, ndtr(values[:-1]).tolist(), strict=True))
    covariance, df = point.covariance(jacobian), labels.size - 1
    fit = FitResult(
        "Default rates (Vasicek), one factor for all grades",
        estimates([*(f"gamma0[{name}]" for name in histories), "omega"], values, covariance, df),
        covariance,
        point.loglik,
        defaults.size,
        df,
        derived={
            "asset_corr": corr,
            **{f"pd[{name}]": prob for name, prob in pds.items()},
            **{f"cpd[{name}]": cpd_vasicek(prob, corr) for name, prob in pds.items()},
        },
        on_boundary=on_boundary,
        checks=tuple(warnings),
    )
    found = [fitted_pd(f"pd[{name}]", f"default rate of {name}", pds[name], histories[name]) for name in histories]
    return checked(fit, [finding for findings in found for finding in findings])
