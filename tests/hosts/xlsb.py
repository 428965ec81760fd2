"""A small writer of .xlsb workbooks, as LibreOffice only reads them. Records are as in Microsoft's [MS-XLSB]."""

import struct
import zipfile

RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
BUILT_IN = {"General": 0, "0.00%": 10}
ERRORS = {"#DIV/0!": 7, "#N/A": 42}


def record(kind, content=b""):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)

    return seven_bits(kind) + seven_bits(len(content)) + content


def text(words):
    return struct.pack("<I", len(words)) + words.encode("utf-16-le")


def cell(formats, column, value, format="General", is_formula=False):
    head = struct.pack("<II", column, list(formats).index(format))
    formula = struct.pack("<HI", 0, 3) + b"\x1e\x01\x00" + bytes(4) if is_formula else b""  # =1
    if value in ERRORS:
        return record(11 if is_formula else 3, head + bytes([ERRORS[value]]) + formula)
    if isinstance(value, str):
        return record(8 if is_formula else 6, head + text(value) + formula)
    return record(9 if is_formula else 5, head + struct.pack("<d", value) + formula)


def links(*targets):
    items = "".join(
        f'<Relationship Id="rId{at}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for at, (kind, target) in enumerate(targets, start=1)
    )
    return (
        f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{items}</Relationships>'
    )


def write(path, cells, calculated=True, from_1904=False):
    """`cells` maps (row, column), from 0, to (value, format, is_formula), of which the last two are optional."""
    codes = sorted({content[1] for content in cells.values() if content[1:]} - set(BUILT_IN))
    formats = BUILT_IN | {code: number for number, code in enumerate(codes, 164)}
    sheet, last = [record(129), record(148, bytes(16)), record(145)], None
    for (row, column), content in sorted(cells.items()):
        if row != last:
            sheet.append(record(0, struct.pack("<IIHHBI", row, 0, 300, 0, 0, 0)))
        sheet.append(cell(formats, column, *content))
        last = row
    own = [record(44, struct.pack("<H", number) + text(code)) for code, number in formats.items() if number > 163]
    styles = [record(47, struct.pack("<HH8xBxBx", 0, number, 0, 1)) for number in formats.values()]
    parts = {
        "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
        '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/></Types>',
        "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": links(("worksheet", "worksheets/sheet1.bin"), ("styles", "styles.bin")),
        "xl/workbook.bin": [
            record(131),
            record(153, struct.pack("<II", from_1904, 0) + text("")),
            record(143),
            record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data")),
            record(144),
            record(157, struct.pack("<IIIdIH", 191029, 1, 100, 0.001, 1, 0x6A | (not calculated))),
            record(132),
        ],
        "xl/styles.bin": [
            record(278),
            record(615, struct.pack("<I", len(own))),
            *own,
            record(616),
            record(626, struct.pack("<I", 1)),
            record(47, struct.pack("<HH12x", 0xFFFF, 0)),
            record(627),
            record(617, struct.pack("<I", len(styles))),
            *styles,
            record(618),
            record(279),
        ],
        "xl/worksheets/sheet1.bin": [*sheet, record(146), record(130)],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content if isinstance(content, str) else b"".join(content))
    return path
