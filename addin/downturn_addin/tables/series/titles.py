"""What the lines above a table say of the one series that it holds."""

import re

from downturn.data.indicators import kind_of
from downturn_addin.tables import headers
from downturn_addin.tables.column import label
from downturn_addin.tables.cutting import row_of
from downturn_addin.tables.grid import Grid

_INDICATOR = "indicator, indicator name, national accounts indicator, series, series name, subject, measure, variable"
_QUALIFIERS = "unit, units, unit of measure, sex, age, age class, transformation"


def title_above(grid: Grid, top: int) -> str:
    """The indicator that is stated, or else a title that names a known one; with any unit, sex and age in brackets."""
    stated, titles, qualifiers = [], [], []
    for at in range(top + 1):
        texts = [label(cell) for cell in row_of(grid, at)[: 1 if at == top else None] if isinstance(cell, str)]
        if len(texts) == 1 and ": " in texts[0]:
            texts = texts[0].split(": ", 1)
        if len(texts) == 2 and headers.means(texts[0], _INDICATOR):
            stated.append(texts[1])
        elif len(texts) == 2 and headers.means(texts[0], _QUALIFIERS):
            qualifiers.append(texts[1])
        else:
            titles += [re.sub(r" by .*| [-–] \w+ data.*", "", text) for text in texts if kind_of(text)]
    name = next(iter(stated + titles), "")
    return f"{name} ({', '.join(qualifiers)})" if name and qualifiers else name
