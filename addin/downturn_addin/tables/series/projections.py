"""Which of a table's figures are projections, and to which scenario each belongs."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np

from downturn import InputError
from downturn.data.economy import FREQUENCIES
from downturn.domain import Array
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.periods import months_covered, period_column
from downturn_addin.tables.series.column import SeriesColumn, add_labels, holds_labels
from downturn_addin.tables.series.flags import LETTERS, is_forecast
from downturn_addin.tables.table import Table

PROJECTIONS = "Projections"
UNMARKED = "Periods to come"  # the name of projections that only their dates give away
SECTIONS = "section, heading"  # the columns made from headings among the rows or above the periods
FLAGS = "flag, flags, flag codes, obs flag, obs status, observation status"
_SCENARIOS = "scenario, scenario name"
_HISTORY = re.compile(
    r"(?:actuals?|histor(?:y|ic|ical)|past|observed|observations?|outturns?|reali[sz]ed)"
    r"(?: (?:data|values?|figures|growth|rates?|series))?(?: ?\(.*\))?:?",
    re.IGNORECASE,
)
_AHEAD = re.compile(
    r"forecast|project(?:ion|ed)|\bproj\b|outlook|scenario|baseline|\bbase case|adverse|\bstress(?:ed)?\b(?!.*index)",
    re.IGNORECASE,
)
_PLAINLY_AHEAD = re.compile(r"(?:forecasts?|projections?|projected)\b", re.IGNORECASE)
_IS_FORECAST = "forecast, is forecast, forecast flag, projection, is projection, projected, is projected"
_ESTIMATE = re.compile(r"(?:est(?:imate[ds]?|\.)?|provisional|preliminary|normal)(?: values?)?", re.IGNORECASE)
_LONGEST_LABEL = 60
_FURTHEST_YEARS = 60  # a series that runs on for longer is simulated


def is_history(text: str) -> bool:
    return bool(_HISTORY.fullmatch(text))


def is_marker(text: str) -> bool:
    """Whether a label says that figures are history, or that they are projections. A title may name both."""
    names_both = re.search("histor|actual", text, re.IGNORECASE) and re.search(r"\band\b|&", text)
    is_ahead = _AHEAD.search(text) if len(text) <= _LONGEST_LABEL else _PLAINLY_AHEAD.match(text)
    return is_history(text) or bool(is_ahead and not names_both)


def texts_of(column: Column) -> Array:
    return np.array([label(value) for value in column.cells.values], object)[column.cells.codes]


def flagged_ahead(flags: Array, of_period: bool = False) -> Array:
    forecasts = [flag for flag in set(flags) if is_forecast(flag, of_period)]
    return np.where(np.isin(flags, forecasts), PROJECTIONS, "").astype(object)


def holds_flags(column: Column) -> bool:
    if headers.means(column.header.partition(":")[0], FLAGS):
        return True
    unheaded = column.header == f"column {column.grid.letter(column.position)}"
    return unheaded and holds_labels(column) and all(re.fullmatch(LETTERS, text) for text in column.cells.sample())


def _carried_on(texts: Array, starts: Array) -> Array:
    """A label that stands only beside the first of its periods holds for the later ones."""
    texts = texts.copy()
    for at in np.flatnonzero((texts[1:] == "") & (starts[1:] > starts[:-1])):
        texts[at + 1] = texts[at]
    return texts


def _scenarios(column: Column, texts: Array, starts: Array) -> list[str]:
    """The labels of a column that name projections. A scenario that covers the table's whole span is no sign of
    where the history ends."""
    names = set(texts)
    ahead = {name for name in names if is_marker(name) and not is_history(name)}
    is_section, is_scenario = headers.means(column.header, SECTIONS), headers.means(column.header, _SCENARIOS)
    has_history = any(not name or is_history(name) for name in names)
    others = {name for name in names - ahead if name and not is_history(name) and not _ESTIMATE.fullmatch(name)}
    past = np.isin(texts, list(filter(is_history, names)))
    if past.any() and (starts[np.isin(texts, list(others))] > starts[past].max()).all():  # Outturn, then Severe
        is_scenario = True
    if (others and not is_scenario and not (is_section and any(map(is_marker, names)))) or not (starts >= 0).any():
        return sorted(filter(_PLAINLY_AHEAD.fullmatch, ahead))
    first = starts[starts >= 0].min()
    later = {name for name in ahead | others if (starts[texts == name] > first).all()}
    return sorted(later | (ahead if has_history or is_section else set()))


def _marked_by(column: Column, starts: Array) -> Array | None:
    """Each row's scenario, if this column tells projections from history."""
    if headers.means(column.header, "estimates start after"):
        last = months_covered(column)[:, 1]
        return np.where((last >= 0) & (starts > last), PROJECTIONS, "").astype(object)
    if headers.means(column.header, _IS_FORECAST) and not column.flag_reading.unreadable.any():
        return np.where(column.flag_reading.values == 1, PROJECTIONS, "").astype(object)
    if holds_flags(column):
        texts = texts_of(column)
        said = [text for text in set(texts) if re.fullmatch(r"[a-z]?f[a-z]?(?::.*)?|.*forecast.*", text, re.I)]
        return np.where(np.isin(texts, said), PROJECTIONS, "").astype(object)
    if not holds_labels(column):
        return None
    texts = texts_of(column)
    names = _scenarios(column, texts, starts)
    if not names:
        return None
    texts = _carried_on(texts, starts)
    return np.where(np.isin(texts, names), texts, "")


def _still_to_come(table: Table, covered: Array) -> Array:
    """A mask of the periods that have not ended, in a table that runs on past today and does not call them history."""
    today = dt.date.today()
    now, starts = 12 * today.year + today.month - 1, covered[:, 0]
    if not starts.min() < now < starts.max() <= now + 12 * _FURTHEST_YEARS:
        return np.zeros(starts.size, bool)
    coming = covered[:, 1] >= now
    for column in table.candidates(f"{_SCENARIOS}, {SECTIONS}"):
        coming &= ~np.array([is_history(text) for text in texts_of(column)])
    return coming


def mark_projections(table: Table, is_past: bool) -> None:
    """Make each column a `SeriesColumn` that knows its projections. Periods of several lengths get a column
    "frequency", to choose by. Only a table that `is_past` is judged by today's date."""
    columns = [SeriesColumn.of(column) for column in table.columns]
    table.columns = [*columns]
    try:
        dated = period_column(replace(table, roles={}, checks=[]), None)
    except InputError:  # the job will ask which
        dated = table.candidates("period")[0]
    covered = months_covered(dated) if dated else np.full((table.rows.size, 2), -1)
    ahead = SeriesColumn.of(dated).ahead if dated else np.full(table.rows.size, "", object)
    for column in columns:
        if column is not dated and (own := _marked_by(column, covered[:, 0])) is not None:
            ahead = np.where((own != "") & ((ahead == "") | (ahead == PROJECTIONS)), own, ahead)
    coming = np.where(_still_to_come(table, covered) & is_past, UNMARKED, "").astype(object)
    table.columns = [
        replace(column, ahead=np.where(ahead != "", ahead, np.where(column.ahead != "", column.ahead, coming)))
        for column in columns
    ]
    per_year = 12 // (covered[:, 1] - covered[:, 0] + 1)
    if np.unique(per_year[covered[:, 0] >= 0]).size > 1:
        add_labels(table, "frequency", np.array([FREQUENCIES[each] for each in per_year]))
