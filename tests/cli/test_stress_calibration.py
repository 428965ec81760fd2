"""`downturn stress --calibration`."""

import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

from downturn_addin.xlsx.calculate import Recalculated

BY_SEGMENT = "segment,long_run_lgd,downturn_lgd,provisional\nReal_Estate,0.14,0.6,TRUE\ncorporate,0.3,0.7,FALSE\n"
BY_POOL = "segment,pool,long_run_lgd,downturn_lgd,defaults,ead\nreal_estate,A,0.1,0.4,10,300\n,B,0.2,0.8,30,100\n"
HOMES = "--where", "segment=real_estate"


@pytest.fixture
def command(samples, tmp_path):
    def command(calibration, *flags):
        (tmp_path / "calibration.csv").write_text(calibration)
        return (
            *("stress", samples / "us_bank_loans_annual.csv", "--periods", "1988:2019", "--asset-class", "mortgage"),
            *("--economy", samples / "us_economy_annual.csv", "--scenario", samples / "made_up_scenarios.csv"),
            *("--pd-driver", "unemployment", "--lgd-driver", "unemployment"),
            *("--calibration", tmp_path / "calibration.csv", *flags),
        )

    return command


def capital_at(lgd, year):
    stressed = norm.cdf((norm.ppf(year["pd"]) + 0.15**0.5 * norm.ppf(0.999)) / 0.85**0.5)
    return (stressed - year["pd"]) * lgd


def test_capital_is_at_the_segments_filed_lgd_and_the_report_follows_its_cell(downturn, command, tmp_path):
    found = downturn.json(*command(BY_SEGMENT, *HOMES, "--out", tmp_path / "out.xlsx"))
    years = found["scenarios"]["made-up recession"]["periods"]
    assert [year["capital"] for year in years] == pytest.approx([capital_at(0.6, year) for year in years])
    assert found["provisional"] and not found["warnings"]
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    rows = {row[0].value: row for row in reversed(list(book.active.rows))}
    assert "provisional" in rows["Calibrated LGD, in capital"][2].value
    rows["Downturn LGD in capital"][1].value = 0.2
    book.save(tmp_path / "changed.xlsx")
    shown = Recalculated(tmp_path / "changed.xlsx").value(book.active.title, rows["made-up recession"][0].row, 6)
    assert shown == pytest.approx(max(capital_at(0.2, year) for year in years))


def test_each_segment_takes_its_own_and_one_with_none_is_refused(downturn, command):
    by = downturn.json(*command(BY_SEGMENT, "--by", "segment"))["by"]
    filed = {
        name: (each["calibration"]["downturn_lgd"], each["provisional"]) for name, each in by.items() if "fit" in each
    }
    assert filed == {"real_estate": (0.6, True), "corporate": (0.7, False)}
    assert any("the calibration is for" in each.get("error", "") for each in by.values())


def test_a_table_by_segment_says_what_its_losses_are(downturn, command):
    assert "Cumulative loss, " in downturn(*command(BY_SEGMENT, "--by", "segment"))[1]


@pytest.mark.parametrize(("table", "lgd"), [(BY_POOL, 0.5), (BY_POOL.replace(",ead", ",other"), 0.7)])
def test_pools_are_weighted_by_todays_book_or_else_by_past_defaults(downturn, command, table, lgd):
    assert downturn.json(*command(table, *HOMES))["calibration"]["downturn_lgd"] == pytest.approx(lgd)


def test_rows_that_the_user_chose_serve_and_are_doubted(downturn, command, tmp_path):
    table = BY_SEGMENT.replace("0.3,0.7", "0.02,0.05")
    flags = "--where", "calibration:segment=corporate", "--rows", tmp_path / "rows.csv"
    found = downturn.json(*command(table, *HOMES, *flags))
    assert {each["kind"] for each in found["checks"] if each["warns"]} == {"above_filed_lgd", "other_calibration"}
    assert set(pd.read_csv(tmp_path / "rows.csv")["capital_lgd"]) == {0.05}
