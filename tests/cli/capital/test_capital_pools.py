"""A loan list with pools and no LGD, and the table of the LGD in-default."""

import io

import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

from downturn import InputError
from downturn.capital import portfolio_capital

POOLS = "segment,pool,long_run_lgd,downturn_lgd,provisional\nmortgage,A,0.1,0.15,FALSE\nmortgage,B,0.3,0.42,FALSE\n"
IN_DEFAULT = "segment,months_in_default,elbe,lgd\nmortgage,0,0.2,0.28\nmortgage,12,0.5,0.56\n"
HEAD = "id,asset_class,ead,pd,pool,months_in_default"
BOOK = f"{HEAD}\nx,mortgage,100,0.01,A,\ny,mortgage,200,0.01,b,\nz,mortgage,50,1,B,3\n"
K = norm.cdf((norm.ppf(0.01) + 0.15**0.5 * norm.ppf(0.999)) / 0.85**0.5) - 0.01  # for each unit of LGD


def frame(text):
    return pd.read_csv(io.StringIO(text))


def at(result, part, concept="calibrated"):
    return result[part]["concepts"][concept]["capital"]


def kinds(result):
    return [each["kind"] for each in result["checks"] if each["warns"]]


def test_each_loan_takes_its_pools_lgd_and_a_default_that_of_its_age(capital):
    result = capital(BOOK, calibration=POOLS, elbe_curve=IN_DEFAULT)
    assert at(result, "performing") == pytest.approx(K * (15 + 84))
    assert at(result, "performing", "long_run") == pytest.approx(K * (10 + 60))
    assert (at(result, "defaulted"), at(result, "defaulted", "long_run")) == pytest.approx((4, 0))
    assert [(each["ead"], each["lgds"]["calibrated"]) for each in result["pools"]] == [(100, 0.15), (200, 0.42)]
    assert not result["warnings"]
    same = portfolio_capital(frame(BOOK), calibration=frame(POOLS), elbe_curve=frame(IN_DEFAULT))
    assert same.to_dict()["total"] == result["total"]


def test_with_a_plain_curve_a_default_keeps_its_pools_rise(capital):
    for elbe, charge in ((0.2, 0.42 - 0.2), (0.5, 0.12)):
        result = capital(BOOK, calibration=POOLS, elbe_curve=f"months_in_default,elbe\n0,{elbe}\n")
        assert at(result, "defaulted") == pytest.approx(50 * charge)


def test_an_own_elbe_takes_the_add_on_of_its_age_and_needs_no_pool(capital):
    result = capital(f"{HEAD},elbe\nz,mortgage,100,1,,20,0.7\n", calibration=POOLS, elbe_curve=IN_DEFAULT)
    assert result["total"]["concepts"]["calibrated"] == pytest.approx({"expected_loss": 70, "rwa": 75, "capital": 6})
    assert not result["warnings"]


def test_an_lgd_in_default_is_as_provisional_as_its_calibration(capital):
    tables = {"calibration": POOLS.replace("FALSE", "TRUE"), "elbe_curve": IN_DEFAULT}
    assert capital(f"{HEAD}\nz,mortgage,100,1,A,20\n", **tables)["provisional"]


def test_the_pool_comes_before_an_own_lgd_with_a_warning(capital):
    result = capital("asset_class,ead,pd,pool,lgd\nmortgage,100,0.01,A,0.25\n", calibration=POOLS)
    assert (at(result, "total"), kinds(result)) == (pytest.approx(K * 15), ["own_lgd_replaced"])
    assert "15.0 points below" in result["warnings"][0]


def test_a_blank_pool_takes_the_highest_and_a_foundation_row_needs_none(capital):
    result = capital("asset_class,ead,pd,pool\nmortgage,100,0.01,\nbank,10,0.01,\n", calibration=POOLS)
    assert {each["segment"]: each["lgds"]["calibrated"] for each in result["pools"]} == {"bank": 0.45, "mortgage": 0.42}
    assert kinds(result) == ["no_pool"]


def test_a_segment_without_pools_keeps_its_own_lgd(capital):
    book = "asset_class,ead,pd,pool,lgd\nmortgage,100,0.01,A,\nqrre,100,0.01,,0.6\n"
    result = capital(book, calibration=POOLS + "qrre,,0.5,0.55,FALSE\n")
    assert [each["lgds"]["calibrated"] for each in result["pools"]] == pytest.approx([0.15, 0.65])


def test_a_models_estimates_are_scaled_before_the_rise(capital):
    book = "asset_class,ead,pd,lgd\nmortgage,100,0.01,0.2\n"
    result = capital(book, calibration="long_run_lgd,downturn_lgd,scale\n0.3,0.37,1.5\n")
    assert (at(result, "total", "long_run"), at(result, "total")) == pytest.approx((K * 30, K * 37))


def test_pools_that_are_numbers_match_beside_a_blank():
    book = {"ead": [1, 1], "pd": 0.01, "asset_class": "mortgage", "pool": [1, None]}
    table = pd.DataFrame({"pool": [1, 2], "long_run_lgd": [0.1, 0.2], "downturn_lgd": [0.2, 0.3]})
    found = portfolio_capital(pd.DataFrame(book), calibration=table)
    assert found.charges["calibrated"].lgd == pytest.approx([0.2, 0.3])


@pytest.mark.parametrize(
    ("book", "table", "said"),
    [
        (BOOK.replace(",b,", ",C,"), POOLS, "no LGD for the pool of row 1: C. It has A"),
        (BOOK + "w,qrre,1,0.01,A,\n", POOLS, "no lgd in row 3, and no calibration by pool for qrre"),
        (BOOK, POOLS + "mortgage,a,0.1,0.2,FALSE\n", 'several rows for the pool "a"'),
        (BOOK, None, "no calibration by pool for mortgage"),
        ("asset_class,ead,pd,lgd\nmortgage,1,0.01,0.2\n", POOLS, "the list has no pools"),
    ],
)
def test_what_leaves_a_loan_without_an_lgd_is_refused(book, table, said):
    with pytest.raises(InputError, match=said):
        portfolio_capital(frame(book), calibration=table and frame(table))


def test_the_report_has_capital_by_pool(capital, tmp_path):
    capital(BOOK, "--out", tmp_path / "out.xlsx", calibration=POOLS, elbe_curve=IN_DEFAULT)
    rows = {row[0]: row[1:6] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values}
    assert rows["A"] == pytest.approx((100, 0.1, 0.15, K * 10, K * 15))


def test_frye_jacobs_gives_a_default_the_lgd_of_the_loans_it_came_from():
    book = {"ead": [300, 100, 7, 7, 7], "pd": [0.01, 0.05, 1, 1, 0.02], "lgd": 0.25}
    found = portfolio_capital(book | {"asset_class": ["mortgage"] * 3 + ["other_retail", "mortgage"]})
    rate = norm.cdf((norm.ppf(0.02) + 0.15**0.5 * norm.ppf(0.999)) / 0.85**0.5)
    risk_index = (norm.ppf(0.02) - norm.ppf(0.02 * 0.25)) / 0.85**0.5
    expected = norm.cdf(norm.ppf(rate) - risk_index) / rate
    assert found.charges["fj"].lgd[2:] == pytest.approx([expected, 0.3, expected])  # the middle one at its floor


def test_a_pool_may_span_segments_or_reach_one_that_had_no_default_in_it(capital):
    book = "asset_class,ead,pd,pool\nmortgage,1,0.01,C\nmortgage,1,0.01,D\nqrre,1,0.01,C\n"
    result = capital(book, calibration=POOLS + ",C,0.5,0.6,FALSE\nqrre,D,0.7,0.8,TRUE\n")
    assert [each["lgds"]["calibrated"] for each in result["pools"]] == pytest.approx([0.6, 0.8, 0.6])
    assert result["provisional"]


def test_a_book_without_defaults_needs_no_ages(capital):
    result = capital("asset_class,ead,pd,pool\nmortgage,100,0.01,A\n", calibration=POOLS, elbe_curve=IN_DEFAULT)
    assert at(result, "total") == pytest.approx(K * 15)


@pytest.mark.parametrize("table", ["calibration", "elbe_curve"])
def test_an_error_cell_is_no_segment(downturn, tmp_path, table):
    texts = {"book": BOOK, "calibration": POOLS, "elbe_curve": IN_DEFAULT}
    texts[table] = texts[table].replace("mortgage", "#N/A", 1)
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    book, calibration, curve = (tmp_path / f"{name}.csv" for name in texts)
    code, _, error = downturn("capital", book, "--calibration", calibration, "--elbe-curve", curve)
    assert code == 2
    assert "A2 (segment) holds #N/A" in error
