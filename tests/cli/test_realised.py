"""`downturn realised`, and the jobs that take its rows."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

DEFAULTS = """id,default_date,ead,end_date,outcome,cure_balance
00123,2021-01-01,100,2023-01-01,closed,
123,2021-01-01,100,2022-01-01,cured,95
"""
FLOWS = """id,date,amount,kind
00123,2022-01-01,5,cost
00123,2022-01-01,10,drawing
00123,2022-01-01,30,recovery
00123,2023-01-01,50,recovery
123,2022-01-01,10,recovery
"""
AVERAGE = (0.395794 + 0.027778) / 2


@pytest.fixture
def command(tmp_path):
    def command(defaults=DEFAULTS, flows=FLOWS, rate=("--rate", "8%")):
        (tmp_path / "d.csv").write_text(defaults)
        (tmp_path / "f.csv").write_text(flows)
        return "realised", tmp_path / "d.csv", "--flows", tmp_path / "f.csv", "--as-of", "2024-12-31", *rate

    return command


def with_columns(text, header, *values):
    return "\n".join(f"{line},{value}" for line, value in zip(text.splitlines(), (header, *values), strict=True))


def test_the_worked_book(downturn, command, tmp_path):
    result = downturn.json(*command(), "--rows", tmp_path / "rows.csv")
    assert result["observed_lgd"] == result["long_run_lgd"] == pytest.approx(AVERAGE, abs=1e-6)
    assert (result["defaults"], result["warnings"]) == (2, [])
    assert result["years"][0].items() >= {"year": 2021, "defaults": 2, "open": 0, "lgd": result["long_run_lgd"]}.items()
    rows = pd.read_csv(tmp_path / "rows.csv", dtype={"id": str}).iloc[:, :5].round(6)
    assert rows.to_numpy().tolist() == [
        ["00123", "2021-01-01", 100, "closed", 0.395794],
        ["123", "2021-01-01", 100, "cured", 0.027778],
    ]
    other = downturn.json(*command(), "--drawings", "loss")
    assert other["long_run_lgd"] == pytest.approx((0.432442 + 0.027778) / 2, abs=1e-6)


def test_a_banks_own_layout(downturn, command):
    defaults = """Workout register
Account;Date of default;Exposure at default;Close date;Status;Balance at cure;Discount rate (%)
00123;01.01.2021;100,00;01.01.2023;Written off;;8,0
123;01.01.2021;100,00;01.01.2022;Cure;95,00;8,0
"""
    flows = FLOWS.replace("id,date,amount,kind", "Account,Value date,Amount,Type").replace("5,cost", "-5,Legal")
    assert '--word "Legal=…"' in downturn.refusal(*command(defaults, flows, ()))
    result = downturn.json(*command(defaults, flows, ()), "--word", "Legal=cost")
    assert result["long_run_lgd"] == pytest.approx(AVERAGE, abs=1e-6) and not result["warnings"]


def test_a_write_off_among_the_flows_is_no_cash(downturn, command):
    args = command(flows=FLOWS + "00123,2023-01-01,30,write-off\n")
    assert downturn.json(*args)["long_run_lgd"] == pytest.approx(AVERAGE, abs=1e-6)


def test_a_row_number_headed_id_is_not_matched_with_loan_numbers(downturn, command):
    defaults = with_columns(DEFAULTS, "loan_id", "123", "00123").replace("00123,2", "2,2").replace("\n123,2", "\n1,2")
    args = command(defaults, "loan_id,date,amount,kind\n123,2022-01-01,54,recovery\n")
    assert "id=loan_id" in downturn.refusal(*args)
    assert downturn.json(*args, "--id", "loan_id")["long_run_lgd"] == pytest.approx((0.5 + 1 - 0.95 / 1.08) / 2)


@pytest.mark.parametrize("rate", ["0.08", "0,08", "8,0 %"])
def test_a_rate_with_either_decimal_mark(downturn, command, rate):
    assert downturn.json(*command(rate=("--rate", rate)))["long_run_lgd"] == pytest.approx(AVERAGE, abs=1e-6)


def test_signed_amounts_without_a_kind(downturn, command):
    args = command(flows="id,date,amount\n00123,2022-01-01,-15\n00123,2022-01-01,30\n00123,2023-01-01,50\n")
    assert "kind=none" in downturn.refusal(*args)
    expected = (0.432442 + 1 - 0.95 / 1.08) / 2
    assert downturn.json(*args, "--kind", "none")["long_run_lgd"] == pytest.approx(expected, abs=1e-6)


def test_an_open_case_may_have_a_placeholder_for_its_end(downturn, command):
    assert downturn.json(*command(DEFAULTS + "9,2024-06-01,50,9999-12-31,open,\n"))["open"] == 1


def test_other_columns_read_back_as_they_were(downturn, command, tmp_path):
    defaults = with_columns(DEFAULTS, "branch,LTV (%),score,memo,lgd", "007,85,3,=1+1,0.4", "12,90%,,#N/A,0.5")
    downturn.json(*command(defaults), "--rows", tmp_path / "rows.csv")
    rows = pd.read_csv(tmp_path / "rows.csv", dtype=str, keep_default_na=False)
    assert rows.iloc[:, 5:10].to_dict("list") == {
        "branch": ["007", "12"],
        "LTV (%)": ["85", "90"],
        "score": ["3", ""],
        "memo": ["'=1+1", "#N/A"],
        "input_lgd": ["0.4", "0.5"],
    }


@pytest.mark.parametrize(
    ("defaults", "flows", "reason", "mend"),
    [
        (DEFAULTS + "00123,2022-06-01,80,2023-01-01,closed,\n", FLOWS, "rows 2 and 4", "overlaps=merge"),
        (DEFAULTS, FLOWS + "123,2021-06-01,-1,recovery\n", "row 7", "mixed_signs=reversals"),
        (DEFAULTS.replace("closed", "WO"), FLOWS, "holds WO", "words=WO=closed"),
        (DEFAULTS.replace("end_date", "Finish"), FLOWS, "no end date column", "end_date=Finish"),
    ],
)
def test_a_refusals_mend_works(downturn, command, defaults, flows, reason, mend):
    name, _, value = mend.partition("=")
    refusal = downturn.refusal(*command(defaults, flows))
    assert reason in refusal and f"{name}=" in refusal
    flag = "--word" if name == "words" else "--" + name.replace("_", "-")
    assert downturn.json(*command(defaults, flows), flag, value)["defaults"] == 2


@pytest.mark.parametrize(
    ("defaults", "flows", "rate", "reason"),
    [
        (DEFAULTS, FLOWS, ("--rate", "8"), "a fraction such as 0.08"),
        (DEFAULTS, FLOWS.replace(",30,", ",30%,"), ("--rate", "0"), 'C4 (amount) is "30%"; give an amount of money'),
        (DEFAULTS.replace(",95", ",95%"), FLOWS, ("--rate", "0"), 'F3 (cure_balance) is "95%"'),
        (DEFAULTS, FLOWS, (), "the discount rate is missing"),
        (with_columns(DEFAULTS, "rate", 8, 8), FLOWS, (), "set percent=rate"),
        (with_columns(DEFAULTS, "rate", 0.08, ""), FLOWS, (), "row 3 of the defaults: discount_rate is blank"),
        (DEFAULTS, FLOWS.replace(",30,", ",#N/A,"), ("--rate", "0"), "C4 (amount) holds #N/A"),
        (DEFAULTS, FLOWS.replace(",30,", ",,"), ("--rate", "0"), "row 4 of the flows: amount is blank"),
        (DEFAULTS, FLOWS.replace("2023-01-01", "2023-02-30"), ("--rate", "0"), "B5 (date)"),
        (DEFAULTS, FLOWS, ("--rate", "0", "--trace", "0123"), 'no default has the id "0123"'),
    ],
)
def test_refusals(downturn, command, defaults, flows, rate, reason):
    assert reason in downturn.refusal(*command(defaults, flows, rate))


def test_flows_left_out_are_in_the_warnings_the_audit_and_the_ledger(downturn, command, tmp_path):
    flows = FLOWS + "77,2022-01-01,1,cost\n00123,2022-01-01,30,recovery\n"
    result = downturn.json(*command(flows=flows), "--ledger", tmp_path / "ledger.csv")
    assert result["long_run_lgd"] == pytest.approx(AVERAGE, abs=1e-6) and len(result["warnings"]) == 2
    assert [(part["reason"], part["rows"]) for part in result["audit"]["other_tables"][0]["left_out"]] == [
        ("no such default", ["7"]),
        ("repeated", ["8"]),
    ]
    ledger = pd.read_csv(tmp_path / "ledger.csv", dtype={"row": str}).set_index("row")
    assert ledger["fate"][["7", "8"]].tolist() == ["no such default", "repeated"]
    numbered = with_columns(flows, "voucher", *(f"V{number}" for number in range(7)))
    assert downturn.json(*command(flows=numbered))["reconciliation"]["repeated"]["flows"] == 0


@pytest.mark.parametrize("drawings", ["exposure", "loss"])
def test_the_reports_formulas_give_the_engines_figures(downturn, command, tmp_path, drawings):
    args = command(DEFAULTS + "=B1,2023-06-30,50,,open,\n", FLOWS + "77,2022-01-01,1,cost\n")
    traces = [flag for name in ("00123", "123", "=B1") for flag in ("--trace", name)]
    downturn.json(*args, *traces, "--drawings", drawings, "--out", tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True)
    listed = {row[0]: row[4] for row in list(book["LGD by default"].values)[3:]}
    assert {row[0]: row[8] for row in list(book["Trace"].values)[-3:]} == pytest.approx(listed)
    lines = {row[0]: row[1:6] for row in book["Realised LGD"].values}
    assert (lines["Read"][:2], lines["Read, less used and left out"]) == ((6, 106), (0,) * 5)
    assert list(book["Left out"].values)[-1][:2] == ("77", 7)


def test_the_samples_rows_feed_the_other_jobs_unedited(downturn, samples, tmp_path):
    rows, elbe, loans = (tmp_path / f"{name}.csv" for name in ("rows", "elbe", "loans"))
    tables = samples / "simulated_defaults.csv", "--flows", samples / "simulated_flows.csv"
    result = downturn.json("realised", *tables, "--max-recovery-months", 60, "--rows", rows, "--elbe", elbe)
    long_run, obligors = pytest.approx(result["long_run_lgd"]), ("--obligor-table", samples / "simulated_obligors.csv")
    assert not result["warnings"]
    joint = downturn.json("fit", "joint", rows, *obligors)
    assert (joint["n_obs"], joint["derived"]["long_run_lgd"]) == (25, long_run)
    assert downturn.json("compare", rows, *obligors)["audit"]["rows_used"] == result["defaults"]
    fit = downturn.json("fit", "lgd", rows, "--driver", "ltv", "--driver", "lien")
    assert fit["parameters"]["ltv"]["estimate"] > 0
    economy = "--economy", samples / "us_economy_annual.csv", "--indicator", "unemployment"
    assert downturn.json("calibrate", rows, *economy)["long_run_lgd"] == long_run
    tested = downturn.json("backtest", rows)
    assert (tested["mean_realised"], tested["warnings"]) == (pytest.approx(result["observed_lgd"]), [])

    performing = samples / "simulated_performing.csv"
    assert not downturn.json("capital", performing)["warnings"]
    means = pd.read_csv(performing).groupby("segment")["lgd"].mean().to_dict()
    assert means == pytest.approx({name: part["long_run_lgd"] for name, part in result["segments"].items()}, abs=0.03)

    loans.write_text("segment,asset_class,ead,pd,lgd,months_in_default\nmortgage,mortgage,100,1,0.3,14\n")
    (own,) = (row for row in result["elbe"] if (row["segment"], row["months_in_default"]) == ("mortgage", 12))
    capital = downturn.json("capital", loans, "--elbe-curve", elbe)["total"]
    assert capital["concepts"]["long_run"]["expected_loss"] == pytest.approx(100 * own["elbe"])


def test_capital_expects_no_recovery_past_the_maximum_period(downturn, tmp_path):
    data, elbe = Path(__file__).parents[1] / "data" / "workout", tmp_path / "elbe.csv"
    tables = data / "old_defaults.csv", "--flows", data / "old_flows.csv", "--rate", 0.05, "--as-of", "2024-12-31"
    downturn.json("realised", *tables, "--max-recovery-months", 60, "--elbe", elbe)
    capital = downturn.json("capital", data / "old_book.csv", "--elbe-curve", elbe)
    assert capital["total"]["concepts"]["long_run"]["expected_loss"] == pytest.approx(1000)
