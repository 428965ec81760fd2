"""The report of the tests of the ELBE and the LGD in-default."""

from collections.abc import Sequence

from downturn.backtest.in_default_result import ESTIMATES, READINGS, DateTest
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.backtest.lights import BY_CHANCE, Lights
from downturn_addin.jobs.backtest.run import InDefaultResult
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.sheets.formats import COUNT, LGD, P_VALUE, STATISTIC
from downturn_addin.sheets.model import Book, Chart, Sheet

_WIDTHS = (34, *[11.5] * 8)
_FORMATS = ("@", COUNT, LGD, LGD, STATISTIC, "0.0000", P_VALUE, "General", LGD)
_HOLDS = (
    "Tests of the estimates for loans that are already in default, such as the expected loss best estimate (ELBE), "
    "at each age of the default."
)


def _table(sheet: Sheet, lights: Lights, name: str, tests: Sequence[DateTest]) -> int:
    """Returns the header's row."""
    other = [title for key, title in ESTIMATES.items() if key != name and any(test.mean_other for test in tests)]
    head = sheet.header(
        "Reference date", "Defaults", ESTIMATES[name], "Realised", "t", "Variance", "p-value", "Light", *other
    )
    for test in tests:
        figures = (test.mean_estimated, test.mean_realised, test.t, test.variance, test.p_value)
        sheet.line(
            ", ".join(filter(None, [test.date, test.group])),
            test.defaults,
            *map(parts.or_na, figures),
            lights.light("p_value", 7, f"B{sheet.row}"),
            test.mean_other,
            format=_FORMATS,
        )
    return head


def write(book: Book, outcome: Outcome[BacktestSettings, InDefaultResult]) -> None:
    tested = outcome.result.backtest
    title = f"Back-test: {' and '.join(ESTIMATES[name] for name in tested.tests)} against realised LGD"
    sheet = parts.begin(book, outcome, title, _WIDTHS, _HOLDS)
    for name in tested.tests:
        sheet.text(tested.finding(name), "answer")
    parts.warnings(sheet, outcome)
    top, space, charts = sheet.row, sheet.chart_space(), []
    lights = Lights.below(sheet, tested.limits, ("p_value",))
    for name in tested.tests:
        sheet.heading(f"{ESTIMATES[name]}: the whole book", READINGS[name])
        head = _table(sheet, lights, name, tested.whole_book(name))
        means = sheet.series(head, 1, [3, 4], sheet.row - 1)
        charts.append(Chart(f"{ESTIMATES[name]} and realised LGD", "Reference date", "Mean LGD", means, "columns"))
    sheet.charts[space] = charts
    for name in tested.tests:
        for kind in ("segment", "bucket"):
            if tests := [test for test in tested.by_group(name) if getattr(test, kind)]:
                sheet.heading(f"{ESTIMATES[name]} by {kind}", BY_CHANCE)
                _table(sheet, lights, name, tests)
    sheet.flagged.append(sheet.area(top, 8, sheet.row, 8))
    parts.finish(sheet, outcome)
