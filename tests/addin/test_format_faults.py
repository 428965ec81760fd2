"""Files that other programs write, and files that are not what their names say. Those in data/formats are made up."""

import datetime as dt
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pyopenvba.cfb import CFB

from downturn import InputError
from downturn_addin.tables.cells import Percent
from downturn_addin.tables.files import read_file
from tests.addin.test_formats import cells_of, edited, needs_libreoffice
from tests.hosts import xlsb
from tests.hosts.libreoffice import LibreOffice

FILES = Path(__file__).parents[1] / "data/formats"
RATES = [0.012, 0.015, 0.021, 0.034, 0.028, 0.016, 0.011, 0.009, 0.013, 0.041, 0.052, 0.03]
# A format, and how 0.25 is read under it.
SIGNS = {
    '0.0"%"': "0.25%",
    r"0.00\%": "0.25%",
    '0.00" % p.a."': "0.25%",
    '0.00"％"': "0.25%",
    '0.00"%";[Red]-0.00"%";"-"': "0.25%",
    '0.00%;[Red]-0.00%;"-"': Percent(0.25),
    '0.00;-0.00;"0%"': 0.25,
    "0.00_%": 0.25,
}
END_OF_2000 = (dt.date(2000, 12, 31) - dt.date(1904, 1, 1)).days


@pytest.fixture
def fit(downturn):
    return lambda path, *flags: downturn.json("fit", "vasicek", path, "--bootstrap", "0", *flags)


@pytest.fixture
def plain_pd(fit, tmp_path):
    """The PD of the same rates in the plainest of files."""

    def of(scale):
        rows = "".join(f"{year},{rate * scale}\n" for year, rate in enumerate(RATES, 2000))
        (tmp_path / "plain.csv").write_text("year,default_rate\n" + rows)
        return pytest.approx(fit(tmp_path / "plain.csv")["derived"]["pd"], rel=1e-9)

    return of


@pytest.mark.parametrize(
    "name",
    ["pct_style.ods", "semi_notes.csv", "zip_time.xlsx", "rootpkg.xlsx", "offset_blank_row.ods", "err_spill.xlsx"],
)
def test_each_file_gives_the_same_pd(fit, plain_pd, name):
    found = fit(FILES / name)["derived"]["pd"]
    assert (found, round(found, 4)) == (plain_pd(1), 0.0234)


@pytest.mark.parametrize("flags", [(), ("--percent", "default_rate")])
def test_a_literal_percent_sign_is_a_percent_once(downturn, fit, plain_pd, tmp_path, flags):
    found = fit(FILES / "pct_literal.xlsx", *flags, "--setup", tmp_path / "book.xlsx")["derived"]["pd"]
    (again,) = downturn.json("run", tmp_path / "book.xlsx")["runs"].values()
    assert [found, again["derived"]["pd"]] == [plain_pd(0.1)] * 2


def test_ids_stored_as_text_stay_text():
    assert [row[0] for row in cells_of(FILES / "ids_str.xlsx")[1:4]] == ["00123", "123", "12345678901234567891"]


def test_bare_serial_numbers_follow_their_workbooks_calendar(downturn, fit, plain_pd):
    """The file has the last days of 2000 to 2011."""
    assert fit(FILES / "d1904_general.xlsx", "--periods", "2000:2011")["derived"]["pd"] == plain_pd(1)
    assert "2000 to 2011" in downturn.refusal("fit", "vasicek", FILES / "d1904_general.xlsx", "--periods", "1996")


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Row 1 has 0.25 in each format. Row 2 has a year, a bare serial number and a date, counted from 1904."""
    folder, book = tmp_path_factory.mktemp("books"), openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for at, code in enumerate(SIGNS, 1):
        book.active.cell(1, at, 0.25).number_format = code
    book.active.append([2000, END_OF_2000, dt.date(2000, 12, 31)])
    book.save(folder / "book.xlsx")
    office = LibreOffice(tmp_path_factory.mktemp("profile"))
    for kind in ("xls", "ods"):
        office._run("--convert-to", kind, "--outdir", folder, folder / "book.xlsx")
    cells = {(0, at): (0.25, code) for at, code in enumerate(SIGNS)}
    cells |= {(1, 0): (2000,), (1, 1): (END_OF_2000,), (1, 2): (END_OF_2000, "yyyy-mm-dd")}
    xlsb.write(folder / "book.xlsb", cells, from_1904=True)
    return folder


@needs_libreoffice
@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_percent_signs_and_1904_in_each_kind_of_workbook(books, kind):
    path = books / f"book.{kind}"
    assert cells_of(path)[0] == list(SIGNS.values())
    assert cells_of(path, "A2:C2") == [[2000, END_OF_2000, dt.date(2000, 12, 31)]]  # as an amount, it is unchanged
    as_dates = [column.counted_from_1900()[1] for column in read_file(path)[0].columns[:3]]
    assert as_dates == [2000, (dt.date(2000, 12, 31) - dt.date(1899, 12, 30)).days, dt.date(2000, 12, 31)]


@pytest.mark.parametrize("number", [67, 68])
def test_the_thai_built_in_percents(tmp_path, number):
    def restyled(xml):
        return xml.replace('<xf numFmtId="10"', f'<xf numFmtId="{number}"')

    book = openpyxl.Workbook()
    book.active.cell(1, 1, 0.25).number_format = "0.00%"
    book.save(tmp_path / "a.xlsx")
    path = edited(tmp_path / "a.xlsx", tmp_path / "b.xlsx", "xl/styles.xml", restyled)
    assert f'numFmtId="{number}"'.encode() in zipfile.ZipFile(path).read("xl/styles.xml")
    assert cells_of(path) == [[Percent(0.25)]]


@pytest.mark.parametrize("holder", ["column", "parent"])
def test_an_ods_cell_inherits_its_percent_style(tmp_path, holder):
    def moved(xml):
        if holder == "parent":
            child = '<style:style style:name="q" style:family="table-cell" style:parent-style-name="p"/>'
            return xml.replace('table:style-name="p"', 'table:style-name="q"').replace(
                "<style:style ", child + "<style:style "
            )
        columns = '<table:table-column/><table:table-column table:default-cell-style-name="p"/>'
        return xml.replace('table:style-name="p"', "").replace('table:name="Data">', 'table:name="Data">' + columns)

    path = edited(FILES / "pct_style.ods", tmp_path / "a.ods", "content.xml", moved)
    assert cells_of(path, "A2:B2") == [[2000, Percent(0.012)]]


def test_a_repacked_archive_is_still_checked(tmp_path):
    sheet = zipfile.ZipFile(FILES / "zip_time.xlsx").getinfo("xl/sharedStrings.xml")
    data = bytearray((FILES / "zip_time.xlsx").read_bytes())
    data[sheet.header_offset + 30 + len(sheet.filename) + sheet.compress_size // 2] ^= 1
    (tmp_path / "a.xlsx").write_bytes(data)
    with pytest.raises(InputError, match="may be damaged"):
        read_file(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("name", "reason"),
    [("html_meta.xls", "is a web page"), ("mhtml.xls", "is a web page"), ("password.xlsx", "is encrypted")],
)
def test_a_file_that_cannot_be_read_is_called_what_it_is(downturn, name, reason):
    assert f"{name} {reason}" in downturn.refusal("fit", "vasicek", FILES / name)


@pytest.mark.parametrize(
    "start",
    [
        "\ufeff<!-- export -->",
        "<div class=a>",
        "<STYLE>",
        '<Workbook xmlns="urn:a">',
        "From: a\r\nSubject: b\r\n c\r\nMIME-Version: 1.0",
    ],
)
def test_other_openings_of_a_web_page(tmp_path, start):
    (path := tmp_path / "a.xls").write_bytes(f"{start}\n<table><tr><td>1</td></tr></table>".encode())
    with pytest.raises(InputError, match="is a web page"):
        read_file(path)


@pytest.mark.parametrize("header", ["<30 days", "<id>", "<p>"])
def test_a_header_may_begin_with_a_bracket(tmp_path, header):
    (path := tmp_path / "a.csv").write_text(f"{header},b\n1,2\n")
    assert cells_of(path) == [[header, "b"], ["1", "2"]]


@needs_libreoffice
def test_other_files_that_are_encrypted_or_no_workbooks(books, tmp_path):
    container = CFB.from_bytes((books / "book.xls").read_bytes())
    stream = container.get_stream("Workbook")
    container.write_stream(
        "Workbook", stream[:20] + b"\x2f\x00\x06\x00" + bytes(6) + stream[20:]
    )  # FilePass, after BOF
    (tmp_path / "a.xls").write_bytes(container.to_bytes())
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
        archive.writestr("content.xml", bytes(range(256)))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "year\n2000\n")
    for name, reason in {"a.xls": "is encrypted", "a.ods": "is encrypted", "a.zip": "unpack it"}.items():
        with pytest.raises(InputError, match=reason):
            read_file(tmp_path / name)


@pytest.mark.parametrize("cover", [None, [], [["Prepared by", "Version"], ["Risk", 2]]])
def test_a_table_on_a_hidden_sheet_is_pointed_to(downturn, fit, plain_pd, tmp_path, cover):
    path = FILES / "hidden_only.xlsx"
    if cover is not None:
        book = openpyxl.load_workbook(path)
        book["Cover"].delete_rows(1)
        for row in cover:
            book["Cover"].append(row)
        book.save(path := tmp_path / "a.xlsx")
    (sheet,) = re.findall(r"the hidden sheet (\w+), name that with --sheet", downturn.refusal("fit", "vasicek", path))
    assert fit(path, "--sheet", sheet)["derived"]["pd"] == plain_pd(1)


@pytest.mark.parametrize("mark", [";", "\t", "|"])
def test_decimal_commas_are_no_separators_however_ragged_the_rows(tmp_path, mark):
    rows = [["a", "b"], *[["-1,5", "1.234,5 %"]] * 3, *[["1,5", "2,5", "note"]] * 2]
    (path := tmp_path / "a.csv").write_text("Rates, by year, in euro\n" + "\n".join(map(mark.join, rows)))
    assert [[cell for cell in row if cell] for row in cells_of(path)[1:]] == rows


def test_semicolons_within_a_comma_files_values_are_no_separators(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,grades\n1,2;3\n2,4;5\n3,1;2\n")
    assert cells_of(path)[1] == ["1", "2;3"]


@pytest.mark.parametrize(
    ("old", "new"), [("2003;", "2003;7;"), ("0,43;revised", "see;note"), ("0,43;revised", "0,43;n/a")]
)
def test_a_field_that_may_have_been_pushed_along_is_no_remark(downturn, tmp_path, old, new):
    (path := tmp_path / "a.csv").write_text((FILES / "semi_notes.csv").read_text().replace(old, new))
    assert "more fields" in downturn.refusal("fit", "vasicek", path)
