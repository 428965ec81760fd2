"""The starter's first sheet: paste default rates and LGDs, and read a downturn LGD with its range."""

import numpy as np

from downturn.fit import History
from downturn.fit.simulate import simulate_history
from downturn.regulation import ASSET_CLASS
from downturn_addin.functions import fit_rs
from downturn_addin.sheets.model import CHART_ROWS, Chart, ChartSeries, Entry, F, Sheet, Spill, given, quoted
from downturn_templates.study import Study, looked_up

FIRST, SHADED, LAST = 4, 48, 1_003  # the rows of the pasted columns
YEAR = 3  # the optional column, after the default rates and LGDs
LABEL, FIGURE, REMARK = 5, 6, 7  # the columns of the answer, after a narrow empty one
WARNING_ROWS = 4
_DRAWN = 100  # points of a chart. A shorter history repeats its own, as a chart's range cannot shrink
_TRUTH = {"gamma0": -2.0, "omega": 0.2, "beta0": 0.45, "b": 0.18, "rho": 0.6}
_LEFT_OVER = "Some of the example is still among your data. Clear both columns, then paste again."
_YEARS_FIRST = "The first column seems to hold years. Paste the default rates there, then the LGDs, then the years."
_OUT_OF_STEP = (
    "The years must be numbers that rise by one from row to row, such as 2008, 2009, with no header. For quarters or "
    "a history with gaps, use FIT_JOINT."
)


def example() -> list[tuple[float, float]]:
    like = History.of(default_rate=np.full(25, 0.02))
    history = simulate_history(_TRUTH, like, np.random.default_rng(3), persistence=(0.3, 0.3))
    return list(zip(history.default_rate.round(5).tolist(), history.lgd.round(4).tolist(), strict=True))


def _filled(sheet: Sheet, column: int) -> str:
    """A formula for the number of entries in a pasted column. Empty text is none."""
    return f"({LAST - FIRST + 1}-COUNTBLANK({sheet.area(FIRST, column, LAST)}))"


def _year(sheet: Sheet, place: str) -> str:
    """A formula for the year of the history's row at this place, from 1. Without years it is the place itself."""
    return f"IF({_filled(sheet, YEAR)}=0,1,{sheet.area(FIRST, YEAR)})+{place}-1"


def _year_column(sheet: Sheet) -> str:
    """Returns a formula for what is wrong with the years. The example has none, so none can be left from it."""
    sheet.cells[FIRST - 1, YEAR] = Entry("Year (optional)", "header_centre")
    sheet.cells |= {(row, YEAR): Entry(None, "input_centre") for row in range(FIRST, SHADED + 1)}
    years = _filled(sheet, YEAR)
    rows = f"MAX({_filled(sheet, 1)},{_filled(sheet, 2)})"
    steps = f"{sheet.area(FIRST + 1, YEAR, LAST)}-{sheet.area(FIRST, YEAR, LAST - 1)}"
    in_step = f'AND({sheet.area(FIRST, YEAR)}<>"",SUMPRODUCT(1*({steps}=1))={years}-1)'
    unequal = (
        f'"The history has "&{rows}&" rows, but the column Year has "&{years}&". Give every row its year, or none."'
    )
    return (
        f'IF({years}=0,"",IF(IFERROR(AND(1*A{FIRST}>1900,1*A{FIRST}<2200),FALSE),{quoted(_YEARS_FIRST)},'
        f'IF(IFERROR({in_step},FALSE),IF({years}={rows},"",{unequal}),{quoted(_OUT_OF_STEP)})))'
    )


def _paste_area(sheet: Sheet) -> tuple[str, str]:
    """Returns a test of whether the example is untouched, and a formula for what is wrong with the paste."""
    years = example()
    sheet.cells |= {(FIRST - 1, at): Entry(title, "header") for at, title in enumerate(("Default rate", "LGD"), 1)}
    for row in range(FIRST, SHADED + 1):
        values = years[row - FIRST] if row - FIRST < len(years) else (None, None)
        sheet.cells |= {(row, at): given(value, "0.00%") for at, value in enumerate(values, 1)}
    end, size = FIRST + len(years) - 1, len(years)
    rates, lgds = (
        f"SUMPRODUCT(1*({sheet.area(FIRST, at, end)}={sheet.aside(series).rpartition('!')[2]}))"
        for at, series in enumerate(zip(*years, strict=True), 1)
    )
    # A shorter history pasted over the example leaves its last row, and one pasted column leaves the other.
    last_row = f"AND(A{end}={years[-1][0]},B{end}={years[-1][1]})"
    left_over = f"IFERROR(AND(MIN({rates},{lgds})<{size - 5},OR({last_row},MAX({rates},{lgds})={size})),FALSE)"
    fault = (
        f'IF(COUNTA({sheet.area(FIRST, 1, LAST, 2)})=0,"Paste your history into the first two shaded columns.",'
        f'IF(COUNTA({sheet.area(LAST + 1, 1, LAST + 9, 2)})>0,"There are too many rows. Give one for each year.",'
        f"IF({left_over},{quoted(_LEFT_OVER)},{_year_column(sheet)})))"
    )
    return f"IFERROR(MIN({rates},{lgds})>={size - 5},FALSE)", fault


def _fit(sheet: Sheet, top: int, fault: str) -> str:
    """Returns the block that FIT_RS may fill."""
    for down in range(fit_rs.MOST_ROWS):
        looks = ("loose_label", "loose", "loose_remark") if down else ("header_left", "header", "header_remark")
        sheet.cells |= {(top + down, LABEL + at): Entry(None, look, "0.0000") for at, look in enumerate(looks)}
    sheet.heights |= dict.fromkeys(range(top + 1 + len(fit_rs.ROWS), top + fit_rs.MOST_ROWS), 38)
    sheet.counted.append(sheet.area(top + 1, FIGURE, top + len(fit_rs.ROWS)))
    formula = f'IF({fault}="",FIT_RS({sheet.area(FIRST, 1, LAST)},{sheet.area(FIRST, 2, LAST)}),"")'
    return sheet.spill(top, LABEL, Spill(formula, fit_rs.MOST_ROWS, 3))


def _answer(sheet: Sheet, block: str, fitted: str) -> None:
    def figure(name: str) -> str:
        return looked_up(block, name)

    def percent(name: str) -> str:
        return f'FIXED(100*{figure(name)},1)&"%"'

    kind = sheet.area(FIRST + 3, FIGURE)
    pd, elgd, lgd = map(figure, ("pd", "elgd", "capital_lgd"))
    capital = f"CVAR_BASEL({pd},{lgd},{pd}*MIN({elgd},{lgd}),{kind})"
    own = f"DLGD_RS({elgd},{figure('b')},1)"
    first, last = _year(sheet, "1"), _year(sheet, figure("n_obs"))
    span = f'IF({_filled(sheet, YEAR)}=0,"",", "&({first})&" to "&({last}))'
    lines = {
        "Downturn LGD": (
            figure("dlgd"),
            f'"95% range: "&{percent("dlgd_lower")}&" to "&{percent("dlgd_upper")}&", from "&{figure("n_obs")}'
            f'&" years"&{span}&". It allows for runs of good and bad years."',
        ),
        "Long-run average": (
            figure("long_run_lgd"),
            f'"Weighted by the default rates. As a challenger, the LGD\'s own 99.9% quantile is "'
            f'&FIXED(100*{own},1)&"%."',
        ),
        "Capital": (capital, '"Of the exposure, at the higher of the two LGDs, with no maturity adjustment."'),
    }
    sheet.wide(FIRST - 1, LABEL, "The answer", "header_left")
    for row, (label, (value, remark)) in enumerate(lines.items(), FIRST):
        sheet.cells[row, LABEL] = Entry(label, "answer")
        shown = "0.00%" if value == capital else "0.0%"
        sheet.cells[row, FIGURE] = Entry(F(f'IF({fitted},{value},"none")'), "answer_figure", shown)
        sheet.cells[row, REMARK] = Entry(F(f'IF({fitted},{remark},"")'), "answer_remark")
        sheet.heights[row] = 26
    sheet.cells[FIRST + 3, LABEL] = Entry("Asset class", "label")
    sheet.cells[FIRST + 3, FIGURE] = given("corporate", domain=ASSET_CLASS)
    sheet.cells[FIRST + 3, REMARK] = Entry("Sets the Basel correlation behind the capital.", "remark")


def _with_year(sheet: Sheet, reason: str) -> str:
    """A formula for a refusal of FIT_RS in which "cell 8" has become "cell 8 (2008)", if there are years."""
    rest = f'MID({reason},FIND("cell ",{reason})+5,9)'
    place = f'LEFT({rest},FIND(" ",{rest})-1)'
    named = f'SUBSTITUTE({reason},"cell "&{place}&" ","cell "&{place}&" ("&({_year(sheet, place)})&") ",1)'
    return f"IF({_filled(sheet, YEAR)}=0,{reason},IFERROR({named},{reason}))"


def _messages(sheet: Sheet, row: int, top: int, fault: str, is_example: str) -> None:
    """Why there is no answer, or that it is the example's; then the warnings."""
    reason = _with_year(sheet, sheet.area(top, FIGURE))
    reason = f'SUBSTITUTE(SUBSTITUTE({reason},"default_rates","Default rate"),"lgds","LGD")'
    example_note = quoted("This is a simulated example. Clear the two columns and paste your own history.")
    status = f'IF(ISERROR({sheet.area(top, LABEL)}),"No answer: "&{reason}&".",IF({is_example},{example_note},""))'
    sheet.wide(row, LABEL, F(f'IF({fault}="",{status},{fault})'), "notice")
    sheet.heights[row] = 38
    for at in range(1, WARNING_ROWS + 1):
        text = f'{sheet.area(top + len(fit_rs.ROWS) + at, REMARK)}&""'
        if at == WARNING_ROWS:
            more = sheet.area(top + len(fit_rs.ROWS) + at + 1, REMARK)
            text = f'IF({more}="",{text},"More warnings stand under the estimates below.")'
        sheet.wide(row + at, LABEL, F(text), "notice")


def _charts(sheet: Sheet, block: str, fitted: str) -> list[Chart]:
    def figure(name: str) -> F:
        return F(f"IF({fitted},{looked_up(block, name)},0)")

    last = figure("n_obs").text
    places = [f"ROUND(1+({last}-1)*{at}/{_DRAWN - 1},0)" for at in range(_DRAWN)]
    years, ends = (
        sheet.aside([F(f"IF({fitted},{_year(sheet, place)},0)") for place in drawn]) for drawn in (places, ("1", last))
    )
    rates, lgds = (
        sheet.aside([F(f"IF({fitted},1*INDEX({sheet.area(FIRST, at, LAST)},{place}),0)") for place in places])
        for at in (1, 2)
    )
    levels = [
        ChartSeries(name, ends, sheet.aside([figure(row)] * 2), look, colour=colour)
        for name, row, look, colour in (
            ("Downturn LGD", "dlgd", "line", 1),
            ("95% range", "dlgd_lower", "dashed", 1),
            ("", "dlgd_upper", "dashed", 1),
            ("Long-run", "long_run_lgd", "line", 6),
        )
    ]
    points = [ChartSeries("Years", rates, lgds, "points")]
    return [
        Chart("Each year's LGD", "Year", "LGD", [ChartSeries("LGD", years, lgds), *levels]),
        Chart("Do bad years lose more?", "Default rate", "LGD", points, x_format="0.0%"),
    ]


def add_sheet(study: Study) -> Sheet:
    sheet = study.sheet(
        "Your history",
        "Paste a history, and read its downturn LGD",
        "One row for each year, in order, with no header and no gap. Rates are fractions or carry a % sign. Years, "
        "if you give them, label the chart. The portfolio is taken to be large: if a year has few defaults, use "
        "FIT_JOINT with the number of obligors.",
        (13, 11, 15, 2, 20, 15, 83),
    )
    is_example, fault_formula = _paste_area(sheet)
    fault = sheet.aside([F(fault_formula)]).rpartition("!")[2].partition(":")[0]
    messages = FIRST + 4
    charts = messages + WARNING_ROWS + 1
    top = charts + CHART_ROWS + 1
    block, fitted = _fit(sheet, top, fault), f"ISNUMBER({sheet.area(top + 1, FIGURE)})"
    _answer(sheet, block, fitted)
    _messages(sheet, messages, top, fault, is_example)
    sheet.charts[charts], sheet.chart_column = _charts(sheet, block, fitted), LABEL
    sheet.row, sheet.frozen, sheet.landscape = top + fit_rs.MOST_ROWS, (FIRST - 1, 0), False
    sheet.print_area = sheet.area(1, 1, sheet.row, REMARK)
    return sheet
