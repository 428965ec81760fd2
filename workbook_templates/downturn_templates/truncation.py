"""Palmroos (2009): how unobserved defaults hide the correlation of PD and LGD."""

from typing import Any

from downturn.domain import CORRELATION, FRACTION, POSITIVE, Choice
from downturn.truncation import DISTRIBUTION, PD_SD
from downturn_addin.sheets.model import Chart, F, checked, given
from downturn_templates.published import load
from downturn_templates.study import Check, Study, captioned, curves, steps

_LAGS = ("No lag", "6-month lag", "12-month lag")
Cases = list[dict[str, str]]


def _seen(case: dict[str, str], ltv: str, lower: str = "", rho: str | None = None) -> str:
    return (
        f"TRUNC_CORR({rho or case['rho']},{ltv},mean_pd,sd_pd,{case['coll_mean']},"
        f"{case['coll_sd']}{',' * bool(lower)}{lower})"
    )


def _cut(case: dict[str, str], ltv: str, share: str) -> str:
    return f"TRUNC_CUT({ltv},{share},{case['coll_mean']},{case['coll_sd']})"


def _inputs(study: Study, paper: Any) -> Cases:
    sheet = study.sheet(
        "Inputs",
        "The Finnish moments and correlations",
        "Change a shaded cell and every table follows. Both variables are log-normal.",
        (40, 14, 14, 14, 46),
    )
    sheet.heading("The PD")
    study.printed_row(sheet, "Mean", "mean_pd", paper["pd_moments"][:1], FRACTION)
    study.printed_row(sheet, "Standard deviation", "sd_pd", paper["pd_moments"][1:], PD_SD)
    sheet.heading("The collateral value, relative to its start")
    sheet.header("House prices", *_LAGS, remark="")
    implied = "The lagged two are implied: backed out of Table 2"
    rows = {
        "rho": study.printed_row(
            sheet, "True correlation with the PD", "true_rho", paper["rho"], CORRELATION, "Table 1"
        ),
        "coll_mean": study.printed_row(sheet, "Mean", "collateral_mean", paper["coll_mean"], POSITIVE, implied),
        "coll_sd": study.printed_row(sheet, "Standard deviation", "collateral_sd", paper["coll_sd"], POSITIVE, implied),
    }
    return [{name: sheet.ref(row, column) for name, row in rows.items()} for column in (2, 3, 4)]


def _table2(study: Study, paper: Any, cases: Cases) -> None:
    sheet = study.sheet(
        "Table 2",
        "The correlation that a lender sees",
        "Only defaults whose collateral ends below the loan are seen. The lagged columns rest on implied moments.",
    )
    sheet.heading("Table 2")
    sheet.header("Loan-to-value", *_LAGS)
    checks = []
    for ltv, row in paper["table2"].items():
        at = sheet.row
        sheet.line(given(float(ltv), "0.0", POSITIVE), *(F(_seen(case, f"A{at}")) for case in cases))
        checks += [
            Check(f"Loan-to-value {ltv}, {lag.lower()}", sheet.area(at, 2 + index), row[index])
            for index, lag in enumerate(_LAGS)
        ]
    pd, collateral = "sd_pd/mean_pd", f"{cases[0]['coll_sd']}/{cases[0]['coll_mean']}"
    lowest = f"(EXP(-SQRT(LN(1+({pd})^2)*LN(1+({collateral})^2)))-1)/({pd}*{collateral})"
    study.compare(sheet, [*checks, Check("Lowest true correlation possible", lowest, paper["lowest_rho"][0])])


def _split(study: Study, paper: Any, cases: Cases, number: int, value: float) -> None:
    sheet = study.sheet(
        f"Table {number}",
        f"Splitting the sample at a loan-to-value of {value}",
        "The seen defaults are parted into a downturn tail and a mid-range. The true correlation is the same in both.",
    )
    sheet.heading(f"Table {number}")
    ltv = sheet.input("Loan-to-value", f"ltv_table{number}", value, "0.0", POSITIVE)
    titles = [f"{lag}, {part}" for lag in _LAGS for part in ("tail", "mid-range")]
    sheet.header("Share in the mid-range", *titles)
    checks = []
    for share, row in paper[f"table{number}"].items():
        at = sheet.row
        cuts = [(case, _cut(case, ltv, f"A{at}")) for case in cases]
        sheet.line(
            given(float(share), "0%", FRACTION),
            *(F(formula) for case, cut in cuts for formula in (_seen(case, cut), _seen(case, ltv, cut))),
        )
        checks += [
            Check(f"{float(share):.0%}, {title.lower()}", sheet.area(at, 2 + index), row[index])
            for index, title in enumerate(titles)
        ]
    study.compare(sheet, checks)


def _figures(study: Study, case: dict[str, str]) -> None:
    sheet = study.sheet(
        "Figures 1-3",
        "Seen against true correlation",
        "The paper's surfaces, drawn as families of curves, without a lag. It does not say where it split "
        "Figures 2 and 3.",
        (26, *[21] * 5),
    )
    spaces, charts = (sheet.chart_space(), sheet.chart_space()), []
    sheet.row += 1
    row = sheet.line("Loan-to-value", *(given(value, "0.0", POSITIVE) for value in (1, 0.9, 0.7, 0.5, 0.1)))
    share = sheet.input("Share in the mid-range", "figure_share", 0.5, "0%", FRACTION)
    ltvs = [sheet.area(row, column) for column in range(2, 7)]
    for title, formulas in (
        ("Figure 1: all seen defaults", [_seen(case, ltv, rho="{x}") for ltv in ltvs]),
        ("Figure 2: the mid-range", [_seen(case, ltv, _cut(case, ltv, share), "{x}") for ltv in ltvs]),
        ("Figure 3: the downturn tail", [_seen(case, _cut(case, ltv, share), rho="{x}") for ltv in ltvs]),
    ):
        sheet.heading(title)
        columns = {captioned("LTV ", ltv): formula for ltv, formula in zip(ltvs, formulas, strict=True)}
        series = curves(
            sheet, "True correlation", [-0.965, -0.96, -0.95, -0.93, *steps(-0.9, 0, 10)], "0.000", columns, "0.000"
        )
        charts.append(
            Chart(
                title, "True correlation", "Seen correlation", series, y_format="0.0", x_range=(-1, 0), y_range=(-1, 0)
            )
        )
    sheet.charts |= {spaces[0]: charts[:1], spaces[1]: charts[1:]}


def _yours(study: Study) -> None:
    sheet = study.sheet(
        "Your correlation",
        "From your observed correlation to the true one",
        "For a sample that holds only the defaults that made a loss.",
        (42, 16, 60),
    )
    sheet.heading("What you observed")
    sheet.input("Observed correlation", "own_observed", 0.1, "0.000", CORRELATION)
    sheet.input(
        "It is the PD's correlation with",
        "observed_with",
        "LGD",
        "General",
        Choice(("LGD", "collateral")),
        "LGD falls as collateral rises, so the sign changes",
    )
    sheet.input("Loan-to-value", "own_ltv", 0.8, "0%", POSITIVE)
    sheet.input(
        "Mean of the PD",
        "own_pd_mean",
        0.12,
        "0.0%",
        FRACTION,
        "These four describe all periods, not only those with losses",
    )
    sheet.input("Standard deviation of the PD", "own_pd_sd", 0.035, "0.0%", PD_SD)
    sheet.input("Mean collateral value, relative to its start", "own_mean", 1.045, "0.000", POSITIVE)
    sheet.input("Its standard deviation", "own_sd", 0.08, "0.000", POSITIVE)
    sheet.input("Distribution", "own_dist", "lognormal", "General", DISTRIBUTION)
    sheet.heading(
        "What is true",
        "#NUM! means that no true correlation gives yours. The answer multiplies any sampling error in it too.",
    )
    sign = sheet.area(
        sheet.line(
            "Sign against the collateral",
            F('IF(observed_with="LGD",-1,IF(observed_with="collateral",1,NA()))'),
            format="0",
        ),
        2,
    )
    observed, model = checked("own_observed", CORRELATION), "own_ltv,own_pd_mean,own_pd_sd,own_mean,own_sd"
    true = sheet.area(
        sheet.line(
            "True correlation, in your sign",
            F(f"{sign}*TRUNC_CORR_INV({sign}*{observed},{model},,own_dist)"),
            format="0.000",
            style="total",
        ),
        2,
    )
    sheet.line(
        "Seen if no-loss defaults were kept as zero",
        F(f"{sign}*CENS_CORR({sign}*{true},{model},own_dist)"),
        format="0.000",
    )
    space = sheet.chart_space()
    sheet.heading("For other observations")
    series = curves(
        sheet,
        "Observed correlation",
        steps(0, 0.4, 9),
        "0.00",
        {"True": f"{sign}*TRUNC_CORR_INV({sign}*{{x}},{model},,own_dist)"},
        "0.000",
    )
    sheet.charts[space] = [
        Chart("True against observed correlation", "Observed", "True", series, y_format="0.0", x_range=(0, 0.4))
    ]


def build() -> Study:
    study = Study(
        "Unobserved defaults and the PD-LGD correlation",
        "The tables of Palmroos (2009), recalculated",
        "A borrower whose house covers the loan sells it and repays, and the lender records no default. The "
        "defaults that it does record are a tail of the collateral's distribution, and in that tail the correlation "
        "with the PD looks far weaker than it is.",
        "rho is the correlation of the PD with the collateral value, so negative is adverse.",
    )
    paper = load("truncation")
    cases = _inputs(study, paper)
    _table2(study, paper, cases)
    _split(study, paper, cases, 3, 0.7)
    _split(study, paper, cases, 4, 1.0)
    _figures(study, cases[0])
    _yours(study)
    return study.finish(
        "Palmroos, P. (2009), Effects of Unobserved Defaults on Correlation between Probability of Default and "
        "Loss Given Default on Mortgage Loans. Bank of Finland Research Discussion Paper 3/2009.",
        guarded=True,
    )
