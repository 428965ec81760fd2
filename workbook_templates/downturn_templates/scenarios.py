"""Named scenarios, grids and a tornado chart for the four headline functions."""

from typing import Any

from downturn.domain import Interval
from downturn_addin.functions import FUNCTIONS
from downturn_addin.reports.grid import add_grid, number_format
from downturn_addin.sheets.model import Chart, ChartSeries, F, given
from downturn_templates.study import Study, matrix, steps

_SCENARIOS = ("Base", "Benign", "Adverse", "Severe")
# Each input: its label, the function and argument whose domain it has, and its value in each scenario.
_INPUTS: dict[str, tuple[str, str, str, tuple[Any, ...]]] = {
    "pd": ("PD", "CPD_BASEL", "pd", (0.02, 0.01, 0.035, 0.06)),
    "asset_class": ("Asset class", "CPD_BASEL", "asset_class", ("mortgage",) * 4),
    "alpha": ("Confidence level", "DLGD_RS", "alpha", (0.999,) * 4),
    "elgd": ("Expected LGD", "DLGD_RS", "elgd", (0.15, 0.1, 0.2, 0.3)),
    "b": ("Sensitivity of the recovery, b", "DLGD_RS", "b", (0.33, 0.25, 0.4, 0.5)),
    "rho": ("Correlation of PD and LGD", "DLGD_RS", "rho", (0.5, 0.25, 0.75, 0.9)),
    "ltv": ("Loan-to-value", "HUI_PROVISION", "loan", (0.85, 0.75, 0.95, 1.1)),
    "horizon": ("Horizon in years", "HUI_PROVISION", "horizon", (1, 1, 1, 1)),
    "sigma_v": ("Volatility of the collateral", "HUI_PROVISION", "sigma_v", (0.11, 0.08, 0.16, 0.25)),
    "sigma_d": ("Volatility of the PD", "HUI_PROVISION", "sigma_d", (0.13, 0.1, 0.2, 0.3)),
    "link": ("Correlation of PD and collateral", "HUI_PROVISION", "rho", (-0.26, -0.1, -0.5, -0.75)),
    "pd_sd": ("Standard deviation of the PD", "TRUNC_CORR", "pd_sd", (0.006, 0.003, 0.01, 0.02)),
    "coll_mean": ("Mean collateral value at the horizon", "TRUNC_CORR", "coll_mean", (1.03, 1.05, 0.95, 0.85)),
    "coll_sd": ("Its standard deviation", "TRUNC_CORR", "coll_sd", (0.11, 0.08, 0.15, 0.2)),
}
# Each function: what it gives, the input behind each argument, and the two arguments that its grids vary.
_HEADLINES: dict[str, tuple[str, dict[str, str], dict[str, list[Any]]]] = {
    "DLGD_RS": (
        "Downturn LGD",
        {name: name for name in ("elgd", "b", "rho", "alpha")},
        {"rho": steps(0, 1, 11), "b": steps(0.1, 0.7, 7)},
    ),
    "CPD_BASEL": (
        "Basel conditional PD",
        {name: name for name in ("pd", "asset_class", "alpha")},
        {"pd": [0.001, *steps(0.01, 0.1, 10)], "alpha": [0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9997]},
    ),
    "HUI_PROVISION": (
        "Provision per unit of collateral",
        {
            "pd": "pd",
            "loan": "ltv",
            "collateral": "unit",
            "horizon": "horizon",
            "sigma_v": "sigma_v",
            "sigma_d": "sigma_d",
            "rho": "link",
        },
        {"loan": steps(0.6, 1.6, 11), "sigma_v": steps(0.05, 0.35, 7)},
    ),
    "TRUNC_CORR": (
        "Correlation that would be seen",
        {
            "rho": "link",
            "ltv": "ltv",
            "pd_mean": "pd",
            "pd_sd": "pd_sd",
            "coll_mean": "coll_mean",
            "coll_sd": "coll_sd",
        },
        {"ltv": steps(0.5, 1.5, 11), "rho": steps(-0.7, -0.1, 7)},
    ),
}
_CAPITAL = "CPD_BASEL({pd},{asset_class},{alpha})*DLGD_RS({elgd},{b},{rho},{alpha})-{pd}*{elgd}"
_CHOSEN = {name: f"chosen_{name}" for name in _INPUTS} | {"unit": "1"}
_SWINGS = {"pd": (0.01, 0.04), "elgd": (0.1, 0.25), "b": (0.2, 0.5), "rho": (0.2, 0.8), "alpha": (0.995, 0.9997)}


def _arg(name: str) -> Any:
    _, function, argument, _ = _INPUTS[name]
    return next(arg for arg in FUNCTIONS[function].args if arg.name == argument)


def _scenarios(study: Study) -> None:
    sheet = study.sheet(
        "Scenarios",
        "Scenarios side by side",
        "The figures are illustrations; enter your own, and rename the scenarios as you like.",
        (40, *[15] * 5),
    )
    sheet.heading("Inputs")
    sheet.input(
        "Scenario for the grids and the tornado",
        "chosen_number",
        1,
        "0",
        Interval(1, len(_SCENARIOS), "a number from 1 to 4"),
        "1 to 4, from the left",
    )
    head = sheet.line(
        "Name", *map(given, _SCENARIOS), F(f'"Chosen: "&INDEX(B{sheet.row}:E{sheet.row},1,chosen_number)')
    )
    rows = {}
    for name, (label, _, _, values) in _INPUTS.items():
        shown, at = number_format(_arg(name)), sheet.row
        chosen = f"INDEX(B{at}:E{at},1,chosen_number)"
        rows[name] = sheet.line(
            label,
            *(given(value, shown, _arg(name).domain) for value in values),
            F(f'IF({chosen}="",NA(),{chosen})'),  # a blank would otherwise arrive as 0
            format=shown,
        )
        sheet.define(f"scenario_{name}", at, 2, at, 5)
        sheet.define(_CHOSEN[name], at, 6)
    sheet.heading("Results")
    top = sheet.header("", *(F(sheet.area(head, column)) for column in range(2, 6)))
    formulas = {}
    for function, (label, inputs, _) in _HEADLINES.items():
        args = ("{" + inputs[arg.name] + "}" if arg.name in inputs else "" for arg in FUNCTIONS[function].args)
        formulas[label] = f"{function}({','.join(args).rstrip(',')})"
    cases = [{name: sheet.area(row, column) for name, row in rows.items()} | {"unit": "1"} for column in range(2, 6)]
    found = matrix(sheet, formulas | {"Capital: CPD × downturn LGD − PD × ELGD": _CAPITAL}, cases, "0.00000")
    first, second, *_, last = found.values()
    series = [
        ChartSeries(F(sheet.ref(row, 1)), sheet.ref(top, 2, top, 5), sheet.ref(row, 2, row, 5))
        for row in (first, second, last)
    ]
    sheet.charts[sheet.chart_space()] = [Chart("Stressed figures by scenario", "Scenario", "Rate", series, "columns")]


def _grids(study: Study) -> None:
    for name, (label, inputs, axes) in _HEADLINES.items():
        sheet = study.sheet(
            name,
            f"{label}: grids of {name}",
            "The other arguments are the chosen scenario's. Each grid is one formula; change its axes freely.",
            (24, *[13] * 7),
        )
        space, fixed = sheet.chart_space(), {argument: _CHOSEN[source] for argument, source in inputs.items()}
        down, across = axes
        shown = "0.000" if name == "TRUNC_CORR" else "0.000%" if name == "HUI_PROVISION" else "0.0%"
        sheet.heading(f"By {down}")
        head = add_grid(sheet, FUNCTIONS[name], fixed, {down: axes[down]}, shown)
        sheet.charts[space] = [
            Chart(label, down, label, sheet.series(head, 1, [2], sheet.row - 1), y_format=shown.replace("000", "00"))
        ]
        sheet.heading(f"By {down} and {across}")
        add_grid(sheet, FUNCTIONS[name], fixed, axes, shown)


def _tornado(study: Study) -> None:
    sheet = study.sheet(
        "Tornado",
        "What moves capital most?",
        "One input at a time goes to its low and its high value; the rest stay at the chosen scenario.",
        (34, *[14] * 6),
    )
    space = sheet.chart_space()
    sheet.heading("Swings")
    base = sheet.area(sheet.line("Capital in the chosen scenario", F(_CAPITAL.format_map(_CHOSEN)), format="0.00%"), 2)
    head = sheet.header("Input", "Low", "High", "Change at low", "Change at high", "Swing", "Rank")
    last = head + len(_SWINGS)
    for name, ends in _SWINGS.items():
        at, arg = sheet.row, _arg(name)
        changes = (F(f"{_CAPITAL.format_map(_CHOSEN | {name: f'{column}{at}'})}-{base}") for column in "BC")
        rank = F(
            f"SUMPRODUCT(--({sheet.area(head + 1, 6, last)}>F{at}))+SUMPRODUCT(--(F${head + 1}:F{at}=F{at}))"
        )  # ties go in their order
        sheet.line(
            _INPUTS[name][0],
            *(given(end, number_format(arg), arg.domain) for end in ends),
            *changes,
            F(f"ABS(E{at}-D{at})"),
            rank,
            format=(*["0.00%"] * 6, "0"),
        )
    sheet.heading("In order")
    top = sheet.header("Input", "At low", "At high", "Rank")
    for place in range(1, len(_SWINGS) + 1):
        found = f"MATCH(D{sheet.row},{sheet.area(head + 1, 7, last)},0)"
        sheet.line(
            *(F(f"INDEX({sheet.area(head + 1, column, last)},{found})") for column in (1, 4, 5)),
            place,
            format=("General", "0.00%", "0.00%", "0"),
        )
    sheet.charts[space] = [
        Chart(
            "Change in capital",
            "Input",
            "Change, as a share of exposure",
            sheet.series(top, 1, [2, 3], sheet.row - 1),
            "tornado",
            y_format="0.0%",
        )
    ]


def build() -> Study:
    study = Study(
        "Scenarios",
        "Ad-hoc work with the four headline functions",
        "Set up to four scenarios, choose one, and see how each function and the capital respond around it.",
    )
    _scenarios(study)
    _grids(study)
    _tornado(study)
    return study.finish("The scenarios are made up for illustration.", guarded=True)
