"""Charts that need working cells. Each puts them in hidden columns of its sheet, as formulas, and so stays live."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from openpyxl.utils import coordinate_to_tuple, range_boundaries

from downturn_addin.sheets.model import Bounds, Chart, ChartSeries, F, Sheet, letter

# Places in the charts' colours. Green reads as good, so it is never left to fall to a series by its position.
NAVY, RED, LIGHT_BLUE, GREY = 0, 1, 3, 6
# From the mildest to the worst: green, through blues and orange, to red.
_RAMPS = ((5,), (2, 1), (2, 5, 1), (2, 3, 5, 1), (2, 3, 4, 5, 1), (2, 3, 7, 4, 5, 1), (2, 3, 7, 6, 4, 5, 1))


def severity_colours(count: int) -> list[int]:
    """For this many series, from the mildest to the worst."""
    ramp = _RAMPS[min(count, len(_RAMPS)) - 1]
    return [ramp[rank * len(ramp) // count] for rank in range(count)]


def coloured(series: Sequence[ChartSeries], colours: Sequence[int]) -> list[ChartSeries]:
    return [replace(each, colour=colour) for each, colour in zip(series, colours, strict=True)]


def level(sheet: Sheet, name: str, cell: str, beside: ChartSeries, colour: int) -> ChartSeries:
    """A dashed line at the value of a cell, across the periods of another series."""
    return ChartSeries(name, beside.x, sheet.aside([F(cell)] * len(_cells(beside.x))), "dashed", colour=colour)


@dataclass(frozen=True)
class Band:
    """The area between two ranges as long as the chart's periods. Where either is blank there is none."""

    name: str | F
    low: str
    high: str
    colour: int = 0


def _cells(reference: str) -> list[str]:
    """Each cell of a row or column of the chart's own sheet."""
    left, top, right, bottom = range_boundaries(reference.rpartition("!")[2])
    return [f"{letter(column)}{row}" for row in range(top, bottom + 1) for column in range(left, right + 1)]


def _from_zero(sheet: Sheet, cells: Sequence[str], totals: Collection[int]) -> Bounds | None:
    """Left to itself, an axis leaves out zero when the columns are of much the same height. It goes by the amounts
    that are typed in, as a formula has no value yet."""
    levels: list[float] = []
    for at, cell in enumerate(cells):
        entry = sheet.cells.get(coordinate_to_tuple(cell))
        if entry and isinstance(entry.value, int | float):
            levels.append(entry.value + (levels[-1] if levels and at not in totals else 0))
    if not levels or min(levels) < 0 < max(levels):
        return None
    return (None, 0) if min(levels) < 0 else (0, None)


def waterfall(
    sheet: Sheet, title: str, y_title: str, labels: str, amounts: str, totals: Collection[int], y_format: str = "0.0%"
) -> Chart:
    """Steps from one total to the next. `totals` are the places, from 0, of the amounts that stand on the axis."""
    columns: dict[str, list[F | None]] = {look: [] for look in ("clear", "total", "rise", "fall", "below")}
    cells, start = _cells(amounts), 0
    for at, cell in enumerate(cells):
        if at in totals:
            start, parts = at, {"total": cell}
        else:
            after = f"SUM({cells[start]}:{cell})"
            low, high = f"MIN({after}-N({cell}),{after})", f"MAX({after}-N({cell}),{after})"
            above = f"MAX({high},0)-MAX({low},0)"
            parts = {
                "clear": f"MAX({low},0)+MIN({high},0)",
                "rise": f"IF(N({cell})>0,{above},0)",
                "fall": f"IF(N({cell})<0,{above},0)",
                "below": f"MIN({low},0)-MIN({high},0)",
            }
        for look, column in columns.items():
            column.append(F(parts[look]) if look in parts else None)
    series = [ChartSeries(look.capitalize(), labels, sheet.aside(column), look) for look, column in columns.items()]
    return Chart(title, "Step", y_title, series, "stacked", y_format=y_format, y_range=_from_zero(sheet, cells, totals))


def _gaps(starts: Sequence[str], ends: Sequence[str]) -> list[F]:
    return [F(f"{end}-{start}") for start, end in zip(starts, ends, strict=True)]


def with_bands(sheet: Sheet, chart: Chart, bands: Sequence[Band]) -> Chart:
    """A fan chart, from a chart of periods. To continue a history, give a band its last period, with both ends equal.

    The areas are stacked, so each band stands on a clear one that leads up, or down, from the band before.
    """
    x, series = chart.series[0].x, list(chart.series)
    line = _cells(chart.series[0].y)  # where a band has no depth it follows this line, which hides its edge
    reached = ["0"] * len(line)
    for band in bands:
        bottom, top = (
            [
                f"IF(COUNT({low},{high})=2,{(low, high)[end]},IF(ISNUMBER({y}),{y},0))"
                for low, high, y in zip(_cells(band.low), _cells(band.high), line, strict=True)
            ]
            for end in (0, 1)
        )
        series.append(ChartSeries("", x, sheet.aside(_gaps(reached, bottom)), "clear"))
        series.append(ChartSeries(band.name, x, sheet.aside(_gaps(bottom, top)), "band", colour=band.colour))
        reached = top
    return replace(chart, series=series)


def with_diagonal(sheet: Sheet, chart: Chart) -> Chart:
    """A chart over numbers, with the line on which y equals x."""
    everything = ",".join(area.rpartition("!")[2] for series in chart.series for area in (series.x, series.y))
    ends = sheet.aside([F(f"MIN(0,{everything})"), F(f"MAX({everything})")])
    return replace(chart, series=[*chart.series, ChartSeries("Equal", ends, ends, "guide")])
