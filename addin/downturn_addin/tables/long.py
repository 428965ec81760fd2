"""A long table, with a column that names the measure and one of values, becomes a column for each measure."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.periods import is_period
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, is_missing, label
from downturn_addin.tables.table import Table
from downturn_addin.values import VALUE, CellError, shown

VALUES = "value, values, obs value, observation, observation value, figure, val, 數值, 数值"
MEASURES = "measure, metric, indicator, variable, series, series name, parameter, statistic, item, kpi, 指標, 指标"
UNITS = "unit, units, unit of measure, unit measure"
_OF_THE_MEASURE = f"{UNITS}, series id, series code, indicator code, code, description, source"
_MAX_MEASURES = 500


def _measure_column(table: Table, is_known: Callable[[str], bool]) -> Column | None:
    """Under a usual header one known measure will do; under any other it takes two. One that heads a column
    already does not count."""
    for column in table.columns:
        least = 1 if headers.means(column.header, MEASURES) else 2
        if len(column.cells.sample()) >= _MAX_MEASURES or len(names := column.labels().categories) > _MAX_MEASURES:
            continue
        if sum(is_known(name) and not table.lookup(name) for name in names) >= least:
            return column
    return None


def _spread(value: Column, groups: Array, rows: Array, mend: Callable[[int], str]) -> Column:
    """One measure's values, placed in the wide `rows` by their `groups`. Two that differ make an error."""
    given = np.flatnonzero(~np.array([is_missing(cell) for cell in value.cells.values])[value.cells.codes])
    source = np.full(rows.size, -1)
    source[groups[given[::-1]]] = given[::-1]
    cells = value.cells.take(np.maximum(source, 0)).blanked(source < 0)
    clashes = {}
    for at in given[value.cells.codes[given] != value.cells.codes[source[groups[given]]]]:
        both = f"{shown(cells[groups[at]])}, but row {value.rows[at]} has {shown(value.cells[at])} for the same thing"
        clashes[groups[at]] = CellError(VALUE, f"{both}; {mend(groups[at])}")
    return replace(value, cells=cells.with_errors(clashes), rows=np.where(source < 0, rows, value.rows[source]))


def widen(table: Table, is_known: Callable[[str], bool], is_named: Callable[[Column], bool]) -> None:
    """Leave the table as it is unless it is long, with measures that the job knows, and the user has not named the
    column of values or of measures for a role."""
    values = table.candidates(VALUES)
    measure = _measure_column(table, is_known) if len(values) == 1 else None
    if measure is None or is_named(measure) or is_named(values[0]):
        return
    kept = table.drop_repeats()
    measure, value = measure.take(kept), values[0].take(kept)
    measure.refuse_errors()
    apart = {c.position for c in (measure, value, *table.candidates(_OF_THE_MEASURE))}
    keys = [column for column in table.columns if column.position not in apart]
    if not keys:
        return
    frame = pd.DataFrame({column.position: column.labels().codes for column in keys})
    groups = frame.groupby(list(frame), sort=False).ngroup().to_numpy()
    firsts = np.unique(groups, return_index=True)[1]

    def mend(group: int) -> str:
        periods = (f"{c.header}!={label(c.cells[firsts[group]])}" for c in keys if is_period(c.cells[firsts[group]]))
        condition = next(periods, None)
        return "delete one of the two rows" + f", or set where={table.aim}{condition}" * bool(condition)

    labels, units, columns = measure.labels(), table.candidates(UNITS), []
    for code, name in enumerate(labels.categories):
        own = labels.codes == code
        stated = " ".join([name, *(unit for column in units for unit in column.take(own).labels().categories)])
        divisor = value.divisor if value.unit_is_sure else max(value.divisor, headers.divisor(stated))
        spread = _spread(value.take(own), groups[own], table.rows[firsts], mend)
        columns.append(replace(spread, header=name, divisor=divisor))
    table.leave_out(table.rows[labels.isna()], "no measure is named")
    table.columns, table.rows = [*(column.take(firsts) for column in keys), *columns], table.rows[firsts]
    table.note(
        "long_table",
        f'The table is long: "{value.header}" was read as a column for each "{measure.header}" '
        f"({listing(labels.categories)}). Rows that differ only in those two count as one, by the number of the first.",
    )
