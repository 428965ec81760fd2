"""The small book's formulas against the engine, as its inputs change."""

import datetime as dt
import tomllib

import pandas as pd
import pytest

from downturn.workout import WorkoutPolicy, realised_lgd
from downturn_addin import CellError
from downturn_addin.xlsx.write import calculate
from downturn_templates.published import data_text
from downturn_templates.workout import build

BOOK = tomllib.loads(data_text("small_book.toml"))
HEADERS = "id", "default_date", "ead", "outcome", "end_date", "cure_balance"
DEFAULTS = pd.DataFrame([dict(zip(HEADERS, row, strict=False)) for row in BOOK["defaults"]])
FLOWS = pd.DataFrame(BOOK["flows"], columns=["id", "date", "amount", "kind"])


def serial(date):
    return float((dt.date.fromisoformat(date) - dt.date(1899, 12, 30)).days)


class Workbook:
    def __init__(self):
        self.book = build().book
        self.values = calculate(self.book)

    def type(self, name, value, down=0):
        sheet, column, row = self.book.names[name].partition(":")[0].split("$")
        self.values.set(sheet.strip("'!"), int(row) + down, ord(column) - 64, value)

    def column(self, name):
        return [cell for (cell,) in self.values.evaluate(f"={name}") if cell not in ("", None)]

    @property
    def averages(self):
        return [self.values.value("Results", row, 2) for row in (3, 4, 5)]

    def assert_equals(self, result):
        total = result.total
        assert self.column("case_lgd") == pytest.approx(result.rows["lgd"].tolist(), abs=1e-12)
        assert self.averages == pytest.approx([total.long_run_lgd, total.observed_lgd, total.unprojected_lgd])
        assert pd.Series(self.column("flow_fate")).value_counts().to_dict() == dict(
            result.reconciliation["flows"][1:].loc[lambda counts: counts > 0]
        )


@pytest.mark.parametrize(
    ("rate", "as_of", "months", "drawings", "merge"),
    [
        (0.08, "2024-12-31", 36, "exposure", 9),
        (0.12, "2024-08-17", 60, "loss", 9),
        (0, "2025-03-09", 24, "exposure", 3),
    ],
)
def test_the_formulas_give_the_engines_figures(rate, as_of, months, drawings, merge):
    workbook = Workbook()
    inputs = {"discount_rate": rate, "as_of": serial(as_of), "recovery_months": months, "merge_months": merge}
    for name, value in (inputs | {"drawings": drawings}).items():
        workbook.type(name, value)
    rules = WorkoutPolicy(drawings, months, merge_months=merge)
    workbook.assert_equals(realised_lgd(DEFAULTS, FLOWS, rate, as_of, rules))


def test_flows_typed_into_free_rows_count():
    workbook = Workbook()
    more = [("00101", "2023-01-01", 50, "recovery"), ("00106", "2023-12-24", 9, "recovery")]
    more += [("00110", "2024-01-01", 5, "cost"), ("101", "2022-01-01", 5, "cost")]
    more += [("00102", "2015-01-01", 3, "cost"), ("00101", "2024-01-01", 20, "write_off")]
    more += [("00110", "2024-09-01", 7, "interest"), ("00101", "2022-06-01", 900, "recovery")]
    for down, (name, date, amount, kind) in enumerate(more, start=len(FLOWS)):
        for column, value in zip(FLOWS, (name, serial(date), amount, kind), strict=True):
            workbook.type(f"flow_{column}", value, down)
    flows = pd.concat([FLOWS, pd.DataFrame(more, columns=FLOWS.columns)], ignore_index=True)
    flows["date"] = pd.to_datetime(flows["date"].astype(str))
    workbook.assert_equals(realised_lgd(DEFAULTS, flows, 0.08, "2024-12-31", WorkoutPolicy(max_recovery_months=36)))


def test_a_thin_tail_is_credited_in_part_as_the_engine_does():
    workbook = Workbook()
    more = pd.DataFrame({"id": list("WXYZ"), "default_date": dt.date(2022, 9, 9), "ead": 100, "outcome": "open"})
    for down, name in enumerate(more["id"], start=len(DEFAULTS)):
        for column, value in {"id": name, "start": serial("2022-09-09"), "ead": 100, "outcome": "open"}.items():
            workbook.type(f"default_{column}", value, down)
    defaults = pd.concat([DEFAULTS, more], ignore_index=True)
    result = realised_lgd(defaults, FLOWS, 0.08, "2024-12-31", WorkoutPolicy(max_recovery_months=36))
    assert "weak_projection" in [finding.kind for finding in result.checks]
    workbook.assert_equals(result)


@pytest.mark.parametrize(
    ("name", "value", "down"),
    [
        ("discount_rate", 8, 0),
        ("discount_rate", None, 0),
        ("drawings", "both", 0),
        ("default_ead", None, 0),
        ("default_balance", None, 1),
        ("default_start", serial("2021-06-01"), 3),
        ("default_id", "00101", 6),
        ("flow_amount", "n/a", 2),
        ("flow_amount", -30, 2),
        ("flow_date", None, 2),
        ("flow_kind", "fee", 0),
    ],
)
def test_a_bad_input_gives_no_lgd(name, value, down):
    workbook = Workbook()
    workbook.type(name, value, down)
    assert workbook.averages == [CellError("#N/A")] * 3 and not workbook.column("case_lgd")
