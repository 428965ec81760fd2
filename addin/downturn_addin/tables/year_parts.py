"""Periods that are written in two columns: the year, and its quarter or month."""

import re
from dataclasses import replace

import numpy as np

from downturn.data.periods import months_in, parts_of
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

_CALENDAR_YEAR = "year, years, yr, calendar year, 年, 年份"
# Each part of a year: its headers, those of its year, and how the two are written as one. The months of a fiscal year
# would fall out of order.
_PARTS = (
    ("month, mth, 月, 月份", _CALENDAR_YEAR, "{year}-{part}"),
    ("quarter, qtr, q, 季度, 季", f"{_CALENDAR_YEAR}, fiscal year, financial year, fy, 年度", "{year}Q{part}"),
)
_ANY_PART = ", ".join(meaning for meaning, _, _ in _PARTS)


def _joined(year: Column, part: Column, form: str) -> Column | None:
    """The years with their quarters or months; the years alone if each has only one. None if they do not join."""
    years, parts = year.labels(), part.labels()
    if years.isna().any() or parts.isna().any() or len(years.categories) > 500 or len(parts.categories) > 24:
        return None
    bare = [re.sub(r"(?i)^[qm](?=\d)|[q月]$", "", name) for name in parts.categories]
    texts = [form.format(year=one, part=other) for one in years.categories for other in bare]
    if not all(found and len(found) == 2 and months_in(found) for found in map(parts_of, texts)):
        return None
    codes = years.codes.astype(int) * len(bare) + parts.codes
    return replace(year, cells=Cells.of(texts).take(codes)) if np.unique(codes).size > len(years.categories) else year


def year_and_part(table: Table, name: str | None) -> Column | None:
    """The two as one column. None if the user names a third as the period, or one is headed so."""
    for part_headers, year_headers, form in _PARTS:
        years, parts = table.candidates(year_headers), table.candidates(part_headers)
        if len(years) != 1 or len(parts) != 1:
            continue
        own = {column.position for column in (*years, *table.candidates(_ANY_PART))}
        rivals = [table.lookup(name, "period")] if name else table.candidates("period")
        if not all(column and column.position in own for column in rivals):
            return None
        joined = _joined(years[0], parts[0], form)
        if joined is None or (joined is years[0] and name):
            continue
        table.roles["period"] = joined.header
        if joined is not years[0]:
            table.note("year_and_part", f'The periods are "{joined.header}" and "{parts[0].header}" together.')
        return joined
    return None
