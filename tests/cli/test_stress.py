import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import ndtr

from downturn.basel import cpd_basel
from downturn.lgd import dlgd_rs
from downturn.stress import stress
from downturn_addin.values import CellError
from downturn_addin.xlsx.calculate import Recalculated
from downturn_templates.samples import table

DRIVERS = [
    part
    for side in ("pd", "lgd")
    for name in ("unemployment", "growth(house_prices)")
    for part in (f"--{side}-driver", name)
]
WEIGHTS = "--weight", "base=0.7", "--weight", "recession=30%", "--discount-rate", 0.05


@pytest.fixture
def command(samples):
    history = samples / "us_bank_loans_annual.csv", "--where", "segment=real_estate", "--periods", "1988:2019"
    return "stress", *history, "--economy", samples / "us_economy_annual.csv", *DRIVERS


@pytest.fixture
def made_up(tmp_path):
    table("made_up_scenarios").to_csv(tmp_path / "made_up.csv", index=False)
    return tmp_path / "made_up.csv"


def row_of(sheet, label, last=False):
    rows = [row[0].row for row in sheet.iter_rows(max_col=1) if row[0].value == label]
    return rows[-1 if last else 0]


def test_scenarios_are_named_by_a_column_or_by_the_file(downturn, command, made_up, tmp_path):
    pd.read_csv(made_up).tail(3).drop(columns="scenario").to_csv(tmp_path / "slump.csv", index=False)
    found = downturn.json(*command, "--scenario", made_up, "--scenario", tmp_path / "slump.csv")
    assert list(found["scenarios"]) == ["made-up base", "made-up recession", "slump"]
    assert found["scenarios"]["slump"] == found["scenarios"]["made-up recession"]
    assert {"period", "pd", "lgd", "loss", "capital"} <= set(found["scenarios"]["slump"]["periods"][0])
    assert (found["weighted"], found["warnings"]) == (None, [])


def test_a_file_shaped_like_the_federal_reserves(downturn, command, tmp_path):
    quarters = [f"Made-up Adverse,{2025 + at // 4} Q{at % 4 + 1},{5 + at},{670 - 10 * at}" for at in range(5)]
    (tmp_path / "q.csv").write_text("\n".join(["Scenario Name,Date,Unemployment,House prices", *quarters]))
    (period,) = downturn.json(*command, "--scenario", tmp_path / "q.csv")["scenarios"]["Made-up Adverse"]["periods"]
    assert list(period["drivers"].values()) == pytest.approx([6.5, 655 / 677.2 - 1])


@pytest.mark.parametrize(
    ("weights", "reason"),
    [
        (["made-up=1"], "name one of"),
        (["base=0.5", "recession=0.4"], "sum to 0.9"),
        (["base"], "adverse=0.3"),
        (["base=x"], "base"),
    ],
)
def test_bad_weights(downturn, command, made_up, weights, reason):
    flags = [part for weight in weights for part in ("--weight", weight)]
    assert reason in downturn.refusal(*command, "--scenario", made_up, *flags)


@pytest.mark.parametrize("more", [(), ("--lag", 1, "--run-off")])
def test_a_changed_cell_moves_the_report_as_it_would_the_engine(downturn, command, made_up, tmp_path, more):
    (tmp_path / "pools.csv").write_text("pool,ead,ltv\n=low,600,60%\nhigh,400,90%\n")
    command = *command, *more, *WEIGHTS, "--pools", tmp_path / "pools.csv", "--scenario", made_up
    downturn.json(*command, "--out", tmp_path / "r.xlsx")
    made_up.write_text(made_up.read_text().replace("9.0,622.0", "11.0,500.0"))
    wanted = downturn.json(*command)

    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    sheet = book["Stress test"]
    years = {cell.value: cell.column for cell in sheet[row_of(sheet, "unemployment", last=True) - 1]}

    def recalculated(**cells):
        for label, value in cells.items():
            sheet.cell(row_of(sheet, label, last=True), years["2026"]).value = value
        book.save(tmp_path / "changed.xlsx")
        return Recalculated(tmp_path / "changed.xlsx")

    changed, slump = recalculated(unemployment=11, house_prices=500), wanted["scenarios"]["made-up recession"]
    for label, key in {
        "Capital": "capital",
        "PD, low": "pd_low",
        "LGD, high": "lgd_high",
        "Cumulative loss, high": "cumulative_high",
        "Provision, all pools": "provision",
    }.items():
        shown = [changed.value(sheet.title, row_of(sheet, label, last=True), years[year]) for year in ("2026", "2027")]
        assert shown == pytest.approx([period[key] for period in slump["periods"][1:]], rel=1e-6), label
    answers = "made-up recession", "Probability-weighted loss", "Loss at the average scenario"
    assert [changed.value(sheet.title, row_of(sheet, label), 2) for label in answers] == pytest.approx(
        [slump["cumulative_loss"], wanted["weighted"]["loss"], wanted["weighted"]["loss_at_average"]]
    )
    remarks = [changed.value(sheet.title, row_of(sheet, name), 7) for name in wanted["scenarios"]]
    assert remarks == ["2025 to 2027", "2025 to 2027. Outside the range fitted"]
    assert isinstance(recalculated(unemployment=None).value(sheet.title, row_of(sheet, answers[1]), 2), CellError)


def test_the_answer_has_both_ranges(downturn, command, made_up):
    low, high = downturn.json(*command, "--scenario", made_up)["scenarios"]["made-up base"]["estimation_range"]
    assert f"{low:.2%} to {high:.2%}" in downturn(*command, "--scenario", made_up)[1].splitlines()[0]


def test_a_name_given_twice_is_refused_in_any_letter_case(downturn, command, made_up, tmp_path):
    (tmp_path / "again.csv").write_text(made_up.read_text().replace("made-up", "Made-Up"))
    assert "given twice" in downturn.refusal(*command, "--scenario", made_up, "--scenario", tmp_path / "again.csv")


def test_the_worst_scenario_is_red_and_the_mildest_green_in_any_order(downturn, command, made_up, tmp_path):
    scenarios = pd.read_csv(made_up)
    for order in (scenarios, scenarios[::-1]):
        order.to_csv(made_up, index=False)
        downturn.json(*command, "--scenario", made_up, "--out", tmp_path / "r.xlsx")
        charts = openpyxl.load_workbook(tmp_path / "r.xlsx").active._charts
        (capital,) = (chart for chart in charts if chart.tagname == "barChart")
        colours = {each.tx.v: each.spPr.solidFill.srgbClr for each in capital.series}
        assert colours == {"made-up base": "009E73", "made-up recession": "D55E00"}


def test_capital_is_never_below_basels_at_its_lgd_when_lgds_fall_in_bad_years():
    rng, years = np.random.default_rng(1), range(1990, 2020)
    rate, shock = 6 + rng.normal(size=30), rng.normal(size=30)
    history = pd.DataFrame(
        {
            "year": years,
            "default_rate": ndtr(-2.6 + 0.1 * rate + 0.2 * shock),
            "lgd": ndtr(-1.5 + 0.2 * rate - 0.2 * shock + 0.05 * rng.normal(size=30)),
        }
    )
    slump = pd.DataFrame({"u": [10.0]}, [2020])
    found = stress(history, pd.DataFrame({"u": rate}, years), {"slump": slump}, ["u"], ["u"])
    year, fit = found.scenarios["slump"].path.iloc[0], found.model.fit
    lgd = max(dlgd_rs(year["lgd"], fit["b"], fit["rho"]), found.model.history.long_run_lgd)
    assert lgd < year["lgd"]
    assert year["capital"] == pytest.approx((cpd_basel(year["pd"], "corporate") - year["pd"]) * lgd)
