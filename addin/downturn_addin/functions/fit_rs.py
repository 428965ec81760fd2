"""FIT_RS: the joint fit from two columns of rates. Through the cycle it has a closed form, and so a LAMBDA."""

from downturn.basel import cpd_basel
from downturn.domain import LEVEL, Array, Interval
from downturn.lgd import dlgd_rs
from downturn.regulation import CONFIDENCE
from downturn.results import NEGLIGIBLE
from downturn_addin.cells import Arg
from downturn_addin.functions.declaration import column, declare_over_ranges
from downturn_addin.values import Rows

HEADER = ("Figure", "Value", "Meaning")
ROWS = {
    "pd": "Probability of default",
    "asset_corr": "Asset correlation",
    "elgd": "Expected LGD",
    "b": "Sensitivity of the recovery",
    "rho": "Positive: PD and LGD rise together",
    "dlgd": "Downturn LGD",
    "capital": "Basel corporate conditional PD × capital_lgd − pd × the lower of capital_lgd and elgd",
    "persistence_pd": "Autocorrelation of the probit default rate",
    "persistence_lgd": "Autocorrelation of the probit LGD",
    "long_run_lgd": "The average LGD, weighted by the default rates",
    "capital_lgd": "The higher of dlgd and long_run_lgd",
    "dlgd_lower": "Lower end of the 95% range of dlgd, which allows for persistence",
    "dlgd_upper": "Its upper end",
    "n_obs": "Years",
}
SUSPECT_PD, ENOUGH_YEARS = 0.25, 15
# By the joint fit's kinds of finding, with two of our own. Each fits in the 255 characters of a formula's text.
WARNINGS = {
    "units": "The default rates are very high. Check that they are fractions (0.8% is 0.008), and that the columns are "
    "not swapped.",
    "short": f"The history has under {ENOUGH_YEARS} years, so the estimates are rough. Give more if you can.",
    "floor": "The model's downturn LGD is below the long-run average. Capital uses that average, the least that Basel "
    "allows (CRE36.83).",
    "below_expected": "The model's downturn LGD is below the expected LGD, so it holds no downturn.",
    "negative": "Capital is negative, so do not use it. Give a higher alpha, such as 0.999.",
    "below_worst": "The model's downturn LGD is below the worst year's LGD, so it is not the worst that can happen. "
    "DLGD_RS(elgd, b, 1) gives the LGD's own 99.9% quantile, as a challenger.",
    "influence": "The downturn LGD rests on one year. Check that year's data; if it is right, keep it. FIT_JOINT names "
    "the year.",
    "observed": "The fitted PD or LGD is far from the history's average. The model cannot follow these years, so do "
    "not rely on its downturn LGD.",
    "persistence": "Good and bad years come in runs, so the history says less than its length suggests. The range "
    "allows for it.",
}
MOST_ROWS = len(ROWS) + len(WARNINGS)  # with the header, as floor and below_expected never come together


def _table(default_rates: Array, lgds: Array, alpha: float) -> Rows:
    from downturn.fit import History, fit_joint
    from downturn.fit.joint.capital import capital_at
    from downturn.fit.joint.dlgd_range import dlgd_range

    lower, upper = dlgd_range(default_rates, lgds, alpha)
    fit = fit_joint(History.of(default_rate=default_rates, recovery=1 - lgds))
    figures = fit.values | {name: value for name, value in fit.derived.items() if value is not None}
    pd, elgd = figures["pd"], figures["elgd"]
    dlgd = dlgd_rs(elgd, figures["b"], figures["rho"], alpha)
    lgd = max(dlgd, figures["long_run_lgd"])
    figures |= {"dlgd": dlgd, "capital_lgd": lgd, "capital": capital_at(lgd, pd, elgd, cpd_basel(pd, alpha=alpha))}
    figures |= {"dlgd_lower": lower, "dlgd_upper": upper, "n_obs": fit.n_obs}
    found = {finding.kind: finding.warns for finding in fit.checks}
    found |= {"units": pd > SUSPECT_PD, "short": fit.n_obs < ENOUGH_YEARS, "floor": lgd > dlgd}
    found |= {"below_expected": lgd == dlgd < elgd, "negative": figures["capital"] < 0}
    found["below_worst"] = lgds.max() - dlgd > NEGLIGIBLE and alpha > 1 - 1 / fit.n_obs
    return [
        list(HEADER),
        *([name, figures.get(name, "n/a"), meaning] for name, meaning in ROWS.items()),
        *(["warning", "", text] for kind, text in WARNINGS.items() if found.get(kind)),
    ]


def _texts(*rows: tuple[str, ...]) -> str:
    return "{" + ";".join(",".join(f'"{text}"' for text in row) for row in rows) + "}"


_PORTABLE = f"""LET(n_obs, ROWS(lgds), x, DT.PROBITS(default_rates), y, DT.PROBITS(lgds),
    IF(n_obs < 5, DT.REFUSE(#NUM!, "give a default rate and an LGD for each of at least 5 years"),
    IF(DT.FLAT(x, y), DT.REFUSE(#NUM!, "a series is constant, or follows exactly from the other; check the columns"),
    LET(swing, VAR.P(x), pd, DT.CDF(AVERAGE(x) / SQRT(1 + swing)), asset_corr, swing / (1 + swing),
        b, STDEV.P(y), rho, CORREL(x, y), elgd, DT.CDF(AVERAGE(y) / SQRT(1 + b^2)),
        dlgd, DT.CDF((AVERAGE(y) + b * rho * NORM.S.INV(alpha)) / SQRT(1 + b^2 * (1 - rho^2))),
        long_run_lgd, SUM(default_rates * lgds) / SUM(default_rates), capital_lgd, MAX(dlgd, long_run_lgd),
        capital, DT.CPD(pd, DT.CORRELATION(pd, 1, DT.NONE(), 1), alpha) * capital_lgd - pd * MIN(elgd, capital_lgd),
        persistence_pd, DT.PERSISTENCE(x), persistence_lgd, DT.PERSISTENCE(y),
        ends, DT.RANGE(x, y, alpha), dlgd_lower, MIN(ends), dlgd_upper, MAX(ends),
        astray, OR(ABS(pd / AVERAGE(default_rates) - 1) > 0.25,
            ABS(elgd - MEDIAN(elgd, AVERAGE(lgds), long_run_lgd)) > MAX(0.03, DT.ERROR(y, 0, 0))),
        warned, VSTACK(pd > {SUSPECT_PD}, n_obs < {ENOUGH_YEARS}, dlgd < long_run_lgd,
            AND(dlgd >= long_run_lgd, dlgd < elgd), capital < 0,
            AND(MAX(lgds) - dlgd > {NEGLIGIBLE}, alpha > 1 - 1 / n_obs), DT.ONE_YEAR(x, y), astray,
            MAX(N(persistence_pd), N(persistence_lgd)) > MAX(0.4, 2.33 / SQRT(n_obs))),
        table, VSTACK({_texts(HEADER)}, HSTACK({_texts(*((name,) for name in ROWS))}, VSTACK({", ".join(ROWS)}),
            {_texts(*((meaning,) for meaning in ROWS.values()))})),
        IF(OR(warned), VSTACK(table, FILTER({_texts(*(("warning", "", text) for text in WARNINGS.values()))}, warned)),
        table)))))"""

_RATES = Interval(
    0,
    1,
    "a fraction above 0 and below 1. A year without defaults needs FIT_JOINT and the number of obligors",
    open_low=True,
    open_high=True,
    is_rate=True,
)
# An LGD of 1.05 may be real, so no message takes it for 1.05%.
_LGDS = Interval(
    0,
    1,
    "a fraction above 0 and below 1, such as 0.34 for 34%. An LGD truly outside that needs FIT_JOINT and its clip",
    open_low=True,
    open_high=True,
)

FIT_RS = declare_over_ranges(
    "FIT_RS",
    _table,
    "Downturn LGD, its 95% range and capital from yearly default rates and LGDs: the joint fit of a large portfolio, "
    "through the cycle. Spills labelled rows.",
    args=(
        column("default_rates", "Each year's default rate as a fraction, in order, with no gap or header", _RATES),
        column("lgds", "The same years' mean LGDs, as fractions", _LGDS),
        Arg("alpha", "Confidence level of the downturn LGD and capital", LEVEL, required=False, default=CONFIDENCE),
    ),
    source="Rösch and Scheule (2008), section 2.3",
    example="{0.031;0.038;0.033;0.022;0.015;0.013;0.012;0.019}, {0.45;0.47;0.39;0.25;0.17;0.22;0.39;0.51}",
    portable=_PORTABLE,
    consecutive=True,
    returns_table=True,
)
