"""A report's lights, which are formulas on a block of limits."""

from dataclasses import dataclass
from typing import Self

from downturn.backtest.lights import NO_LIGHT, TOO_FEW, TrafficLights
from downturn.domain import FRACTION, NON_NEGATIVE
from downturn_addin.sheets.model import Entry, F, Sheet, given, letter

BY_CHANCE = "Among many tests, about one p-value in twenty falls below 0.05 by chance alone."
_LIMITS = {
    "p_value": "A p-value, below",
    "gauc": "gAUC, below",
    "loss_capture": "Loss capture, below",
    "clar": "CLAR, below",
    "psi": "PSI, above",
}


@dataclass(frozen=True)
class Lights:
    """Writes lights that refer to the block of limits, whose header is in row `head`."""

    sheet: Sheet
    limits: TrafficLights
    head: int
    measures: tuple[str, ...]

    @classmethod
    def below(cls, sheet: Sheet, limits: TrafficLights, measures: tuple[str, ...] = tuple(_LIMITS)) -> Self:
        """Writes the block of limits in the sheet's next rows."""
        sheet.heading(
            "The limits of the lights",
            "No supervisor sets them. Change a shaded cell and the lights follow, though sentences keep to the limits "
            "of the run. A measure with no limits gets no light.",
        )
        lights = cls(sheet, limits, sheet.row, measures)
        lights._write_limits()
        return lights

    def light(self, measure: str, column: int, defaults: str = "") -> Entry:
        """For the figure in a column of the next row. `defaults` is the cell with the size of its group."""
        row, cell = self.head + 1 + self.measures.index(measure), f"{letter(column)}{self.sheet.row}"
        past = ">" if getattr(self.limits, measure).high_is_bad else "<"
        amber, red = (f"AND(ISNUMBER({limit}),{cell}{past}{limit})" for limit in (f"$B${row}", f"$C${row}"))
        colour = f'IF({red},"red",IF({amber},"amber","green"))'
        formula = f'IF(AND(ISNUMBER({cell}),COUNT($B${row}:$C${row})>0),{colour},"{NO_LIGHT}")'
        if defaults:
            formula = f'IF({defaults}<$B${self.head + 1 + len(self.measures)},"{TOO_FEW}",{formula})'
        return Entry(F(formula), "verdict")

    def _write_limits(self) -> None:
        sheet = self.sheet
        sheet.header("Limit", "For amber", "For red")
        for measure in self.measures:
            label, limit = _LIMITS[measure], getattr(self.limits, measure)
            sheet.line(label, given(limit.amber, "0.00", FRACTION), given(limit.red, "0.00", FRACTION))
        sheet.line("Fewest defaults for a light", given(self.limits.fewest_defaults, "0", NON_NEGATIVE))
