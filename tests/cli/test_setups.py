"""Set-up sheets without Excel: a job's --setup, and run."""

import re
import shutil

import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.table import Table

from downturn import InputError
from downturn_addin.jobs import JOBS
from downturn_addin.setups.references import resolve
from downturn_addin.setups.workbook import LAST_ROW, Area, Contents
from tests.hosts import xlsb
from tests.test_released import ADDED

LOANS = ("us_bank_loans_annual.csv", "--where", "segment=corporate", "--periods", "1988:2008")
WORKOUT = ("--rate", "discount_rate", "--as-of", "2024-12-31", "--max-recovery-months", "60")
ECONOMY = ("--economy", "us_economy_annual.csv")
EXAMPLES = {
    "joint": (*LOANS, "--obligors", "1000", "--pd-driver", "chargeoff_rate", "--bootstrap", "0"),
    "vasicek": ("us_bank_loans_annual.csv", "--by", "segment"),
    "tobit": ("simulated_bonds.csv", "--driver", "rating", "--period", "year"),
    "hui": ("hk_prices_simulated_pd.csv",),
    "compare": LOANS,
    "realised": ("simulated_defaults.csv", "--flows", "simulated_flows.csv", *WORKOUT),
    "pools": ("realised.csv", "--driver", "ltv", "--driver", "lien", "--book", "simulated_performing.csv"),
    "backtest": ("realised.csv", "--initial-gauc", "0.72"),
    "lgd": ("realised.csv", "--driver", "ltv", "--driver", "lien", "--period", "default_date"),
    "calibrate": (*LOANS[:3], *ECONOMY, "--margin-a", "0.01", "--reason-a", "A proxy for the LGD"),
    "stress": (*LOANS, *ECONOMY, "--scenario", "made_up_scenarios.csv", "--pd-driver", "unemployment"),
    "capital": ("simulated_loans.csv", "--lgd-floor", "mortgage=0.2", "--lgd-floor", "0.1"),
}


def stripped(found):
    """The results without what says where the data was."""
    if not isinstance(found, dict):
        return found
    return {key: value["data_hash"] if key == "audit" else stripped(value) for key, value in found.items()}


@pytest.fixture
def book(downturn, samples, tmp_path):
    """A set-up of the default-rate fit, to edit and run."""
    path = tmp_path / "book.xlsx"
    downturn.json("fit", "vasicek", samples / LOANS[0], *LOANS[1:], "--setup", path)
    opened = openpyxl.load_workbook(path)
    opened.cell = lambda label: next(row[1] for row in opened.worksheets[0].rows if row[0].value == label)
    opened.saved = lambda: opened.save(path) or path
    return opened


@pytest.fixture
def among_samples(downturn, samples, tmp_path, monkeypatch):
    """The current folder has the samples, and the rows that `realised` makes of them."""
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "data"))
    downturn.json("realised", *EXAMPLES["realised"], "--rows", "realised.csv")


@pytest.mark.parametrize("name", JOBS)
def test_each_jobs_set_up_repeats_its_command(downturn, among_samples, tmp_path, name):
    book, report = tmp_path / "book.xlsx", tmp_path / "report.xlsx"
    direct = downturn.json(*JOBS[name].command.split(), *EXAMPLES[name], "--setup", book, "--out", report)
    assert set(ADDED["json"].get(name, "").split()) <= direct.keys()  # the released keys
    before = book.read_bytes()
    (again,) = downturn.json("run", book, "--out", report)["runs"].values()
    assert (stripped(again), book.read_bytes()) == (stripped(direct), before)
    assert downturn("calc", report, "--check")[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "year;default rate\n2001;0,031\n2002;0,038\n2003;0,02\n2004;0,022\n2005;0,015\n",
        "A title\n\nyear,default rate (%)\n2001,0.31\n2002,0.38\n2003,0.2\n2004,0.22\n2005,0.15\n",
        "month,default rate\n2001-09,3.1%\n2001-10,3.8%\n2001-11,2%\n2001-12,2.2%\n2002-01,1.5%\n",
    ],
    ids=["decimal commas", "small percents", "percent signs"],
)
def test_a_copy_is_read_as_its_file_was(downturn, tmp_path, text):
    (tmp_path / "data.csv").write_text(text)
    direct = downturn.json("fit", "vasicek", tmp_path / "data.csv", "--setup", tmp_path / "book.xlsx")
    (again,) = downturn.json("run", tmp_path / "book.xlsx")["runs"].values()
    assert again["parameters"] == direct["parameters"]


def test_the_copy_holds_numbers_as_numbers_and_text_as_text(downturn, tmp_path):
    (tmp_path / "loans.csv").write_text("id,ead,pd,lgd\n00123,100,0.010,0.45\n=1+1,50,0.02,0.4\n")
    downturn.json("capital", tmp_path / "loans.csv", "--asset-class", "corporate", "--setup", tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["Exposures"]
    assert [cell.value for cell in sheet[2]] == ["00123", 100, 0.01, 0.45]
    assert (sheet["A3"].value, sheet["A3"].data_type) == ("=1+1", "s")


def test_a_setting_has_a_drop_down_of_its_words_or_of_the_headers(book):
    lists = {
        label: rule.formula1
        for rule in book.worksheets[0].data_validations.dataValidation
        for label in ("Period", "Asset class")
        if book.cell(label).coordinate in rule.sqref
    }
    assert (lists["Period"].startswith("OFFSET($H$1"), "mortgage" in lists["Asset class"]) == (True, True)


def test_a_table_is_read_to_its_last_row_and_without_its_totals(downturn, book):
    data = book["Data"]
    data.append(["Total", None, 9, 9])
    data.add_table(Table(displayName="Loans", ref=data.dimensions, totalsRowCount=1))
    book.cell("History").value = "=Loans"
    (found,) = downturn.json("run", book.saved())["runs"].values()
    assert (found["n_obs"], found["audit"]["source"]) == (21, f"[book.xlsx]Data, A1:D{data.max_row - 1}")


def test_rows_may_be_moved_and_dropped_and_several_sheets_run(downturn, book, tmp_path):
    second = book.copy_worksheet(book.worksheets[0])
    second.delete_rows(book.cell("Periods to use").row)
    second.insert_rows(5, 3)
    runs = downturn.json("run", book.saved(), "--out", tmp_path / "both.xlsx")["runs"]
    assert [each["n_obs"] for each in runs.values()] == [21, 39]
    assert openpyxl.load_workbook(tmp_path / "both.xlsx").sheetnames == ["1 Default-rate fit", "2 Default-rate fit"]
    assert list(downturn.json("run", book.saved(), "--sheet", second.title)["runs"]) == [second.title]


@pytest.mark.parametrize(
    ("label", "value", "reason"),
    [
        ("Lag of the drivers", -1, "whole number"),
        ("Default rate", "no such", 'no column "no such"'),
        ("Row filter", "segment=boats", "no row has"),
        ("History", None, "table is missing"),
        ("History", "'Set-up Default-rate fit'!A1:B9", "set-up sheet itself"),
        ("History", "=IF(COLUMNS(#REF!),1)", "were deleted"),
        ("Number of obligors", "=1+1", "obligors is #N/A"),
    ],
)
def test_a_refusal_names_the_cell_that_mends_it(downturn, book, tmp_path, label, value, reason):
    book.cell(label).value = value
    message = downturn.refusal("run", book.saved(), "--out", tmp_path / "report.xlsx")
    assert (f"cell {book.cell(label).coordinate}:" in message, reason in message) == (True, True), message
    assert not (tmp_path / "report.xlsx").exists()


@pytest.mark.parametrize("label", ["periods", "PERIODS", " periods  to USE "])
def test_a_row_is_known_by_its_name_or_its_label_in_any_case(downturn, book, label):
    book.cell("Periods to use").offset(column=-1).value = label
    assert [run["n_obs"] for run in downturn.json("run", book.saved())["runs"].values()] == [21]


def test_a_setting_may_be_picked_in_a_spare_row(downturn, book):
    spare = book.cell("(pick a setting)")
    spare.value = "year!=1988"
    assert f"cell {spare.coordinate}:" in downturn.refusal("run", book.saved())
    spare.offset(column=-1).value = "Row filter"
    book.cell("Periods to use").value = None
    assert [run["n_obs"] for run in downturn.json("run", book.saved())["runs"].values()] == [38]


def test_without_excel_a_refusal_says_under_which_heading_its_row_is_folded(downturn, book):
    cell = book.cell("Lag of the drivers")
    cell.value = "soon"
    assert f'lag is "Lag of the drivers" (row {cell.row}, under More settings)' in downturn.refusal("run", book.saved())


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_the_help_has_each_flag_under_its_heading(downturn, job):
    _, out, _ = downturn(*job.command.split(), "--help")
    parts = re.split(r"^(\w[\w ]*).*:$", out, flags=re.MULTILINE)[1:]
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    under = {flag: title.strip() for title, text in sections.items() for flag in re.findall(r"\n  (--[\w-]+)", text)}
    titles = {"choice": ["Choices"], "column": ["Columns"], "rest": ["More columns", "More settings"]}
    assert all(under[option.flag] in titles[option.section] for option in job.options.values())
    assert (under["--out"], under["--sheet"]) == ("Output", "Reading the files")


def test_a_sheet_cannot_take_its_own_result(downturn, book):
    book.cell("History").value = "Set-up Default-rate fit"
    assert "go in a circle" in downturn.refusal("run", book.saved())


def test_a_misspelt_label_is_not_passed_over(downturn, book):
    book.cell("Periods to use").offset(column=-1).value = "perods"
    assert '"perods", which is no setting' in downturn.refusal("run", book.saved())


@pytest.mark.parametrize(("label", "value"), [("Set-up format", 3), ("Job", "os.system")])
def test_a_later_format_or_an_unknown_job_is_refused(downturn, book, label, value):
    book.cell(label).value = value
    assert "install a newer Downturn" in downturn.refusal("run", book.saved())


def test_a_workbook_of_another_kind_is_to_be_saved_as_xlsx(downturn, tmp_path):
    assert "save a copy of it as .xlsx" in downturn.refusal("run", xlsb.write(tmp_path / "book.xlsb", {(0, 0): (1,)}))


def test_a_stray_cell_is_left_out_by_naming_the_tables_own_cells(downturn, book):
    book["Data"]["ZZ900000"] = 1
    book.cell("History").value = "Data"
    assert "the table's own cells" in downturn.refusal("run", book.saved())
    book.cell("History").value = "Data!A1:D200"
    assert [run["n_obs"] for run in downturn.json("run", book.saved())["runs"].values()] == [21]


def test_the_workbook_is_never_the_target(downturn, book, samples):
    assert "would be lost" in downturn.refusal("run", book.saved(), "--out", book.saved())
    assert "no set-up sheet" in downturn.refusal("run", book.remove(book.worksheets[0]) or book.saved())


CONTENTS = Contents("a.xlsx", {"My data": Area("My data", 1, 1, 9, 3)}, {}, {"T": Area("My data", 2, 1, 9, 2, "T")})


@pytest.mark.parametrize(
    ("typed", "area"),
    [
        ("my data", Area("My data", 1, 1, LAST_ROW, 3)),
        ("My data'!B2:C9", Area("My data", 2, 2, 9, 3)),
        ("='My data'!$A:$B", Area("My data", 1, 1, LAST_ROW, 2)),
        ('=IF(COLUMNS(T[#All]),"Table T")', CONTENTS.tables["T"]),
    ],
)
def test_ways_to_name_a_table(typed, area):
    assert resolve(typed, CONTENTS) == area


@pytest.mark.parametrize(
    "typed",
    [
        "loans.csv",
        r"C:\data\loans.xlsx",
        "=[1]Data!A1:B9",
        r"='C:\data\[other.xlsx]My data'!A1:B9",
        "=other.xlsx!T[#All]",
        "=program|'topic'!A1",
        '=INDIRECT("T")',
        "=OFFSET('My data'!A1:B9,1,0)",
        "='My data'!A1:B9*2",
        "=T[lgd]",
        "A1:B9",
    ],
)
def test_only_plain_cells_of_the_same_workbook_can_be_named(typed):
    with pytest.raises(InputError, match="pick one of this workbook's"):
        resolve(typed, CONTENTS)


def test_a_refusal_points_to_the_row_of_the_item_at_fault(downturn, tmp_path):
    (tmp_path / "loans.csv").write_text("class,ead,pd,lgd\nmortgage,100,0.01,0.2\n")
    floors = ("--lgd-floor", "0.1", "--lgd-floor", "mortgage=0.15")
    downturn.json("capital", tmp_path / "loans.csv", *floors, "--setup", tmp_path / "book.xlsx")
    opened = openpyxl.load_workbook(tmp_path / "book.xlsx")
    second = [row[1] for row in opened.worksheets[0].rows if row[0].value == "LGD floor"][1]
    second.value = "mortgage=high"
    opened.save(tmp_path / "book.xlsx")
    assert f"cell {second.coordinate}:" in downturn.refusal("run", tmp_path / "book.xlsx")


def test_a_calibration_by_segment_has_a_sheet_that_capital_takes(downturn, samples, tmp_path):
    history, report, loans = tmp_path / "history.csv", tmp_path / "report.xlsx", tmp_path / "loans.csv"
    pd.read_csv(samples / LOANS[0]).rename(columns={"segment": "book"}).assign(obligors=10_000).to_csv(
        history, index=False
    )
    flags = ("--by", "book", "--where", "book!=credit_card", "--periods", "1988:2008", "--downturn", "2001:2002")
    found = downturn.json("calibrate", history, *flags, "--out", report)["by"]
    assert openpyxl.load_workbook(report).worksheets[0]["A2"].value.endswith(", where book!=credit_card.")
    loans.write_text("segment,ead,pd,lgd\ncorporate,1,0.01,0.3\nreal_estate,1,0.01,0.3\n")
    table = ("--calibration", report, "--calibration-sheet", "Calibration table")
    notes = " ".join(downturn.json("capital", loans, "--asset-class", "corporate", *table)["notes"])
    for name in ("corporate", "real_estate"):
        assert f"{name} {100 * (found[name]['downturn_lgd'] - found[name]['long_run_lgd']):+.1f}" in notes
