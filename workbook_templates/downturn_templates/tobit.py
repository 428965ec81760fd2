"""Rösch and Scheule (2009): PD and recovery from one Tobit model."""

from collections.abc import Iterator
from typing import Any

from downturn.domain import LEVEL, NON_NEGATIVE, NUMBER, POSITIVE, Choice
from downturn.fit.simulate import BONDS_BY_RATING, TOBIT_TRUTH
from downturn_addin.sheets.model import Chart, Entry, F, Sheet, checked, given
from downturn_templates import samples
from downturn_templates.guards import total_of
from downturn_templates.published import load
from downturn_templates.study import (
    FIT_WIDTHS,
    Check,
    Study,
    Why,
    captioned,
    curves,
    fit_block,
    looked_up,
    matrix,
    steps,
    within,
)

_INDUSTRIES = ("Commerce", "Financial", "Manufacturing", "Utilities", "Services", "Others")
_GRADES = tuple(BONDS_BY_RATING)
_SETS = ("All industries", *_INDUSTRIES, "Implied")
_STRESS = "{Predictor},used_omega,used_sigma_idio,confidence"
_TABLE6 = {
    "Predictor": "{mu}",
    "PD": "TOBIT_PD({Predictor},sigma_total)",
    "ELGD": "TOBIT_ELGD({Predictor},sigma_total)",
    "Expected loss": "TOBIT_EL({Predictor},sigma_total)",
    "Asset correlation": "(used_omega/sigma_total)^2",
    "CPD": f"TOBIT_CPD({_STRESS})",
    "Downturn LGD": f"TOBIT_DLGD({_STRESS})",
    "VaR": f"TOBIT_VAR({_STRESS})",
}
_TABLE7 = {
    "Basel correlation": "CORR_BASEL({PD})",
    "PD": "{pd}",
    "Basel CPD": "CPD_BASEL({PD})",
    "ELGD": "{elgd}",
    "Downturn LGD": "{dlgd}",
    "US LGD": "DLGD_US({ELGD})",
    **{
        f"Capital with {name}": f"CVAR_BASEL({{PD}},{{{name}}},{{PD}}*{{ELGD}})"
        for name in ("ELGD", "Downturn LGD", "US LGD")
    },
    **{
        f"Underestimation with {name}": f"1-{{Capital with {name}}}/{{Capital with Downturn LGD}}"
        for name in ("ELGD", "US LGD")
    },
}
Tables = dict[int, list[dict[str, str]]]


def _predictor(cells: dict[str, str], grade: str) -> str:
    """#N/A for a grade that has no estimate."""
    return cells["const"] if grade == "IG" else f"IF(ISNUMBER({cells[grade]}),{cells['const']}+{cells[grade]},NA())"


def _picked(cell: str) -> str:
    """INDEX would give a cleared cell as 0."""
    return f'IF({cell}="",NA(),{cell})'


def _inputs(study: Study, paper: Any) -> tuple[Tables, dict[str, str]]:
    sheet = study.sheet(
        "Inputs",
        "The paper's estimates and our settings",
        "Change a shaded cell and every table follows. IG is the reference grade.",
        (18, *[13.8] * 8),
    )
    sheet.heading("Settings")
    sheet.input("Confidence level", "confidence", 0.999, "0.00%", LEVEL)
    sheet.input(
        "Estimates in use",
        "estimates",
        "Implied",
        "General",
        Choice(_SETS),
        "A column of Table 5, for Tables 6 and 7 and the portfolio",
    )
    table5 = {name: row + paper["implied"][name] for name, row in paper["table5"].items()}
    tables: Tables = {}
    for number, title, heads, figures in (
        (3, "the whole market", [f"Model {at}" for at in range(1, 5)], paper["table3"]),
        (4, "by industry", _INDUSTRIES, paper["table4"]),
        (5, "with a year effect", _SETS, table5),
    ):
        notes = [
            "Table 6 does not follow from the printed fit. The last column is implied: it is backed out of Table 6."
        ] * (number == 5)
        sheet.heading(
            f"Table {number}: {title}",
            *notes,
            *["Ba utilities had no defaults, so they have no estimate."] * (number == 4),
        )
        head = sheet.header("", *heads)
        rows = {
            name: study.printed_row(
                sheet, name, f"table{number}_{name}", row, POSITIVE if name.startswith(("sigma", "omega")) else NUMBER
            )
            for name, row in figures.items()
        }
        tables[number] = [
            {name: sheet.ref(row, column) for name, row in rows.items()} for column in range(2, len(heads) + 2)
        ]
    sheet.heading("In use")
    chosen = f"MATCH(estimates,{sheet.area(head, 2, head, 9)},0)"
    used = {name: sheet.line(name, F(_picked(f"INDEX(table5_{name},1,{chosen})"))) for name in table5}
    for name in ("omega", "sigma_idio"):
        sheet.define(f"used_{name}", used[name], 2)
    sheet.define("sigma_total", sheet.line("Total sigma", F("SQRT(used_omega^2+used_sigma_idio^2)")), 2)
    return tables, {name: sheet.ref(row, 2) for name, row in used.items()}


def _estimates(study: Study, paper: Any, tables: Tables) -> None:
    sheet = study.sheet(
        "Tables 3-5",
        "What the printed estimates imply",
        "PD and expected LGD by grade, and the figures that the paper derives.",
    )
    fits = [
        ("Table 3, model 2", tables[3][1]),
        *((f"Table 4, {name.lower()}", cells) for name, cells in zip(_INDUSTRIES, tables[4], strict=True)),
    ]
    totals = [f"SQRT({cells['omega']}^2+{cells['sigma_idio']}^2)" for cells in tables[5]]
    fits.append(("Table 5, all industries", tables[5][0] | {"sigma": totals[0]}))
    for title, function in (("PD", "TOBIT_PD"), ("Expected LGD", "TOBIT_ELGD")):
        sheet.heading(title)
        sheet.header("", *_GRADES)
        for name, cells in fits:
            figures = (f"{function}({_predictor(cells, grade)},{cells['sigma']})" for grade in _GRADES)
            sheet.line(
                name,
                *(
                    F(f'IFERROR({figure},"n/a")' if "utilities" in name and grade == "Ba" else figure)
                    for grade, figure in zip(_GRADES, figures, strict=True)
                ),
                format="0.00%",
            )

    def checks() -> Iterator[Check]:
        mu, sigma = tables[3][0]["const"], tables[3][0]["sigma"]
        first = {
            "distance to default": f"{mu}/{sigma}",
            "PD": f"TOBIT_PD({mu},{sigma})",
            "expected recovery": f"1-TOBIT_ELGD({mu},{sigma})",
        }
        for (label, formula), figure in zip(first.items(), paper["model1"], strict=True):
            yield Check(f"Model 1: {label}", formula, figure)
        for name, cells, total, printed, correlation in zip(
            _SETS, tables[5], totals, paper["total_sigma"], paper["asset_correlation"], strict=False
        ):
            misprint = Why("Misprint: its correlation needs ours", f"({cells['omega']}/{{ours}})^2-C{sheet.row + 1}")
            yield Check(
                f"Table 5, {name.lower()}: total sigma",
                total,
                printed,
                misprint if name in ("Commerce", "Services") else None,
            )
            yield Check(f"Table 5, {name.lower()}: asset correlation", f"({cells['omega']}/{total})^2", correlation)

    study.compare(sheet, checks())


def _table6(study: Study, paper: Any, used: dict[str, str]) -> list[dict[str, str]]:
    sheet = study.sheet(
        "Table 6",
        "Risk measures by rating grade",
        "From the estimates in use: the implied ones, unless you choose others on Inputs.",
    )
    sheet.heading("Table 6")
    sheet.header("", *_GRADES)
    rows = matrix(sheet, _TABLE6, [{"mu": _predictor(used, grade)} for grade in _GRADES])
    study.compare(
        sheet,
        (
            Check(f"{label}, {grade}", sheet.area(rows[label], 2 + at), row[at])
            for label, row in paper["table6"].items()
            for at, grade in enumerate(_GRADES)
        ),
        "Six implied parameters give all 28 figures. The printed fit for all industries does not: it gives grade "
        "C a PD of 0.1772.",
    )
    return [{label: sheet.ref(row, column) for label, row in rows.items()} for column in range(2, 6)]


def _table7(study: Study, paper: Any, grades: list[dict[str, str]]) -> None:
    sheet = study.sheet(
        "Table 7",
        "Basel capital by rating grade",
        "Capital is Basel CPD × LGD − PD × ELGD. Underestimation is against capital with the downturn LGD.",
    )
    sheet.heading("Table 7")
    sheet.header("", *_GRADES)
    rows = matrix(
        sheet, _TABLE7, [{"pd": cells["PD"], "elgd": cells["ELGD"], "dlgd": cells["Downturn LGD"]} for cells in grades]
    )

    def why(label: str, column: int) -> Why | None:
        cell = {name: sheet.area(row, column) for name, row in rows.items()}
        slip = f"{cell['PD']}*({cell['ELGD']}-{sheet.area(rows['ELGD'], 2)})"
        kind, _, lgd = label.partition(" with ")
        if (label, column) == ("US LGD", 2):  # the ELGD is checked two groups of four rows up
            return within("Rounding of Table 6's ELGD", f"E{sheet.row - 8}")
        theirs = f"({cell.get(f'Capital with {lgd}')}+{slip})"
        theirs = f"1-{theirs}/({cell['Capital with Downturn LGD']}+{slip})" if kind == "Underestimation" else theirs
        return Why("It subtracts PD × the IG grade's ELGD", f"{theirs}-{{printed}}") if lgd and column > 2 else None

    study.compare(
        sheet,
        (
            Check(f"{label}, {grade}", sheet.area(rows[label], 2 + at), row[at], why(label, 2 + at))
            for label, row in paper["table7"].items()
            for at, grade in enumerate(_GRADES)
        ),
    )


def _figures(study: Study) -> None:
    sheet = study.sheet(
        "Figures 1-2",
        "PD and expected LGD by volatility",
        "The paper's text does not give its volatilities; these span its estimates.",
        (26, *[24] * 4),
    )
    space = sheet.chart_space()
    sheet.row += 1
    row = sheet.line("Volatility, sigma", *(given(value, "0.0", POSITIVE) for value in (0.5, 1, 2, 4)))
    sigmas = [sheet.area(row, column) for column in range(2, 6)]
    sheet.heading("Figure 1: PD")
    first = curves(
        sheet,
        "Linear predictor",
        steps(-6, 6, 25),
        "0.0",
        {captioned("sigma = ", s): f"TOBIT_PD({{x}},{s})" for s in sigmas},
    )
    sheet.heading("Figure 2: expected LGD")
    pds = [0.001, 0.01, *steps(0.05, 0.95, 19), 0.99]
    second = curves(
        sheet, "PD", pds, "0.0%", {captioned("sigma = ", s): f"TOBIT_ELGD(TOBIT_MU({{x}},{s}),{s})" for s in sigmas}
    )
    sheet.charts[space] = [
        Chart("Figure 1: PD by predictor", "Linear predictor", "PD", first, x_range=(-6, 6), y_range=(0, 1)),
        Chart(
            "Figure 2: expected LGD by PD", "PD", "Expected LGD", second, x_format="0%", x_range=(0, 1), y_range=(0, 1)
        ),
    ]


def _portfolio(study: Study, grades: list[dict[str, str]]) -> None:
    sheet = study.sheet(
        "Portfolio",
        "Loss and VaR of your portfolio",
        "Enter exposures in any unit, and 0 for none. They start as the paper's counts of bonds. The portfolio is "
        "taken as granular.",
        (20, *[16] * 6),
    )
    sheet.heading("By grade")
    head = sheet.header("Grade", "Exposure", "Weight", "Expected loss rate", "VaR rate", "Expected loss", "VaR")
    total = head + len(grades) + 1
    for (grade, bonds), cells in zip(BONDS_BY_RATING.items(), grades, strict=True):
        at = sheet.row
        amount = checked(f"B{at}", NON_NEGATIVE)
        figures = f"{amount}/B{total}", cells["Expected loss"], cells["VaR"], f"{amount}*D{at}", f"{amount}*E{at}"
        sheet.line(
            grade,
            given(bonds, "#,##0", NON_NEGATIVE),
            *map(F, figures),
            format=("General", "#,##0", "0.0%", "0.000%", "0.000%", "#,##0.0"),
        )
    sheet.define("exposures", head + 1, 2, total - 1)
    exposure, weight, loss, var = (total_of(sheet.area(head + 1, column, total - 1)) for column in (2, 3, 6, 7))
    sheet.line(
        "Portfolio",
        exposure,
        weight,
        F(f"F{total}/B{total}"),
        F(f"G{total}/B{total}"),
        loss,
        var,
        format=("General", "#,##0", "0.0%", "0.000%", "0.000%", "#,##0.0"),
        style="total",
    )
    sheet.line(
        "Capital: VaR less loss",
        *[""] * 3,
        F(f"E{total}-D{total}"),
        "",
        F(f"G{total}-F{total}"),
        format=(*["0.000%"] * 6, "#,##0.0"),
        style="total",
    )
    space = sheet.chart_space()
    sheet.heading("The loss distribution")
    formula = "+".join(
        f"{sheet.area(head + at, 3)}*TOBIT_VAR({cells['Predictor']},used_omega,used_sigma_idio,{{x}})"
        for at, cells in enumerate(grades, start=1)
    )
    levels = [0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9997]
    series = curves(sheet, "Confidence level", levels, "0.00%", {"Loss rate": formula}, "0.000%")
    sheet.charts[space] = [
        Chart(
            "Loss rate by confidence level",
            "Confidence level",
            "Loss rate",
            series,
            x_format="0%",
            y_format="0.0%",
            x_range=(0, 1),
        )
    ]


def _fit(study: Study) -> None:
    sheet: Sheet = study.sheet(
        "Fit",
        "A fit on a simulated panel",
        "The paper's Moody's data is not public. This panel is simulated from its Table 5, with Ba as the best grade.",
        (26, *FIT_WIDTHS),
    )
    data = study.sheet(
        "Simulated panel",
        "Simulated bonds",
        "Not real data: 20 years of 75 bonds. Only the first page is set to print.",
        (20, 20, 20, 20),
    )
    bonds = samples.simulated_bonds()
    data.frozen = (head := data.header(*bonds.columns)), 0
    for row in bonds.itertuples(index=False):
        data.line(*(given(value, shown) for value, shown in zip(row, ("0", "General", "0", "0.0%"), strict=True)))
    data.print_area = data.area(1, 1, head + 40, 4)
    area, best = data.ref(head, 1, head + 5_000, 4), TOBIT_TRUTH["rating[Ba]"]
    truth = {
        "const": TOBIT_TRUTH["const"] + best,
        **{name: TOBIT_TRUTH[name] - best for name in ("rating[B]", "rating[C]")},
    }
    truth |= {name: TOBIT_TRUTH[name] for name in ("omega", "sigma_idio")}
    sheet.heading(
        "Against the truth", "Least squares sees only the defaults, and misses most of the effect of the rating."
    )
    sheet.header("Parameter", "Simulated from", "Tobit", "Least squares")
    rows = {name: sheet.line(name, value) for name, value in truth.items()}
    sheet.heading("The fit")
    block = fit_block(sheet, f'FIT_TOBIT({area},"rating","year","rating=Ba")', [area], 40)
    for name, at in rows.items():
        sheet.cells[at, 3] = Entry(F(looked_up(block, name)), "value", "0.0000")
        sheet.cells[at, 4] = Entry(
            "n/a" if name in ("omega", "sigma_idio") else F(looked_up(block, f"ols_{name}")), "value", "0.0000"
        )


def build() -> Study:
    study = Study(
        "Credit quality, recovery and correlation",
        "The Tobit model of Rösch and Scheule (2009), recalculated",
        "One latent variable, the log ratio of assets to debt, decides both whether a bond defaults and what it "
        "recovers. So PD, LGD and their downturn values all come from one fit, and weaker grades lose more when they "
        "default.",
    )
    paper = load("tobit")
    tables, used = _inputs(study, paper)
    _estimates(study, paper, tables)
    grades = _table6(study, paper, used)
    _table7(study, paper, grades)
    _figures(study)
    _portfolio(study, grades)
    _fit(study)
    return study.finish(
        "Rösch, D. and Scheule, H. (2009), The Empirical Relation between Credit Quality, Recovery, and "
        "Correlation. HKIMR Working Paper 22/2009.",
        guarded=True,
    )
