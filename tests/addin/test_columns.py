"""Dates, ids, subsets and economic series, as the jobs read them from a table."""

import datetime as dt

import numpy as np
import pytest

from downturn import InputError
from downturn_addin.framework.settings import Settings
from downturn_addin.tables.economy import read_economy
from downturn_addin.tables.finding import find_table
from downturn_addin.tables.grid import from_range


def table(*rows, **reading):
    return find_table([from_range(list(rows))], [], rows[0], Settings.of(reading))


def column(*cells, **reading):
    return table(["x", "n"], *([cell, 1] for cell in cells), **reading).named("x")


@pytest.mark.parametrize(
    "cell",
    [
        "2008-12-31",
        "2008-12-31T23:59:00",
        "31/12/2008",
        "12/31/08",
        "31.12.2008",
        "31DEC2008",
        "31. Dez 2008",
        "December 31, 2008",
        "2008年12月31日",
        20081231,
        39813,
        "39813.5",
        dt.datetime(2008, 12, 31, 9),
    ],
)
def test_a_date(cell):
    assert column(cell, None, "n/a").dates().tolist() == [dt.date(2008, 12, 31), None, None]


@pytest.mark.parametrize("cell", [2008, "2008Q4", "2008-12", "2008-02-30", 0.5, "soon", True, "#N/A"])
def test_what_is_no_date_is_refused_where_it_is_needed(cell):
    dates = column("2008-01-01", cell)
    assert np.isnat(dates.dates(np.array([True, False]))).tolist() == [False, True]
    with pytest.raises(InputError, match="row 3"):
        dates.dates()


def test_day_first_or_month_first():
    with pytest.raises(InputError, match="date_order=month_first") as refusal:
        column("01/02/2008").dates()
    assert refusal.value.setting == "date_order"
    assert column("01/02/2008", date_order="month_first").dates()[0] == dt.date(2008, 1, 2)
    assert column("01/02/2008", "13/02/2008").dates()[0] == dt.date(2008, 2, 1)
    assert table(["start", "end"], ["01/02/2008", "01/13/2008"]).named("start").dates()[0] == dt.date(2008, 1, 2)
    with pytest.raises(InputError):
        column("01/13/2008", "13/01/2008").dates()


def test_ids_are_exact_text():
    ids = column("00123", 123, " 123 ", "a1", "A1", None, 0, 1234567890123456).ids()
    assert ids.codes.tolist() == [0, 1, 1, 2, 3, -1, 4, 5]
    assert list(ids.categories) == ["00123", "123", "a1", "A1", "0", "1234567890123456"]


def test_a_table_splits_by_label_and_each_part_keeps_its_own_account():
    whole = table(["book", "x"], ["Homes", 1], ["cards", 2], ["homes", 3], [None, 4])
    parts = whole.split(whole.named("book"))
    assert {name: part.named("x").numbers().tolist() for name, part in parts.items()} == {
        "Homes": [1, 3],
        "cards": [2],
        "": [4],
    }
    parts["Homes"].keep(np.array([True, False]), "a reason")
    assert (parts["Homes"].left_out["a reason"].tolist(), whole.left_out, whole.header_row) == ([4], {}, 1)


def test_a_job_names_its_own_usual_headers():
    found = table(["Date_of_Default", "x"], ["2008-01-01", 1])
    assert found.need("default_date", None, "default date, date of default").position == 0
    with pytest.raises(InputError) as refusal:
        found.need("end_date", None, "end date, closed on")
    assert refusal.value.setting == "end_date"


def quarters(first, *levels):
    return table(["Date", "Prices (Level)"], *([f"{first + at // 4} Q{at % 4 + 1}", x] for at, x in enumerate(levels)))


def test_growth_is_of_the_means_of_complete_years_and_runs_on_into_a_scenario():
    names = ["prices", "growth(prices)", "change(Prices (Level))"]
    past = read_economy(quarters(2007, 97, 99, 101, 103, 110, 110, 110, 110, 80), names)
    assert (past.per_year, list(past.frame(1).index)) == (4, [2007, 2008])
    assert past.frame(1).loc[2008].tolist() == pytest.approx([110, 0.1, 10])
    assert past.series[names[1]].values(over=4)[2009 * 4] == pytest.approx(80 / 110 - 1)
    joined = past.followed_by(read_economy(quarters(2009, 99, 99, 99, 99), names))
    assert joined.frame(1).loc[2009].tolist() == pytest.approx([99, -0.1, -11])
    with pytest.raises(InputError, match="no monthly values"):
        past.frame(12)


def test_growth_does_not_bridge_a_gap_or_take_a_negative_level():
    assert len(read_economy(quarters(2007, 1, 2, None, 4), ["growth(prices)"]).frame()) == 1
    with pytest.raises(InputError, match="2007Q2"):
        read_economy(quarters(2007, 1, -2, 3), ["growth(prices)"]).frame()
