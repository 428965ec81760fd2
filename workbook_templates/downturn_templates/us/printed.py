"""Tables 5 to 8 and Figures 1 and 2, from the paper's own estimates."""

from collections.abc import Iterator
from typing import Any

from downturn.domain import FRACTION, NON_NEGATIVE, NUMBER, POSITIVE
from downturn.regulation import ASSET_CLASS
from downturn_addin.sheets.model import Chart, F, given, letter
from downturn_templates.hong_kong import DOMAINS
from downturn_templates.study import Check, Study, Why, captioned, curves, matrix, steps, within

SEGMENTS = {"corporate": "Corporate", "real_estate": "Real estate"}
SAMPLES = {"all": "all years", "downturn": "downturn years"}
MODELS = {"ttc": "through the cycle", "pit": "point in time"}
CONCEPTS = {"BLGD": "Basel benchmark", "DLGD1": "Downturn years", "DLGD2": "US formula", "DLGD3": "Rösch-Scheule"}
KEY = "; ".join(f"{name}: {words}" for name, words in CONCEPTS.items()) + ". CVaR is the paper's word for capital."
# Cells by segment, then by (sample, model), then by parameter; rho has our sign. "settings" has the segment's others.
Estimates = dict[str, dict[Any, dict[str, str]]]
MEASURES = {
    "PD": "NORM.S.DIST({gamma},TRUE)",
    "CPD": "CPD_VASICEK({PD},{Asset correlation})",
    "Basel CPD": "CPD_BASEL({PD},{kind})",
    "Asset correlation": "{omega}^2",
    "Basel correlation": "CORR_BASEL({PD},{kind})",
    "ELGD": "ELGD_PROBIT({beta},{b})",
    "BLGD": 'LGD_BASEL({kind},"basel2")',
    "DLGD1": "ELGD_PROBIT({beta_down},{b_down})",
    "DLGD2": "DLGD_US({ELGD})",
    "DLGD3": "DLGD_RS({ELGD},{b},{rho})",
    "Provisions": "{provisions}",
    **{f"CVaR {name}": f"CVAR_BASEL({{PD}},{{{name}}},{{Provisions}},{{kind}})" for name in CONCEPTS},
}
POINT_IN_TIME = MEASURES | {"Provisions": "{PD}*{ELGD}"}


def in_words(label: str) -> str:
    """A column's title, with any concept named in words before the paper's letters."""
    start, _, name = label.rpartition(" ")
    return f"{start} {CONCEPTS[name]} ({name})".replace("CVaR", "Capital:").strip() if name in CONCEPTS else label


def case(cells: dict[Any, dict[str, str]], lagged: str | None = None) -> dict[str, str]:
    """What `MEASURES` needs: through the cycle, or point in time at a lagged loss rate."""
    whole, down = (cells[sample, "pit" if lagged else "ttc"] for sample in SAMPLES)

    def predictor(fit: dict[str, str], side: str) -> str:
        return fit[f"{side}0"] + (f"+{fit[f'{side}1']}*{lagged}" if lagged else "")

    predictors = {
        "gamma": predictor(whole, "gamma"),
        "beta": predictor(whole, "beta"),
        "beta_down": predictor(down, "beta"),
    }
    return {**cells["settings"], **whole, **predictors, "b_down": down["b"]}


def inputs(study: Study, paper: Any) -> Estimates:
    sheet = study.sheet(
        "Inputs",
        "The paper's estimates and our settings",
        "Change a shaded cell and every table follows.",
        (46, 14, 14, 54),
    )
    sheet.heading("By segment")
    sheet.header("", *SEGMENTS.values(), remark="")
    rows = {
        "kind": sheet.line(
            "Basel asset class", *(given(kind, domain=ASSET_CLASS) for kind in ("corporate", "mortgage")), remark=""
        )
    }
    sheet.define("basel_classes", rows["kind"], 2, rows["kind"], 3)
    rows["provisions"] = study.printed_row(
        sheet, "Provisions through the cycle", "ttc_provisions", paper["provisions"], FRACTION, "Eq. 17"
    )
    for at, year in enumerate((2006, 2008)):
        rows[f"lagged{year}"] = study.printed_row(
            sheet,
            f"Lagged loss rate for {year} (implied)",
            f"lagged_loss_{year}",
            paper["lagged_loss_implied"][at::2],
            FRACTION,
            "Backed out of Table 7's PD",
        )
        rows[f"taken{year}"] = study.printed_row(
            sheet,
            f"Provisions taken for {year} (implied)",
            f"provisions_{year}",
            paper["provisions_implied"][at::2],
            FRACTION,
            "Backed out of Table 8; near that year's loss rate",
        )
    sheet.input(
        "Rounding of those provisions",
        "provisions_rounding",
        paper["provisions_implied"][0].rounding,
        "0.00000",
        NON_NEGATIVE,
    )
    found: Estimates = {
        segment: {"settings": {name: sheet.ref(row, column) for name, row in rows.items()}}
        for column, segment in enumerate(SEGMENTS, start=2)
    }

    sheet.heading("For the refit on today's data")
    sheet.input(
        "Obligors",
        "obligors",
        1000,
        "#,##0",
        POSITIVE,
        "The paper gives none. With 1,000 the refit lands on its standard errors",
    )
    sheet.input(
        "Gap that counts as near: a figure",
        "revision_share",
        0.1,
        "0%",
        FRACTION,
        "As a share of the printed figure. Our judgement, like the next three",
    )
    sheet.input("an estimate, in printed standard errors", "revision_errors", 1, "0.0", NON_NEGATIVE)
    sheet.input("a correlation", "revision_correlation", 0.1, "0.00", NON_NEGATIVE)
    sheet.input("an AIC", "revision_aic", 5, "0.0", NON_NEGATIVE)
    for number, sample in enumerate(SAMPLES, start=3):
        for model, title in MODELS.items():
            sheet.heading(f"Table {number}: {SAMPLES[sample]}, {title}")
            sheet.header("", *SEGMENTS.values())
            rows = {
                name: study.printed_row(
                    sheet,
                    "rho as printed" if name == "rho" else name,
                    f"{sample}_{model}_{name}",
                    row[::2],
                    DOMAINS.get(name, NUMBER),
                )
                for name, row in paper["fits"][sample][model].items()
            }
            rows["rho"] = sheet.line("rho in our sign", *(F(f"-{letter(column)}{rows['rho']}") for column in (2, 3)))
            for column, segment in enumerate(SEGMENTS, start=2):
                found[segment][sample, model] = {name: sheet.ref(row, column) for name, row in rows.items()}
    return found


def through_the_cycle(study: Study, paper: Any, estimates: Estimates) -> None:
    sheet = study.sheet(
        "Tables 5-6", "PD, LGD and capital through the cycle", "From the paper's estimates, at 99.9% confidence."
    )
    sheet.heading("Tables 5 and 6", KEY)
    sheet.header("", *SEGMENTS.values())
    rows = matrix(sheet, MEASURES, [case(estimates[segment]) for segment in SEGMENTS])

    def checks() -> Iterator[Check]:
        for at, name in enumerate(SEGMENTS.values()):
            rounded = Why(
                "Follows from its rounded correlation", f"CPD_VASICEK(B{sheet.row},C{sheet.row + 4})-{{printed}}"
            )
            for label, row in paper["tables5and6"].items():
                yield Check(
                    f"{label}, {name.lower()}",
                    sheet.area(rows[label], 2 + at),
                    row[at],
                    rounded if (at, label) == (0, "Basel CPD") else None,
                )

    study.compare(sheet, checks())


def point_in_time(study: Study, paper: Any, estimates: Estimates) -> None:
    sheet = study.sheet(
        "Tables 7-8",
        "PD, LGD and capital point in time",
        "From the paper's estimates and the implied lagged loss rates. Its averages need the whole series, and "
        "are on the sheet Table 9.",
    )
    cases = [(segment, year, estimates[segment]["settings"]) for segment in SEGMENTS for year in (2006, 2008)]
    sheet.heading("Tables 7 and 8", KEY)
    sheet.header("", *(f"{SEGMENTS[segment]} {year}" for segment, year, _ in cases))
    rows = matrix(
        sheet, POINT_IN_TIME, [case(estimates[segment], settings[f"lagged{year}"]) for segment, year, settings in cases]
    )

    def checks() -> Iterator[Check]:
        for column, ((segment, year, settings), at) in enumerate(zip(cases, (0, 1, 3, 4), strict=True), start=2):
            cell = {label: sheet.area(row, column) for label, row in rows.items()}
            taken = within(
                "Other provisions than eq. 18's",
                "provisions_rounding",
                f"{{ours}}+{cell['Provisions']}-{settings[f'taken{year}']}",
            )
            reasons = {f"CVaR {name}": taken for name in CONCEPTS} | {"CVaR DLGD3": Why("Follows from DLGD3")}
            for label, row in paper["tables7and8"].items():
                if at == 0 and label == "Basel correlation":  # two rows up, the printed Basel CPD shows what was used
                    reasons[label] = Why(
                        "Misprint: its Basel CPD needs ours", f"CPD_VASICEK({cell['PD']},{{ours}})-C{sheet.row - 2}"
                    )
                yield Check(f"{label}, {SEGMENTS[segment].lower()} {year}", cell[label], row[at], reasons.get(label))

    study.compare(
        sheet,
        checks(),
        "Eq. 18 sets provisions to PD × ELGD, and so do we. The printed capital subtracts other amounts, which "
        "look like each year's realised loss rate.",
        "The printed DLGD3 does not follow from eq. 16, although it does through the cycle.",
    )


def figures(study: Study) -> None:
    sheet = study.sheet(
        "Figures 1-2",
        "The Rösch-Scheule LGD (DLGD3) by the correlation of the factors",
        "The axis has the paper's sign: to the left, PD and LGD rise together.",
        (30, 30, 30, 30),
    )
    space, charts = sheet.chart_space(), []
    sheet.row += 1
    row = sheet.line("Expected LGD", *(given(value, "0.0", FRACTION) for value in (0.2, 0.5, 0.8)))
    for number, value in ((1, 1.0), (2, 0.2)):
        sheet.heading(f"Figure {number}")
        b = sheet.input("b", None, value, "0.0", NON_NEGATIVE)
        formulas = {
            captioned("ELGD = ", sheet.area(row, column)): f"DLGD_RS({sheet.area(row, column)},{b},-{{x}})"
            for column in (2, 3, 4)
        }
        series = curves(sheet, "rho, in the paper's sign", steps(-1, 1, 21), "0.0", formulas)
        title = f"Figure {number}: {'high' if number == 1 else 'low'} dependence on the economy"
        charts.append(
            Chart(title, "rho, in the paper's sign", "Rösch-Scheule LGD", series, x_range=(-1, 1), y_range=(0, 1))
        )
    sheet.charts[space] = charts
