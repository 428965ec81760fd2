"""XlsxWriter's workbook, made in memory, with comments on its names and a quicker zip."""

import io
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from xlsxwriter import Workbook
from xlsxwriter.packager import Packager

_LEVEL = 4  # takes under half the time of XlsxWriter's 6, for a file 2% to 20% larger


class _Parts(Packager):
    """Leaves the parts in `filenames`, and gives XlsxWriter none to compress."""

    def _create_package(self) -> list[Any]:
        super()._create_package()
        return []


class NewWorkbook(Workbook):
    """`comments` are by name, for the Name Manager to show. XlsxWriter has no way to give them."""

    def __init__(self, dates_from_1904: bool) -> None:
        super().__init__(io.BytesIO(), {"in_memory": True, "remove_timezone": True, "date_1904": dates_from_1904})
        self.comments: dict[str, str] = {}
        self._parts = _Parts()

    def _get_packager(self) -> Packager:
        return self._parts

    def _write_defined_name(self, defined_name: Any) -> None:
        name, _, formula, _ = defined_name
        if name in self.comments:
            self._xml_data_element("definedName", formula, [("name", name), ("comment", self.comments[name])])
        else:
            super()._write_defined_name(defined_name)

    def zipped(self, is_draft: bool) -> bytes:
        """Close it, and give the file. A draft is read back at once, and so is not compressed."""
        self.close()
        out = io.BytesIO()
        with ZipFile(out, "w") as archive:
            for part, name, _ in self._parts.filenames:
                archive.writestr(ZipInfo(name), part.getvalue(), ZIP_STORED if is_draft else ZIP_DEFLATED, _LEVEL)
        # A workbook refers to itself, so its cells and their text would wait for the collector.
        self._parts.filenames.clear()
        for page in self.worksheets():
            page.table.clear()
        return out.getvalue()
