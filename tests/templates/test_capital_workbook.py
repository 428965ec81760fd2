import numpy as np
import pandas as pd
import pytest

from downturn_addin.xlsx.write import calculate
from downturn_templates import capital
from downturn_templates.capital.summary import SEGMENTS
from downturn_templates.samples import table

FIELDS = [*table("simulated_loans").columns, "elgd", "subordinated"]
LABELS = ("Corporates - SME", "Institutions", "sovereign", "large_financial", "HVCRE", "Residential Mortgage", "qrre")
LABELS += ("Corporates - Specialised lending", "Retail – Other Retail – SME")


class Workbook:
    def __init__(self, room=20):
        self.book = capital.build(room).book
        self.values = calculate(self.book)

    def rows(self, sheet, label):
        return [row for row in range(1, 130) if self.values.value(sheet, row, 1) == label]

    def row(self, label, nth=0):
        return [self.values.value("Summary", self.rows("Summary", label)[nth], column) for column in range(2, 9)]

    def type(self, sheet, label, column, value):
        self.values.set(sheet, self.rows(sheet, label)[0], column, value)

    def paste(self, loans):
        for row, record in enumerate(loans.to_dict("records"), start=4):
            for column, name in enumerate(FIELDS, start=1):
                self.values.book.set_value("Loans", row, column, None if pd.isna(record[name]) else record[name])
        self.values.book.evaluate_all()


def made_up(count):
    rng = np.random.default_rng(count)

    def sometimes(values):
        return pd.Series(values).where(rng.random(count) < 0.7)

    return pd.DataFrame(
        {
            "id": [f"L{at}" for at in range(count)],
            "segment": [f"S{at % (SEGMENTS + 2)}*" for at in range(count)],
            "asset_class": rng.choice(LABELS, count),
            "ead": rng.uniform(1, 1000, count),
            "pd": np.where(rng.random(count) < 0.15, 1, np.exp(rng.uniform(-9, -2, count))),
            "lgd": rng.uniform(0.02, 0.95, count),
            "maturity": sometimes(rng.uniform(0.5, 7, count)),
            "sales": sometimes(rng.choice([10.0, 200, 500, 900], count)),
            "collateral": sometimes(rng.choice(["unsecured", "real estate", "financial"], count)),
            "b": rng.uniform(0, 0.6, count),
            "rho": rng.uniform(-0.5, 0.9, count),
            "elbe": sometimes(rng.uniform(0, 1.1, count)),
            "elgd": sometimes(rng.uniform(0.02, 0.9, count)),
            "subordinated": sometimes(rng.choice(["yes", "no"], count)),
        }
    )


@pytest.mark.parametrize(
    ("count", "setting", "value", "flags"),
    [
        (capital.ROOM, "Regime", "basel3", ()),
        (60, "Regime", "basel2", ("--regime", "basel2")),
        (60, "Own LGDs for all (what-if)", "yes", ("--own-lgd",)),
        (60, "Foundation maturity", 2.5, ("--foundation-maturity", "2.5")),
    ],
)
def test_a_pasted_list_gives_what_the_command_gives(downturn, tmp_path, count, setting, value, flags):
    book, loans = Workbook(count), made_up(count)
    book.type("Inputs", setting, 2, value)
    book.paste(loans)
    loans.to_csv(tmp_path / "loans.csv", index=False)
    result = downturn.json("capital", tmp_path / "loans.csv", *flags)
    first = loans["segment"][loans["pd"] < 1].iloc[0]
    groups = {first: result["segments"][first], "Defaulted": result["defaulted"], "Total": result["total"]}
    for nth, measure in enumerate(("capital", "rwa", "expected_loss")):
        for label, group in groups.items():
            found = [cell if isinstance(cell, float | int) else None for cell in book.row(label, nth)]
            assert found == pytest.approx([group["ead"], *(each[measure] for each in group["concepts"].values())])
    assert book.row("Total capital") == book.row("Total")
    shown = [
        book.values.value("Summary", book.rows("Summary", "Other segments")[0] - up, 2) for up in range(SEGMENTS + 1)
    ]
    assert sum(shown) == pytest.approx(result["performing"]["ead"])

    def size(ranges):
        return sum(int(text.split("-")[-1]) - int(text.split("-")[0]) + 1 for text in ranges)

    for label, bound in (("Basel's floor", "lgd"), ("The long-run average", "long_run")):
        assert book.row(label)[1:] == [size(rows) for rows in result["floors"][bound].values()]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("pd", 3.4),
        ("asset_class", "shop"),
        ("asset_class", "corp*"),
        ("asset_class", None),
        ("ead", "many"),
        ("ead", None),
        ("collateral", "gold"),
        ("lgd", None),
        ("sales", "900"),
        ("elgd", 35),
        ("subordinated", "perhaps"),
    ],
)
def test_a_bad_row_is_marked_and_left_out(field, value):
    book = Workbook()
    book.type("Loans", "Simulated 01", FIELDS.index(field) + 1, value)
    assert [book.values.value("Loans", 4, len(FIELDS) + more) for more in (1, 2)] == ["BAD ROW", field]
    assert book.row("Bad rows")[0] == 1
    assert book.row("CAPITAL, INCOMPLETE")[0] == book.row("TOTAL, INCOMPLETE")[0] == 233_100_000 - 25_000_000


def test_values_that_may_stand_for_others_are_counted():
    book, labels = Workbook(), ("Corporates with sales of 0", "Rows with a maturity of 0", "Rows with b above 3")
    assert [book.row(label)[0] for label in labels] == [0, 0, 0]
    for loan in ("Simulated 01", "Simulated 08"):  # a corporate, and a mortgage, which uses only b
        for field, value in (("sales", 0), ("maturity", 0), ("b", 35)):
            book.type("Loans", loan, FIELDS.index(field) + 1, value)
    assert [book.row(label)[0] for label in labels] == [1, 1, 2]


def test_a_row_past_the_room_makes_the_total_incomplete():
    book = Workbook()
    book.values.set("Loans", 24, 4, 100.0)
    assert book.row("CAPITAL, INCOMPLETE")[0] == 233_100_000


def test_a_label_of_ones_own():
    book = Workbook()
    before = book.row("Total capital")
    book.type("Loans", "Simulated 12", 3, "Retail")
    book.values.set("Labels", 4, 1, "RETAIL")
    assert book.row("Bad rows")[0] == 1  # until it is given a class
    book.values.set("Labels", 4, 2, "other_retail")
    assert book.row("Total capital") == before


@pytest.mark.parametrize(
    ("label", "column", "value", "code"),
    [
        ("Capital ratio", 2, None, "#N/A"),
        ("Capital ratio", 2, 8, "#NUM!"),
        ("Regime", 2, "Basel 2", "#N/A"),
        ("Own LGDs for all (what-if)", 2, None, "#N/A"),
        ("mortgage", 8, 10, "#NUM!"),
        ("mortgage", 8, "ten", "#VALUE!"),
        ("real_estate", 3, 15, "#NUM!"),
    ],
)
def test_a_bad_setting_does_not_become_a_number(label, column, value, code):
    """Data validation stops neither a paste nor Delete."""
    book = Workbook()
    book.type("Inputs", label, column, value)
    assert str(book.row("Total capital")[1]) == code
