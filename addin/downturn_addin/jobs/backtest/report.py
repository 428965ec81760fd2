"""The back-test's report. Its lights are formulas, so they follow the limits typed on the sheet."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from downturn.backtest import Backtest
from downturn.backtest.result import NO_LEVEL, Measures, Portfolio
from downturn.wording import counted
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.backtest import in_default_report
from downturn_addin.jobs.backtest.lights import Lights
from downturn_addin.jobs.backtest.run import BacktestResult, InDefaultResult
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.sheets.charts import with_diagonal
from downturn_addin.sheets.model import Book, Chart, ChartSeries, Entry, Sheet

_WIDTHS = (28, 12, 12, *[10.5] * 11)
_COUNT, _LGD, _FIGURE = "#,##0", "0.0%", "0.000"


def _answer(sheet: Sheet, lights: Lights, tested: Backtest, defaults: str) -> None:
    scores = tested.total.scores
    ranking = scores.gauc

    def lit(label: str, value: float | None, measure: str, remark: str, sized: bool = True) -> None:
        light = lights.light(measure, 2, defaults if sized else "")
        sheet.answer(label, parts.or_na(value), light, format=_FIGURE, remark=remark)

    level = NO_LEVEL
    if scores.mean_estimated is not None:
        level = f"Estimated {scores.mean_estimated:.1%}, realised {scores.mean_realised:.1%}, "
        level += f"over {counted(scores.defaults, 'default')}. "
        level += "A small p means that estimates are too low"
    lit("t-test, p-value", scores.t_test.p_value, "p_value", level)
    spread = "" if ranking.sd is None else f"Standard deviation {ranking.sd:.4f}"
    lit("gAUC", ranking.value, "gauc", f"Generalised AUC: 0.5 is chance and 1 a perfect ranking. {spread}")
    if ranking.initial is not None:
        lit("gAUC's fall, p-value", ranking.p_value, "p_value", f"Against the initial gAUC of {ranking.initial:g}")
    lit("Loss capture", scores.loss_capture, "loss_capture", "0 is chance and 1 a perfect ranking")
    clar = "Cumulative LGD accuracy ratio: 1 if all are realised in their bucket or above, so low estimates raise it"
    lit("CLAR", scores.clar, "clar", clar)
    if tested.of_performing:
        last = [shift for shift in tested.stability if shift.segment is None][-1]
        lit(
            "PSI",
            last.psi,
            "psi",
            f"Population stability of the performing facilities, {last.before} to {last.after}",
            sized=False,
        )


def _details(sheet: Sheet, scores: Measures) -> None:
    for label, value, remark in (
        ("t", scores.t_test.t, "Of realised less estimated"),
        ("Two-sided p-value", scores.t_test.p_value_two_sided, "Small if the estimates are too low or too high"),
        ("Somers' D, the ECB's", scores.gauc.somers_d, "Of realised given estimated: 2 × gAUC − 1"),
        ("Somers' D, transposed", scores.gauc.somers_d_transposed, "Of estimated given realised, as a Gini is"),
        ("CLAR, rescaled", scores.clar_rescaled, "0 for the worst order of the same LGDs"),
    ):
        sheet.line(label, parts.or_na(value), remark=remark)


def _buckets(sheet: Sheet, lights: Lights, portfolio: Portfolio) -> int:
    """Returns the header's row."""
    head = sheet.header("Estimate", "Defaults", "Estimated", "Realised", "t", "p-value", "")
    for bucket in portfolio.buckets:
        if bucket.defaults:
            figures = (bucket.mean_estimated, bucket.mean_realised, bucket.t, bucket.p_value)
            light = lights.light("p_value", 6, f"B{sheet.row}")
            shown = ("@", _COUNT, _LGD, _LGD, _FIGURE)
            sheet.line(bucket.bucket, bucket.defaults, *map(parts.or_na, figures), light, format=shown)
    return head


def _figures(scores: Measures) -> dict[str, tuple[float | None, str]]:
    """By its title, each figure and the measure whose limits it has."""
    figures = {
        "t-test p": (scores.t_test.p_value, "p_value"),
        "gAUC": (scores.gauc.value, "gauc"),
        "Loss capture": (scores.loss_capture, "loss_capture"),
        "CLAR": (scores.clar, "clar"),
    }
    return figures if scores.gauc.initial is None else figures | {"gAUC's fall, p": (scores.gauc.p_value, "p_value")}


def _groups(sheet: Sheet, lights: Lights, title: str, groups: Mapping[str, Measures]) -> int:
    """Returns the header's row."""
    titles = max(map(_figures, groups.values()), key=len)
    head = sheet.header(title, "Defaults", "Estimated", "Realised", *(text for name in titles for text in (name, "")))
    for name, scores in groups.items():
        cells: list[float | Entry | None] = [scores.defaults, scores.mean_estimated, scores.mean_realised]
        for figure, measure in _figures(scores).values():
            cells += [figure, lights.light(measure, 2 + len(cells), f"B{sheet.row}")]
        sheet.line(name, *cells, format=("@", _COUNT, _LGD, _LGD, _FIGURE))
    return head


def _years(sheet: Sheet, lights: Lights, portfolio: Portfolio) -> None:
    sheet.heading("By year", "Among many tests, one in twenty is below 0.05 by chance.")
    head = _groups(sheet, lights, "Year", portfolio.years)
    means, ranking = (sheet.series(head, 1, columns, sheet.row - 1) for columns in ([3, 4], [7]))
    sheet.charts[sheet.chart_space()] = [
        Chart("Mean LGD by year", "Year", "LGD", means, "periods"),
        Chart("gAUC by year", "Year", "gAUC", ranking, "periods", y_format="0.00"),
    ]


def _stability(sheet: Sheet, lights: Lights, tested: Backtest) -> None:
    whose = "performing facilities" if tested.of_performing else "each year's defaults"
    sheet.heading(f"Stability of the estimates of {whose}", "By chance is the mean PSI of samples of these sizes.")
    sheet.header("Segment", "From", "To", "By chance", "PSI", "")
    for shift in tested.stability:
        light = lights.light("psi", 5) if tested.of_performing else None
        sheet.line(shift.segment or "All", shift.before, shift.after, shift.by_chance, shift.psi, light, format=_FIGURE)


def _curves(sheet: Sheet, tested: Backtest) -> list[Chart]:
    capture = {name: sheet.aside(values.tolist() or [None]) for name, values in tested.capture_curve.items()}
    x, y = (sheet.aside(values.tolist() or [None]) for _, values in tested.clar_curve.items())
    losses = [ChartSeries(name.capitalize(), capture["defaults"], capture[name]) for name in ("model", "ideal")]
    charts = (
        Chart("Loss capture", "Share of defaults, by falling estimate", "Share of loss", losses),
        Chart(
            "CLAR", "Share estimated at a bucket or above", "Share also realised there", [ChartSeries("Model", x, y)]
        ),
    )
    return [
        with_diagonal(sheet, replace(chart, x_format="0%", x_range=(0, 1), y_range=(0, 1)))
        for chart in charts[: 1 if tested.total.scale.pools else 2]
    ]


def _counts(book: Book, tested: Backtest) -> None:
    subtitle = "Defaults by estimated LGD, down, and realised LGD, across. The gAUC and CLAR come from these counts."
    portfolios = {"All": tested.total} | (tested.segments if len(tested.segments) > 1 else {})
    sheet = book.sheet(
        "Counts",
        "Estimated against realised",
        subtitle,
        (14, *[10] * max(12, *(p.counts.shape[1] for p in portfolios.values()))),
    )
    for name, portfolio in portfolios.items():
        sheet.heading(name)
        head = sheet.header("Estimate", *portfolio.scale.column_names)
        for label, counts in zip(portfolio.scale.row_names, portfolio.counts.tolist(), strict=True):
            sheet.line(label, *counts, format=_COUNT)
        sheet.shaded.append(sheet.area(head + 1, 2, sheet.row - 1, portfolio.counts.shape[1] + 1))


def _level_chart(sheet: Sheet, portfolio: Portfolio, head: int) -> Chart:
    """Of the table of buckets that has just been written."""
    if portfolio.scale.pools:
        return Chart("Realised LGD by pool", "Pool", "Mean LGD", sheet.series(head, 1, [4], sheet.row - 1), "columns")
    points = sheet.series(head, 3, [4], sheet.row - 1, "points")
    return with_diagonal(sheet, Chart("Mean LGD by bucket", "Estimated", "Realised", points, x_format="0%"))


def write(book: Book, outcome: Outcome[BacktestSettings, Any]) -> None:
    if isinstance(outcome.result, InDefaultResult):
        in_default_report.write(book, outcome)
    else:
        _write(book, outcome)


def _write(book: Book, outcome: Outcome[BacktestSettings, BacktestResult]) -> None:
    tested, total = outcome.result.backtest, outcome.result.backtest.total
    sheet = parts.begin(book, outcome, "Back-test: estimated against realised LGD", _WIDTHS)
    # The answer's lights refer to the limits below it, so its rows are filled in once those have their place.
    top = sheet.row
    sheet.row += 4 + (total.scores.gauc.initial is not None) + tested.of_performing
    for sentence in tested.red_groups():
        sheet.text(f"{sentence} That is at the limits of this run.", "body")
    parts.warnings(sheet, outcome)
    opening = sheet.chart_space()
    sheet.row += 1
    lights = Lights(sheet, tested.limits, sheet.row)
    lights.write_limits()
    sheet.heading("The whole book")
    defaults = sheet.area(sheet.line("Defaults", total.scores.defaults, format=_COUNT, remark=""), 2)
    below, sheet.row = sheet.row, top
    _answer(sheet, lights, tested, defaults)
    sheet.row = below

    _details(sheet, total.scores)
    sheet.heading("By bucket")
    sheet.charts[opening] = [_level_chart(sheet, total, _buckets(sheet, lights, total)), *_curves(sheet, tested)]
    if len(total.years) > 1:
        _years(sheet, lights, total)
    if len(tested.segments) > 1:
        sheet.heading("By segment")
        _groups(sheet, lights, "Segment", {name: part.scores for name, part in tested.segments.items()})
        for name, part in tested.segments.items():
            sheet.heading(f"Segment {name}")
            _buckets(sheet, lights, part)
            if len(part.years) > 1:
                sheet.row += 1
                _groups(sheet, lights, "Year", part.years)
    if tested.stability:
        _stability(sheet, lights, tested)
    sheet.flagged.append(sheet.area(top, 3, sheet.row, len(_WIDTHS)))
    parts.finish(sheet, outcome)
    _counts(book, tested)
