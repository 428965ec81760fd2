"""A refusal of a table of workouts names every fault. One more try, with its mends, gives the right LGD."""

import pandas as pd
import pytest

from tests.cli.test_shapes import DATA, DISCOUNTED, EARLY, PAID, PANEL, TAPE, UNDISCOUNTED, WIDE, across

LGDS = TAPE.assign(lgd=1 - TAPE["recoveries"] / TAPE["ead"]).drop(columns="recoveries")
CODED = pd.concat([TAPE.assign(status="CO"), PAID.assign(status="FP")])
EARLY = EARLY.drop(columns=["period", "default_date"]).assign(dpd=(EARLY["period"] + 3) * 30)
RUNNING = across(WIDE.cumsum(axis=1).fillna(0), "m{}")
SPOILT = TAPE.astype({"default_date": str, "ead": object, "recoveries": object})
SPOILT.loc[[3, 7], ["default_date", "ead", "recoveries"]] = "?"

# The command, the table, what the refusal says, the flags or the table that mend it, and the LGD then.
CASES = {
    "a panel under unknown headers": (
        "realised",
        PANEL.set_axis(["key", "dt", "n", "owed", "fin", "got", "band"], axis=1).assign(fin="closed"),
        ["--recovery", "--id", "--date", "--ead", "--rate 0.08"],
        "--recovery got --id key --date dt --ead owed --rate 0.05",
        DISCOUNTED,
    ),
    "a panel without dates or a rate": (
        "realised",
        PANEL.rename(columns={"record_date": "dt"}),
        ["--date", "--rate 0.08"],
        "--date dt --rate 0.05",
        DISCOUNTED,
    ),
    "a panel with two kinds of cash": (
        "realised --rate 0.05",
        PANEL.assign(recoveries=PANEL["cf"] / 2),
        ["recoveries, cf", "--recovery"],
        "--recovery cf",
        DISCOUNTED,
    ),
    "a panel with coded statuses and no EAD": (
        "realised --rate 0.05",
        PANEL.rename(columns={"closed": "status", "balance": "x"}),
        ["--ead", '--word "1=…"'],
        "--ead x --word 1=closed",
        DISCOUNTED,
    ),
    "a panel that begins before the defaults": (
        "realised --rate 0.05",
        EARLY,
        ["(dpd)", 'add a column "defaulted"'],
        EARLY.assign(defaulted=EARLY["dpd"] >= 90),
        DISCOUNTED,
    ),
    "a month twice": (
        "realised --rate 0.05",
        pd.concat([PANEL, PANEL[1:2].assign(cf=1)]),
        [f"rows 3 and {len(PANEL) + 2}", "keep one row"],
        PANEL,
        DISCOUNTED,
    ),
    "a panel for a fit": ("fit lgd", PANEL, ["--rate 0.08"], "--rate 0.05", DISCOUNTED),
    "a panel for a fit, with its cash under an unknown header": (
        "fit lgd --rate 0.05",
        PANEL.rename(columns={"cf": "x"}),
        ['head that one "cash flow"'],
        PANEL.rename(columns={"cf": "cash flow"}),
        DISCOUNTED,
    ),
    "running totals": ("realised", RUNNING, ["cumulative=yes", "--rate"], "--cumulative yes --rate 0", UNDISCOUNTED),
    "shares across": (
        "realised --rate 0",
        across(WIDE.div(TAPE["ead"], axis=0), "m{}"),
        ["give amounts of money"],
        across(WIDE, "m{}"),
        UNDISCOUNTED,
    ),
    "coded statuses": (
        "fit lgd",
        CODED,
        ["CO (G2), FP (G62)", "performing"],
        "--word CO=closed --word FP=performing",
        UNDISCOUNTED,
    ),
    "coded statuses, no dates and no rate": (
        "realised",
        CODED.rename(columns={"default_date": "since"}),
        ["CO (G2), FP (G62)", "--default-date", "--rate"],
        "--word CO=closed --word FP=performing --default-date since --rate 0",
        UNDISCOUNTED,
    ),
    "gross and net recoveries": (
        "fit lgd",
        TAPE.assign(gross_recoveries=TAPE["recoveries"] + 99),
        ["the same money twice", "--recovery"],
        "--recovery recoveries",
        UNDISCOUNTED,
    ),
    "recoveries in percent": (
        "fit lgd",
        TAPE.assign(recoveries=100 * TAPE["recoveries"] / TAPE["ead"]),
        ["recovery=recoveries and percent=recoveries"],
        "--recovery recoveries --percent recoveries",
        UNDISCOUNTED,
    ),
    "bad cells in several columns": (
        "realised --rate 0",
        SPOILT,
        ["B5 (default_date)", "Likewise B9", "D5 (ead)", "Likewise D9", "E5 (recoveries)"],
        TAPE,
        UNDISCOUNTED,
    ),
    "a percent header over fractions": (
        "fit lgd",
        LGDS.rename(columns={"lgd": "LGD%"}),
        ["fraction=LGD%"],
        "--fraction LGD%",
        UNDISCOUNTED,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_second_try_is_right(downturn, tmp_path, case):
    command, table, words, mend, expected = CASES[case]
    table.to_csv(path := tmp_path / "book.csv", index=False)
    refusal = downturn.refusal(*command.split(), path)
    assert [text for text in words if text not in refusal] == []
    if isinstance(mend, pd.DataFrame):
        mend.to_csv(path, index=False)
    result = downturn.json(*command.split(), path, *(mend.split() if isinstance(mend, str) else ()))
    assert result.get("derived", result)["long_run_lgd"] == pytest.approx(expected)


def test_the_faults_of_both_tables_are_in_one_refusal(downturn, tmp_path):
    (tmp_path / "d.csv").write_text("id,since,owed,outcome\nA,2020-01-01,100,WO\nB,2020-01-01,100,SL")
    (tmp_path / "f.csv").write_text("ref,on,sum paid\nA,2020-06-01,40\nB,2020-06-01,20")
    args = "realised", tmp_path / "d.csv", "--flows", tmp_path / "f.csv"
    mends = {"--default-date": "since", "--ead": "owed", "--flow-id": "ref", "--date": "on", "--amount": "sum paid"}
    mends |= {"--kind": "none", "--rate": 0}
    refusal = downturn.refusal(*args)
    assert [flag for flag in (*mends, "SL (D3), WO (D2)") if flag not in refusal] == []
    flags = *(word for pair in mends.items() for word in pair), "--word", "WO=closed", "--word", "SL=closed"
    assert downturn.json(*args, *flags)["long_run_lgd"] == pytest.approx(0.7)


def test_every_misnamed_column_is_in_one_refusal(downturn, tmp_path):
    LGDS.to_csv(path := tmp_path / "book.csv", index=False)
    refusal = downturn.refusal("fit", "lgd", path, "--lgd", "x", "--driver", "y", "--period", "z")
    assert all(f'no column "{name}"' in refusal for name in "xyz") and refusal.count("default_date") == 1


def test_a_history_is_told_of_all_the_columns_that_it_lacks(downturn, tmp_path):
    (path := tmp_path / "h.csv").write_text("year,a,b\n2001,0.02,0.3\n2002,0.03,0.4")
    refusal = downturn.refusal("fit", "joint", path)
    assert "--default-rate" in refusal and "--lgd" in refusal


def test_a_few_mangled_numbers_are_named_and_make_no_categories(downturn):
    refusal = downturn.refusal("fit", "lgd", DATA / "shapes" / "three_mangled_numbers.csv", "--driver", "LTV")
    assert refusal.startswith("downturn: A6 (LTV)") and "Likewise A42, A92" in refusal


def test_fractions_under_a_percent_header(downturn):
    args = "fit", "lgd", DATA / "shapes" / "percent_header.csv", "--driver", "score"
    assert "fraction=LGD%" in downturn.refusal(*args)
    assert downturn.json(*args, "--fraction", "LGD%")["derived"]["long_run_lgd"] == pytest.approx(0.3251, abs=5e-5)
