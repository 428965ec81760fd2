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
from downturn_addin.jobs.backtest.lights import BY_CHANCE, Lights
from downturn_addin.jobs.backtest.run import BacktestResult, InDefaultResult
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.sheets.charts import GREY, NAVY, coloured, with_diagonal
from downturn_addin.sheets.formats import COUNT, LGD, P_VALUE, STATISTIC
from downturn_addin.sheets.model import Book, Chart, ChartSeries, Entry, Sheet

_HOLDS = "Whether the estimated LGDs were high enough and ranked the losses well: for the book, by segment and by year."


def _format(measure: str) -> str:
    return P_VALUE if measure == "p_value" else STATISTIC


def _answer(sheet: Sheet, lights: Lights, tested: Backtest, defaults: str) -> None:
    scores = tested.total.scores
    ranking = scores.gauc

    def lit(label: str, value: float | None, measure: str, remark: str, sized: bool = True) -> None:
        light = lights.light(measure, 2, defaults if sized else "")
        sheet.answer(label, parts.or_na(value), light, format=_format(measure), remark=remark)

    level = NO_LEVEL
    if scores.mean_estimated is not None:
        level = (
            f"Are the estimates high enough? Estimated {scores.mean_estimated:.1%}, realised "
            f"{scores.mean_realised:.1%}, over {counted(scores.defaults, 'default')}. A small p-value means that they "
            "are too low."
        )
    lit("t-test, p-value", scores.t_test.p_value, "p_value", level)
    spread = "" if ranking.sd is None else f" Its standard deviation is {ranking.sd:.4f}."
    remark = "Do they rank the losses? The generalised area under the curve is 0.5 by chance, and 1 at best."
    lit("gAUC", ranking.value, "gauc", remark + spread)
    if ranking.initial is not None:
        remark = (
            f"Has the ranking worsened? A small p-value means that the gAUC is below the initial {ranking.initial:g}."
        )
        lit("gAUC's fall, p-value", ranking.p_value, "p_value", remark)
    remark = "Do the highest estimates hold most of the loss? It is 0 by chance, and 1 at best."
    lit("Loss capture", scores.loss_capture, "loss_capture", remark)
    remark = (
        "The cumulative LGD accuracy ratio is 1 if every default is realised in its estimate's bucket or above. "
        "Estimates that are too low raise it."
    )
    lit("CLAR", scores.clar, "clar", remark)
    if tested.of_performing:
        last = [shift for shift in tested.stability if shift.segment is None][-1]
        remark = (
            f"Has the performing book moved from {last.before} to {last.after}? The population stability index is 0 "
            "if it has not."
        )
        lit("PSI", last.psi, "psi", remark, sized=False)


def _details(sheet: Sheet, scores: Measures) -> None:
    test, ranking = scores.t_test, scores.gauc
    for label, value, shown, remark in (
        ("t", test.t, STATISTIC, "The t-test's statistic, of realised less estimated LGD"),
        ("Two-sided p-value", test.p_value_two_sided, P_VALUE, "Small if the estimates are too low or too high"),
        ("Somers' D, the ECB's", ranking.somers_d, STATISTIC, "Of realised given estimated LGD. It is 2 × gAUC − 1"),
        ("Somers' D, transposed", ranking.somers_d_transposed, STATISTIC, "Of estimated given realised, as a Gini is"),
        ("CLAR, rescaled", scores.clar_rescaled, STATISTIC, "Rescaled to be 0 for the worst order of the same LGDs"),
    ):
        sheet.line(label, parts.or_na(value), format=shown, remark=remark)


def _buckets(sheet: Sheet, lights: Lights, portfolio: Portfolio) -> int:
    """Returns the header's row."""
    head = sheet.header("Estimate", "Defaults", "Estimated", "Realised", "t", "p-value", "Light")
    for bucket in portfolio.buckets:
        if bucket.defaults:
            figures = (bucket.mean_estimated, bucket.mean_realised, bucket.t, bucket.p_value)
            light = lights.light("p_value", 6, f"B{sheet.row}")
            shown = ("@", COUNT, LGD, LGD, STATISTIC, P_VALUE)
            sheet.line(bucket.bucket, bucket.defaults, *map(parts.or_na, figures), light, format=shown)
    return head


def _figures(scores: Measures) -> dict[str, tuple[float | None, str]]:
    """By its title, each figure and the measure whose limits it has."""
    figures = {
        "t-test, p-value": (scores.t_test.p_value, "p_value"),
        "gAUC": (scores.gauc.value, "gauc"),
        "Loss capture": (scores.loss_capture, "loss_capture"),
        "CLAR": (scores.clar, "clar"),
    }
    return (
        figures if scores.gauc.initial is None else figures | {"gAUC's fall, p-value": (scores.gauc.p_value, "p_value")}
    )


def _groups(sheet: Sheet, lights: Lights, title: str, groups: Mapping[str, Measures]) -> int:
    """Returns the header's row."""
    titles = max(map(_figures, groups.values()), key=len)
    head = sheet.header(
        title, "Defaults", "Estimated", "Realised", *(text for name in titles for text in (name, "Light"))
    )
    shown = ("@", COUNT, LGD, LGD, *(each for _, measure in titles.values() for each in (_format(measure), "General")))
    for name, scores in groups.items():
        cells: list[float | Entry | None] = [scores.defaults, scores.mean_estimated, scores.mean_realised]
        for figure, measure in _figures(scores).values():
            cells += [figure, lights.light(measure, 2 + len(cells), f"B{sheet.row}")]
        sheet.line(name, *cells, format=shown)
    return head


def _years(sheet: Sheet, lights: Lights, portfolio: Portfolio) -> list[Chart]:
    """Returns the charts of the level and of the ranking."""
    sheet.heading("By year", BY_CHANCE)
    head = _groups(sheet, lights, "Year", portfolio.years)
    means, ranking = (sheet.series(head, 1, columns, sheet.row - 1) for columns in ([3, 4], [7]))
    return [
        Chart("Mean LGD by year", "Year", "LGD", means, "periods"),
        Chart("gAUC by year", "Year", "gAUC", ranking, "periods", y_format="0.00"),
    ]


def _stability(sheet: Sheet, lights: Lights, tested: Backtest) -> None:
    whose = "performing facilities" if tested.of_performing else "each year's defaults"
    sheet.heading(
        f"Stability of the estimates of {whose}",
        "The population stability index (PSI) measures how far the mix of estimates moved between two dates. Beside "
        "it is the mean PSI that samples of these sizes would show if nothing had moved.",
    )
    sheet.header("Segment", "From", "To", "PSI by chance", "PSI", *["Light"] * tested.of_performing)
    for shift in tested.stability:
        light = lights.light("psi", 5) if tested.of_performing else None
        figures = shift.before, shift.after, shift.by_chance, shift.psi, light
        sheet.line(shift.segment or "All", *figures, format=STATISTIC)


def _curves(sheet: Sheet, tested: Backtest) -> list[Chart]:
    capture = {name: sheet.aside(values.tolist() or [None]) for name, values in tested.capture_curve.items()}
    x, y = (sheet.aside(values.tolist() or [None]) for _, values in tested.clar_curve.items())
    losses = [ChartSeries(name.capitalize(), capture["defaults"], capture[name]) for name in ("model", "ideal")]
    charts = (
        Chart(
            "Loss capture", "Share of defaults, highest estimate first", "Share of loss", coloured(losses, (NAVY, GREY))
        ),
        Chart(
            "CLAR", "Share estimated at a bucket or above", "Share also realised there", [ChartSeries("Model", x, y)]
        ),
    )
    return [
        with_diagonal(sheet, replace(chart, x_format="0%", x_range=(0, 1), y_range=(0, 1)))
        for chart in charts[: 1 if tested.total.scale.pools else 2]
    ]


def _counts(book: Book, tested: Backtest) -> None:
    subtitle = (
        "The number of defaults in each bucket of estimated LGD, down the side, and of realised LGD, across the top. "
        "The back-test's measures of ranking come from these counts."
    )
    portfolios = {"All": tested.total} | (tested.segments if len(tested.segments) > 1 else {})
    sheet = book.sheet(
        "Back-test counts",
        "Defaults by estimated and realised LGD",
        subtitle,
        (14, *[10] * max(12, *(p.counts.shape[1] for p in portfolios.values()))),
    )
    sheet.landscape = len(sheet.widths) > 14
    for name, portfolio in portfolios.items():
        sheet.heading(name)
        head = sheet.header("Estimate", *portfolio.scale.column_names)
        for label, counts in zip(portfolio.scale.row_names, portfolio.counts.tolist(), strict=True):
            sheet.line(label, *counts, format=COUNT)
        sheet.shaded.append(sheet.area(head + 1, 2, sheet.row - 1, portfolio.counts.shape[1] + 1))


def _level_chart(sheet: Sheet, portfolio: Portfolio, head: int) -> Chart:
    """Of the table of buckets that has just been written."""
    if portfolio.scale.pools:
        return Chart("Realised LGD by pool", "Pool", "Mean LGD", sheet.series(head, 1, [4], sheet.row - 1), "columns")
    points = sheet.series(head, 3, [4], sheet.row - 1, "points")
    return with_diagonal(sheet, Chart("Mean LGD by bucket", "Estimated LGD", "Realised LGD", points, x_format="0%"))


def write(book: Book, outcome: Outcome[BacktestSettings, Any]) -> None:
    if isinstance(outcome.result, InDefaultResult):
        in_default_report.write(book, outcome)
    else:
        _write(book, outcome)


def _each_segment(sheet: Sheet, lights: Lights, segments: Mapping[str, Portfolio]) -> None:
    for name, part in segments.items():
        sheet.heading(f"Segment {name}")
        _buckets(sheet, lights, part)
        if len(part.years) > 1:
            sheet.row += 1
            _groups(sheet, lights, "Year", part.years)


def _write(book: Book, outcome: Outcome[BacktestSettings, BacktestResult]) -> None:
    tested, total = outcome.result.backtest, outcome.result.backtest.total
    segments = tested.segments if len(tested.segments) > 1 else {}
    measures = max(len(_figures(part.scores)) for part in (total, *segments.values()))
    widths = (26, 11, 11, 11, *[10, 8.5] * measures)
    sheet = parts.begin(book, outcome, "Back-test: estimated against realised LGD", widths, _HOLDS)
    # The lights refer to the limits below them, so their rows are filled in once those have their place.
    top = sheet.row
    sheet.row += 4 + (total.scores.gauc.initial is not None) + tested.of_performing
    for sentence in tested.red_groups():
        sheet.text(sentence, "notice")
    parts.warnings(sheet, outcome)
    opening = sheet.chart_space()
    if segments:
        sheet.heading("By segment")
    by_segment = sheet.row
    sheet.row += len(segments) + bool(segments)
    lights = Lights.below(sheet, tested.limits)
    sheet.heading("By bucket of the estimate", "Each bucket has a t-test of its own. " + BY_CHANCE)
    by_bucket = _level_chart(sheet, total, _buckets(sheet, lights, total))
    by_year = _years(sheet, lights, total) if len(total.years) > 1 else []
    sheet.charts[opening] = [*by_year[:1], by_bucket]
    sheet.heading("Further measures of the whole book")
    defaults = sheet.area(sheet.line("Defaults", total.scores.defaults, format=COUNT, remark=""), 2)
    _details(sheet, total.scores)
    sheet.charts[sheet.chart_space()] = [*_curves(sheet, tested), *by_year[1:]]
    _each_segment(sheet, lights, segments)
    if tested.stability:
        _stability(sheet, lights, tested)
    end, sheet.row = sheet.row, top
    _answer(sheet, lights, tested, defaults)
    if segments:
        sheet.row = by_segment
        _groups(sheet, lights, "Segment", {name: part.scores for name, part in segments.items()})
    sheet.row = end
    sheet.flagged.append(sheet.area(top, 3, sheet.row, len(widths)))
    parts.finish(sheet, outcome)
    _counts(book, tested)
