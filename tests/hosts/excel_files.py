"""What the VBA interpreter lacks about a workbook's file."""

from pathlib import PurePath

from pyopenvba.apps.excel import Workbook
from pyopenvba.interpreter._objects import MemberSpec

_FORMATS = {".csv": 6, ".xls": 56, ".xlsb": 50, ".xlsm": 52}


def _file_format(book):
    return _FORMATS.get(PurePath(book.name).suffix, 51)


Workbook.vba_add_member(MemberSpec("FileFormat", "property", getter=_file_format))
Workbook.vba_add_member(MemberSpec("Date1904", "property", getter=lambda book: getattr(book, "date_1904", False)))
