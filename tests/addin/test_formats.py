"""Every file format gives the same cells, with its errors, percents and uncalculated formulas."""

import csv
import datetime as dt
import io
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyopenvba.cfb import CFB

from downturn import InputError
from downturn_addin import CellError
from downturn_addin.tables import numbers
from downturn_addin.tables.cells import Percent
from downturn_addin.tables.files import read_file
from tests.hosts import xlsb
from tests.hosts.libreoffice import SOFFICE, LibreOffice

needs_libreoffice = pytest.mark.skipif(not SOFFICE, reason="LibreOffice is not installed")
# What is typed, its format, and what must be read. The table starts at B3.
CELLS = [
    [("00123", "General", "00123"), (0.25, "0.00%", Percent(0.25)), (0.5, "0.0%", Percent(0.5)), (3, "General", 3.0)],
    [
        (3.4, '0.0"%"', "3.4%"),
        ("=1/8", "0.0%", Percent(0.125)),
        (39813, "yyyy-mm-dd", dt.date(2008, 12, 31)),
        (0.0123456789, "0.00%", Percent(0.0123456789)),
    ],
    [
        ("按揭", "General", "按揭"),
        ('=""', "General", None),
        ("=NA()", "0.0%", CellError("#N/A")),
        ("=1/0", "General", CellError("#DIV/0!")),
    ],
]
EXPECTED = [[read for *_, read in row] for row in CELLS]
STORED = {"=1/8": 0.125, '=""': "", "=NA()": "#N/A", "=1/0": "#DIV/0!"}
PLACES = {(row, at): cell for row, cells in enumerate(CELLS, start=2) for at, cell in enumerate(cells, start=1)}


def cells_of(path, cells=None):
    (grid,) = read_file(path, cells=cells)
    return [[column[at] for column in grid.columns] for at in range(len(grid.rows))]


def edited(path, target, name, change):
    with zipfile.ZipFile(path) as before, zipfile.ZipFile(target, "w") as after:
        for part in before.namelist():
            after.writestr(part, change(before.read(part).decode()) if part == name else before.read(part))
    return target


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Written by LibreOffice, but for the .xlsb, which it reads and saves as `from_xlsb.ods`."""
    folder, book = tmp_path_factory.mktemp("books"), openpyxl.Workbook()
    for (row, at), (typed, format, _) in PLACES.items():
        book.active.cell(row + 1, at + 1, typed).number_format = format
    book.create_sheet("Hidden").sheet_state = "hidden"
    book.save(source := tmp_path_factory.mktemp("typed") / "book.xlsx")
    stored = {
        place: (STORED.get(typed, typed), format, typed in STORED) for place, (typed, format, _) in PLACES.items()
    }
    xlsb.write(folder / "book.xlsb", stored)
    office = LibreOffice(tmp_path_factory.mktemp("profile"))
    for kind in ("xlsx", "xls"):
        office._run("--convert-to", kind, "--outdir", folder, source)
    office._run("--convert-to", "ods", "--outdir", folder, source, xlsb.write(folder / "from_xlsb.xlsb", stored))
    return folder


@needs_libreoffice
@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_each_format_gives_the_same_cells(books, kind):
    assert cells_of(books / f"book.{kind}", "B3:E5") == EXPECTED
    assert cells_of(books / f"book.{kind}")[4] == [None, *EXPECTED[2]]


@needs_libreoffice
def test_libreoffice_reads_the_xlsb_as_we_do(books):
    assert cells_of(books / "from_xlsb.ods", "B3:E3") == EXPECTED[:1]


@needs_libreoffice
@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c (r="\w+") (s="\d+")', r"<c \2 \1", xml),
        lambda xml: re.sub(r'<c r="[C-E]\d"', "<c", xml),
        lambda xml: xml.replace("<v>", "\n  <v>").replace("<c ", "\n<c "),
    ],
)
def test_xlsx_as_other_programs_write_it(books, tmp_path, change):
    path = edited(books / "book.xlsx", tmp_path / "other.xlsx", "xl/worksheets/sheet1.xml", change)
    assert cells_of(path, "B3:E5") == EXPECTED


def uncalculated_xls(books, path):
    """As libraries write it: 0 for each formula, and no record of the program that calculated them."""
    container = CFB.from_bytes((books / "book.xls").read_bytes())
    stream, at = bytearray(container.get_stream("Workbook")), 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == 0x06:
            stream[at + 10 : at + 18] = bytes(8)
        elif kind == 0x1C1:
            stream[at : at + 2] = b"\xff\x07"
        at += 4 + size
    container.write_stream("Workbook", bytes(stream))
    path.write_bytes(container.to_bytes())
    return path


@needs_libreoffice
def test_a_formula_without_a_stored_value_in_each_format(books, tmp_path):
    def without_values(xml):
        return re.sub(r'(table:formula="[^"]*")[^>]*>.*?(</table:table-cell>)', r"\1>\2", xml)

    for path in (
        uncalculated_xls(books, tmp_path / "book.xls"),
        xlsb.write(tmp_path / "book.xlsb", {(3, 2): (0, "General", True)}, calculated=False),
        edited(books / "book.ods", tmp_path / "book.ods", "content.xml", without_values),
    ):
        assert "no stored value" in cells_of(path, "C4")[0][0].reason, path.name
    assert cells_of(xlsb.write(tmp_path / "zero.xlsb", {(0, 0): (0, "General", True)})) == [[0]]


@needs_libreoffice
def test_a_stray_cell_is_refused_before_memory_is_set_aside(books, tmp_path):
    far = (
        '<table:table-row table:number-rows-repeated="999999"><table:table-cell table:number-columns-repeated="999" '
        'office:value-type="percentage" office:value="1"/></table:table-row></table:table>'
    )
    for path in (
        xlsb.write(tmp_path / "far.xlsb", {(0, 0): (1,), (1048575, 16383): (1,)}),
        edited(books / "book.ods", tmp_path / "far.ods", "content.xml", lambda xml: xml.replace("</table:table>", far)),
    ):
        with pytest.raises(InputError, match="past the limit of 30,000,000 cells"):
            read_file(path)


@needs_libreoffice
def test_an_xlsx_with_a_stray_cell_gives_the_same_cells(books, tmp_path):
    stray = '<row r="900000"><c r="ZZ900000"><v>7</v></c></row></sheetData>'
    sheet = "xl/worksheets/sheet1.xml"
    path = edited(books / "book.xlsx", tmp_path / "far.xlsx", sheet, lambda xml: xml.replace("</sheetData>", stray))
    assert cells_of(path, "B3:E5") == EXPECTED
    (grid,) = read_file(path)
    assert (grid.rows.tolist(), grid.columns[-1][3], grid.letter(len(grid.columns) - 1)) == ([3, 4, 5, 900000], 7, "ZZ")


@pytest.mark.parametrize("text", ['a\tb\n1\t "x\n2\t "x', 'sep=§\na§b\n1§"""x"\n2§"""x"'])
def test_rare_separators_lose_no_row(tmp_path, text):
    (path := tmp_path / "rare.txt").write_text(text, encoding="utf-8")
    assert [row for row in cells_of(path) if any(row)] == [["a", "b"], ["1", '"x'], ["2", '"x']]


FIELDS = st.text(alphabet='a1,"\né', max_size=4).filter(lambda text: text == text.strip())


@given(st.lists(st.lists(FIELDS, max_size=4), min_size=1, max_size=8), st.sampled_from(["\n", "\r\n"]))
def test_ragged_and_quoted_rows_come_back_as_written(tmp_path_factory, rows, end):
    text = io.StringIO()
    csv.writer(text, lineterminator=end).writerows(rows := [["x", "y"], *rows, ["z"]])
    (path := tmp_path_factory.getbasetemp() / "ragged.csv").write_bytes(text.getvalue().encode())
    read = [row for row in cells_of(path) if any(row)]
    written = [[field or None for field in row] for row in rows if any(row)]
    assert read == [row + [None] * (len(read[0]) - len(row)) for row in written]


@pytest.mark.parametrize("content", ['a,b\n1,"2\n3,4\n', 'a,b\n"1,2\n3,4'])
def test_an_unclosed_quote_swallows_no_rows(tmp_path, content):
    (path := tmp_path / "quote.csv").write_text(content)
    with pytest.raises(InputError, match="unclosed quote"):
        read_file(path)


@given(st.lists(st.text(alphabet="0123456789.,%-e", min_size=1, max_size=7), max_size=6))
def test_a_column_of_numbers_reads_as_its_cells_do_one_by_one(texts):
    for column in (texts, ["1", "inf", "0.5"], ["1,234.5", "1.234,5", "1.234", "-0,5%", "0,123", "007"]):
        for mark in ("point", "comma"):
            singly = [numbers.parse(text, mark) for text in column]
            read = numbers.parse_all(pa.array(column, pa.string()), mark)
            assert [value if np.isfinite(value) else None for value in read] == singly
