"""Rösch and Scheule (2008): downturn LGD and value-at-risk of Hong Kong mortgages."""

from collections.abc import Iterator
from typing import Any

from downturn.domain import CORRELATION, FRACTION, LEVEL, NON_NEGATIVE, NUMBER, POSITIVE, Domain
from downturn.regulation import ASSET_CLASS
from downturn_addin.sheets.model import Chart, Entry, F, Sheet, given
from downturn_templates import samples
from downturn_templates.published import load
from downturn_templates.study import (
    FIT_WIDTHS,
    TRANSCRIBED,
    Check,
    Study,
    Why,
    captioned,
    curves,
    fit_block,
    looked_up,
    matrix,
    steps,
)

DOMAINS: dict[str, Domain] = {"omega": FRACTION, "b": NON_NEGATIVE, "rho": CORRELATION}
_MODELS = {"ttc": "Through the cycle", "pit": "Point in time"}
_CONCEPTS = {"ELGD": "Expected LGD (ELGD)", "CLGD": "Rösch-Scheule (CLGD)", "BLGD": "US formula (BLGD)"}
_DEFAULTS = {
    "PD": "NORM.S.DIST({gamma},TRUE)",
    "CPD": "CPD_VASICEK({PD},{Asset correlation},confidence)",
    "Basel CPD": "CPD_BASEL({PD},basel_class,confidence)",
    "Asset correlation": "{omega}^2",
    "Basel correlation": "CORR_BASEL({PD},basel_class)",
}
_LOSS = "{PD},{ELGD},{Asset correlation},{b},{rho}"
_LOSSES = {
    **{name: _DEFAULTS[name] for name in ("PD", "Asset correlation", "Basel CPD")},
    "ELGD": "ELGD_PROBIT({beta},{b})",
    "CLGD": "DLGD_RS({ELGD},{b},{rho},confidence)",
    "BLGD": "DLGD_US({ELGD})",
    "Expected loss": f"EL_RS({_LOSS})",
    "VaR": f"VAR_RS({_LOSS},confidence)",
    **{f"Basel VaR with {name}": f"{{Basel CPD}}*{{{name}}}" for name in _CONCEPTS},
    "A simulated VaR could be as low as": f"VAR_RS({_LOSS},confidence-level_noise)",
    "and as high as": f"VAR_RS({_LOSS},confidence+level_noise)",
}
Cases = dict[str, list[dict[str, str]]]


def _inputs(study: Study, paper: Any) -> Cases:
    sheet = study.sheet(
        "Inputs",
        "The paper's estimates and our settings",
        "Change a shaded cell and every table follows.",
        (40, *[13] * 5, 20),
    )
    sheet.heading("Settings")
    sheet.input("Confidence level", "confidence", 0.999, "0.00%", LEVEL)
    sheet.input(
        "Basel asset class",
        "basel_class",
        "corporate",
        "General",
        ASSET_CLASS,
        "The paper uses the corporate correlation, although the loans are mortgages",
    )
    study.printed_row(
        sheet,
        "GDP growth (implied)",
        "gdp_growth",
        paper["gdp_implied"],
        remark="Backed out of Table 6. The paper's stated mean, 0.039, gives a PD of 0.032, not its 0.035",
    )
    sheet.input(
        "Draws in a simulated VaR",
        "draws",
        10_000,
        "#,##0",
        POSITIVE,
        "The paper gives none; this many would cause gaps of the size that it shows",
    )
    sheet.input("Standard deviations of noise allowed", "noise_width", 2, "0.0", POSITIVE)
    sheet.define(
        "level_noise",
        sheet.line(
            "Noise in the level of a simulated VaR",
            F("noise_width*SQRT(confidence*(1-confidence)/draws)"),
            format="0.000%",
        ),
        2,
    )
    cases: Cases = {}
    for (model, title), number in zip(_MODELS.items(), (2, 3), strict=True):
        sheet.heading(f"Table {number}: {title.lower()}")
        head = sheet.header("Share of the price recovered, k", *(k.value for k in paper["k"]), format="0.0")
        rows = {
            name: study.printed_row(sheet, name, f"{model}_{name}", row, DOMAINS.get(name, NUMBER))
            for name, row in paper[f"table{number}"].items()
        }
        cases[model] = [
            {name: sheet.ref(row, column) for name, row in {**rows, "k": head}.items()} for column in range(2, 7)
        ]
        for case in cases[model]:
            case |= {
                side: case[f"{side}0"] + (f"+{case[f'{side}1']}*gdp_growth" if model == "pit" else "")
                for side in ("gamma", "beta")
            }
    return cases


def _table4(study: Study, paper: Any, cases: Cases) -> str:
    """Returns the cell of the printed Basel correlation through the cycle."""
    sheet = study.sheet(
        "Table 4",
        "Probabilities of default and asset correlations",
        "From the estimates for k = 1.0. Point in time rests on the implied GDP growth.",
    )
    sheet.heading("Table 4")
    sheet.header("", *_MODELS.values())
    rows = matrix(sheet, _DEFAULTS, [cases[model][0] for model in _MODELS])
    found = study.compare(
        sheet,
        (
            Check(f"{label}, {title.lower()}", sheet.area(rows[label], 2 + at), row[at])
            for label, row in paper["table4"].items()
            for at, title in enumerate(_MODELS.values())
        ),
    )
    return sheet.ref(found["Basel correlation, through the cycle"], 3)


def _losses(study: Study, paper: Any, cases: Cases, model: str, number: int, rounded_corr: str) -> list[dict[str, str]]:
    """Returns each column's cells, and that of its printed VaR."""
    sheet = study.sheet(
        f"Table {number}",
        f"LGD, expected loss and value-at-risk: {_MODELS[model].lower()}",
        "ELGD is the expected LGD, CLGD the Rösch-Scheule downturn LGD, and BLGD the US formula.",
    )
    sheet.heading(f"Table {number}")
    sheet.header("", *(f"k = {k.text}" for k in paper["k"]))
    rows = matrix(sheet, _LOSSES, cases[model])

    def checks() -> Iterator[Check]:
        for label, row in paper[f"table{number}"].items():
            for column, (k, figure) in enumerate(zip(paper["k"], row, strict=True), start=2):
                low, high = (sheet.area(at, column) for at in list(rows.values())[-2:])
                noise = Why("Within the noise of a simulation", f"MAX({low}-{{printed}},{{printed}}-{high},0)")
                why = noise if label == "VaR" else None
                if (model, label, k.text) == ("ttc", "Basel VaR with ELGD", "0.2"):
                    pd, elgd = (sheet.area(rows[name], column) for name in ("PD", "ELGD"))
                    why = Why(
                        "Follows from its rounded correlation",
                        f"CPD_VASICEK({pd},{rounded_corr},confidence)*{elgd}-{{printed}}",
                    )
                yield Check(f"{label}, k = {k.text}", sheet.area(rows[label], column), figure, why)

    found = study.compare(
        sheet,
        checks(),
        "Our VaR is integrated. The printed ones scatter about it as simulated ones would; the paper does not "
        "say how it got them.",
    )
    return [
        {
            **{label: sheet.ref(row, column) for label, row in rows.items()},
            "printed": sheet.ref(found[f"VaR, k = {k.text}"], 3),
            "name": f"{_MODELS[model]}, k = {k.text}",
        }
        for column, k in enumerate(paper["k"], start=2)
    ]


def _shortfall(study: Study, paper: Any, columns: list[dict[str, str]]) -> None:
    sheet = study.sheet(
        "Shortfalls",
        "Does the Basel VaR cover the model's VaR?",
        "The Basel VaR less the model's, under each LGD concept. A negative figure is a shortfall.",
    )
    shares = []
    for title, var in (("Against our VaR", "VaR"), ("Against the printed VaR", "printed")):
        sheet.heading(title)
        head = sheet.header("Model", "VaR", *_CONCEPTS.values())
        for case in columns:
            sheet.line(
                case["name"],
                F(case[var]),
                *(F(f"{case[f'Basel VaR with {name}']}-B{sheet.row}") for name in _CONCEPTS),
                format="0.0000;[Red]-0.0000",
            )
        areas = [sheet.area(head + 1, column, sheet.row - 1) for column in (3, 4, 5)]
        shares.append(
            sheet.line(
                "Share with a shortfall",
                "",
                *(F(f"SUMPRODUCT(--({area}<0))/ROWS({area})") for area in areas),
                format="0%",
                style="total",
            )
        )
    study.compare(
        sheet,
        (
            Check(
                f"Share with a shortfall, {name}",
                sheet.area(shares[0], column),
                figure,
                Why("The paper counts against its own VaR", f"{sheet.area(shares[1], column)}-{{printed}}"),
                True,
            )
            for column, name, figure in zip((3, 4, 5), _CONCEPTS, paper["shortfall_shares"], strict=True)
        ),
    )


def _figure1(study: Study, case: dict[str, str]) -> None:
    sheet = study.sheet(
        "Figure 1",
        "PD and LGD over the cycle",
        "Through the cycle, k = 0.6. A positive factor is a downturn.",
        (20, 30, 30, 30),
    )
    space, level, elgd = sheet.chart_space(), "NORM.S.DIST({x},TRUE)", f"ELGD_PROBIT({case['beta']},{case['b']})"
    sheet.row += 1
    head = sheet.header("Systematic factor", "Conditional PD", "Expected LGD", "Conditional LGD")
    for factor in steps(-4, 4, 17):
        at = level.format(x=f"A{sheet.row}")
        figures = (
            f"CPD_VASICEK(NORM.S.DIST({case['gamma']},TRUE),{case['omega']}^2,{at})",
            elgd,
            f"DLGD_RS(C{sheet.row},{case['b']},{case['rho']},{at})",
        )
        sheet.line(given(factor, "0.0", NUMBER), *map(F, figures), format="0.00%")
    series = sheet.series(head, 1, [2, 3, 4], sheet.row - 1)
    sheet.charts[space] = [
        Chart("Figure 1: PD and LGD given the factor", "Systematic factor", "Rate", series, x_range=(-4, 4))
    ]


def _figure3(study: Study) -> None:
    sheet = study.sheet(
        "Figure 3",
        "The downturn LGD against the US formula",
        "The paper's surfaces, drawn as families of curves. Its caption holds rho at 1 in both columns; for the "
        "second we hold b at 1.",
        (18, *[12] * 9),
    )
    spaces = sheet.chart_space(), sheet.chart_space()
    for space in spaces:
        sheet.charts[space] = []
    for name, other, values in (("b", "rho", (0.1, 0.25, 0.5, 1)), ("rho", "b", (0, 0.25, 0.5, 1))):
        sheet.heading(f"By {name}")
        held = sheet.input(f"{other} held at", None, 1, "0.00", DOMAINS[other])
        row = sheet.line(f"Values of {name}", *(given(value, "0.00", DOMAINS[name]) for value in values))
        cells = [sheet.area(row, column) for column in range(2, 6)]
        clgd = [
            "DLGD_RS({x}," + (f"{cell},{held}" if name == "b" else f"{held},{cell}") + ",confidence)" for cell in cells
        ]
        formulas: dict[Any, str] = {
            captioned(f"{name} = ", cell): formula for cell, formula in zip(cells, clgd, strict=True)
        }
        formulas["US formula"] = "DLGD_US({x})"
        formulas |= {
            captioned(f"Gap, {name} = ", cell): formula + "-DLGD_US({x})"
            for cell, formula in zip(cells, clgd, strict=True)
        }
        series = curves(sheet, "Expected LGD", [0, 0.01, 0.02, *steps(0.05, 1, 20)], "0%", formulas)
        axes: dict[str, Any] = {"x_format": "0%", "x_range": (0, 1)}
        sheet.charts[spaces[0]] = [
            *sheet.charts[spaces[0]],
            Chart(f"Downturn LGD by {name}", "Expected LGD", "Downturn LGD", series[:5], y_range=(0, 1), **axes),
        ]
        sheet.charts[spaces[1]] = [
            *sheet.charts[spaces[1]],
            Chart(f"Less the US formula, by {name}", "Expected LGD", "Difference", series[5:], **axes),
        ]


def _recoveries(study: Study, paper: Any) -> None:
    sheet = study.sheet(
        "Recoveries",
        "Recoveries implied by the property price index",
        "Eq. 18 over twelve months, on the nominal index; the paper deflates it first. A recovery of 100% must "
        "be clipped before a fit.",
        (24, *[15] * 6),
    )
    space, prices = sheet.chart_space(), samples.table("hk_price_index_monthly")
    sheet.row += 1
    shares = sheet.line("Share recovered, k", None, *(given(k.value, "0.0", FRACTION) for k in paper["k"]))
    head = sheet.header(
        "December of", "Price index", *(captioned("k = ", sheet.area(shares, column)) for column in range(3, 8))
    )
    for month, price in prices[prices["month"].str.endswith("-12")].itertuples(index=False):
        at = sheet.row
        figures = (
            F(f"RECOVERY_INDEX($B{at},$B{at - 1},{sheet.area(shares, column)})")
            for column in range(3, 8)
            if at > head + 1
        )
        last = sheet.line(int(month[:4]), given(price, "0.0", POSITIVE), *figures, format=("0", "0.0%"))
    series = sheet.series(head, 1, range(3, 8), last)
    sheet.charts[space] = [
        Chart("Implied recovery rate", "Year", "Recovery", series, x_range=(1993, 2013), y_range=(0, 1))
    ]


def _history(study: Study) -> None:
    sheet: Sheet = study.sheet(
        "Your history",
        "Fit the model to your own history",
        "The rows below are simulated. Clear them, and paste yours under the headers, as many as you have.",
        (24, 13, 13, 13, 3, 22, *FIT_WIDTHS[:3], 52),
    )
    sheet.heading("Settings")
    first = sheet.row
    for label, name, value, domain, help in (
        ("Obligors", "own_obligors", None, POSITIVE, "Leave blank for an infinitely granular portfolio"),
        (
            "Driver",
            "own_driver",
            None,
            None,
            "For a point-in-time fit, the header of the driver's column. It is lagged one period",
        ),
        ("Clip", "own_clip", None, FRACTION, "Such as 0.001, if an LGD is 0 or 1"),
        ("Asset class", "own_class", "mortgage", ASSET_CLASS, "Sets the Basel correlation"),
    ):
        sheet.input(label, name, value, "General", domain, help)
    settings = sheet.ref(first, 2, sheet.row - 1)
    sheet.heading("Result", "For a point-in-time fit, at the driver's mean.")
    results = {label: sheet.line(label) for label in ("Fit", "PD", "Expected LGD", "Downturn LGD", "Capital")}
    sheet.heading("Your data, and the fit")
    top, history = sheet.row, samples.simulated_history()
    sheet.row += 1
    head = sheet.header(*history.columns, "Driver")
    for at in range(36):
        row = history.iloc[at].tolist() if at < len(history) else [None] * 3
        sheet.line(
            *(given(value, shown) for value, shown in zip([*row, None], ("0", "0.00%", "0.0%", "0.0000"), strict=True))
        )
    data, sheet.row = sheet.ref(head, 1, head + 5_000, 4), top
    block = fit_block(
        sheet,
        f'FIT_JOINT({data},own_obligors,own_driver,own_driver,1,"","",own_clip,"asset_class="&own_class)',
        [data, settings],
        46,
        6,
    )
    figures = [looked_up(block, name) for name in ("status", "pd", "elgd", "dlgd", "capital")]
    for row_at, formula in zip(results.values(), figures, strict=True):
        sheet.cells[row_at, 2] = Entry(F(formula), "total", "0.00%")
    sheet.wide(
        results["Fit"],
        3,
        F(
            f'IF(ISERROR({sheet.area(top + 1, 6)}),{sheet.area(top + 1, 7)},{sheet.area(top, 6)}&" '
            f'"&{looked_up(block, "status", 5)})'
        ),
        "remark",
    )


def build() -> Study:
    study = Study(
        "Downturn LGD for Hong Kong mortgages",
        "The tables of Rösch and Scheule (2008), recalculated",
        "Recoveries fall when defaults rise. The paper links the two through correlated factors, and derives the "
        "LGD that belongs with Basel's stressed PD. It then asks which LGD makes the Basel formula cover the "
        "portfolio's true value-at-risk.",
        "The paper's default series is not public, so its estimates are the inputs here. Positive rho means that "
        "PD and LGD rise together.",
    )
    paper = load("hong_kong")
    cases = _inputs(study, paper)
    corr = _table4(study, paper, cases)
    _shortfall(
        study, paper, _losses(study, paper, cases, "ttc", 5, corr) + _losses(study, paper, cases, "pit", 6, corr)
    )
    _figure1(study, cases["ttc"][2])
    _figure3(study)
    _recoveries(study, paper)
    _history(study)
    return study.finish(
        "Rösch, D. and Scheule, H. (2008), Credit Losses in Economic Downturns: Empirical Evidence for Hong Kong "
        "Mortgage Loans. HKIMR Working Paper 15/2008.",
        f"Hong Kong Rating and Valuation Department, private domestic price index, 1999 = 100. {TRANSCRIBED}",
        guarded=True,
    )
