"""A blank among monthly amounts is never passed over in silence, and draws a warning only where it may mislead."""

import numpy as np
import pandas as pd
import pytest

from tests.cli.test_shapes import DISCOUNTED, EAD, IS_LAST, PANEL, PANELS, RATE, RUNNING, START

BARE = PANEL.drop(columns="balance").assign(default_date=START, ead=EAD)
IS_PAID, SHARE = PANEL["cf"] > 0, PANEL["cf"] / EAD
HEAD = "id,default_date,ead,outcome,end_date,m1,m2,m3,m4\n"


@pytest.fixture
def run(downturn, tmp_path):
    def run(table, *flags):
        (tmp_path / "book.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False))
        return downturn.json("realised", tmp_path / "book.csv", *(flags or RATE))

    return run


def told(result, warns=True):
    """The findings about blanks, by kind."""
    return {
        each["kind"]: each for each in result["checks"] if "blank" in each["text"].lower() and each["warns"] == warns
    }


def totals(table, values):
    return table.drop(columns="cf").assign(cum_recoveries=values)


@pytest.mark.parametrize("shape", PANELS)
def test_a_clean_panel_draws_no_warning(run, shape):
    result = run(PANELS[shape])
    assert (told(result), bool(told(result, False))) == ({}, shape == "a servicer's")


@pytest.mark.parametrize(
    "table",
    [
        PANEL.assign(cf=PANEL["cf"].where(IS_PAID)),
        PANEL.assign(cf=PANEL["cf"].where(IS_PAID), balance=PANEL["balance"] + PANEL["cf"]),
        PANEL.assign(cf=PANEL["cf"].where(IS_PAID), balance=EAD),
        BARE.assign(cf=PANEL["cf"].where(IS_PAID)),
        BARE.assign(cf=PANEL["cf"].where(PANEL["period"] > 0)),
        PANEL.assign(cf=PANEL["cf"].where(IS_PAID | (PANEL.index % 4 > 0))),
        totals(BARE, RUNNING.where(RUNNING > 0)),
        totals(PANEL, RUNNING.where(IS_PAID)),
        PANEL.assign(cf=RUNNING.where(IS_PAID)),
    ],
    ids=[
        "every quiet month",
        "opening balances",
        "a balance that never moves",
        "no balance",
        "the month of default",
        "some quiet months, as the balance shows",
        "totals from the first cash on",
        "totals only when they move",
        "the same, not headed so",
    ],
)
def test_blanks_that_plainly_mean_none_are_counted_in_a_note(run, table):
    result = run(table)
    assert (result["long_run_lgd"], told(result)) == (pytest.approx(DISCOUNTED), {})
    assert f": {table.isna().sum().sum()} in " in told(result, False)["blank_months"]["text"]


def test_a_last_balance_of_nothing_beside_a_usual_blank_is_a_write_off(run):
    result = run(PANEL.assign(cf=PANEL["cf"].where(IS_PAID), balance=PANEL["balance"] * ~IS_LAST))
    assert told(result) == {}
    assert f"last month of {(IS_LAST & ~IS_PAID).sum()} defaults" in told(result, False)["blank_months"]["text"]


@pytest.mark.parametrize("quiet", [0, np.nan])
def test_a_blank_beside_a_fall_in_the_balance_is_worth_that_fall(run, quiet):
    at = SHARE[~IS_LAST].idxmax()
    result = run(PANEL.assign(cf=PANEL["cf"].where(IS_PAID, quiet).mask(PANEL.index == at)), "--rate", 0)
    (found,) = told(result).values()
    assert (found["kind"], f"(row {at + 2})" in found["text"]) == ("blank_beside_fall", True)
    assert found["effect"] == pytest.approx(result["long_run_lgd"] - (1 - SHARE.sum() / 60))


def test_a_blank_in_a_column_that_writes_its_zeros_may_be_missing_cash(run):
    at = PANEL.index.isin(SHARE.nlargest(2).index)
    found = told(run(BARE.assign(cf=PANEL["cf"].mask(at))))["blank_cash"]
    assert found["effect"] == pytest.approx(2 * SHARE[IS_PAID & ~at].mean() / 60)
    assert "blank_cash" in told(run(BARE.assign(costs=(PANEL["cf"] / 2).mask(at))))


def test_a_running_total_that_stops_early_may_lack_its_last_cash(run):
    table = RUNNING.mask(PANEL.index == SHARE[IS_LAST].idxmax())
    assert list(told(run(totals(BARE, table)))) == ["blank_cash"]
    assert told(run(totals(PANEL, table)))["blank_beside_fall"]["effect"] == pytest.approx(SHARE[IS_LAST].max() / 60)


def test_a_gap_in_a_running_total_delays_its_cash(run):
    table = totals(BARE, RUNNING.where(IS_LAST | (PANEL["period"] == 0)))
    result = run(table)
    assert 0.001 < result["long_run_lgd"] - DISCOUNTED < told(result)["blank_in_total"]["effect"] < 0.01
    assert told(run(table, "--rate", 0)) == {}


def test_running_totals_with_blanks_between_them_are_not_added_up_in_silence(run):
    across = HEAD + "A,2020-01-31,100,closed,2020-05-31,10,,30,\nB,2020-01-31,100,closed,2020-05-31,,20,,50"
    result = run(across, "--rate", 0)
    assert (result["long_run_lgd"], told(result)["may_be_cumulative"]["effect"]) == pytest.approx((0.45, 0.15))
    assert run(across, "--rate", 0, "--cumulative", "yes")["long_run_lgd"] == pytest.approx(0.6)
    assert told(run(across, "--rate", 0, "--cumulative", "no")) == {}
    panel = "id,date,balance,cf\nA,2020-01,100,\nA,2020-02,90,10\nA,2020-03,90,\nA,2020-04,70,30\nA,2020-05,0,"
    assert run(panel, "--rate", 0)["long_run_lgd"] == pytest.approx(0.7)


def test_a_ledgers_entry_without_an_amount(run):
    ledger = PANELS["a ledger with kinds"].reset_index(drop=True)
    result = run(ledger.assign(amount=ledger["amount"].mask((ledger.index == 3) | (ledger["type"] == "Write-off"))))
    assert "1 blank taken as no cash (row 5)" in told(result)["blank_cash"]["text"]
    assert ": 60 in " in told(result, False)["blank_months"]["text"]


@pytest.mark.parametrize(
    ("row", "warnings", "notes"),
    [
        ("closed,2020-03-31,30,10,,", [], []),
        ("closed,,30,10,,", [], []),
        ("closed,2020-05-31,30,,10,5", ["blank_cash"], []),
        ("closed,2020-05-31,30,10,5,", ["blank_cash"], []),
        ("closed,,,,,", ["blank_cash"], []),
        ("open,,30,10,5,", ["blank_cash"], []),
        ("closed,2020-05-31,30,,,", [], ["blank_months"]),
    ],
)
def test_months_across_have_blanks_only_while_the_workout_runs(run, row, warnings, notes):
    others = "A,2020-01-31,100,closed,2020-05-31,20,0,10,0\nB,2020-03-31,100,open,,20,10,,\n"
    result = run(f"{HEAD}{others}C,2020-01-31,100,{row}", *RATE, "--cumulative", "no")
    assert (list(told(result)), list(told(result, False))) == (warnings, notes)


def test_one_blank_does_not_turn_a_padding_of_zeros_into_months_that_were_followed(run):
    table = HEAD + "A,2020-01-31,100,closed,2020-05-31,20,{},10,5\nB,2020-04-30,100,open,,20,0,0,0"
    whole, blank = run(table.format(0)), run(table.format(""))
    assert (blank["as_of"], blank["long_run_lgd"]) == ("2020-05-31", whole["long_run_lgd"])


def test_one_blank_does_not_open_the_latest_defaults(run):
    table = "id,default_date,ead,m1,m2,m3\nA,2019-01-31,100,40,,5\nB,2020-01-31,100,9,5,0\nC,2020-01-31,100,10,0,0"
    assert run(table)["open"] == 0


def test_a_triangle_with_blank_quiet_months_cannot_show_which_defaults_are_open(run):
    table = "id,default_date,ead,m1,m2,m3\nA,2019-01-31,100,40,{},5\nB,2020-01-31,100,9,5,\nC,2020-02-29,100,10,,"
    assert (list(told(run(table.format("")))), told(run(table.format(0)))) == (["blank_or_closed"], {})


def test_costs_across_lack_only_the_months_that_they_have_columns_for(run):
    loan = pd.DataFrame({"id": ["A", "B"], "default_date": "2020-01-31", "ead": 100, "m1": 30, "m2": 0, "m3": 10})
    result = run(loan.assign(cost_m1=2, cost_m3=1))
    assert (told(result), told(result, False)) == ({}, {})
    assert "no costs: 1 (row 3)" in told(run(loan.assign(costs=[5, None])), False)["undated_costs"]["text"]
