"""The portable workbook to start from: a downturn LGD from a pasted history, and every function that has a LAMBDA."""

from downturn_addin.functions import GROUPS
from downturn_addin.functions.declaration import Function
from downturn_addin.sheets.model import Entry, Link, Spill
from downturn_templates import own_history
from downturn_templates.study import Study


def _example(function: Function, history: str) -> Entry:
    if function.returns_table:
        return Entry(Link(history, history), "word")
    return Entry(Spill(f"{function.name}({function.example})"), "value", "0.0000")


def build() -> Study:
    study = Study(
        "Downturn starter",
        "A downturn LGD from your own history, and the functions",
        "Paste your yearly default rates and LGDs on the sheet Your history. FIT_RS fits the Rösch-Scheule model to "
        "them. Drivers, thin years, quarters and loan-level data need the add-in or the command line, as do the other "
        "FIT_ functions.",
        "Type =DLGD_RS( in any cell of this workbook. To bring the functions into another workbook, right-click "
        "the tab Functions, choose Move or Copy, and copy it there: Excel should take the names along. The copied "
        "sheet can then be deleted.",
    )
    history = study.book.opens_on = own_history.add_sheet(study).name
    sheet = study.sheet(
        "Functions",
        "Each function, with an example",
        "Rates are fractions. Square brackets mark optional arguments.",
        (48, 12, 64),
    )
    sheet.repeated = 1, 1  # each group has its own header
    for group, functions in GROUPS.items():
        if any(function.portable for function in functions):
            sheet.heading(group)
            sheet.header("Function", "Example", remark="Gives")
        for function in functions:
            if function.portable:
                sheet.line(function.signature, _example(function, history), remark=function.summary)
    work = study.sheet("Your work", "Yours to fill", "", [14] * 10)
    work.cells.clear()
    work.merged.clear()
    work.heights.clear()
    work.frozen = (0, 0)
    return study.finish("The Name Manager gives each function's source.")
