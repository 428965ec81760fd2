"""The built add-in's VBA, run in pyOpenVBA's interpreter against xlwings' real dispatch.

Stood in for: application events (tests call the handlers), and the members of Excel below that the interpreter lacks.
`strict` has the rules of Excel's that it lacks. `StandIn` also stands in for the DLL and COM's marshalling; `RealDll`
does not.
"""

import re
import tempfile
import zipfile
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Workbook, Worksheet
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.apps.excel._tables import ListObject
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._values import EMPTY, MISSING, NOTHING, VBAArray, VBAErrorValue, VBAInt, error

from downturn_addin import CellError
from downturn_addin.excel import dll
from downturn_addin.excel.build import dll_name
from downturn_addin.values import ERROR_CODES
from tests.hosts import cell_calls, excel_files, strict  # noqa: F401
from tests.hosts.xlwings_server import ERROR_BASE, OMITTED, server

DLL = """
Private Function LoadLibrary(ByVal path As String) As Long
    LoadLibrary = Application.StandIn.Load(path)
End Function
Private Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal command As String, ByVal mode As Long) As Long
    result = Application.StandIn.Start(command)
    If result = "" Then
        Set result = Application.StandIn
    Else
        XLPyDLLActivateAuto = -1
    End If
End Function
"""


def to_com(value):
    """As pywin32 hands a VARIANT to Python."""
    if isinstance(value, VBAArray):
        (low, high), *more = value.bounds
        if not more:
            return tuple(to_com(item) for item in value.elements())
        return tuple(
            tuple(to_com(value.get([i, j])) for j in range(more[0][0], more[0][1] + 1)) for i in range(low, high + 1)
        )
    if isinstance(value, VBAErrorValue):
        return ERROR_BASE + value.number
    if isinstance(value, VBAObject):
        raise AssertionError("an object was passed to Python")
    return (
        None if value is EMPTY else OMITTED if value is MISSING else int(value) if isinstance(value, VBAInt) else value
    )


def from_com(value):
    if not isinstance(value, list | tuple):
        return EMPTY if value is None else value
    if not isinstance(value[0], list | tuple):
        return VBAArray([(0, len(value) - 1)], items=[from_com(item) for item in value])
    items = [from_com(row[j]) for j in range(len(value[0])) for row in value]
    return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)


def plain(value):
    """A VBA result as the cell contract's values."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    return CellError(ERROR_CODES[value.number]) if isinstance(value, VBAErrorValue) else value


class StandIn(VBAObject):
    """The DLL, and the COM server that it starts. Python runs in this process."""

    def __init__(self):
        self.starts, self.running = True, False
        self.commands, self.libraries, self.calls, self.help = [], [], [], {}
        self.before_call = lambda name: None
        self.protected_views = 0
        self.picks, self.pick_titles = [], []

    @method
    def Load(self, path):
        self.libraries.append(path.replace("xlwings32", "xlwings64"))  # the interpreter is not Win64
        return VBAInt(self.load(self.libraries[-1]), "Long")

    @method
    def Start(self, command):
        """The DLL's complaint, if it has one."""
        self.commands.append(command)
        return self.start(command) if self.starts else "Could not create Python process."

    @method
    def Bool(self, value):
        return self.invoke("Bool", value)

    @method
    def CallUDF(self, module, name, args):
        self.calls.append(name)
        self.before_call(name)
        return self.invoke("CallUDF", module, name, args)

    def load(self, path):
        return True

    def start(self, command):
        self.running = True
        return ""

    def invoke(self, name, *args):
        if not self.running:
            raise error(462)
        try:
            return from_com(getattr(server(), name)(*map(to_com, args)))
        except Exception as failure:
            raise error(440, repr(failure)) from failure


class RealDll(StandIn):
    """xlwings' DLL, which starts pythonw.exe and is answered through COM. Windows only.

    Those with one `session` share their Python, which takes seconds to start. Another is as another Excel process.
    """

    def __init__(self, session="shared"):
        super().__init__()
        self.session = session

    def load(self, path):
        return dll.load(path)

    def start(self, command):
        try:
            self.dispatch = dll.activate(dll_name(), f"{command} {self.session}")
        except OSError as failure:
            return str(failure)
        return ""

    def invoke(self, name, *args):
        from tests.hosts import com

        return com.invoke(self.dispatch, name, *args)


class Shown(VBAObject):
    """Stands for a collection of which only the count is asked."""

    def __init__(self, count):
        self.count = count

    @member
    def Count(self):
        return VBAInt(self.count, "Long")


class TableFilter(VBAObject):
    """A Table's filter, once a test has set `is_filtered` on the Table. Until then it has none."""

    @member
    def FilterMode(self):
        return True


class Button(VBAObject):
    def __init__(self, tag):
        self.tag = tag

    @member
    def Tag(self):
        return self.tag


_BRITISH = {2: 44.0, 3: ".", 5: ","}  # the country, and the decimal and list separators


def _macro_options(app, Macro, Description, Category, ArgumentDescriptions):
    app.stand_in.help[Macro] = Description, Category, to_com(ArgumentDescriptions)


def _pick_file(app, FileFilter, FilterIndex, Title):
    """The next of the test's `picks`. Once they have run out the user cancels, for which Excel gives False."""
    assert FileFilter.split(",")[2 * FilterIndex - 1] == "*.xlsx"
    if len(Title) > strict.LONGEST:
        raise error(1004, "Method 'GetOpenFilename' of object '_Application' failed")
    app.stand_in.pick_titles.append(Title)
    return str(app.stand_in.picks.pop(0)) if app.stand_in.picks else False


for spec in (
    MemberSpec("GetOpenFilename", "method", getter=_pick_file, parameters=("FileFilter", "FilterIndex", "Title")),
    MemberSpec("StandIn", "property", getter=lambda app: app.stand_in),
    MemberSpec("ProtectedViewWindows", "property", getter=lambda app: Shown(count=app.stand_in.protected_views)),
    MemberSpec("OperatingSystem", "property", getter=lambda app: "Windows (64-bit) NT 10.00"),
    MemberSpec("International", "method", getter=lambda app, Index: _BRITISH[Index], parameters=("Index",)),
    MemberSpec("EnableCancelKey", "property", getter=lambda app: 1, setter=lambda app, value: None),
    MemberSpec(
        "MacroOptions",
        "method",
        getter=_macro_options,
        parameters=("Macro", "Description", "Category", "ArgumentDescriptions"),
    ),
):
    Application.vba_add_member(spec)
Workbook.vba_add_member(
    MemberSpec(
        "LinkSources",
        "method",
        getter=lambda book, Type: from_com(getattr(book, "link_sources", None)),
        parameters=("Type",),
    )
)
Worksheet.vba_add_member(MemberSpec("ChartObjects", "method", getter=lambda sheet: Shown(sheet.chart_count)))
ListObject.vba_add_member(
    MemberSpec(
        "AutoFilter", "property", getter=lambda own: TableFilter() if hasattr(own.table, "is_filtered") else NOTHING
    )
)
_add = Workbooks._vba_members["add"].getter


def _charts(path, sheet_part):
    with zipfile.ZipFile(path) as file:
        links = sheet_part.replace("worksheets/", "worksheets/_rels/") + ".rels"
        drawings = (
            re.findall(r"drawings/drawing\d+\.xml", file.read(links).decode()) if links in file.namelist() else []
        )
        return sum(file.read(f"xl/{drawing}").count(b"<c:chart ") for drawing in drawings)


def _open(books, Filename):
    """The interpreter cannot copy a sheet with charts, validation or colour rules, so they are taken off first. Charts
    are counted."""
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder, Path(Filename).name)
        with zipfile.ZipFile(Filename) as source, zipfile.ZipFile(bare, "w") as target:
            for part in source.namelist():
                target.writestr(
                    part,
                    re.sub(
                        rb"<drawing [^>]*/>|<Relationship [^>]*/drawing\"[^>]*/>|<(dataValidations|"
                        rb"conditionalFormatting)\b.*?</\1>",
                        b"",
                        source.read(part),
                    ),
                )
        book = books.Open(str(bare))
    with zipfile.ZipFile(Filename) as source:
        book.date_1904 = b'date1904="1"' in source.read("xl/workbook.xml")
    for sheet in book.sheets_:
        sheet.chart_count = _charts(Filename, sheet.part_name)
    return book


Workbooks._vba_members["open"].getter = _open
Workbooks._vba_members["add"].getter = lambda books, Template=MISSING: (
    _add(books) if Template is MISSING else _open(books, Template)
)


class Excel(ExcelApplication):
    """The add-in's workbook, with its VBA, and an empty workbook of the user's in front."""

    def __init__(self, addin, far_end=StandIn):
        super().__init__()
        self.stand_in = self.application.stand_in = far_end()
        self.application._this_workbook = self.add_workbook()
        self.messages = []
        self.interpreter.show_message = lambda text, *_: self.messages.append(text) or VBAInt(1, "Integer")
        with ExcelFile(addin) as file:
            sources = file.vba_modules()
        for name, source in sources.items():
            if name == "xlwings":
                source = re.sub(r"(?m)^.*Declare .*$", "", source) + DLL
            if name != "Sheet2":
                self.add_module(
                    re.sub("WithEvents |DoEvents", "", source),
                    name=name,
                    kind="document" if name == "ThisWorkbook" else "standard",
                )
        self.book: Workbook = self.add_workbook()

    def put(self, reference, rows):
        self.evaluate(f'Range("{reference}")').vba_set("Value", from_com(rows))

    def udf(self, expression):
        return plain(self.evaluate(expression))

    def click(self, tag, select="A1", answers=(), picks=()):
        """`answers` are typed in the input boxes, and `picks` are the files chosen in the file dialogs."""
        self.stand_in.picks = list(picks)
        if select:
            self.evaluate(f'Range("{select}")').vba_get("Select")
        self.answer_dialogs(*answers)
        self.run("DownturnButton", Button(tag))

    @property
    def settings(self):
        return [
            self.evaluate(f"Application.{name}")
            for name in ("Calculation", "ScreenUpdating", "EnableEvents", "StatusBar")
        ]
