"""The Self-test button: what only a real Excel can show, tried in a scratch workbook."""

import importlib.metadata
import platform
import re
from collections.abc import Iterator

from downturn import InputError, __version__
from downturn_addin.jobs import JOBS
from downturn_addin.macros import setup
from downturn_addin.macros.dialogue import CancelledError, Excel
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.reports import selftest
from downturn_addin.reports.selftest import HISTORY, HISTORY_SHEET, SHEET, SelfTest, Trial
from downturn_addin.setups import form
from downturn_addin.setups.guess import propose
from downturn_addin.setups.workbook import Area
from downturn_addin.sheets.model import F
from downturn_addin.tables.column import label
from downturn_addin.values import as_rows
from downturn_addin.xlsx.calculate import agree
from downturn_addin.xlsx.formulas import ADDIN_FILE
from downturn_addin.xlsx.write import calculate, uncalculated

_LIBRARIES = ("xlwings", "numpy", "scipy", "pandas")
# A path may hold spaces, so nothing shows where it ends: all that follows its first word is left out.
_FROM_A_PATH = re.compile(r"\S*[\\/].*", re.DOTALL)


def _without_paths(text: str) -> str:
    r"""A path names the user.

    >>> _without_paths(r"open them from C:\Users\Ann Lee\AppData\Downturn.xlsx")
    'open them from [a path]'
    """
    return _FROM_A_PATH.sub("[a path]", text)


def _versions(excel: Excel) -> tuple[str, str]:
    version, build, system, country, decimal, separator = map(label, as_rows(excel.request("about"))[0])
    libraries = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _LIBRARIES)
    return (
        f"Downturn {__version__}, Python {platform.python_version()}, {libraries}",
        f'Excel {version} build {build} on {system}; country {country}, decimal "{decimal}", list "{separator}"',
    )


def _report_faults(excel: Excel, made: setup.Reported) -> Iterator[tuple[Trial, int]]:
    """The report in Excel, against the one that Python wrote."""
    book, written, name = OpenWorkbook(excel), made.report.sheets[0], made.placed.sheet
    used, expected = book.contents.sheets[name], calculate(made.report)
    values, formulas = book.values(used), book.formulas(used)
    yield Trial.REPORT, int(not any(made.outcome.audit.data_hash in row for row in values))
    places = [place for place, entry in written.cells.items() if isinstance(entry.value, F)]
    yield Trial.FORMULAS, sum(not str(formulas[row - 1][column - 1]).startswith("=") for row, column in places)
    same = [agree(expected.value(written.name, row, column), values[row - 1][column - 1]) for row, column in places]
    yield Trial.FIGURES, same.count(False)
    yield Trial.CHARTS, abs(sum(map(len, written.charts.values())) - int(excel.request("charts", name)))
    links = as_rows(excel.request("links"))[0]
    yield Trial.LINKS, sum(not str(link).lower().endswith(ADDIN_FILE) for link in links if link)


def _run(excel: Excel, sheet: str) -> setup.Reported:
    made = setup.run_sheet(excel, sheet)
    if made is None:
        raise InputError("the set-up sheet was refused, and says why")
    if made.placed.workbook:
        raise InputError("Excel did not copy the report, which opened as a new workbook")
    return made


def _trials(excel: Excel) -> Iterator[tuple[Trial, int]]:
    """Each trial with its number of faults, by the steps that a job's button and Run take."""
    book = OpenWorkbook(excel)
    table = book.contents.sheets[HISTORY_SHEET]
    job = JOBS["vasicek"]
    sheet = setup.add_sheet(job, excel, book, propose(book, job, table))
    book = OpenWorkbook(excel)
    yield Trial.SET_UP, int(form.setup_sheets(book.contents) != [sheet])
    yield Trial.TABLE, int(list(map(list, book.values(table))) != HISTORY)
    first = _run(excel, sheet)
    yield from _report_faults(excel, first)
    book.put(sheet, form.read_form(book, sheet).labelled("periods")[0].row, form.VALUE, "2003:2012")
    again = _run(excel, sheet)
    repeated = again.outcome.audit.data_hash == first.outcome.audit.data_hash
    yield Trial.RUN, int(repeated or again.placed.sheet == first.placed.sheet)


def _findings(book: OpenWorkbook, test: SelfTest, stopped: str) -> tuple[str, str]:
    """The verdict, and what failed."""
    rows = book.values(Area(SHEET, test.checks[0], 1, test.longest, selftest.VERDICT))
    failed = [
        f"{what} = {label(result)}" for what, result, *_, verdict in rows[: len(test.checks)] if verdict != "pass"
    ]
    passed = f"{len(test.checks) - len(failed)} of {len(test.checks)} checks passed"
    return (
        f"Self-test: {'FAIL' if failed else 'pass'}, {passed}. {rows[-1][0]}: {rows[-1][-1]}.",
        stopped + (f"Failed: {'; '.join(failed)}." if failed else "Nothing failed."),
    )


def self_test(excel: Excel) -> None:
    """The rows for a bug report are kept up to date, as an error in Excel ends the macro where it is."""
    test = selftest.self_test_book()
    excel.move_to(uncalculated(test.book))
    book, stopped = OpenWorkbook(excel), ""
    verdict_row, downturn_row, excel_row, failed_row = test.summary
    book.put(SHEET, verdict_row, 1, "Self-test: FAIL, it did not finish.")
    for row, text in zip((downturn_row, excel_row), _versions(excel), strict=True):
        book.put(SHEET, row, 1, text)
    try:
        for trial, faults in _trials(excel):
            book.enter(SHEET, test.trials[trial], selftest.RESULT, str(faults))
            book.put(SHEET, failed_row, 1, f"Stopped after: {trial.value}.")
    except CancelledError:
        raise
    except Exception as error:  # whatever it is, it is the result
        stopped = f"Stopped by {type(error).__name__}: {_without_paths(str(error))}. "
    excel.request("calculate sheet", SHEET)
    for row, text in zip((verdict_row, failed_row), _findings(book, test, stopped), strict=True):
        book.put(SHEET, row, 1, text)
    excel.request("select", SHEET, f"A{verdict_row}:A{failed_row}")
