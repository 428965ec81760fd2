"""What a real ledger holds besides cash in one currency. The files in data/workout are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.data.defaults import Defaults
from downturn.data.flows import Flows
from downturn.workout import realised_lgd

DATA = Path(__file__).parents[1] / "data" / "workout"
A_YEAR = 1.05 ** (-366 / 365)


def tables(name):
    return tuple(pd.read_csv(DATA / f"{name}_{part}.csv") for part in ("defaults", "flows"))


def run(defaults, flows, **more):
    return realised_lgd(defaults, flows, 0.05, "2024-12-31", **more)


def found(result, kind):
    return next(each for each in result.checks if each.kind == kind)


def test_a_write_off_is_no_cash_whatever_its_sign():
    defaults, flows = tables("write_off")
    for amount in (58, -58):
        result = run(defaults, flows.assign(kind=["recovery", "Write-off"], amount=[42, amount]))
        assert result.total.long_run_lgd == pytest.approx(1 - 0.42 * A_YEAR)
        assert result.trace()["cash"].tolist() == [42, 0]
        assert not result.warnings


@pytest.mark.parametrize("text", ["Write-off", "BALANCE WRITTEN OFF", "Partial charge off", "Interest charged"])
def test_a_ledger_without_kinds_does_not_count_what_it_describes_as_no_cash(text):
    defaults, flows = tables("write_off")
    result = run(defaults, Flows.of(flows.assign(description=["Payment received", text]), by_sign=True))
    assert result.total.long_run_lgd == pytest.approx(0.6, abs=1e-4)
    assert text in found(result, "no_cash").text


@pytest.mark.parametrize("texts", [["Written off", "Written off"], ["Payment", "Recovery after write-off"]])
def test_a_status_or_a_late_recovery_is_not_taken_for_a_write_off(texts):
    flows = Flows.of(tables("write_off")[1].assign(description=texts), by_sign=True)
    assert flows.cash(np.arange(2)).tolist() == [42, 58]


def test_a_flow_in_another_currency_is_converted_or_refused():
    defaults, flows = tables("currency")
    for unconverted in (flows, flows.assign(fx_rate=np.nan), flows.assign(fx_rate=1)):
        with pytest.raises(InputError, match=r"row 1 .* GBP; its default is in EUR") as refusal:
            run(defaults, unconverted)
        assert refusal.value.setting == "fx_rate"
    result = run(defaults, flows.assign(fx_rate=[None, 1 / 0.85]))
    assert result.total.long_run_lgd == pytest.approx(1 - 0.6 * A_YEAR)
    with pytest.raises(InputError, match="default's currency already"):
        run(defaults, flows.assign(fx_rate=1 / 0.85))


def test_two_currencies_in_one_workout_are_refused_though_the_defaults_name_none():
    defaults, flows = tables("currency")
    defaults = defaults.drop(columns="currency")
    assert run(defaults, flows).total.long_run_lgd == pytest.approx(1 - 0.555 * A_YEAR)
    with pytest.raises(InputError, match="another flow of its default is in EUR"):
        run(defaults, flows.assign(id="A"))


def test_a_cost_before_the_default_counts_at_its_face_value():
    defaults, flows = tables("early_cost")
    result = run(defaults, flows)
    assert result.total.long_run_lgd == pytest.approx(0.3)
    assert result.trace()["present_value"].tolist() == pytest.approx([-10, 80])
    assert run(defaults, flows.assign(kind="recovery")).total.long_run_lgd == pytest.approx(0.2)


def test_averages_by_obligor_reach_the_next_step():
    defaults, flows = tables("obligor")
    assert run(defaults, flows).total.long_run_lgd == pytest.approx(1.4 / 3)
    result = run(defaults, flows, obligor="obligor")
    assert result.total.long_run_lgd == pytest.approx(0.29)
    assert Defaults.of(result.rows).long_run_lgd == pytest.approx(0.29)
    assert result.rows[["id", "ead", "facilities"]].to_numpy().tolist() == [["A1", 1000, 2], ["B1", 100, 1]]
    assert result.facilities["lgd"].tolist() == pytest.approx([0.1, 0.9, 0.4])


@pytest.mark.parametrize("apart", [{"segment": ["a", "b", "a"]}, {"default_date": ["2015-01-01", *["2020-01-01"] * 2]}])
def test_an_obligor_counts_again_in_another_segment_or_a_later_default(apart):
    defaults, flows = tables("obligor")
    defaults = defaults.assign(**apart).assign(end_date=lambda table: table["default_date"])
    result = run(defaults, flows.assign(date=defaults["default_date"]), obligor="obligor")
    assert result.total.long_run_lgd == pytest.approx(1.4 / 3)


def test_a_closed_case_with_no_end_date_ends_with_its_last_flow():
    starts = ["2020-01-01", "2018-01-01", "2019-01-01"]
    defaults = pd.DataFrame({"id": ["A", "A", "B"], "default_date": starts, "ead": 100, "outcome": "closed"})
    dates = ["2018-03-01", "2018-09-01", "2021-01-01"]
    result = run(defaults, pd.DataFrame({"id": "A", "date": dates, "amount": 10, "kind": "recovery"}))
    assert result.rows["end_date"].astype(str).tolist() == ["2021-01-01", "2018-09-01", "2019-01-01"]
    assert "no end date" in found(result, "treatment").text
