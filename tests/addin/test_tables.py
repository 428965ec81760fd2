"""An ordinary file gives what a clean one gives, and an ambiguous one is refused by name."""

import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from downturn_addin import CellError, call

YEARS = range(2001, 2017)
RATES = [
    0.0308,
    0.0384,
    0.0333,
    0.0218,
    0.0151,
    0.0128,
    0.0122,
    0.0188,
    0.039,
    0.0346,
    0.0201,
    0.0134,
    0.0101,
    0.008,
    0.0087,
    0.0157,
]
LGDS = [0.447, 0.468, 0.389, 0.255, 0.169, 0.22, 0.389, 0.512, 0.59, 0.502, 0.43, 0.364, 0.296, 0.273, 0.273, 0.276]
HEAD = ("year", "default_rate", "lgd", "obligors")


def rows(period=lambda year: year, rate=lambda x: x, count=12500, head=HEAD):
    return [
        list(head),
        *([period(year), rate(dr), rate(lgd), count] for year, dr, lgd in zip(YEARS, RATES, LGDS, strict=True)),
    ]


def text(table, mark=",", end="\n"):
    return "".join(mark.join("" if cell is None else str(cell) for cell in row) + end for row in table)


def changed(row, column, value):
    table = rows()
    table[row][column] = value
    return table


def percent(x):
    return round(100 * x, 6)


def comma(x):
    return str(x).replace(".", ",")


CLEAN = call("FIT_JOINT", rows())
EXPECTED = [row[1] for row in CLEAN[1:6]]
PERCENT_HEAD = ("Year", "Default rate (%)", "LGD_pct", "Number of obligors")
CHINESE = text([["分部", *HEAD], *(["按揭貸款", *row] for row in rows()[1:])])
PERIODS = (
    "FY{}",
    "fy {}",
    "{}-12-31",
    "{}-12-31 00:00:00",
    "31/12/{}",
    "12/31/{}",
    "31.12.{}",
    "1/1/{}",
    "Dec {}",
    "31-Dec-{}",
    "{}Q4",
    "Q4 {}",
    "{}年",
    "{}1231",
    "{}.0",
)
FORMS = {
    "title and notes": "Bank X, credit risk\nAs of:,2017-01-31\n\n"
    + text(rows())
    + "\nSource: Finance, 2017, unaudited, draft, v2\n* provisional\n",
    "blank rows and columns": text([[None, row[0], None, *row[1:], None] for row in rows()], end="\n\n"),
    "case and spaces": text(rows(head=(" YEAR", "Default  Rate ", "Loss Given Default", "Borrowers")), ", "),
    "percent signs": text(rows(rate=lambda x: f"{percent(x)} %")),
    "percent headers": text(rows(rate=percent, head=PERCENT_HEAD)),
    "percent headers and signs": text(rows(rate=lambda x: f"{percent(x)}%", head=PERCENT_HEAD)),
    "a row of units": text([HEAD, ["", "%", "%", "count"], *rows(rate=percent)[1:]]),
    "units that change nothing": text([HEAD, ["", "(fraction)", "-", "count"], *rows()[1:]]),
    "a rule under the headers": text([HEAD, ["---", "", "-", "-"], *rows()[1:]]),
    "basis points": text(rows(rate=lambda x: round(x * 1e4), head=("year", "DR (bps)", "LGD in bps", "n"))),
    "quoted thousands": text(rows(count='"12,500"')),
    "semicolons": text(rows(rate=comma, count="12.500"), ";", "\r\n"),
    "semicolons and percents": text(rows(rate=lambda x: comma(percent(x)) + "\xa0%", count="12\u202f500"), ";"),
    "sep line": "sep=|\n" + text(rows(), "|"),
    "old Mac": text(rows(), end="\r"),
    "newest first": text([HEAD, *rows()[:0:-1]]),
    "fiscal years": text(rows(lambda year: f"{year}/{(year + 1) % 100:02}")),
    "date serials": text(rows(lambda year: (dt.date(year, 12, 31) - dt.date(1899, 12, 30)).days)),
    "an unheaded index": text(rows(head=("", *HEAD[1:]))),
    "BOM": text(rows()).encode("utf-8-sig"),
    "UTF-16": text(rows(), "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": text(rows(), "\t").encode("utf-16-le"),
    "Windows-1252": ("Crédit Société\n" + text(rows())).encode("cp1252"),
    **{form: text(rows(form.format)) for form in PERIODS},
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="history.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def estimates(result):
    return [parameter["estimate"] for parameter in result["parameters"].values()]


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file(downturn, file, form):
    result = downturn.json("fit", "joint", file(FORMS[form]), "--bootstrap", 0)
    assert estimates(result) == pytest.approx(EXPECTED, rel=1e-9)
    assert result["warnings"] == [row[-1] for row in CLEAN if row[0] == "warning"]  # the fit's own
    assert (result["audit"]["rows_used"], "period" in result["audit"]["columns"]) == (16, True)


@pytest.mark.parametrize(("encoding", "name"), [("big5", "按揭貸款"), ("gbk", "按揭贷款"), ("utf-8", "按揭貸款")])
def test_chinese_names(downturn, file, encoding, name):
    path = file(CHINESE.replace("按揭貸款", name).encode(encoding))
    assert estimates(downturn.json("fit", "joint", path, "--where", f"分部={name}")) == pytest.approx(EXPECTED)


@pytest.mark.parametrize("spelling", ["CAFÉ", " Café.", "Cafe\u0301", "Ｃａｆé", "Caf\u200bé"])
def test_spellings_of_one_name(downturn, file, spelling):
    table = [["segment", *HEAD], *([spelling if at % 2 else "Café", *row] for at, row in enumerate(rows()[1:]))]
    assert downturn.json("fit", "joint", file(text(table)), "--where", "segment=café")["n_obs"] == 16


def test_a_workbook_with_percent_formats_dates_and_other_sheets(downturn, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Cover"
    sheet = book.create_sheet("My data")
    for at, row in enumerate(
        [["Losses"], [], *rows(lambda year: dt.datetime(year, 12, 31), count=" 12,500", head=PERCENT_HEAD)], start=2
    ):
        for column, value in enumerate(row, start=3):
            sheet.cell(at, column, value).number_format = (
                "0.00%" if column in (4, 5) else "yyyy-mm-dd" if column == 3 else "General"
            )
    book.save(path := tmp_path / "book.xlsm")
    for flags in ((), ("--sheet", "my data"), ("--range", "'My data'!C:F")):
        assert estimates(downturn.json("fit", "joint", path, *flags)) == pytest.approx(EXPECTED)
    assert downturn.json("fit", "joint", path, "--range", "C4:F14")["n_obs"] == 10
    book.copy_worksheet(sheet)
    book.save(path)
    assert "choose one with --sheet" in downturn.refusal("fit", "joint", path)


def test_whole_columns_from_a_sheet():
    padded = [[None] * 6, *([None, *row, ""] for row in rows(rate=str)), *[[None] * 6] * 50_000]
    assert [row[1] for row in call("FIT_JOINT", padded)[1:6]] == pytest.approx(EXPECTED)


def test_a_range_does_not_show_whether_a_percent_column_is_formatted():
    error, reason = call("FIT_JOINT", rows(head=PERCENT_HEAD))[0]
    assert (error, "set fraction=Default rate (%)" in reason) == (CellError("#VALUE!"), True)
    mended = call("FIT_JOINT", rows(head=PERCENT_HEAD), *[None] * 7, "fraction=default rate, lgd")
    assert [row[1] for row in mended[1:6]] == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text(rows(rate=percent)), ["B2 (default_rate)", "percent=default_rate"]),
        (text([*rows(), ["Total", 0.3, 5.8, 200000]]), ["A18", "total row"]),
        (text(changed(3, 0, 2002)), ["2002 is a duplicate", "A3", "A4"]),
        (text(changed(3, 1, "#DIV/0!")), ["B4", "#DIV/0!"]),
        (text(changed(3, 2, "about 0.4")), ["C4", "give a number"]),
        (text(changed(3, 2, "TRUE")), ["C4", "give a number"]),
        (text(changed(3, 2, 38.9)), ["C4", "too large"]),
        (text(changed(3, 2, '"0,389"')), ["(lgd)", "decimal mark"]),
        (text(changed(3, 0, None)), ["A4", "blank"]),
        (text(changed(3, 0, "2003Q2")), ["A4", "same length"]),
        (text(changed(3, 3, 10.5)), ["D4", "whole number"]),
        (text(rows(count="12,500")), ["row 2", "more fields"]),
        (
            text(rows(head=("year", "DR", "default rate", "lgd"))).replace("DR", "PD").replace("default rate", "ODR"),
            ["could each be"],
        ),
        (text(rows(head=(*HEAD[:3], "obligors (000s)"))), ["thousands"]),
        (text(rows(rate=lambda x: f"{1 + x:.3f}".replace(".", ","), count=5), ";"), ["decimal"]),
        (text(rows(head=("a", "b2", "c", "d"))), ["no default rate or defaults column"]),
        (text(rows()[1:]), ["no row of headers"]),
        (text(rows()[:1]), ["no rows of data"]),
        (CHINESE.encode() + b"\xff,2017,0.01,0.3,12500", ["line 18", "not UTF-8"]),
        ("", ["empty"]),
        (b"PK\x03\x04 broken", ["cannot be read as a workbook"]),
        (b"\xd0\xcf\x11\xe0", ["without a password"]),
        (bytes(range(256)), ["neither text nor a workbook"]),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(downturn, file, content, words):
    message = downturn.refusal("fit", "joint", file(content))
    assert [word for word in words if word not in message] == [], message


def test_percents_on_request_and_a_warning_for_small_ones(downturn, file):
    assert estimates(
        downturn.json("fit", "joint", file(text(rows(rate=percent))), "--percent", "default_rate", "--percent", "lgd")
    ) == pytest.approx(EXPECTED)
    low = text([["year", "pd"], *([year, rate * 20] for year, rate in zip(YEARS, RATES, strict=True))])
    assert "If it holds percents" in downturn.json("fit", "vasicek", file(low))["warnings"][-1]


@pytest.mark.parametrize("library", ["openpyxl", "xlsxwriter"])
def test_a_formula_without_a_stored_value(downturn, tmp_path, library):
    path, table = tmp_path / "book.xlsx", changed(3, 1, "=0.03+0.0033")
    if library == "openpyxl":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
    else:
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for at, row in enumerate(table):
                sheet.write_row(at, 0, row)
    assert "B4 (default_rate) holds a formula with no stored value" in downturn.refusal("fit", "joint", path)


def test_an_error_cell_comes_out_of_a_fit_as_itself():
    assert call("FIT_JOINT", changed(3, 1, CellError("#REF!")))[0][0] == CellError("#REF!")
    assert call("FIT_JOINT", rows(), CellError("#DIV/0!"))[0][0] == CellError("#DIV/0!")


def test_rows_left_out_are_counted_and_listed(downturn, file):
    table = changed(3, 1, "ND")
    table[5][2] = "."
    result = downturn.json("fit", "joint", file(text(table)), "--periods", "2002:2016")
    assert [(out["count"], out["rows"]) for out in result["audit"]["left_out"]] == [(1, ["2"]), (1, ["4"])]
    assert (result["n_obs"], result["audit"]["rows_used"]) == (14, 14)
    assert all(any(year in warning for warning in result["warnings"]) for year in ("2003", "2005"))


def test_a_lag_needs_no_gap(downturn, file):
    path = file(text([row for row in rows() if row[0] != 2005]))
    assert "no value for 2005" in downturn.refusal("fit", "joint", path, "--pd-driver", "lgd")
    assert downturn.json("fit", "joint", path, "--pd-driver", "lgd", "--lag", 0)["n_obs"] == 15


def test_a_year_without_defaults_has_no_lgd_to_read(downturn, file):
    results = []
    for filler in ("#DIV/0!", 0, None):
        table = changed(14, 1, 0)
        table[14][2] = filler
        results.append(estimates(downturn.json("fit", "joint", file(text(table)))))
    assert results[0] == results[1] == results[2]


def quarters(form):
    swings = (-0.002, 0.001, 0.002, -0.001)
    return [
        [form(year, quarter), percent(rate + swing), percent(rate * lgd + swing / 10)]
        for year, rate, lgd in zip(YEARS, RATES, LGDS, strict=True)
        for quarter, swing in enumerate(swings, start=1)
    ]


FRED = [
    ["observation_date", "DRBLACBS", "CORBLACBS"],
    ["2000-10-01", ".", 0.5],
    *quarters(lambda year, q: f"{year}-{3 * q - 2:02}-01"),
]
BOARD = [
    [
        '"Series Description"',
        '"Delinquency rate on business loans; All commercial banks (Seasonally adjusted)"',
        '"Charge-off rate on business loans; All commercial banks (Seasonally adjusted)"',
    ],
    *(
        [f'"{name}"', value, value]
        for name, value in (("Unit:", "Percentage"), ("Multiplier:", 1), ("Currency:", "NA"))
    ),
    ['"Unique Identifier: "', "CHGDEL/CHGDEL/A.Q", "CHGDEL/CHGDEL/B.Q"],
    ['"Time Period"', "A.Q", "B.Q"],
    ["2000Q4", "ND", 0.5],
    *quarters("{}Q{}".format),
]
DAY_FIRST = [
    ["date", "DR %", "loss rate %"],
    ["01/10/2000", None, 0.5],
    *quarters(lambda year, q: f"01/{3 * q - 2:02}/{year}"),
]


@pytest.mark.parametrize("download", [FRED, BOARD, DAY_FIRST])
def test_a_quarterly_download_gives_capital_only_by_the_year(downturn, file, download):
    yearly = downturn.json("fit", "joint", file(text(download)), "--annual", "--obligors", 12500)
    assert estimates(yearly) == pytest.approx(EXPECTED, rel=1e-6)
    assert (yearly["audit"]["rows_used"], yearly["warnings"][-1]) == (64, "Left out, as the year is incomplete: 2000.")
    quarterly = downturn.json("fit", "joint", file(text(download)))
    assert (quarterly["n_obs"], quarterly["derived"]["capital"]) == (64, None)
    assert "4 periods a year" in " ".join(quarterly["warnings"])
    assert "annual" in downturn.refusal("compare", file(text(download)))


def test_quarterly_counts_are_summed(downturn, file):
    counts = np.round(np.array(RATES) * 1000)
    yearly = [
        ["year", "defaults", "obligors"],
        *([year, 4 * count, 4000] for year, count in zip(YEARS, counts, strict=True)),
    ]
    split = [
        yearly[0],
        *([f"{year}Q{q}", count, 4000] for year, count in zip(YEARS, counts, strict=True) for q in (1, 2, 3, 4)),
    ]
    assert estimates(downturn.json("fit", "vasicek", file(text(split)), "--annual")) == estimates(
        downturn.json("fit", "vasicek", file(text(yearly)))
    )


def test_dates_that_read_both_ways_are_refused(downturn, file):
    assert "day first or month first" in downturn.refusal(
        "fit", "vasicek", file(text([["date", "pd"], *([f"{a}/{b}/2008", 0.01] for a, b in ((1, 2), (2, 3), (3, 4)))]))
    )


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread(downturn, tmp_path):
    with (
        zipfile.ZipFile(path := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(51):
            part.write(bytes(10_000_000))
    assert all("past the limit of 500 MB" in downturn.refusal(*command, path) for command in (("calc",), ("capital",)))
