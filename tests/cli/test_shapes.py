"""Workouts in the shapes in which they are published. One made-up book is written in each, and must give one answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from downturn_addin.framework.inputs import find_tables
from downturn_addin.jobs.lgd import JOB as LGD
from downturn_addin.tables.files import read_file

DATA = Path(__file__).parents[1] / "data"
RATE = ("--rate", 0.05)


def make_panel():
    """Sixty defaults over twelve years, with what each owes after the month's cash."""
    rng, rows = np.random.default_rng(1), []
    for loan in range(60):
        start, owed = (
            pd.Timestamp(2006 + (loan % 12 if loan < 48 else loan % 3 * 2), 1 + loan % 11, 1),
            1000.0 * rng.integers(2, 30),
        )
        for month in range(rng.integers(4, 10)):
            cash = round(owed * rng.uniform(0.02, 0.3)) * (month > 0 and rng.random() < 0.6)
            owed -= cash
            date = start + pd.DateOffset(months=month) + pd.offsets.MonthEnd(0)
            rows.append((f"k{loan}", date, month, owed, 1, float(cash), "ABC"[loan % 3]))
    return pd.DataFrame(rows, columns=["id", "record_date", "period", "balance", "closed", "cf", "band"])


PANEL = make_panel()
LOANS = PANEL.groupby("id", sort=False)
START, EAD = LOANS["record_date"].transform("first"), LOANS["balance"].transform("first")
IS_LAST = ~PANEL["id"].duplicated(keep="last")
TAPE = LOANS.agg(
    default_date=("record_date", "first"),
    end_date=("record_date", "last"),
    ead=("balance", "first"),
    recoveries=("cf", "sum"),
    band=("band", "first"),
).reset_index()
TAPE["status"] = "Charged Off"
UNDISCOUNTED = (1 - TAPE["recoveries"] / TAPE["ead"]).mean()
WORTH = PANEL["cf"] / EAD / 1.05 ** ((PANEL["record_date"] - START).dt.days / 365)
DISCOUNTED = 1 - WORTH.sum() / len(TAPE)


@pytest.fixture
def file(tmp_path):
    def file(table, name="book.csv"):
        if isinstance(table, str):
            (tmp_path / name).write_text(table)
        elif name.endswith(".xlsx"):
            table.to_excel(tmp_path / name, index=False)
        else:
            table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return file


@pytest.fixture
def lgds(downturn, tmp_path):
    def lgds(*args):
        downturn.json("realised", *args, "--rows", tmp_path / "rows.csv")
        return pd.read_csv(tmp_path / "rows.csv")["lgd"].tolist()

    return lgds


def kinds(result, warns=True):
    return [check["kind"] for check in result["checks"] if check["warns"] == warns]


def test_the_published_shapes(downturn, lgds):
    folder = DATA / "shapes"
    assert lgds(folder / "monthly_panel.csv", *RATE) == pytest.approx([0.403939, 0.007988, 0.875999], abs=1e-6)
    assert lgds(folder / "months_across.csv", "--rate", 0) == pytest.approx([0.4, 0.75])
    tape, named = folder / "recovered_amounts.csv", ("--defaulted", "loan_status", "--recovery", "recoveries")
    for flags in ((), (*named, "--ead", "ead")):
        found = lgds(tape, "--rate", 0, *flags)
        assert (len(found), np.mean(found)) == (40, pytest.approx(0.877397, abs=1e-6))
        fit = downturn.json("fit", "lgd", tape, "--driver", "band", *flags)
        assert (fit["n_obs"], fit["derived"]["long_run_lgd"]) == (40, pytest.approx(0.877397, abs=1e-6))


def with_months_before(panel):
    """Each loan is up to date for two months before its default."""
    first = panel.drop_duplicates("id")
    earlier = [
        first.assign(record_date=first["record_date"] - pd.offsets.MonthEnd(back), period=-back, cf=50.0).assign(
            balance=first["balance"] + 50 * back
        )
        for back in (2, 1)
    ]
    return pd.concat([*earlier, panel])


EARLY = with_months_before(PANEL.assign(default_date=START))
BEFORE = EARLY.drop(columns=["default_date", "period"])
RUNNING = LOANS["cf"].cumsum()
PANELS = {
    "as it is": PANEL,
    "shuffled": PANEL.sample(frac=1, random_state=1),
    "latest first": PANEL.sort_values("record_date", ascending=False),
    "other headers": PANEL.set_axis(
        ["Loan No", "Reporting Date", "Months in default", "Outstanding", "Resolved", "Cash Flow", "band"], axis=1
    ),
    "months by name": PANEL.assign(record_date=PANEL["record_date"].dt.strftime("%b-%Y")),
    "day first": PANEL.assign(record_date=PANEL["record_date"].dt.strftime("%d/%m/%Y")),
    "a servicer's": pd.DataFrame(
        {
            "Loan Sequence Number": PANEL["id"],
            "Monthly Reporting Period": PANEL["record_date"].dt.strftime("%Y%m"),
            "Current Actual UPB": PANEL["balance"],
            "Recoveries": PANEL["cf"].where(PANEL["cf"] > 0),
            "Status": np.where(IS_LAST, "REO Disposition", "In foreclosure"),
        }
    ),
    "closed only in the last month": PANEL.assign(closed=IS_LAST),
    "a flag for open": PANEL.drop(columns="closed").assign(is_open="no"),
    "cash as credits": PANEL.assign(cf=-PANEL["cf"]),
    "balances as debits": PANEL.assign(balance=-PANEL["balance"]),
    "running totals, headed so": PANEL.drop(columns="cf").assign(cum_recoveries=RUNNING),
    "running totals, shown by the balance": PANEL.assign(cf=RUNNING),
    "running totals beside the cash": PANEL.assign(cumulative_cf=RUNNING),
    "recoveries, costs and their net": PANEL.assign(recoveries=PANEL["cf"] * 1.5, costs=PANEL["cf"] / 2),
    "negative costs": PANEL.drop(columns="cf").assign(recoveries=PANEL["cf"] * 1.5, costs=-PANEL["cf"] / 2),
    "a stated date and EAD": PANEL.drop(columns="balance").assign(default_date=START, ead=EAD),
    "a ledger with kinds": pd.concat(
        [
            PANEL.assign(type="Repayment", default_date=START, ead=EAD),
            PANEL[IS_LAST].assign(type="Write-off", cf=7, default_date=START, ead=EAD),
        ]
    )
    .drop(columns=["balance", "period"])
    .rename(columns={"cf": "amount", "record_date": "date"}),
    "months before, by date": EARLY.drop(columns="period"),
    "months before, by count": EARLY.drop(columns="default_date"),
    "months before, by flag": EARLY.drop(columns=["default_date", "period"]).assign(default=EARLY["period"] >= 0),
    "a flag in the first month": EARLY.drop(columns=["default_date", "period"]).assign(default=EARLY["period"] == 0),
    "months before, by stage": BEFORE.assign(ifrs9_stage=np.where(EARLY["period"] >= 0, "Stage 3", "Stage 2")),
    "months before, by status": BEFORE.drop(columns="closed").assign(
        status=np.select(
            [EARLY["period"] < 0, ~EARLY["id"].duplicated(keep="last")], ["Current", "Charged Off"], "Default"
        )
    ),
    "a year and a month": PANEL.drop(columns=["record_date", "period"]).assign(
        year=PANEL["record_date"].dt.year, month=PANEL["record_date"].dt.month
    ),
    "a count of months alone": PANEL.drop(columns="record_date").assign(default_date=START),
    "principal and interest": PANEL.drop(columns="cf").assign(
        principal_paid=PANEL["cf"] * 0.75, interest_paid=PANEL["cf"] / 4
    ),
    "cash in and out": PANEL.drop(columns="cf").assign(cash_in=PANEL["cf"] * 1.5, cash_out=PANEL["cf"] / 2),
    "a flag for write-offs": PANEL.drop(columns="closed").assign(written_off=IS_LAST),
    "ids under an unknown header": PANEL.rename(columns={"id": "ref"}).sort_values("record_date"),
    "ids beside row numbers": PANEL.rename(columns={"id": "ref"}).assign(id=PANEL.index),
    "rows twice": pd.concat([PANEL, PANEL[5:20]]),
    "a write-off in the last balance": PANEL.assign(balance=PANEL["balance"] * ~IS_LAST),
}


@pytest.mark.parametrize("shape", PANELS)
def test_a_panel(downturn, file, shape):
    result = downturn.json("realised", file(PANELS[shape]), *RATE)
    assert (result["defaults"], result["open"]) == (60, 0)
    assert result["long_run_lgd"] == pytest.approx(DISCOUNTED, abs=1e-9)


def test_a_panel_with_its_columns_named_or_in_a_workbook(downturn, file):
    own = PANEL.set_axis(["key", "dt", "n", "owed", "state", "in", "band"], axis=1).assign(state="Written off")
    flags = "--id", "key", "--ead", "owed", "--outcome", "state", "--amount", "in"
    for args in (
        (file(PANEL, "book.xlsx"),),
        (file(own), *flags, "--date", "dt"),
        (file(own), *flags, "--default-date", "dt"),
    ):
        assert downturn.json("realised", *args, *RATE)["long_run_lgd"] == pytest.approx(DISCOUNTED)


def test_days_past_due_show_the_default_once_they_are_named(downturn, file):
    panel = file(BEFORE.assign(dpd=91 + 30 * EARLY["period"]))
    assert "set defaulted=dpd" in downturn.refusal("realised", panel, *RATE)
    assert downturn.json("realised", panel, *RATE, "--defaulted", "dpd")["long_run_lgd"] == pytest.approx(DISCOUNTED)


def test_cash_under_an_unknown_header_is_not_passed_over_in_silence(downturn, file):
    panel = file(PANEL.assign(cf=PANEL["cf"] * 1.5, legal=PANEL["cf"] / 2, guarantee=EAD / 2, payment_due=PANEL.index))
    (unused,) = [each for each in downturn.json("realised", panel, *RATE)["checks"] if each["kind"] == "unused_cash"]
    assert "cash: legal." in unused["text"]
    assert downturn.json("realised", panel, *RATE, "--cost", "legal")["long_run_lgd"] == pytest.approx(DISCOUNTED)
    assert "add them up" in downturn.refusal("realised", file(PANEL.assign(collateral_sale=IS_LAST * 90)), *RATE)


@pytest.mark.parametrize(
    "table",
    [
        "id,date,balance (EUR),cf ({})\nA,2020-01,100,0\nA,2020-02,0,40",
        "id,default_date,ead (EUR),recoveries ({})\nA,2020-01-31,100,40",
        "id,default_date,ead (EUR),m1 ({0}),m2 ({0})\nA,2020-01-31,100,30,10",
    ],
    ids=["a panel", "a tape", "months across"],
)
def test_cash_in_another_unit_is_refused(downturn, lgds, file, table):
    assert "in one unit" in downturn.refusal("realised", file(table.format("EUR 000")), "--rate", 0)
    assert lgds(file(table.format("EUR")), "--rate", 0) == pytest.approx([0.6])


def test_one_source_of_recoveries_does_not_displace_the_write_off(downturn, file):
    tape = TAPE.assign(write_off_amount=TAPE["ead"] - TAPE["recoveries"], guarantee_payment=TAPE["recoveries"] / 4)
    fit = downturn.json("fit", "lgd", file(tape.drop(columns="recoveries")), "--driver", "band")
    assert fit["derived"]["long_run_lgd"] == pytest.approx(UNDISCOUNTED)


def test_quarters_stand_for_their_last_days(lgds, file):
    panel = "id,quarter,balance,cf,closed\nA,2020Q1,100,0,1\nA,2020Q2,70,30,1\nA,2020Q4,20,50,1"
    across = "id,default_date,ead,status,2020Q2,2020Q3,2020Q4\nA,2020-03-31,100,closed,30,0,50"
    expected = [1 - 0.3 / 1.05 ** (91 / 365) - 0.5 / 1.05 ** (275 / 365)]
    assert lgds(file(panel), *RATE) == pytest.approx(expected)
    assert lgds(file(panel.replace("quarter", "when")), *RATE, "--date", "when") == pytest.approx(expected)
    assert lgds(file(across), *RATE) == pytest.approx(expected)


def test_a_second_default_shows_in_the_statuses(lgds, file):
    statuses = ["Default", *["Current"] * 12, "Default", "Charged Off"]
    months = pd.period_range("2020-01", periods=15, freq="M").astype(str)
    loan = pd.DataFrame(
        {"id": "A", "date": months, "balance": [100] * 14 + [60], "cf": [0] * 14 + [40], "status": statuses}
    )
    repaid = loan[1:4].assign(id="B", status=["Current", "Current", "Repaid"])
    assert lgds(file(pd.concat([loan, repaid])), "--rate", 0) == pytest.approx([0, 0.6])


@pytest.mark.parametrize(
    "table",
    [
        "id,date,balance,cf,cured\nA,2020-01,100,0,0\nA,2020-02,60,40,0\nB,2020-05,100,0,0\nB,2020-06,90,10,0\n"
        "C,2020-05,100,0,0\nC,2020-06,90,10,0\nD,2020-01,100,0,0\nD,2020-02,100,0,1",
        "id,default_date,end_date,ead,recoveries,cured\nA,2020-01-31,2020-02-29,100,40,0\nB,2020-01-31,,100,10,0\n"
        "C,2020-01-31,,100,10,0\nD,2020-01-31,2020-02-29,100,0,1",
        "id,default_date,ead,m1,m2,m3\nA,2019-01-31,100,40,0,\nB,2020-01-31,100,5,5,\nC,2020-02-29,100,10,,\n"
        "D,2019-01-31,100,0,0,100",
    ],
    ids=["a panel with a flag of cures", "a tape with one", "a triangle"],
)
def test_cases_that_are_still_followed_are_open_without_a_status(downturn, file, table):
    result = downturn.json("realised", file(table), "--rate", 0)
    assert (result["open"], result["observed_lgd"]) == (2, pytest.approx(0.3))


@pytest.mark.parametrize("days", [0, 47])
def test_an_obligors_facilities_are_no_panel(downturn, file, days):
    facilities = TAPE.drop(columns=["status", "end_date"]).assign(
        id=TAPE.index // 3,
        default_date=TAPE.groupby(TAPE.index // 3)["default_date"].transform("first"),
        report_date=pd.Timestamp("2020-01-01") + pd.to_timedelta(TAPE.index * days, "D"),
        lgd=1 - TAPE["recoveries"] / TAPE["ead"],
    )
    fit = downturn.json("fit", "lgd", file(facilities), "--driver", "band")
    assert (fit["n_obs"], fit["derived"]["long_run_lgd"]) == (60, pytest.approx(UNDISCOUNTED))


@pytest.mark.parametrize(
    "command",
    [
        ("calibrate", "--downturn", "2008"),
        ("fit", "joint", "--obligors", 900),
        ("backtest", "--estimated", "model", "--period", "year"),
    ],
)
def test_every_job_names_the_bad_cells_of_all_its_columns(downturn, file, command):
    rows = pd.DataFrame({"year": TAPE["default_date"].dt.year, "lgd": 0.3, "model": 0.4, "defaulted": 1}).astype(object)
    rows.loc[3, "year"], rows.loc[5, "lgd"] = "20x5", "o.3"
    refusal = downturn.refusal(*command, file(rows))
    assert "A5 (year)" in refusal and "B7 (lgd)" in refusal


def test_a_panels_bad_date_comes_with_its_bad_amounts(downturn, file):
    panel = PANEL.astype(str)
    panel.loc[3, "record_date"], panel.loc[5, "balance"], panel.loc[7, "cf"] = "2006-13-01", "abc", "12o"
    refusal = downturn.refusal("realised", file(panel), *RATE)
    assert all(cell in refusal for cell in ("B5", "D7", "F9"))


def test_open_cases_are_projected_as_from_two_tables(downturn, file):
    cut = PANEL[PANEL["record_date"] <= "2017-06-30"]
    tape = TAPE[TAPE["id"].isin(cut["id"])].drop(columns="recoveries")
    flows = cut.rename(columns={"record_date": "date", "cf": "amount"})[["id", "date", "amount"]].assign(
        kind="recovery"
    )
    two = downturn.json("realised", file(tape), "--flows", file(flows, "f.csv"), *RATE, "--as-of", "2017-06-30")
    one = downturn.json("realised", file(cut.assign(closed=IS_LAST)), *RATE)
    assert one["open"] == two["open"] > 0
    assert one["long_run_lgd"] == pytest.approx(two["long_run_lgd"])


HEAD = "id,date,balance,cf,"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("status\nA,2020-01,100,0,open\nA,2020-02,90,10,open\nA,2020-03,60,0,cured", 0.3),
        ("default\nA,2020-01,100,0,1\nA,2020-02,90,10,1\nA,2020-03,60,0,0\nA,2020-04,10,50,0", 0.3),
        ("status\nA,2020-01,100,10,open\nA,2020-02,90,0,open\nA,2020-03,90,30,cured", 0),  # opening balances
    ],
)
def test_a_cure_returns_the_last_balance(lgds, file, table, expected):
    assert lgds(file(HEAD + table), "--rate", 0) == pytest.approx([expected])


def test_cash_in_the_first_month_counts_only_if_the_ead_still_holds_it(downturn, file):
    closing, opening = (
        "A,2020-01,80,20,1\nA,2020-02,80,0,1\nA,2020-03,40,40,1",
        "A,2020-01,100,20,1\nA,2020-02,80,0,1\nA,2020-03,80,40,1",
    )
    after, before = (
        downturn.json("realised", file(f"{HEAD}closed\n{rows}"), "--rate", 0) for rows in (closing, opening)
    )
    assert (after["long_run_lgd"], "first_month" in kinds(after)) == (pytest.approx(0.5), True)
    assert (before["long_run_lgd"], "first_month" in kinds(before)) == (pytest.approx(0.4), False)


def test_a_panel_without_statuses_or_that_starts_late_says_so(downturn, file):
    result = downturn.json("realised", file(PANEL.drop(columns="closed")), *RATE)
    assert "no_status" in kinds(result) and result["open"] == 1
    late = PANEL[(PANEL["id"] != "k3") | (PANEL["period"] > 1)]
    assert "late_start" in kinds(downturn.json("realised", file(late), *RATE))


WIDE = PANEL.pivot(index="id", columns="period", values="cf").loc[TAPE["id"], 1:].reset_index(drop=True)
BY_DATE = PANEL.pivot(index="id", columns="record_date", values="cf").loc[TAPE["id"]].reset_index(drop=True)


def across(amounts, header):
    return pd.concat([TAPE.drop(columns="recoveries"), amounts.rename(columns=header.format)], axis=1)


ACROSS = {
    "month_1": across(WIDE, "month_{}"),
    "M01, with zeros": across(WIDE.fillna(0), "M{:02}"),
    "bare numbers, backwards": across(WIDE.iloc[:, ::-1], "{}"),
    "credits": across(-WIDE, "CF {}"),
    "running totals": across(WIDE.cumsum(axis=1), "cum_rec_{}m"),
    "percents of the EAD": across(WIDE.div(TAPE["ead"] / 100, axis=0), "Month {} (%)"),
    "with costs": pd.concat([across(WIDE * 1.5, "rec_{}"), (WIDE / 2).rename(columns="cost_{}".format)], axis=1),
    "with a total": across(WIDE, "month_{}").assign(total_recovered=TAPE["recoveries"]),
    "calendar months": across(BY_DATE, "{:%b-%Y}"),
    "no end dates or outcomes": across(WIDE, "month_{}").drop(columns=["end_date", "status"]),
}


@pytest.mark.parametrize("shape", ACROSS)
def test_months_across(downturn, file, shape):
    """A month after 30 April is 30 May, a day short of the panel's."""
    result = downturn.json("realised", file(ACROSS[shape]), *RATE)
    assert (result["defaults"], result["long_run_lgd"]) == (60, pytest.approx(DISCOUNTED, abs=5e-5))


PAID = TAPE[:25].assign(id=lambda tape: "p" + tape["id"], status="Fully Paid", recoveries=0.0)
TAPES = {
    "recovered": TAPE,
    "beside loans that were paid": pd.concat([TAPE, PAID, PAID.assign(id="c" + PAID["id"], status="Current")]),
    "statuses under an unknown header": pd.concat([TAPE, PAID]).rename(columns={"status": "state"}),
    "in millions": TAPE.assign(ead=TAPE["ead"] / 1e5, recoveries=TAPE["recoveries"] / 1e5),
    "paid off": pd.concat([TAPE, PAID.assign(status="Paid off")]),
    "defaulted or paid": pd.concat([TAPE.assign(status="Defaulted"), PAID]),
    "a flag": pd.concat([TAPE.assign(default=1), PAID.assign(default=0)]).drop(columns="status"),
    "lost": pd.concat([TAPE.assign(loss=TAPE["ead"] - TAPE["recoveries"]), PAID.assign(loss=0)]).drop(
        columns="recoveries"
    ),
    "credits": TAPE.assign(recoveries=-TAPE["recoveries"]),
    "headed recovery": TAPE.rename(columns={"recoveries": "Recovery"}),
    "no ids or statuses": TAPE.drop(columns=["id", "status"]),
    "a few without an exposure": pd.concat([TAPE, PAID[:2].assign(status="Charged Off", ead=0)]),
    "a platform's": pd.concat([TAPE, PAID])
    .assign(funded_amnt=lambda tape: tape["ead"] + 500, total_rec_prncp=500)
    .assign(default_date=lambda tape: tape["default_date"].dt.strftime("%b-%y"))
    .drop(columns=["ead", "end_date"])
    .rename(columns={"status": "loan_status"}),
    "an agency's": TAPE.assign(
        **{
            "Net Sales Proceeds": TAPE["recoveries"],
            "MI Recoveries": 300,
            "Expenses": -300,
            "Legal Costs": -150,
            "Taxes and Insurance": -150,
        },
        status="Short Sale",
    )
    .drop(columns="recoveries")
    .rename(columns={"ead": "Zero Balance Removal UPB", "id": "Loan Sequence Number"}),
}


@pytest.mark.parametrize("shape", TAPES)
def test_a_row_for_each_loan(downturn, file, shape):
    result, fit = (
        downturn.json("realised", file(TAPES[shape]), "--rate", 0),
        downturn.json("fit", "lgd", file(TAPES[shape])),
    )
    assert (result["defaults"], result["long_run_lgd"]) == (60, pytest.approx(UNDISCOUNTED))
    assert (fit["n_obs"], fit["derived"]["long_run_lgd"]) == (60, pytest.approx(UNDISCOUNTED))


def test_a_total_is_discounted_from_the_end_of_its_workout(downturn, file):
    years = (TAPE["end_date"] - TAPE["default_date"]).dt.days / 365
    expected = pytest.approx((1 - TAPE["recoveries"] / TAPE["ead"] / 1.05**years).mean())
    assert downturn.json("realised", file(TAPE), *RATE)["long_run_lgd"] == expected
    assert downturn.json("fit", "lgd", file(TAPE), *RATE)["derived"]["long_run_lgd"] == expected
    assert "undated_cash" in kinds(downturn.json("realised", file(TAPE.drop(columns="end_date")), *RATE))


def test_a_default_that_was_paid_in_full_stays_a_default(downturn, file):
    tape = pd.concat([TAPE, PAID.assign(recoveries=PAID["ead"])])
    assert downturn.json("realised", file(tape), "--rate", 0)["long_run_lgd"] == pytest.approx(UNDISCOUNTED * 60 / 85)


CURES = PAID.assign(status="Cured", recoveries=PAID["ead"] / 10, loss=0)
LOST = TAPE.assign(loss=TAPE["ead"] - TAPE["recoveries"])


@pytest.mark.parametrize("without", ["loss", "recoveries"])
@pytest.mark.parametrize("cures", [CURES, CURES.assign(cure_balance=CURES["ead"] * 0.9)], ids=["unsaid", "stated"])
def test_a_cure_on_a_tape_loses_nothing(downturn, file, without, cures):
    path, expected = file(pd.concat([LOST, cures]).drop(columns=without)), pytest.approx(UNDISCOUNTED * 60 / 85)
    result = downturn.json("realised", path, "--rate", 0)
    assert result["long_run_lgd"] == expected and "large_return" not in kinds(result)
    assert downturn.json("fit", "lgd", path)["derived"]["long_run_lgd"] == expected


def test_recoveries_after_a_charge_off_count(downturn, file):
    fit = downturn.json("fit", "lgd", file(TAPE.assign(charge_off_amount=TAPE["ead"])))
    assert fit["derived"]["long_run_lgd"] == pytest.approx(UNDISCOUNTED) and "loss_differs" in kinds(fit)


def test_rising_payments_that_the_balance_bears_out_are_no_running_total(lgds, file):
    rows = "closed\nA,2020-01,300,0,1\nA,2020-02,255,50,1\nA,2020-03,160,100,1"
    assert lgds(file(HEAD + rows), "--rate", 0) == pytest.approx([0.5])


def test_what_an_open_case_has_recovered_so_far_is_no_lgd(downturn, file):
    fit = downturn.json("fit", "lgd", file(pd.concat([TAPE, PAID.assign(status="Default")])))
    assert fit["derived"]["long_run_lgd"] == pytest.approx(UNDISCOUNTED) and "open" in kinds(fit)


def test_a_fee_under_an_unusual_header_is_pointed_out_and_can_be_counted(downturn, file):
    args = "fit", "lgd", file(TAPE.assign(collection_recovery_fee=TAPE["ead"] / 100))
    assert "unused_cash" in kinds(downturn.json(*args))
    fit = downturn.json(*args, "--cost", "collection_recovery_fee")
    assert fit["derived"]["long_run_lgd"] == pytest.approx(UNDISCOUNTED + 0.01) and "unused_cash" not in kinds(fit)


def test_the_tobit_fit_takes_a_tape_as_flags_and_rates(downturn, file):
    fit = downturn.json("fit", "tobit", file(pd.concat([TAPE, PAID])))["derived"]
    assert (fit["observed_pd"], fit["observed_lgd"]) == pytest.approx((60 / 85, UNDISCOUNTED))


def test_amounts_that_may_be_percents_are_questioned(downturn, file):
    percents = across(WIDE.div(TAPE["ead"] / 100, axis=0), "month_{}")
    assert "unit" in kinds(downturn.json("realised", file(percents), *RATE))


def test_an_ead_of_0_is_left_out_with_its_flows(downturn, file):
    defaults = file("id,default_date,ead,outcome\nA,Mar-2017,100,closed\nB,Mar-2017,0,closed\nC,Apr-2017,50,closed")
    flows = "id,date,amount,kind\nA,2017-03-10,60,recovery\nB,2017-05-01,5,recovery\nC,2017-05-01,40,recovery"
    result = downturn.json("realised", defaults, "--flows", file(flows, "f.csv"), "--rate", 0)
    assert result["long_run_lgd"] == pytest.approx(0.3) and "no_such_default" not in kinds(result)
    assert "zero_ead" in kinds(result) and result["audit"]["left_out"][0]["rows"] == ["3"]


JOBS = {
    "calibrate": (("--downturn", "2008:2009"), lambda result: result["long_run_lgd"]),
    "backtest": (("--estimated", "guess"), lambda result: result["mean_realised"]),
    "fit lgd": (("--driver", "band"), lambda result: result["derived"]["long_run_lgd"]),
    "fit joint": (
        ("--obligors", 50_000, "--bootstrap", 0),
        lambda result: result["derived"]["long_run_lgd"],
    ),
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("table", [PANEL, ACROSS["calendar months"]], ids=["panel", "across"])
def test_a_job_that_needs_lgds_asks_for_a_rate_and_works_them_out(downturn, file, job, table):
    flags, figure = JOBS[job]
    args = *job.split(), file(table.assign(guess=np.linspace(0.3, 0.7, len(table)))), *flags
    assert "--rate 0.08" in downturn.refusal(*args)
    assert figure(downturn.json(*args, *RATE)) == pytest.approx(DISCOUNTED)


@pytest.mark.parametrize("job", ["calibrate", "backtest"])
@pytest.mark.parametrize("shape", ["beside loans that were paid", "lost", "a few without an exposure"])
def test_other_jobs_take_a_tape(downturn, file, job, shape):
    (flags, figure), tape = JOBS[job], TAPES[shape]
    result = downturn.json(job, file(tape.assign(guess=np.linspace(0.3, 0.7, len(tape)))), *flags)
    assert figure(result) == pytest.approx(UNDISCOUNTED)


@pytest.mark.parametrize(
    ("table", "period"),
    [
        (PANEL, "record_date"),
        (ACROSS["month_1"], "default_date"),
        (TAPE.assign(lgd_within_period=TAPE.index, projection_error=-TAPE.index), "default_date"),
    ],
)
def test_what_tells_of_the_workout_is_not_proposed_as_a_driver(file, table, period):
    tables = find_tables(LGD, {"defaults": [read_file(file(table))]}, LGD.settings())
    assert LGD.guess(tables) == {"period": [period], "drivers": ["band"]}


def test_a_panel_that_repeats_its_lgds_counts_each_default_once(downturn, file):
    lgd = 1 - WORTH.groupby(PANEL["id"]).transform("sum")
    for panel in (PANEL.assign(lgd=lgd).drop(columns="cf"), PANEL.assign(lgd=lgd.where(IS_LAST))):
        fit = downturn.json("fit", "lgd", file(panel), "--period", "record_date")
        assert (fit["n_obs"], fit["derived"]["long_run_lgd"]) == (60, pytest.approx(DISCOUNTED))


def test_a_panel_is_cut_to_its_defaults_before_it_is_split(downturn, file):
    moving = PANEL.assign(band=PANEL["band"].where(PANEL["period"] < 2, "D"))
    by = downturn.json("fit", "lgd", file(moving), *RATE, "--by", "band")["by"]
    assert {band: fit["n_obs"] for band, fit in by.items()} == {"A": 20, "B": 20, "C": 20}


@pytest.mark.parametrize("job", ["realised", "fit lgd"])
@pytest.mark.parametrize("table", [PANEL, ACROSS["month_1"], TAPES["a platform's"]], ids=["panel", "across", "tape"])
def test_a_set_up_sheet_repeats_the_run(downturn, file, tmp_path, job, table):
    result = downturn.json(
        *job.split(), file(table), *RATE, "--setup", tmp_path / "s.xlsx", "--out", tmp_path / "r.xlsx"
    )
    (again,) = downturn.json("run", tmp_path / "s.xlsx")["runs"].values()
    assert again["audit"]["data_hash"] == result["audit"]["data_hash"]


def ledger(case):
    folder = DATA / "workout"
    return (
        "realised",
        folder / f"{case}_defaults.csv",
        "--flows",
        folder / f"{case}_flows.csv",
        *RATE,
        "--as-of",
        "2024-12-31",
    )


def test_a_write_off_is_no_cash(downturn):
    result = downturn.json(*ledger("write_off"), "--kind", "none")
    assert result["long_run_lgd"] == pytest.approx(0.6, abs=1e-4) and "no_cash" in kinds(result)


def test_another_currency_is_refused_until_it_has_a_rate(downturn, file):
    args = list(ledger("currency"))
    assert "fx" in downturn.refusal(*args)
    args[3] = file(pd.read_csv(args[3]).assign(fx_rate=[None, 1 / 0.85]))
    assert "fx" in downturn.refusal(*args)
    assert downturn.json(*args, "--fx-rate", "fx_rate")["long_run_lgd"] == pytest.approx(1 - 0.6 / 1.05 ** (366 / 365))


def test_capitalised_interest_is_in_the_balance_behind_the_elbe(downturn, file):
    args = list(ledger("interest"))
    flows = pd.read_csv(args[3])
    args[3] = file(pd.concat([flows, flows.assign(date="2019-06-30", amount=21, kind="Interest charged")]))
    (at_24,) = (row for row in downturn.json(*args)["elbe"] if row["months_in_default"] == 24)
    assert at_24["elbe"] == pytest.approx(1 - 80 / 1.05 / 121, abs=1e-3)


def test_the_average_by_obligor(downturn):
    assert downturn.json(*ledger("obligor"))["long_run_lgd"] == pytest.approx(1.4 / 3)
    assert downturn.json(*ledger("obligor"), "--obligor", "obligor")["long_run_lgd"] == pytest.approx(0.29)
