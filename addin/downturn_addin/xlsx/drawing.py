"""A `Chart` as XlsxWriter draws it."""

from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.chart import Chart as Drawn

from downturn_addin.sheets.model import Bounds, Chart, ChartSeries, F
from downturn_addin.xlsx.styles import COLOURS, GREY, NAVY, RULE

_KINDS = {
    "lines": {"type": "scatter", "subtype": "straight"},
    "periods": {"type": "line"},
    "columns": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
    "tornado": {"type": "bar"},
}
_NO_LINE = {"none": True}
# A waterfall's columns: their fill, the colour of their figure and its sign.
_STEPS = {"total": (NAVY, "white", ""), "rise": ("#F4B183", "black", "+"), "fall": ("#9FD8C3", "black", "-")}
_UNLISTED = ("clear", "guide", "below", *_STEPS)  # looks that the legend leaves out


def _text(text: str) -> str:
    """XlsxWriter takes a name such as Sales!Q1 for a reference. An unseen word joiner keeps it text."""
    return text.replace("!", "!\u2060")


def _axis(title: str, number_format: str, bounds: Bounds | None, grid: bool) -> dict[str, Any]:
    return {
        "name": _text(title),
        "name_font": {"size": 9, "bold": False, "color": GREY},
        "num_font": {"size": 9, "color": GREY},
        "num_format": number_format,
        "label_position": "low",
        "line": {"color": "#A6A6A6"},
        "major_gridlines": {"visible": grid, "line": {"color": "#E7E7E7"}},
        **({"min": bounds[0], "max": bounds[1]} if bounds else {}),
    }


def _look(chart: Chart, look: str, colour: str) -> dict[str, Any]:
    if look in _STEPS:
        fill, ink, sign = _STEPS[look]
        labels = {"value": True, "num_format": f"{sign}{chart.y_format};;;", "font": {"size": 9, "color": ink}}
        return {"fill": {"color": fill}, "gap": 50, "data_labels": labels}
    special: dict[str, dict[str, Any]] = {
        "clear": {"fill": {"none": True}, "border": _NO_LINE},
        "below": {"fill": {"color": "#BFBFBF"}},
        "band": {"fill": {"color": colour, "transparency": 80}, "border": _NO_LINE},
        "span": {"fill": {"color": "#7F7F7F", "transparency": 78}, "border": _NO_LINE, "gap": 0, "y2_axis": True},
        "guide": {"line": {"color": "#7F7F7F", "width": 1, "dash_type": "dash"}},
    }
    if look in special:
        return special[look]
    if chart.kind in ("columns", "stacked", "tornado"):
        return {"fill": {"color": colour}, "gap": 60, "overlap": 0 if chart.kind == "columns" else 100}
    marker = {"type": "circle", "fill": {"color": colour}, "border": {"color": colour}}
    if look == "points":
        return {"line": _NO_LINE, "marker": marker | {"size": 5}}
    if look == "marked":  # a line with gaps, in which a lone value would not show
        return {"line": {"color": colour, "width": 1.5}, "marker": marker | {"size": 3}}
    return {"line": {"color": colour, "width": 1.75, "dash_type": "dash" if look == "dashed" else "solid"}}


def _layer(workbook: Workbook, kind: dict[str, str], chart: Chart, series: list[ChartSeries]) -> Drawn:
    drawn = workbook.add_chart(kind)
    for at, each in enumerate(series):
        colour = COLOURS[(at if each.colour is None else each.colour) % len(COLOURS)]
        name = "=" + each.name.text if isinstance(each.name, F) else _text(each.name)
        data = {"name": name, "categories": "=" + each.x, "values": "=" + each.y, "y2_axis": each.second_axis}
        drawn.add_series(data | _look(chart, each.look, colour))
    return drawn


def _set_axes(drawn: Drawn, chart: Chart) -> None:
    across = _axis(chart.x_title, chart.x_format, chart.x_range, False)
    up = _axis(chart.y_title, chart.y_format, chart.y_range, True)
    if chart.kind == "tornado":  # a bar chart's x axis is its values
        across, up = up | {"label_position": "high"}, across | {"reverse": True}
    elif chart.kind == "lines":
        across["crossing"] = "min"
    elif chart.kind == "periods":
        across["num_font"] |= {"rotation": -45}
    drawn.set_x_axis(across)
    drawn.set_y_axis(up)
    if chart.second_title:
        drawn.set_y2_axis(_axis(chart.second_title, chart.y_format, None, False) | {"label_position": "next_to"})


def draw(workbook: Workbook, chart: Chart) -> Drawn:
    """Bands or spans are a second chart under the lines. XlsxWriter combines no more than two."""
    spans = [series for series in chart.series if series.look == "span"]
    bands = [series for series in chart.series if series.look in ("band", "clear") and chart.kind == "periods"]
    if sum(map(bool, (spans, bands, chart.second_title))) > 1:
        raise ValueError("a chart can have only one of spans, bands and a second axis")
    main = [series for series in chart.series if series not in (*spans, *bands)]
    layers = [  # in the order of Excel's legend
        ({"type": "area", "subtype": "stacked"}, bands),
        (_KINDS[chart.kind], main),
        ({"type": "column"}, spans),
    ]
    drawn, *others = (_layer(workbook, kind, chart, series) for kind, series in layers if series)
    for other in others:
        drawn.combine(other)
        other.set_y2_axis({"min": 0, "max": 1, "label_position": "none", "major_tick_mark": "none", "line": _NO_LINE})
    _set_axes(drawn, chart)
    drawn.set_title({"name": _text(chart.title), "name_font": {"size": 11, "bold": True, "color": NAVY}})
    order = [*bands, *main, *spans]
    unlisted = [at for at, series in enumerate(order) if series.look in _UNLISTED or series.name == ""]
    legend = {"position": "bottom", "font": {"size": 9}, "delete_series": unlisted}
    drawn.set_legend(legend if len(order) - len(unlisted) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": RULE}})
    drawn.show_hidden_data()
    return drawn
