"""A column of values becomes a column for each series. Each keeps every row, and is blank in those of the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.indicators import kind_of
from downturn.data.periods import is_period
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.long import MEASURES, UNITS, VALUES
from downturn_addin.tables.series.column import SeriesColumn, free_position, holds_labels
from downturn_addin.tables.series.projections import holds_flags, is_marker, texts_of
from downturn_addin.tables.table import Table

AREAS = (
    "country, country name, country code, countries, iso, iso3, geo, geo labels, geopolitical entity, location, "
    "ref area, reference area, area, region, economy, country group name"
)
_MEASURES = (
    f"{MEASURES}, indicator name, indicator code, series code, subject, subject descriptor, weo subject code, "
    "na item, national accounts indicator, transaction, concept"
)
_CHOSEN_BY_ROW = f"{AREAS}, {headers.usual('segment')}, freq, frequency, frequency of observation, scenario, section"
_REMARKS = (
    "notes, subject notes, country/series-specific notes, footnotes, comment, comments, description, source, "
    "last update, conf status, action, scale, unit multiplier"
)
_MOST_SERIES = 100  # of more, only those that the job may want get a column


def is_headed(table: Table, column: Column, meaning: str) -> bool:
    return any(headers.means(name, meaning) for name in (column.header, table.aliases.get(column.position, "")))


def dimensions(table: Table) -> list[Column]:
    """The columns of labels that can tell one series from another."""
    return [
        column
        for column in table.columns
        if holds_labels(column)
        and not (SeriesColumn.of(column).is_series or holds_flags(column) or is_headed(table, column, _REMARKS))
        and not (is_headed(table, column, "period") or all(map(is_period, column.cells.sample()[:5])))
    ]


def _measure(table: Table, labelled: Sequence[Column], title: str, is_known: Callable[[str], bool]) -> Column | None:
    """The column that says what is measured. Words are preferred to codes."""

    def standing(column: Column) -> tuple[bool, bool, bool, bool, float]:
        names = column.cells.sample()
        wanted, usual = any(map(is_known, names)), any(map(kind_of, names))
        headed = is_headed(table, column, _MEASURES)
        return headed and (wanted or usual), headed, wanted, usual, float(np.mean([*map(len, names)]))

    rivals = [column for column in labelled if not is_headed(table, column, f"{_CHOSEN_BY_ROW}, {UNITS}")]
    rivals += [c for c in table.candidates("section") if all(kind_of(n) and not is_marker(n) for n in c.cells.sample())]
    best = max(rivals, key=standing, default=None)
    if best is None or any(standing(best)[:4]):
        return best
    return best if len(labelled) == 1 and not title and len(best.cells.sample()) > 1 else None


def _qualifiers(table: Table, labelled: Sequence[Column], measure: Column) -> list[Column]:
    """The unit; and any column that parts some measures' rows by labels that others lack, as `where` would lose
    those others."""
    units = [column for column in labelled if is_headed(table, column, UNITS)]
    found = [max(units, key=lambda column: len("".join(column.cells.sample())))] if units else []
    for column in reversed(labelled):  # words come after their codes
        if column is measure or any(column is unit for unit in units) or is_headed(table, column, _CHOSEN_BY_ROW):
            continue
        pairs = pd.DataFrame({at: each.cells.codes for at, each in enumerate([measure, *found, column])})
        pairs = pairs.drop_duplicates()
        parts_them = pairs.iloc[:, :-1].duplicated().any()
        shared = pairs.groupby(len(found) + 1)[0].nunique() == pairs[0].nunique()
        if parts_them and (not shared.any() or is_headed(table, column, _MEASURES)):
            found.append(column)
    return found


def _names(measure: Column, qualifiers: Sequence[Column]) -> tuple[Array, list[str]]:
    """Each row's series, and their names in the order in which they first appear."""
    parts = [measure, *qualifiers]
    frame = pd.DataFrame({at: column.labels().codes for at, column in enumerate(parts)})
    codes = frame.groupby(list(frame), sort=False).ngroup().to_numpy()
    firsts, names = np.unique(codes, return_index=True)[1], []
    for name, *others in zip(*(texts_of(column.take(firsts)) for column in parts), strict=True):
        said = ", ".join(other for other in others if other and other.casefold() not in name.casefold())
        names.append(f"{name} ({said})" if name and said else name)
    return codes, names


def spread(table: Table, title: str, is_known: Callable[[str], bool], is_named: Callable[[Column], bool]) -> None:
    """Leave the table as it is unless it has a column of values, and the user has not named that as a series."""
    values = [column for column in table.candidates(VALUES) if column.cells.filled.any()]
    if not values or is_named(values[0]):
        return
    value, labelled = SeriesColumn.of(values[0]), dimensions(table)
    measure = _measure(table, labelled, title, is_known)
    if measure is None:
        codes, names, aliases = np.zeros(table.rows.size, int), [title], []
    else:
        codes, names = _names(measure, _qualifiers(table, labelled, measure))
        aliases = [c for c in labelled if c is not measure and is_headed(table, c, _MEASURES)]
        table.leave_out(table.rows[~measure.cells.filled], "no measure is named")
    made, position = [], free_position(table)
    for code, name in enumerate(names):
        if (measure and not name) or (len(names) > _MOST_SERIES and not (is_known(name) or kind_of(name))):
            continue
        own = codes == code
        divisor = value.divisor if value.unit_is_sure else max(value.divisor, headers.divisor(name))
        series = replace(value, position=position + code, header=name or value.header, divisor=divisor)
        made.append(replace(series, cells=value.cells.blanked(~own), is_series=True, is_unnamed=not name))
        if aliases and (alias := aliases[0].cells[int(own.argmax())]):
            table.aliases[position + code] = str(alias)
    table.columns = [*(column for column in table.columns if not any(column is each for each in values)), *made]
    if measure:
        table.note(
            "long_table",
            f'The figures were read as a series for each "{measure.header}": {listing(c.header for c in made)}.',
        )
