"""Hui, Wong, Lo and Man (2006): provisions for collateralised retail loans."""

from typing import Any

from downturn.domain import CORRELATION, FRACTION, NON_NEGATIVE, NUMBER, POSITIVE
from downturn.provisions import DYNAMICS, RATE, VOLATILITY, YEARS
from downturn_addin.sheets.model import Chart, Entry, F, checked, given
from downturn_templates import samples
from downturn_templates.guards import total_of, whole
from downturn_templates.published import load
from downturn_templates.study import (
    FIT_WIDTHS,
    REVISION_BAND,
    STATISTICS,
    TRANSCRIBED,
    Check,
    Study,
    Why,
    captioned,
    curves,
    fit_block,
    looked_up,
    steps,
    within,
)

_BASE = {
    "pd": "pool_pd",
    "loan": "base_ltv",
    "collateral": "1",
    "horizon": "horizon_years",
    "sigma_v": "collateral_volatility",
    "sigma_d": "pd_volatility",
    "kappa": "",
    "theta": "pd_mean_level",
    "rho": "",
    "r": "risk_free",
    "s": "collateral_yield",
}


_EXPECTED_LOSS = {"B": NON_NEGATIVE, "D": FRACTION, "G": FRACTION}  # a pool's loans, PD and LGD


def _hui(function: str, **changes: str) -> str:
    return f"HUI_{function}({','.join((_BASE | changes).values())})"


def _inputs(study: Study, paper: Any) -> None:
    sheet = study.sheet(
        "Inputs",
        "The paper's example and estimates",
        "Change a shaded cell and every table follows. The collateral is worth 1.",
        (40, 14, 60),
    )
    sheet.heading("The example of section 4")
    sheet.input("PD over the horizon", "pool_pd", 0.05, "0.0%", FRACTION)
    sheet.input("Level to which the PD reverts, theta", "pd_mean_level", 0.08, "0.0%", FRACTION)
    sheet.input("Volatility of the PD", "pd_volatility", 0.11, "0.0%", VOLATILITY)
    sheet.input("Volatility of the collateral", "collateral_volatility", 0.3, "0.0%", VOLATILITY, "For Figures 4 and 5")
    sheet.input("Loan-to-value", "base_ltv", 1, "0%", NON_NEGATIVE, "For Figures 4 and 5")
    sheet.input("Horizon in years", "horizon_years", 3, "0.0", YEARS)
    sheet.input("Risk-free rate", "risk_free", 0.025, "0.0%", RATE)
    sheet.input("The collateral's yield", "collateral_yield", 0.025, "0.0%", RATE)
    sheet.heading("Table 2: monthly estimates", "x is the logarithm of the PD, and y that of the price.")
    for name, figure in paper["estimates"].items():
        study.printed_row(sheet, name, f"printed_{name}", figure, CORRELATION if name == "rho" else NUMBER)
    sheet.input("Periods a year", "periods_a_year", 12, "0", POSITIVE)
    sheet.input("Pairs of residuals", "residual_pairs", 68, "0", POSITIVE)
    sheet.heading("For the refit on today's index")
    sheet.input(
        "Gap that counts as near",
        "revision_share",
        0.1,
        "0%",
        FRACTION,
        "As a share of the printed figure. Our judgement",
    )


def _by_ltv(study: Study) -> None:
    sheet = study.sheet(
        "Figures 2-3", "Provisions by loan-to-value", "With no reversion and no correlation.", (30, 30, 30, 30)
    )
    space, charts = sheet.chart_space(), []
    sheet.row += 1
    row = sheet.line("Volatility of the collateral", *(given(value, "0%", VOLATILITY) for value in (0.1, 0.2, 0.3)))
    for number, function, name, shown in ((2, "PROVISION", "Provision", "0.000%"), (3, "DELTA", "Delta", "0.0%")):
        sheet.heading(f"Figure {number}: {name.lower()}")
        formulas = {
            captioned("sigma_v = ", sheet.area(row, at)): _hui(function, loan="{x}", sigma_v=sheet.area(row, at))
            for at in (2, 3, 4)
        }
        series = curves(sheet, "Loan-to-value", steps(0.4, 2, 17), "0%", formulas, shown)
        charts.append(
            Chart(f"Figure {number}: {name.lower()}", "Loan-to-value", name, series, x_format="0%", x_range=(0.4, 2))
        )
    sheet.charts[space] = charts
    sheet.define("deltas", sheet.row - 17, 2, sheet.row - 1, 4)


def _by_dynamics(study: Study, paper: Any) -> None:
    sheet = study.sheet(
        "Figures 4-5",
        "Provisions by correlation and horizon",
        "Negative rho, between the PD and the collateral value, is adverse.",
    )
    space = sheet.chart_space()

    def cases(**settings: tuple[float, ...]) -> dict[F, dict[str, str]]:
        rows = {
            name: sheet.line(name, *(given(value, "0.00", DYNAMICS[name]) for value in values))
            for name, values in settings.items()
        }
        columns = [
            {name: sheet.area(row, 2 + at) for name, row in rows.items()} for at in range(len(settings["kappa"]))
        ]
        return {F('&", "&'.join(f'"{name} "&{cell}' for name, cell in case.items())): case for case in columns}

    sheet.heading("Figure 4: change in the provision from rho = 0")
    fourth = cases(kappa=(0, 0, 0.5), sigma_d=(0.22, 0.11, 0.11))
    sheet.heights[sheet.row] = 56
    rises = {
        title: f"{_hui('PROVISION', rho='{x}', **case)}/{_hui('PROVISION', **case)}-1" for title, case in fourth.items()
    }
    series = curves(sheet, "rho", steps(-0.75, 0.75, 7), "0.00", rises)
    largest = f"MAX({sheet.area(sheet.row - 7, 2, sheet.row - 1, 4)})"
    sheet.heading("Figure 5: provision given default")
    fifth = cases(rho=(-0.75, 0, 0.75, 0), kappa=(0, 0, 0, 0.5))
    sheet.heights[sheet.row] = 40
    later = curves(
        sheet,
        "Horizon in years",
        [0, 0.25, 0.5, *steps(1, 10, 10)],
        "0.00",
        {title: _hui("PGD", horizon="{x}", **case) for title, case in fifth.items()},
    )
    sheet.charts[space] = [
        Chart("Figure 4: effect of the correlation", "rho", "Change in the provision", series, x_range=(-0.75, 0.75)),
        Chart("Figure 5: effect of the horizon", "Years", "Provision given default", later, x_range=(0, 10)),
    ]
    text = {name: row[0] for name, row in paper["section4"].items()}
    study.compare(
        sheet,
        [
            Check("Provision at rho = 0 and kappa = 0", _hui("PROVISION"), text["base_provision"]),
            Check("Largest rise in Figure 4", largest, text["largest_rise"]),
            Check("Largest delta in Figure 3", "MAX(deltas)", text["largest_delta"]),
        ],
        "The paper's figures are pictures; these are the numbers that its text gives for them.",
    )


def _table2(study: Study, paper: Any) -> dict[str, str]:
    sheet = study.sheet(
        "Table 2",
        "From monthly estimates to the model's parameters",
        "Eqs. 15 to 19, annualised, and the paper's tests.",
    )
    formulas = {
        "kappa": "-printed_beta_x*periods_a_year",
        "theta": "EXP((2*printed_alpha_x+printed_sigma_x^2)/(-2*printed_beta_x))",
        "sigma_d": "printed_sigma_x*SQRT(periods_a_year)",
        "mu_v": "printed_sigma_y_restricted^2/2*periods_a_year",
        "sigma_v": "printed_sigma_y_restricted*SQRT(periods_a_year)",
        "lr_x": "2*(printed_loglik_x-printed_loglik_x_restricted)",
        "lr_y": "2*(printed_loglik_y-printed_loglik_y_restricted)",
        "t_rho": "printed_rho*SQRT((residual_pairs-2)/(1-printed_rho^2))",
    }
    labels = {
        "lr_x": "Likelihood ratio: the PD reverts",
        "lr_y": "Likelihood ratio: the price drifts",
        "t_rho": "t-statistic of rho",
    }
    rows = study.compare(
        sheet,
        (Check(labels.get(name, name), formula, paper["parameters"][name][0]) for name, formula in formulas.items()),
    )
    return {name: sheet.ref(row, 2) for name, row in rows.items()}


def _refit(study: Study, paper: Any) -> None:
    sheet = study.refit_sheet(
        "Refit",
        "The collateral side, refitted on today's index",
        "January 1993 to February 2004, as in the paper. The paper had an earlier vintage of it.",
    )
    fit = study.sheet(
        "Fit",
        "The fit of both series",
        "The price index is real. The PD is simulated from Table 2, as the real series is not at hand: its "
        "figures prove nothing about Hong Kong.",
        (26, *FIT_WIDTHS),
    )
    data = study.sheet(
        "Data",
        "Price index and simulated PD",
        f"The index is the Rating and Valuation Department's. {TRANSCRIBED}",
        (28, 28, 28, 28),
    )
    space, series = data.chart_space(), samples.prices_and_simulated_pd()
    data.row += 1
    head = data.header("Month", "Price index", "PD (simulated)", "Log change in the price")
    for month, price, pd in series.itertuples(index=False):
        change = F(f"LN(B{data.row}/B{data.row - 1})") if data.row > head + 1 else None
        last = data.line(month, given(price, "0.0", POSITIVE), given(pd, "0.000%", FRACTION), change)
    data.charts[space] = [
        Chart(title, "Month", title, data.series(head, 1, [column], last), "periods", y_format=shown)
        for title, column, shown in (("Price index", 2, "0"), ("PD (simulated)", 3, "0.0%"))
    ]
    fit.row += 1
    block = fit_block(fit, f"FIT_HUI({data.ref(head, 1, last, 3)})", [data.ref(head, 1, last, 3)], 62)
    revised, areas = (
        within("Another vintage of the index", REVISION_BAND),
        {"Index": data.ref(head + 1, 2, last), "Monthly log change": data.ref(head + 2, 4, last)},
    )
    study.compare(
        sheet,
        (
            Check(f"{name}: {label.lower()}", whole(f"{STATISTICS[label]}({area})", area), row[at], revised)
            for at, (name, area) in enumerate(areas.items())
            for label, row in paper["table1"].items()
        ),
        title="Table 1",
    )
    constant = within(
        "It leaves out ln 2π; another vintage",
        REVISION_BAND,
        f"{{ours}}+COUNT({areas['Monthly log change']})*LN(2*PI())/2",
    )
    reasons = {
        "loglik_y": constant,
        "loglik_y_restricted": constant,
        "adf_y": Why("AIC picks 10 lags on today's index, and 7 in the paper"),
    }
    study.compare(
        sheet,
        (
            Check(name, looked_up(block, name), row[0], reasons.get(name, revised))
            for name, row in paper["price_fit"].items()
        ),
        title="Table 2 and footnote 10",
    )


def _book(study: Study, fitted: dict[str, str]) -> None:
    sheet = study.sheet(
        "Your book",
        "Provisions for a book of loan-to-value pools",
        "The pools are made up; enter yours, with 0 for no loans or no insurance. The dynamics start as the "
        "paper's estimates.",
        (30, *[13.5] * 9),
    )
    sheet.heading("Settings")
    cells = {
        name: sheet.input(
            name,
            f"book_{name}",
            F(fitted.get(name, "printed_rho")),
            "0.0000",
            DYNAMICS[name],
            "From Table 2; type over it to use your own",
        )
        for name in ("sigma_v", "sigma_d", "kappa", "rho")
    }
    sheet.input(
        "Horizon in years",
        "book_horizon",
        1,
        "0.0",
        YEARS,
        "Basel's expected loss is for one year. Each PD must be for this horizon",
    )
    sheet.heading(
        "Pools", "Basel deducts a shortfall of provisions from capital, and counts an excess as Tier 2 up to a cap."
    )
    head = sheet.header(
        "Pool",
        "Loans",
        "Loan-to-value",
        "PD",
        "Long-run PD",
        "Insurance",
        "Basel LGD",
        "Provision",
        "Basel expected loss",
        "Excess (shortfall)",
    )
    pools = (
        (0.6, 420, 0.002, 0.1),
        (0.75, 310, 0.004, 0.1),
        (0.85, 180, 0.008, 0.1),
        (0.95, 90, 0.0144, 0.12),
        (1.1, 40, 0.03, 0.15),
        (1.3, 15, 0.05, 0.2),
    )
    amount = "#,##0;[Red](#,##0)"
    for number, (ltv, loans, pd, lgd) in enumerate(pools, start=1):
        at = sheet.row
        provision = _hui(
            "PROVISION",
            pd=f"D{at}",
            loan=f"B{at}",
            collateral=f"B{at}/C{at}",
            horizon="book_horizon",
            theta=f"E{at}",
            **cells,
            insurance=f"F{at}",
        )
        entered = (
            (loans * 1e6, amount, NON_NEGATIVE),
            (ltv, "0%", POSITIVE),
            (pd, "0.00%", FRACTION),
            (pd, "0.00%", FRACTION),
            (0, amount, NON_NEGATIVE),
            (lgd, "0%", FRACTION),
        )
        last = sheet.line(
            given(f"Pool {number}"),
            *(given(*cell) for cell in entered),
            F(provision),
            F("*".join(checked(f"{column}{at}", domain) for column, domain in _EXPECTED_LOSS.items())),
            F(f"H{at}-I{at}"),
            format=amount,
        )
    sums = [
        total_of(sheet.area(head + 1, column, last)) if column in (2, 6, 8, 9, 10) else "" for column in range(2, 11)
    ]
    total = sheet.line("Book", *sums, format=amount, style="total")
    sheet.text(
        F(f'"The provisions show "&IF(J{total}<0,"a shortfall against","an excess over")&" Basel expected loss."'),
        "body",
    )
    sheet.charts[sheet.chart_space()] = [
        Chart(
            "Provision against Basel expected loss",
            "Pool",
            "Amount",
            sheet.series(head, 1, [8, 9], last),
            "columns",
            y_format="#,##0",
        )
    ]
    sheet.heading(
        "Parameters that change over time",
        "A stormy first year and a calm rest, for the example pool of Inputs. The earliest period comes first.",
    )
    top = sheet.header("period", "length", *DYNAMICS)
    for label, *row in (("Year 1", 1, 0.3, 0.22, 0.5, 0.12, -0.75), ("Years 2 and 3", 2, 0.11, 0.11, 0.5, 0.05, -0.26)):
        last = sheet.line(
            label,
            *(given(value, "0.00", domain) for value, domain in zip(row, (YEARS, *DYNAMICS.values()), strict=True)),
        )
    provision = f"HUI_PROVISION_TS(pool_pd,base_ltv,1,{sheet.area(top, 1, last, 7)},risk_free,collateral_yield)"
    sheet.line(
        "Provision",
        Entry(
            F(whole(provision, sheet.area(top + 1, 2, last, 7))),
            "total",
            "0.000%",
        ),
    )


def build() -> Study:
    study = Study(
        "Provisions for collateralised retail loans",
        "The model of Hui, Wong, Lo and Man (2006), recalculated",
        "A lender's loss on a secured loan is a put on the collateral, paid only on default. The paper prices it "
        "with a PD that reverts to a mean and moves against the collateral's value. Unlike PD × LGD, the provision "
        "grows with volatility and the horizon.",
    )
    paper = load("provisions")
    _inputs(study, paper)
    _by_ltv(study)
    _by_dynamics(study, paper)
    fitted = _table2(study, paper)
    _refit(study, paper)
    _book(study, fitted)
    return study.finish(
        "Hui, C. H., Wong, T. C., Lo, C. F. and Man, P. K. (2006), Measuring Provisions for Collateralised "
        "Retail Lending. Journal of Economics and Business 58.",
        f"Hong Kong Rating and Valuation Department, private domestic price index, 1999 = 100. {TRANSCRIBED}",
        guarded=True,
    )
